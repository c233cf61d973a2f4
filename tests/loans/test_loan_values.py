import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import esg
from alm.life.shocks import ShockGrid
from alm.life.tables import LifeTable
from alm.loans import ClaimTable, DisabilityCover, LoanBook, Loans
from alm.loans.commissions import Account
from alm.loans.schedule import schedule
from alm.loans.states import follow
from alm.mortality import MortalityRisk
from alm.projection.projector import Projector
from benchmarks.loans import five_states, random_loans
from benchmarks.twins import loans as twin
from tests.company.books import company, economy, project
from tests.support import CASES, assert_mean

CASE = CASES / "loan-insurance"
EXPECTED = json.loads((CASE / "expected.json").read_text())
GIVEN = pd.read_csv(CASE / "loan_assumptions.csv", index_col=0)["value"]
TERMS = {
    "expenses": float(GIVEN["expense_rate"]),
    "commission": float(GIVEN["lender_fixed_commission_rate"]),
    "insurer_fee": float(GIVEN["insurer_fee_rate"]),
    "profit_share": float(GIVEN["lender_profit_share"]),
}
TABLE = LifeTable.standard("TD 88-90").scaled(0.37)
FOUR = {"entry": 0.02, "continuance": 0.9, "end_age": 63, "premium_share": 0.2}
ONE = {"age": 40, "initial_capital": 2e5, "balance": 1e5, "rate": 0.06, "months": 360}
ONE |= {"premium_rate": 0.004}
CERTAIN = ShockGrid(MortalityRisk(), 1)
RISK = MortalityRisk(level_volatility=0.15, trend_volatility=0.005)


def prepared(loans, world=None, **others):
    firm = company([], {"loans": loans}, **others)
    return Projector(firm, world or economy(), years=1, seed=1, measure="real-world")


def value(loans, world=None, **others):
    return prepared(loans, world, **others).valuations["loans"]


def insured(book, **others):
    given = {"end_age": 70, "lapse": 0.04, "disability": five_states()} | TERMS | others
    return Loans(book=LoanBook(**book), mortality=TABLE, **given)


def assert_case(name, found):
    assert found == pytest.approx(EXPECTED[name]["value"], rel=0, abs=EXPECTED[name]["tolerance"])


@pytest.mark.parametrize("regime", ["sbr", "solvency2"])
def test_the_published_best_estimates_follow_from_the_published_values(regime):
    """Benefits come early and premiums late, so a floor set month by month would fail."""
    values = pd.read_csv(CASE / "loan_present_values.csv", index_col=[0, 1]).loc[regime]
    discount, total = np.array([0.97, 0.8]), 0
    for cover, (premiums, benefits) in values.iterrows():
        dated = np.array([[0.1 * premiums, 0.9 * premiums], [benefits, 0]]) / discount
        account = Account(*dated[:, :, None], discount, CERTAIN, **TERMS)
        for name in ("expenses", "fixed_commission", "profit_commission"):
            assert_case(f"loan_{regime}_{cover}_{name}", account.values[name])
        assert_case(f"loan_{regime}_{cover}_best_estimate", account.best_estimate)
        assert (account.flows["profit_commission"] >= 0).all()
        total += account.best_estimate
    assert_case(f"loan_{regime}_total_best_estimate", total)


def test_the_published_portfolio_is_summed_up_as_published():
    bands = pd.read_csv(CASE / "loan_portfolio_by_age.csv")
    rows = bands.loc[bands.index.repeat(bands["policies"])]
    capital = rows["mean_initial_capital_eur"]
    book = ONE | {"age": rows["mean_age"], "months": rows["mean_term_months"]}
    bullets = np.arange(len(rows)) < int(GIVEN["policies_bullet"])
    book |= {"initial_capital": capital, "balance": capital}
    report = value(insured(book | {"repayment": np.where(bullets, "bullet", "level")})).report()
    for name in ("mean_age", "mean_initial_capital", "bullet_share"):
        assert_case(f"loan_{name}", float(report[name]))
    assert_case("loan_policy_count", float(report["loans"]))
    assert_case("loan_mean_term_months", float(report["mean_months"]))


def test_the_kernel_agrees_with_its_twin():
    book = LoanBook(**random_loans(300), count=np.arange(300) / 7)
    ages, *sums = schedule(book)
    np.testing.assert_allclose(sums, twin.by_age(book, ages), rtol=1e-9)


def test_the_textbook_mortgage():
    assert schedule(LoanBook(**ONE)).instalments[0] == pytest.approx(599.55, abs=0.005)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.045, 0.5])
@pytest.mark.parametrize(("repayment", "wait"), [("level", 0), ("deferred", 18), ("bullet", 0)])
def test_repayments_clear_the_loan_and_are_worth_it(repayment, wait, rate):
    given = {"rate": rate, "months": 200, "repayment": repayment, "deferred_months": wait}
    due = schedule(LoanBook(**ONE | given, share=0.6))
    repaid, growth = due.instalments[0].copy(), 1 + rate / 12
    repaid[-1] += 6e4 * (repayment == "bullet")
    assert due.balances[0, -1] * growth - repaid[-1] == pytest.approx(0, abs=1e-6)
    assert repaid @ growth ** -np.arange(1, 201) == pytest.approx(6e4, rel=1e-12)
    assert due.balances[0, : wait + 1] == pytest.approx(6e4)


@pytest.mark.parametrize(
    "cover", [None, DisabilityCover(**FOUR), five_states(), five_states(recovery=0.8)]
)
def test_the_states_add_up_to_one(cover):
    rates = np.random.default_rng(1).uniform(0, 0.3, (20, 3, 2))
    rates[-1] = 1
    for now in follow(np.array([25, 50, 62]), 240, rates, 0.04, cover):
        np.testing.assert_allclose(sum(now[:5]), 1, rtol=1e-12)
        assert np.min(now) > -1e-15


def test_four_states_in_closed_form():
    """A bullet under constant rates makes every value a geometric sum."""
    loans = Loans(
        book=LoanBook(**ONE | {"months": 120}, repayment="bullet"),
        mortality=LifeTable(rates=[0.01] * 100),
        disability=DisabilityCover(**FOUR),
        lapse=0.04,
    )
    report = value(loans, esg.Economy(rates=0.03)).report()
    alive, healthy, staying = np.array([0.99, 0.98, 0.96]) ** (1 / 12)
    active, month = alive * healthy * staying, np.exp(-0.03 / 12)

    def annuity(ratio):
        return month * (1 - (ratio * month) ** 120) / (1 - ratio * month)

    in_claim = staying * (1 - healthy) * (active * annuity(active) - 0.9 * annuity(0.9))
    for name, expected in {
        "death_premiums": 0.8 * 800 / 12 * active * annuity(active),
        "disability_premiums": 0.2 * 800 / 12 * active * annuity(active),
        "death_benefits": 1e5 * healthy * staying * (1 - alive) * annuity(active),
        "disability_benefits": 500 * in_claim / (active - 0.9),
    }.items():
        assert float(report[name]) == pytest.approx(expected, rel=1e-11)


def test_five_states_agree_with_borrowers_followed_one_by_one():
    lives = np.array([[100, 80, 50, 20], [100, 90, 80, 60]])
    moving = np.array([[5, 10, 10, 15], [2, 5, 10, 50]])
    cover = DisabilityCover(
        entry={20: 0.1, 61: 0.3},
        continuance=ClaimTable(ages=[20, 61], months=range(4), lives=lives),
        transition=ClaimTable(ages=[20, 61], months=range(4), lives=moving),
        permanent=ClaimTable(ages=[20, 61], months=[0, 48], lives=[[1, 0], [1, 0.04]]),
        end_age=63,
        premium_share=0.2,
        waiting_months=2,
        recovery=0.7,
    )
    loans = Loans(
        book=LoanBook(**ONE | {"age": 59, "months": 84}),
        mortality=LifeTable(rates=np.arange(100) / 1000),
        disability=cover,
        end_age=65,
        lapse=0.04,
    )
    _, balances, instalments, premiums = twin.by_loan(loans.book)[:, 0]
    random, count = np.random.default_rng(1), 100_000
    state, (entered, moved) = np.full(count, "active"), np.zeros((2, count), int)
    lives, totals = np.pad(lives, ((0, 0), (0, 1))), np.zeros((4, count))
    for month in range(72):
        age, draws = 59 + month // 12, random.random((4, count))
        active, short, long = (state == name for name in ("active", "short", "long"))
        row, since = (entered >= 24).astype(int), (month - entered - 1).clip(0, 3)
        place = draws[0] * lives[row, since] - lives[row, since + 1]
        ending, worse = short & (place >= 0), place < moving[row, since]
        state[ending] = np.where(worse, "long", np.where(draws[1] < 0.7, "active", "out"))[ending]
        moved[ending] = month
        row = 59 + entered // 12 + (moved - entered) // 12 >= 61
        fall = np.where(row, 0.96, 1) / 48
        state[long & (draws[0] * (1 - fall * (month - moved - 1)) < fall)] = "out"
        entry = 0 if age >= 63 else 0.3 if age >= 61 else 0.1
        for draw, yearly, name in zip(
            draws[1:], (0.04, entry, age / 1000), ("out", "short", "dead"), strict=True
        ):
            leaving = active & (draw > (1 - yearly) ** (1 / 12))
            state[leaving], entered[leaving], active = name, month, active & ~leaving
        paid, share = premiums[month] * (state == "active"), 0.2 * (age < 63)
        claiming = np.isin(state, ["short", "long"]) & (month - entered >= 2) & (age < 63)
        flows = [(1 - share) * paid, balances[month] * leaving, share * paid]
        totals += np.exp(-0.03 * (month + 1) / 12) * np.array(
            [*flows, instalments[month] * claiming]
        )
    report = value(loans, esg.Economy(rates=0.03)).report()
    names = ["death_premiums", "death_benefits", "disability_premiums", "disability_benefits"]
    assert_mean(totals, np.array([float(report[name]) for name in names]))


def test_a_book_is_the_sum_of_its_loans_but_for_the_profit_commission():
    book = random_loans(4)
    each = [insured({k: v[at] for k, v in book.items()}, profit_share=0) for at in range(4)]
    whole = value(insured(book, profit_share=0)).best_estimate
    assert whole == pytest.approx(sum(value(loan).best_estimate for loan in each), rel=1e-11)


def test_the_profit_commission_is_a_share_of_each_month_when_all_make_a_profit():
    premiums, benefits = np.array([[100.0], [90]]), np.array([[10.0], [50]])
    flows = Account(premiums, benefits, np.array([0.9, 0.5]), CERTAIN, **TERMS).flows
    np.testing.assert_allclose(flows["profit_commission"], [0.65 * 54, 0.65 * 7.6])


def test_each_scenario_floors_its_own_profit_commission():
    """With no discounting, a scenario costs the best estimate on its own table."""
    loans = insured(ONE | {"months": 120, "age": 48, "premium_rate": 0.0018}, disability=None)
    world, risk = esg.Economy(rates=0.0), MortalityRisk(level_volatility=0.15)
    projector = prepared(loans, world, mortality=risk)
    market = next(projector.basis.markets(0, 1024))
    run = projector.valuations["loans"].run_off(market, None)
    np.testing.assert_allclose(sum(run.first_year.values()), run.paid[1] + run.value[1])
    floored = set()
    for at in np.argsort(market.mortality[1])[[0, 500, 900, -5, -1]]:
        own = value(replace(loans, mortality=TABLE.scaled(market.mortality[1, at])), world)
        assert run.paid[1, at] + run.value[1, at] == pytest.approx(own.best_estimate, abs=0.01)
        floored.add(float(own.report()["death_profit_commission"]) == 0)
    assert floored == {True, False}


def test_the_report_adds_up_under_mortality_risk():
    valued = value(insured(random_loans(50)), esg.Economy(rates=0.0), mortality=RISK)
    report = pickle.loads(pickle.dumps(valued)).report()
    parts = report["death_best_estimate"] + report["disability_best_estimate"]
    yearly = ["benefits", "expenses", "fixed_commission", "profit_commission"]
    total = (sum(report[name] for name in yearly) - report["premiums"]).sum()
    assert [float(parts), float(total)] == pytest.approx([valued.best_estimate] * 2, rel=1e-10)


@pytest.mark.parametrize("premium_rate", [0.001, 0.0016, 0.004])
def test_a_best_estimate_is_the_value_of_what_is_then_paid(premium_rate):
    """The second rate is near the floor of the profit commission."""
    loans = insured(ONE | {"months": 120, "age": 48, "premium_rate": premium_rate})
    firm = company([], {"loans": loans}, mortality=RISK)
    paths = project(firm, years=10, measure="risk-neutral")
    paid = (paths["outgo"] * paths["deflator"]).cumsum("time")
    worth = (paid + paths["best_estimate"] * paths["deflator"]).values
    assert_mean(worth[1:], worth[0, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": [40, 115]}, "loan 2, age: 115.0 is beyond the life table"),
        ({"count": [1, -1]}, "loan 2, count: -1.0 is negative"),
        ({"months": [0, 12]}, "loan 1, months: .* the term is past"),
        ({"balance": [1, np.nan]}, "loan 2, balance: nan is not a finite"),
        ({"rate": 3}, "not between 0 and 50%"),
        ({"repayment": "linear"}, "Choose from: level"),
        ({"deferred_months": 3}, "given for a level loan"),
        ({"deferred_months": 360, "repayment": "deferred"}, "no month to repay in"),
        ({"age": [30, 40], "rate": [0, 0, 0]}, "2 for age, 3 for rate"),
    ],
)
def test_bad_loans_are_named(change, message):
    with pytest.raises(esg.InputError, match=message):
        insured(ONE | change)


@pytest.mark.parametrize(
    ("name", "lives", "message"),
    [
        ("continuance", [100, 50, 60], "continuance: age 20, month 2: 60 is more than"),
        ("continuance", [100, np.nan, 20], "month 1: nan is a gap"),
        ("transition", [60, 0, 0], "takes 60% of entrants, and only 50% leave"),
        ("transition", [0.1, 0.1, 0], "holds probabilities"),
    ],
)
def test_bad_claim_tables_are_named(name, lives, message):
    rows = {"continuance": [100, 50, 20], "transition": [5, 5, 5], "permanent": [9, 8, 7]}
    with pytest.raises(esg.InputError, match=message):
        DisabilityCover(
            **FOUR
            | {
                key: ClaimTable(ages=[20], months=range(3), lives=[row])
                for key, row in (rows | {name: lives}).items()
            }
        )


def test_doubtful_cover_is_warned_of():
    with pytest.warns(esg.InputWarning, match="ended for 1 of the loans, first loan 2"):
        both = insured(ONE | {"age": [40, 70]})
    assert value(both).best_estimate == pytest.approx(value(insured(ONE)).best_estimate)
    with pytest.warns(esg.InputWarning, match="has ages 20 to 65, and claims may start from 18"):
        insured(ONE | {"age": 18})
    short = ClaimTable(ages=[20], months=[0, 40], lives=[[100, 60]])
    with pytest.warns(esg.InputWarning, match="60% still in claim"):
        insured(ONE, disability=DisabilityCover(**vars(five_states()) | {"permanent": short}))
