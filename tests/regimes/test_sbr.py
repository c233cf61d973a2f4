"""Each module of SBR against a calculation by hand, on a flat curve."""

import json
import math
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.life.annuities import Annuities
from alm.life.tables import LifeTable
from alm.loans import LoanBook, Loans
from alm.premiums import Premiums
from alm.regimes.morocco_margin import MarginOptions, MoroccoMargin
from alm.regimes.parameters import bundled
from alm.regimes.sbr import SBR, Accounts, Cedant, HoldingOptions, LiabilityOptions
from alm.regimes.sbr.calibration import ILLUSTRATIVE
from alm.regimes.subject import Subject
from alm.savings.contracts import Savings
from alm.simulated.unit_linked import UnitLinked
from alm.underwriting.line import Line
from alm.underwriting.reinsurance import Reinsurance
from esg.errors import InputError
from tests.support import CASES, MOTOR, assert_motor_case, motor_curve, motor_triangle

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
approx = pytest.approx
V = 1 / 1.04
STILL = {"rates": esg.Vasicek(speed=0.1, volatility=0)}
INDICES = {name: esg.BlackScholes(volatility=0.1) for name in ("equity", "property", "EUR")}
FLAT = esg.Curve.from_zero_rates(maturities=[1, 150], rates=[0.04, 0.04])
ECONOMY = esg.Economy(curve=FLAT, indices=INDICES, **STILL)
STATE = alm.Cash(name="Treasury", market_value=1000, rating="government")
TABLE = LifeTable.standard("TD 88-90")
MOTOR_LINE = {"motor": LiabilityOptions(category="motor")}

# Factors of 1.5 and 1.2 leave 110 to pay in a year and 30 in two.
PAID = pd.DataFrame(
    [[100, 150, 180], [200, 300, np.nan], [100, np.nan, np.nan]], [2020, 2021, 2022], [1, 2, 3]
)
CLAIMS = alm.Claims(triangle=alm.Triangle(PAID, cumulative=True))
PAST = 110 * V + 30 * V**2
COVER = Premiums(unearned=90, loss_ratio=0.8, earned=[200], written=220)


def subject(holdings=(STATE,), economy=ECONOMY, **liabilities):
    firm = alm.Company(
        valuation_date=date(2022, 12, 31), holdings=holdings, liabilities=liabilities
    )
    return Subject(firm, economy)


def figures(company, **options):
    return SBR(**{"parameters": "illustrative"} | options).assess(company).figures


def changed(**tables):
    example = dict(bundled(ILLUSTRATIVE))
    return example | {name: example[name] | values for name, values in tables.items()}


@pytest.fixture(scope="module")
def motor():
    years = pd.read_csv(CASES / "motor-2022/premiums.csv")
    premiums = Premiums(
        unearned=years["written"].iloc[-1] - years["earned"].iloc[-1],
        earned=years["earned"].tolist(),
        written=years["written"].iloc[-1],
        renewals=True,
        renewal_rate=0.603835,
        expense_ratio=0.1,
        acquisition_rate=0.12,
        expense_rate=0.02,
    )
    line = Line(claims=alm.Claims(triangle=motor_triangle()), premiums=premiums)
    return subject(economy=esg.Economy(curve=motor_curve(), **STILL), motor=line)


def test_the_motor_case_gives_its_best_estimates_and_its_older_margin(motor):
    found = figures(motor, expenses="study")
    keys = {"claims": "claims", "premiums": "premium", "expenses": "expenses", "total": "total"}
    for part, key in keys.items():
        assert_motor_case(f"be_{key}", found["best_estimate"][part])
    assert_motor_case("margin_required", found["older_margin"])
    for key, value in MoroccoMargin().assess(motor).figures.items():
        assert_motor_case(f"margin_{key}", value)


def test_only_the_earlier_draft_puts_expenses_in_the_premium_best_estimate(motor):
    case = {key.removeprefix("premium_"): each["value"] for key, each in MOTOR.items()}
    cost = case["loss_ratio"] * case["discounted_pattern"] * (case["unearned"] + case["future"])
    assert figures(motor)["best_estimate"]["premiums"] == approx(cost - case["future_net"], abs=5)
    earlier = figures(motor, draft="earlier")
    assert_motor_case("be_premium", earlier["best_estimate"]["premiums"])
    weighted = case["be_claims"] * case["be_claims_duration"]
    assert earlier["operational"] == approx(0.03 * 484338380.40)
    assert earlier["risk_margin"] > 0.0162 * weighted


def test_the_older_margin_floors_retention(motor):
    for high_floor, floor in ((None, 0.7), (False, 0.5)):
        lines = {"motor": MarginOptions(retention=0.3, high_floor=high_floor)}
        found = MoroccoMargin(liabilities=lines, own_funds=1e8).assess(motor).figures
        assert found["solvency_ratio"] == approx(1e8 / (floor * 96867676.08))


def test_the_older_margin_follows_the_share_ceded_under_sbr():
    treaty = Reinsurance(default_probability=0, past_share=0.25)
    company = subject(motor=Line(claims=CLAIMS, premiums=COVER, reinsurance=treaty))
    for share, kept in ((None, 0.75), (0.1, 0.9)):
        found = figures(company, liabilities={"motor": LiabilityOptions(ceded_share=share)})
        assert found["older_margin"] == approx(kept * 0.27 * (180 + 360 + 180) / 3)


def test_the_older_margin_needs_a_year_of_claims():
    quarters = alm.Triangle(PAID.to_numpy(), cumulative=True, origin_months=3)
    company = subject(motor=Line(claims=alm.Claims(triangle=quarters), premiums=COVER))
    with pytest.raises(InputError, match="claims_cost is missing"):
        MoroccoMargin().assess(company)
    stated = MoroccoMargin(liabilities={"motor": MarginOptions(claims_cost=1000)})
    assert stated.assess(company).requirement == approx(270)
    assert "older_margin" not in figures(company)


def test_expenses_follow_the_opening_best_estimate_of_each_year():
    line = Line(claims=CLAIMS, premiums=Premiums(unearned=0, loss_ratio=0.8, expense_rate=0.05))
    found = figures(subject(motor=line))["best_estimate"]
    assert found["claims"] == approx(PAST)
    assert found["expenses"] == approx(0.05 * (PAST * V + 30 * V * V**2))


def test_a_claims_line_from_its_modules_to_its_tiers():
    company = subject(motor=Line(claims=CLAIMS, premiums=COVER))
    accounts = Accounts(other_liabilities=50, dated_debt=40, undated_debt=10, add_on=7)
    options = {"liabilities": MOTOR_LINE, "accounts": accounts}
    options["catastrophe"] = {"fire": 30, "marine": 40}
    options["parameters"] = changed(risk_margin={"cost_of_capital": 0.01})
    found = figures(company, **options)

    flows = np.array([110 + 40, 30 + 20, 12])
    best = flows @ V ** np.arange(1, 4)
    interest = flows @ (1 + 0.04 * (1 - np.array([0.75, 0.65, 0.56]))) ** -np.arange(1, 4) - best
    risks = {"premium": 0.3 * 290, "reserve": 0.27 * PAST, "catastrophe": 50}
    capital = math.hypot(*risks.values())
    assert found["non_life"] == approx(risks | {"total": capital})
    assert found["market"]["interest"] == approx(interest)
    margin = 0.01 * capital * (best * V + (50 * V + 12 * V**2) * V**2 + 12 * V * V**3) / best
    assert found["risk_margin"] == approx(margin)
    gain = 140 + 90 - best - margin
    assert found["deferred_tax"] == approx(0.3 * gain)
    loss = 1.3 * math.hypot(capital, interest)
    assert found["scr"] == approx(scr := loss - 0.3 * gain)
    assert found["tier_1"] == approx(first := 1000 - 230 - 100 + 10)
    assert found["tier_2"] == approx(0.7 * gain + 40)
    assert found["surplus"] == approx(first + 0.7 * gain + 40 - scr - 7)
    assert found["tier_1_surplus"] == approx(first - 0.7 * scr)
    assert found["capped_solvency_ratio"] == approx(first / scr + 0.3)
    reported = figures(company, **options, tax_adjustment="reported")
    assert reported["tax_adjustment"] == approx(-0.3 * 0.3 * gain)

    earlier = figures(company, **options, draft="earlier")
    assert earlier["scr"] == approx(
        interest + 0.3 * 200 + 0.27 * PAST + 70 + 0.03 * 220 + 0.12 * 985 + 0.15 * 970
    )
    assert earlier["risk_margin"] == approx(0.0162 * flows @ [V, 2 * V**2, 3 * V**3])


def test_a_tax_asset_needs_future_profits_and_a_shortfall_comes_off_tier_1():
    company = subject([alm.Property(name="Offices", market_value=100, book_value=160)])
    found = figures(company)
    assert (found["deferred_tax"], found["tier_1"], found["tier_2"]) == (0, 100, 0)
    assert figures(company, accounts=Accounts(future_profits=40))["own_funds"] == approx(112)


def test_market_and_concentration_risk():
    holdings = [
        alm.Bond(name="State", nominal=500, coupon=0, maturity=5, rating="government"),
        alm.Bond(name="Firm", nominal=104, coupon=0, maturity=1, market_value=95, issuer="One"),
        alm.Equity(name="Listed", market_value=200, issuer="One"),
        alm.Equity(name="Abroad", market_value=50, currency="EUR"),
        alm.Property(name="Offices", market_value=80),
    ]
    held = {
        "Listed": HoldingOptions(category="listed"),
        "Firm": HoldingOptions(spread_at_issue=0.01),
    }
    correlations = changed(correlation={"market": 0.5})
    found = figures(subject(holdings), holdings=held, parameters=correlations)
    risks = {
        "interest": 500 * (V**5 - 1.062**-5) + 100 - 104 / 1.068,
        "equity": 0.39 * 200 + 0.49 * 50,
        "property": 20,
        "spread": 100 * 0.025 * 95 / 104,
        "currency": 12.5,
    }
    charges = np.array([*risks.values()])
    total = math.sqrt(charges @ (0.5 + 0.5 * np.eye(5)) @ charges)
    assert found["market"] == approx(risks | {"total": total})
    limit = 0.015 * (500 * V**5 + 430)
    assert found["concentration"] == approx(0.27 * math.hypot(300 - limit, 50 - limit, 80 - limit))
    assert figures(subject(holdings), bonds="market")["assets"] == approx(500 * V**5 + 425)


def test_a_counterparty_is_one_name_however_it_is_written():
    names = ("Crédit Atlas", "CREDIT  ATLAS")
    shares = [alm.Equity(name=f"E{n}", market_value=100, issuer=x) for n, x in enumerate(names)]
    assert figures(subject(shares))["concentration"] == approx(0.27 * 200 * (1 - 0.015))
    # One name's deviation is root(p (1 - p)) of its loss.
    one_name = 3 * math.sqrt(0.0005 * 0.9995)
    cash = [alm.Cash(name="C", market_value=100, issuer=name, rating="A") for name in names]
    assert figures(subject(cash))["counterparty"]["type_1"] == approx(one_name * 200)
    owed = dict.fromkeys(names, alm.CashFlows(times=[1], amounts=[104]))
    ceded = {x: LiabilityOptions(ceded_share=1, reinsurer=x, reinsurer_rating="A") for x in names}
    found = figures(subject(**owed), liabilities=ceded)
    assert found["counterparty"]["type_1"] == approx(one_name * 0.5 * 200)


def test_banks_with_no_name_are_noted():
    cash = [alm.Cash(name=name, market_value=100, rating="A") for name in "AB"]
    found = SBR(parameters="illustrative").assess(subject(cash))
    assert any("no issuer" in sentence for sentence in found.defaults)


def test_the_ceded_share_and_the_charge_on_its_reinsurer():
    line = Line(claims=CLAIMS, reinsurance=Reinsurance(default_probability=0.1, past_share=0.4))
    company, chance = subject(motor=line), 0.012
    given = {"motor": LiabilityOptions(category="motor", reinsurer_solvency_ratio=0.8)}
    for variant, left in (("reported", 30 * V**2), ("consistent", 30 * V)):
        found = figures(company, liabilities=given, default_adjustment=variant)
        assert found["default_adjustment"] == approx(lost := -0.5 * 0.4 * left * chance * V)
        assert found["ceded"] == approx(0.4 * PAST + lost)
    assert found["non_life"]["reserve"] == approx(0.6 * 0.27 * PAST)
    # One name's deviation is root(p (1 - p)) of its loss: 10.9%, in the second band.
    loss = 0.5 * (0.4 * PAST + 0.4 * 0.27 * PAST)
    assert found["counterparty"]["type_1"] == approx(5 * loss * math.sqrt(chance * (1 - chance)))
    given = {"motor": LiabilityOptions(reinsurer_rating="BBB-", reinsurer_deposits=10)}
    earlier = figures(company, liabilities=given, draft="earlier", receivables={"doubtful": 10})
    assert earlier["counterparty"]["total"] == approx(0.147 * 0.5 * (0.4 * PAST - 10) + 9)


def test_banks_cedants_and_receivables():
    bank = alm.Cash(name="Bank", market_value=100, rating="A")
    found = figures(subject([bank]), receivables={"premiums": 10, "other": 20})["counterparty"]
    first = 300 * math.sqrt(0.0005 * 0.9995)
    assert found == approx({"type_1": first, "type_2": 12, "total": math.hypot(first, 12)})
    cedant = Cedant(solvency_ratio=1.5, deposits=120, receivables=30, provisions=50)
    assert figures(subject(), cedants={"Other": cedant})["counterparty"]["type_1"] == approx(first)


def test_a_firm_in_two_roles_defaults_once():
    bank = alm.Cash(name="Account", issuer="Société Mère", market_value=100, rating="A")

    def charge(name):
        cedants = {name: Cedant(rating="A", deposits=50)}
        return figures(subject([bank]), cedants=cedants)["counterparty"]["type_1"]

    assert charge("societe mere") == approx(3 * 150 * math.sqrt(0.0005 * 0.9995))
    assert charge("Another") < 0.9 * charge("societe mere")


def test_annuities_their_expenses_and_their_longevity():
    rents = Annuities(age=70, amount=100, end_age=73, mortality=TABLE)
    given = {"rents": LiabilityOptions(contract_expense=2, ceded_share=0.25)}
    company = subject(rents=rents)
    found = figures(company, liabilities=given)
    deaths = TABLE.death_rates(np.array([70]), 3, date(2022, 12, 31)).ravel()
    years = np.arange(1, 4)

    def factor(level=1, growth=1):
        return np.cumprod(1 - level * deaths) @ (V * growth) ** years

    assert found["best_estimate"]["guaranteed"] == approx(100 * factor())
    assert found["best_estimate"]["expenses"] == approx(2 * factor())
    assert found["life"]["longevity"] == approx(77 * (factor(0.8) - factor()))
    assert found["life"]["expense"] == approx(2 * (1.14 * factor(growth=1.015) - factor()))
    assert found["life"]["mortality"] == 0
    earlier = figures(company, liabilities=given, draft="earlier")["life"]
    assert earlier["total"] == approx(found["life"]["longevity"] + 0.28 * factor())


def test_discretionary_benefits_absorb_a_loss():
    savings = Savings(
        accounts=[800],
        terms=[2],
        guaranteed_rate=0.01,
        profit_share=0.9,
        provision=20,
        provision_years=8,
        reference_term=5,
        lapses=0.1,
        expense_rate=0.002,
        fitting_scenarios=1024,
    )
    holdings = [STATE, alm.Property(name="Offices", market_value=100)]
    flat = {"interest": {"up": [0] * 9, "down": [0] * 9}, "concentration": {"factor": 0}}
    found = figures(subject(holdings, savings=savings), parameters=changed(**flat))

    def cost(lapses):
        benefits = 808 * lapses * V + 808 * 1.01 * (1 - lapses) * V**2
        return np.array([benefits, 0.002 * (800 * V + 808 * (1 - lapses) * V**2)])

    surplus = 800 - cost(0.1).sum()
    parts = [found["best_estimate"][part] for part in ("guaranteed", "expenses", "discretionary")]
    assert parts == approx([*cost(0.1), 20 + 0.9 * surplus])
    assert found["life"]["lapse"] == approx((cost(0.15) - cost(0.1)).sum())
    life = found["life"]["total"]
    net = math.hypot(25 - 0.9 * 25 * 800 / 1100, 0.1 * life)
    assert found["policyholder_adjustment"] == approx(net - math.hypot(25, life))


def test_loans_bear_mortality_risk_and_a_negative_best_estimate_needs_its_risk_margin():
    book = LoanBook(
        age=40, initial_capital=2e5, balance=1e5, rate=0.03, months=60, premium_rate=0.01
    )
    loans = Loans(book=book, mortality=TABLE, lapse=0.04)
    company = subject(loans=loans)
    with pytest.raises(InputError, match=r"risk_margin\.life is needed"):
        figures(company)
    found, best = figures(company, risk_margin={"life": 5}), company.base.best_estimate
    heavier = subject(loans=replace(loans, mortality=TABLE.scaled(1.3))).base.best_estimate
    assert found["life"]["mortality"] == approx(heavier - best)
    assert found["life"]["catastrophe"] == approx(0.002 * (1e5 - best))
    assert (found["best_estimate"]["total"], found["risk_margin"]) == approx((best, 5))


def test_the_loan_case_gives_its_best_estimates():
    """Its policies are not printed, so each cover is a book scaled to the printed values."""
    case = CASES / "loan-insurance"
    expected = json.loads((case / "expected.json").read_text())
    values = pd.read_csv(case / "loan_present_values.csv", index_col=[0, 1]).loc["sbr"]
    terms = {"expenses": 0.0726, "commission": 0.18, "insurer_fee": 0.18, "profit_share": 0.65}

    def loans(count, premium_rate, **terms):
        loan = {"age": 40, "initial_capital": 1e5, "balance": 1e5, "rate": 0.03, "months": 60}
        book = LoanBook(**loan, count=count, premium_rate=premium_rate)
        return Loans(book=book, mortality=TABLE, **terms)

    deaths, net = (subject(one=loans(1, rate)).base.best_estimate for rate in (0, 0.01))
    covers = {}
    for cover, (premiums, benefits) in values.iterrows():
        count = benefits / deaths
        covers[cover] = loans(count, 0.01 * premiums / count / (deaths - net), **terms)
    found = SBR(parameters="illustrative", draft="earlier").assess(subject(**covers))
    total = found.trees["balance_sheet"].parts["liabilities"].parts["best_estimate"]
    for cover, item in {"total": total, **total.parts}.items():
        published = expected[f"loan_sbr_{cover}_best_estimate"]
        assert item.value == approx(published["value"], abs=published["tolerance"])


def test_the_charges_of_unit_linked_funds_fall_with_shares():
    funds = UnitLinked(
        count=[10], fund=[100], guarantee=[0], term=[3], charge=0.01, index="equity",
        fitting_scenarios=1024,
    )  # fmt: skip
    found = figures(company := subject(funds=funds), risk_margin={"life": 0})
    best = found["best_estimate"]["total"]
    error = company.base.standard_error
    assert best == approx(-1000 * (1 - 0.99**3), abs=4 * error + 1e-9)
    assert found["market"]["equity"] == approx(-0.39 * best)


def test_all_missing_parameters_are_named_and_no_other():
    company = subject([alm.Property(name="Offices", market_value=80)])
    given = {"property": {"fall": 0.2}}
    with pytest.raises(InputError) as error:
        figures(company, parameters=given)
    needs = "concentration.threshold, concentration.factor, correlation.basic, operational.factor."
    assert f"needs: {needs} " in str(error.value)
    given |= {"concentration": {"threshold": 0.5, "factor": 0.3}, "operational": {"factor": 0}}
    with pytest.raises(InputError, match=r"needs: correlation\.basic\.market\.concentration\. "):
        figures(company, parameters=given | {"correlation": {"basic": {"life": {"market": 0}}}})
    given["correlation"] = {"basic": {"concentration": {"market": 1}}}
    assert figures(company, parameters=given)["scr"] == approx(16 + 12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("draft", ["later", "earlier"])
def test_every_amount_scales_with_the_company_and_every_item_has_its_rule(seed, draft):
    shares, offices, cash, scale = np.random.default_rng(seed).uniform(1, 500, 4)

    def assessed(size):
        holdings = [
            alm.Equity(name="Shares", market_value=size * shares, book_value=size * 100),
            alm.Property(name="Offices", market_value=size * offices),
            alm.Cash(name="Bank", market_value=size * cash),
        ]
        claims = alm.Claims(triangle=alm.Triangle(PAID * size, cumulative=True))
        return SBR(parameters="illustrative", draft=draft).assess(subject(holdings, motor=claims))

    def ruled(item):
        return item.rule and all(map(ruled, item.parts.values()))

    small, large = assessed(1), assessed(scale)
    assert large.requirement == approx(scale * small.requirement)
    assert large.own_funds == approx(scale * small.own_funds)
    assert all(map(ruled, small.trees.values()))
    json.dumps(small.figures, allow_nan=False)
