import numpy as np
import pytest
import xarray as xr

import alm
import esg
from alm.projection.projector import Projector
from benchmarks.twins import trading as twin
from tests.company.books import HOLDINGS, LIABILITIES, MIX, STRATEGIES, company, economy, project
from tests.support import assert_mean, assert_motor_case, errors_away, motor_curve, motor_triangle

pytestmark = pytest.mark.filterwarnings("ignore:.*valued approximately")
CIR = esg.CIR(speed=0.2, volatility=0.07, level=0.03, start=0.02)


def deflated_wealth(paths):
    """All that has left the company, and what it still holds, by year."""
    spent = ((paths["outgo"] + paths["dealing_costs"]) * paths["deflator"]).cumsum("time")
    return (spent + paths["assets"] * paths["deflator"]).values[1:]


@pytest.mark.parametrize("rates", [None, CIR], ids=["hull-white", "cir++"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_leakage(strategy, rates):
    paths = project(company(strategy=STRATEGIES[strategy]), economy(rates), measure="risk-neutral")
    assert_mean(deflated_wealth(paths), 1.655e9)


def test_the_leakage_check_fails_in_the_real_world():
    assert errors_away(deflated_wealth(project(company())), 1.655e9) > 8


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("debt", [0, 2e9], ids=["solvent", "ruined"])
def test_no_leakage_to_the_cent_without_market_risk(strategy, debt):
    still = {name: esg.BlackScholes(volatility=0, income_yield=0.03) for name in economy().indices}
    world = esg.Economy(
        curve=economy().curve,
        rates=esg.Vasicek(speed=0.1, volatility=0),
        inflation=economy().inflation,
        indices=still,
    )
    owed = LIABILITIES | {"debt": alm.CashFlows(times=[4.5, 6], amounts=[debt, -debt])}
    firm = company(liabilities=owed, strategy=STRATEGIES[strategy])
    paths = project(firm, world, scenarios=200, years=30, measure="risk-neutral")
    np.testing.assert_allclose(deflated_wealth(paths), 1.655e9, rtol=1e-12)


@pytest.mark.parametrize("rates", [None, CIR], ids=["hull-white", "cir++"])
@pytest.mark.parametrize("name", ["loan", "rents"])
def test_a_best_estimate_is_the_value_of_what_is_then_paid(name, rates):
    firm = company([], {name: LIABILITIES[name]})
    paths = project(firm, economy(rates), 40_000, 25, measure="risk-neutral")
    paid = (paths["outgo"] * paths["deflator"]).cumsum("time")
    value = (paid + paths["best_estimate"] * paths["deflator"]).values
    assert_mean(value[1:], value[0, 0])


def test_best_estimate_of_claims_covers_the_run_off_whatever_the_horizon():
    world = esg.Economy(curve=motor_curve(), rates=esg.Vasicek(speed=0.2, volatility=0.01))
    firm = company([], {"motor": LIABILITIES["motor"]})
    short, long = (project(firm, world, 100, years) for years in (1, 20))
    assert_motor_case("be_claims", short["best_estimate"][0])
    xr.testing.assert_equal(short, long.isel(time=slice(2)))


def test_claims_are_revalued_on_each_scenario_s_curve():
    certain = np.where(np.add.outer(range(5), range(5)) < 5, 100.0, np.nan)
    firm = company([], {"line": alm.Claims(triangle=alm.Triangle(certain, cumulative=False))})
    paths = economy().simulate(scenarios=50, years=1, seed=4, measure="real-world").isel(time=1)
    rates = economy().zero_rates(paths, maturities=[1, 2, 3])
    expected = [300, 200, 100] @ ((1 + rates) ** -rates["maturity"]).values
    np.testing.assert_allclose(project(firm, scenarios=50)["best_estimate"][1], expected)


def test_each_risk_s_loss_is_that_of_its_own_holdings():
    parts = project(company(), scenarios=50)["loss_by_risk"]
    for risk, held in (("equity", HOLDINGS[2]), ("property", HOLDINGS[3])):
        alone = project(company([held], {}), scenarios=50)["loss"]
        np.testing.assert_allclose(parts.sel(risk=risk), alone, atol=1e-4)


def test_indexed_flows_are_refused_where_their_value_would_be_far_off():
    with pytest.warns(esg.InputWarning, match="Feller"):
        rates = esg.CIR(speed=0.1, volatility=0.15, level=0.03, start=0.02)
    with pytest.raises(esg.InputError, match=r"'rents'.*Set that correlation to 0"):
        project(company(), economy(rates))


def test_indexed_claims_follow_each_scenario_s_prices():
    plain = project(company([], {"motor": LIABILITIES["motor"]}), scenarios=50)
    indexed = {"motor": alm.Claims(triangle=motor_triangle(), indexed=True)}
    with pytest.warns(esg.InputWarning, match="counted twice"):
        paths = project(company([], indexed), scenarios=50)
    prices = economy().simulate(scenarios=50, years=10, seed=4, measure="real-world")["price_index"]
    np.testing.assert_allclose(paths["outgo"], plain["outgo"] * prices.values)
    assert (paths["best_estimate"][0] > 1.05 * plain["best_estimate"][0]).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_books_balance_in_every_scenario(strategy):
    paths = project(company(strategy=STRATEGIES[strategy]), scenarios=2000)
    received = paths["bond_flows"] + paths["income"] + paths["interest"] + paths["sales"]
    spent = paths["outgo"] + paths["purchases"] + paths["dealing_costs"]
    np.testing.assert_allclose(paths["cash"].diff("time"), (received - spent)[1:], atol=1e-4)
    np.testing.assert_allclose(paths["loss_by_risk"].sum("risk"), paths["loss"], atol=1e-4)


@pytest.mark.parametrize("strategy", ["fixed mix", "corridors and costs", "sales only when short"])
def test_trading_matches_its_twin(strategy):
    rule = STRATEGIES[strategy]
    projector = Projector(company(strategy=rule), economy(), years=25, seed=4, measure="real-world")
    paths = next(projector.outcomes(0, 1024)).paths
    weights, corridors, costs = rule.rules()
    held, paid = twin.project(
        cash=5e7,
        values=[3e8, 1e8],
        returns=projector.portfolio.returns(next(projector.basis.markets(0, 1024))),
        outgo=paths["outgo"],
        weights=weights,
        corridors=corridors,
        costs=costs,
        bond_term=rule.bond_term,
    )
    assert (paths["assets"] < 0).any()
    np.testing.assert_allclose([paths[name] for name in MIX], held, rtol=1e-8, atol=1e-2)
    np.testing.assert_allclose(paths["dealing_costs"], paid, rtol=1e-8, atol=1e-2)


def test_weights_stay_in_their_corridors_and_trades_wait_for_a_breach():
    paths = project(company(liabilities={}, strategy=STRATEGIES["corridors and costs"])).isel(
        time=slice(1, None)
    )
    gaps = np.max([abs(paths[name] / paths["assets"] - MIX[name]) for name in MIX], axis=0)
    traded = (paths["purchases"] + paths["sales"]).values > 0
    assert gaps[traded].max() < 1e-12
    assert 0.035 < gaps[~traded].max() <= 0.04


def test_a_class_not_yet_held_is_bought_on_its_own_index():
    firm = company([HOLDINGS[-1]], {}, strategy=alm.Strategy(weights={"equity": 1}))
    paths = project(firm, scenarios=10, years=2)
    index = economy().simulate(scenarios=10, years=2, seed=4, measure="real-world")["equity"].values
    total_return = index[2] / index[1] * np.exp(0.03)
    np.testing.assert_allclose(paths["assets"][2], paths["assets"][1] * total_return)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: alm.Strategy(weights={"equity": 0.9}), "add up to 0.9"),
        (lambda: alm.Strategy(weights={"bonds": 1}), "Did you mean 'bond'"),
        (lambda: alm.Strategy(weights={"bond": 1}), "bond_term is missing"),
        (
            lambda: project(company(strategy=alm.Strategy(weights={"cash": 1}))),
            "no weight for bond",
        ),
        (
            lambda: project(company([alm.Equity(name="A", market_value=1, index="equty")])),
            "'equity'",
        ),
        (lambda: project(company([], LIABILITIES), esg.Economy(rates=0.03)), "'rents'.*inflation"),
        (lambda: alm.CashFlows(times=[-1], amounts=[5]), "flow 1 is 5 at time -1"),
        (lambda: alm.Bond(name="B", nominal=100, coupon=4, maturity=3), "decimals"),
        (lambda: company([], dict.fromkeys("ab", LIABILITIES["motor"])), "lines a and b"),
        (lambda: alm.capital(project(company(), None, 9, measure="risk-neutral")), "real-world"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(esg.InputError, match=message):
        build()
