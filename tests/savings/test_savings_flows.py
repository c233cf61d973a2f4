"""The contracts' flows against hand calculations, closed forms, identities and the twin."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import alm
import esg
from alm.life.tables import LifeTable
from alm.mortality import MortalityRisk
from alm.savings import Savings
from benchmarks.savings import ECONOMY, HOLDINGS, STRATEGY, company, contracts, simulator
from benchmarks.twins import savings as twin
from esg.errors import InputError, InputWarning
from tests.support import assert_mean, errors_away

RATE = 0.04
FLAT = esg.Economy(rates=np.log1p(RATE), indices={"equity": esg.BlackScholes(volatility=0.0)})
CASH = [alm.Cash(name="Bank", market_value=1000)]
RISK = MortalityRisk(level_volatility=0.2, trend_volatility=0.01)
BOOK = contracts(points=60, longest=14)


def plain(**given):
    usual = {"accounts": 100, "terms": 3, "guaranteed_rate": 0, "profit_share": 1, "lapses": 0}
    return Savings(**usual | {"reference_term": 5, "provision_years": 2} | given)


def block(firm, economy=ECONOMY, **options):
    fund, basis = simulator(firm, economy, **options)
    return fund(next(basis.markets(0, 1)))


def certain(savings, holdings=CASH):
    """Payments and profits by year from 1, when cash earns 4% for sure."""
    flows = block(company(savings, holdings=holdings, strategy=None), FLAT)
    return flows.paid[1:, 0], flows.reported["insurer_profits"][1:, 0]


def present_values(firm, economy=ECONOMY, scenarios=16_384, spoil=lambda market: market):
    fund, basis = simulator(firm, economy)
    blocks = []
    for market in basis.markets(0, scenarios):
        flows = fund(spoil(market))
        named = {"paid": flows.paid, "hedge": flows.hedge, **flows.reported}
        named["gains"] = fund.project(market)[-1]
        blocks.append({k: (v * market.paths["deflator"]).sum(axis=0) for k, v in named.items()})
    return {name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}


def test_the_rate_due_is_the_share_of_income_less_the_charge():
    paid, profits = certain(plain(profit_share=0.9, charge=0.006))
    assert paid == pytest.approx([0, 0, 100 * 1.03**3])
    assert profits == pytest.approx([1, 1.03, 1.03**2])


def test_the_insurer_bears_the_guarantee_and_the_expenses():
    given = {"counts": 2, "contract_expense": 0.25, "expense_inflation": 0.1, "expense_rate": 0.01}
    paid, profits = certain(plain(terms=2, guaranteed_rate=0.06, **given))
    assert paid == pytest.approx([1.5, 112.36 + 1.06 + 0.55])
    assert profits == pytest.approx([-2 - 1.5, -2.12 - 1.06 - 0.55])


def test_the_provision_meets_a_shortfall_oldest_first_and_is_paid_at_the_end():
    # Year 1: due 50% x 4.4, and 1.8 of the older 2 is drawn. Year 2: its 0.2 goes first.
    paid, _ = certain(plain(profit_share=0.5, provision=[0, 2, 8], provision_years=3, terms=2))
    assert paid[1] == pytest.approx(104 + 8.2 + 0.5 * 0.04 * 112.2)


@pytest.mark.parametrize("limit", [0, 1, 3])
def test_a_surplus_is_credited_at_its_time_limit(limit):
    bond = [alm.Bond(name="Old", nominal=100, coupon=0.07, maturity=10, book_value=100)]
    # All lapse once they are credited more than the market rate, and not before.
    with pytest.warns(InputWarning, match="rise as the credited rate improves"):
        savings = plain(terms=8, provision_years=limit, dynamic_lapses=[[1e-6, 0], [2e-6, 1]])
    paid, _ = certain(savings, bond)
    assert np.flatnonzero(paid > 1e-9).tolist() == [limit]


def test_gains_are_realised_only_as_far_as_the_target_needs():
    shares = [alm.Equity(name="Shares", market_value=150, book_value=100)]
    paid, profits = certain(plain(profit_share=0.8, terms=2, lapses=0.5), shares)
    # No income: 5 of gains are realised to credit 4, and the insurer keeps 1.
    assert (paid[0], profits[0]) == pytest.approx((52, 1))
    # 103 are left, at a cost of 105 x 103 / 156. The last to leave take 80% of every gain.
    assert paid[1] == pytest.approx(52 + 0.8 * (103 * 1.04 - 52))


def test_a_bond_earns_its_book_yield():
    bond = [alm.Bond(name="Zero", nominal=100 * 1.02**3, coupon=0, maturity=3, book_value=100)]
    _, profits = certain(plain(profit_share=0, guaranteed_rate=0.02), bond)
    assert profits == pytest.approx([0, 0, 0], abs=1e-9)


def test_lapses_follow_seniority_and_the_gap_and_deaths_the_table():
    table = LifeTable.standard("TD 88-90")
    savings = plain(
        profit_share=0.5,
        seniorities=1,
        lapses=[0.9, 0.1, 0.2],
        dynamic_lapses=[[-0.03, 0.3], [0, 0]],
        ages=70,
        mortality=table,
        terms=4,
    )
    staying = (1 - np.array([0.3, 0.4, 0.4])) * (1 - table.rates[70:73])
    left = 100 * np.array([1, *staying.cumprod(), 0])
    assert certain(savings)[0] == pytest.approx(-np.diff(left) * 1.02 ** np.arange(1, 5))


def test_a_one_year_contract_on_shares_is_a_bond_and_a_call():
    economy = esg.Economy(rates=0.03, indices={"equity": esg.BlackScholes(volatility=0.2)})
    shares = [alm.Equity(name="Shares", market_value=100)]
    firm = company(plain(terms=1, profit_share=0.85), holdings=shares, strategy=None)
    values = present_values(firm, economy, 65_536)
    call = 100 * (norm.cdf(0.25) - np.exp(-0.03) * norm.cdf(0.05))
    assert values["guaranteed"] == pytest.approx(100 * np.exp(-0.03))
    assert_mean(values["discretionary"], 0.85 * call)


FIRMS = {
    "strategy": company(BOOK),
    "no strategy": company(BOOK, strategy=None),
    "mortality risk": company(BOOK, mortality=RISK),
    "no provision": company(replace(BOOK, provision=0, provision_years=0)),
    "mass lapse": company(replace(BOOK, dynamic_lapses=[[-0.01, 1], [0, 0]])),
    "some share nothing": company(replace(BOOK, profit_share=0.9 * (BOOK.terms < 9))),
    "fixed mix": company(BOOK, strategy=replace(STRATEGY, corridor=0, dealing_costs=0)),
}


@pytest.mark.parametrize("name", FIRMS)
def test_the_kernel_matches_its_twin(name):
    fund, basis = simulator(FIRMS[name], years=16)
    market = next(basis.markets(0, 1))
    ours = pickle.loads(pickle.dumps(fund)).project(market)
    np.testing.assert_allclose(ours, twin.project(fund, market), rtol=0, atol=1e-11 * fund.value)
    assert not ours[:, BOOK.last_year + 1 :].any()


@pytest.mark.parametrize("name", FIRMS)
def test_nothing_leaks(name):
    values = present_values(FIRMS[name])
    assert_mean(values["leakage"], 0)
    np.testing.assert_allclose(values["leakage"], -values["gains"], rtol=0, atol=1e-3)
    hedged = values["paid"] - values["hedge"]
    np.testing.assert_allclose(values["guaranteed"] + values["discretionary"], hedged)


@pytest.mark.parametrize("seed", range(20))
def test_any_book_pays_its_guarantee_and_accounts_for_the_whole_fund(seed):
    draw = np.random.default_rng(seed)
    savings = replace(
        contracts(points=5, longest=40),
        guaranteed_rate=draw.uniform(-0.02, 0.08, 5),
        profit_share=[1, *draw.choice([0, 0.5, 1], 4)],
        provision_years=int(draw.integers(1, 12)),
        lapses=draw.choice([0, 0.05, 0.99, 1], 3),
        ages=draw.integers(20, 111, 5),
    )
    shares = alm.Equity(name="More", market_value=1e9, book_value=draw.uniform(1e8, 4e9))
    holdings = [*HOLDINGS, shares, alm.Cash(name="Loan", market_value=draw.uniform(-1e8, 0))]
    strategy = STRATEGY if seed % 2 else None
    fund, basis = simulator(company(savings, holdings=holdings, strategy=strategy, mortality=RISK))
    market = next(basis.markets(0, 1))
    paid, guaranteed, profits, costs, gains = fund.project(market)
    assert (paid >= guaranteed - 1e-12 * fund.value).all()
    spent = ((paid + profits + costs - gains) * market.paths["deflator"]).sum(axis=0)
    np.testing.assert_allclose(spent, fund.value, rtol=1e-10)


def test_the_hedge_removes_most_of_the_variance_when_profits_are_shared():
    values = present_values(FIRMS["strategy"])
    assert (values["paid"] - values["hedge"]).var() < 0.5 * values["paid"].var()


def test_the_leakage_check_sees_shares_that_earn_too_much():
    def spoil(market):
        market.paths["equity"][:] *= 1.01 ** np.arange(market.years + 1)[:, None]
        return market

    assert errors_away(present_values(FIRMS["strategy"], spoil=spoil)["leakage"], 0) > 4


@pytest.mark.parametrize("risk", [MortalityRisk(), RISK])
def test_merged_points_pay_what_they_pay_one_by_one(risk):
    # On cash, and with no provision or top-up, points have no bearing on each other.
    book = replace(contracts(8, 6), provision=0, profit_share=0, guaranteed_rate=0.01)
    names = ("accounts", "terms", "ages", "seniorities")

    def paid(savings):
        return block(company(savings, mortality=risk), years=6).paid

    alone = (replace(book, **{n: getattr(book, n)[at] for n in names}) for at in range(8))
    np.testing.assert_allclose(paid(book), sum(map(paid, alone)), rtol=1e-11, atol=1e-5)


def test_the_cost_does_not_grow_with_the_model_points():
    fund, _ = simulator(company(contracts(points=20_000)))
    assert len(fund.policies.cohort) == 4 * 10  # guarantees, and places in the lapse table


def test_a_shorter_horizon_gives_the_same_first_years():
    short, long = (block(FIRMS["mortality risk"], years=years).paid for years in (3, 14))
    np.testing.assert_allclose(short, long[:4], rtol=1e-12)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"accounts": [1, -2]}, "accounts of model point 2 is -2"),
        ({"accounts": [1, 2], "terms": [3, 0]}, "model point 2 is already past"),
        ({"accounts": [1, 2], "terms": [3, 4, 5]}, "terms has 3 values for 2"),
        ({"accounts": []}, "accounts are all 0"),
        ({"terms": float("nan")}, "finite"),
        ({"profit_share": 85}, "Rates are decimals"),
        ({"lapses": [0.1, 0.2]}, "needs the seniority"),
        ({"contract_expense": 5}, "needs the count"),
        ({"mortality": LifeTable.standard("TV 88-90")}, "needs the age"),
        ({"provision": [1, 2, 3]}, "at most one amount"),
        ({"provision": 5, "provision_years": 0}, "at most one amount"),
        ({"provision": 5, "profit_share": 0}, "belongs to no one"),
        ({"dynamic_lapses": [[0, 0], [-0.01, 0.1]]}, "by rising gap"),
        ({"dynamic_lapses": [[0, 0], [1]]}, "regular list"),
    ],
)
def test_bad_contracts_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        plain(**given)


def test_the_holdings_must_be_able_to_back_the_contracts():
    with pytest.raises(InputError, match="Add the holdings"):
        simulator(company(BOOK, holdings=[], strategy=None))
    with pytest.warns(InputWarning, match="as if it held enough"):
        simulator(company(BOOK, holdings=HOLDINGS[3:]))
    with pytest.warns(InputWarning, match="in the same unit"):
        certain(plain(), [*CASH, alm.Equity(name="Shares", market_value=9, book_value=9000)])
    with pytest.raises(InputError, match="Give a positive one"):
        certain(plain(), [alm.Bond(name="Gift", nominal=9, coupon=0, maturity=2, book_value=0)])
