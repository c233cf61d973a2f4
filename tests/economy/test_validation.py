from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import esg
from tests.calibration import histories
from tests.economy.test_martingales import INDICES, RATES, RectangleVasicek, UncompensatedMerton
from tests.support import CaseCurve

pytestmark = pytest.mark.filterwarnings("ignore:CIR breaks the Feller")
INFLATION = esg.Inflation(speed=0.3, volatility=0.01, level=0.02, start=0.04)
PAIRS = {("rates", "equity"): -0.3, ("equity", "jumpy"): 0.5, ("rates", "inflation"): 0.4}


def economy(name="hull-white, shifted"):
    return esg.Economy(
        curve=CaseCurve() if "shifted" in name else None,
        rates=RATES[name](),
        indices=INDICES,
        inflation=INFLATION,
        correlation=PAIRS,
    )


def simulate(world, scenarios=20_000, seed=0, measure="risk-neutral", **others):
    return world.simulate(scenarios=scenarios, years=12, seed=seed, measure=measure, **others)


def failed_families(paths, against):
    verdict = esg.validate(paths, against=against)
    return set(verdict["family"].values[~verdict["passed"].values])


@pytest.mark.parametrize("measure", ["risk-neutral", "real-world"])
@pytest.mark.parametrize("name", RATES)
def test_right_scenarios_pass(name, measure):
    verdict = esg.validate(simulate(economy(name), 30_000, measure=measure), against=economy(name))
    assert verdict["passed"].all()
    families = {"means", "variances", "correlations"}
    if measure == "risk-neutral":
        families |= {"deflator", "bonds", "indices", "options"}
    assert set(verdict["family"].values) == families


def test_small_right_sets_seldom_fail():
    world = economy()
    # At the promised 1%, more than 3 failures in 60 have a chance of 0.3%.
    assert sum(bool(failed_families(simulate(world, 300, seed), world)) for seed in range(60)) <= 3


@pytest.mark.parametrize(
    ("change", "family"),
    [
        (
            {"indices": INDICES | {"jumpy": UncompensatedMerton(**vars(INDICES["jumpy"]))}},
            "indices",
        ),
        ({"indices": INDICES | {"equity": replace(INDICES["equity"], volatility=0.17)}}, "options"),
        ({"rates": RectangleVasicek(**vars(RATES["hull-white, shifted"]()))}, "deflator"),
        ({"rates": esg.Vasicek(speed=0.05, volatility=0.011)}, "variances"),
        ({"curve": esg.Curve.flat(0.03)}, "bonds"),
        ({"inflation": replace(INFLATION, level=0.021)}, "means"),
        ({"correlation": PAIRS | {("rates", "equity"): -0.28}}, "correlations"),
    ],
)
def test_each_kind_of_fault_is_caught(change, family):
    assert family in failed_families(simulate(replace(economy(), **change)), economy())


def test_real_world_scenarios_passed_off_as_risk_neutral_fail_with_no_model_known():
    paths = simulate(economy(), measure="real-world").assign_attrs(measure="risk-neutral")
    assert "indices" in failed_families(paths, None)


def test_antithetic_pairs_mirror_each_other_and_count_as_one():
    paths = simulate(economy(), antithetic=True)
    rate = paths["short_rate"].values
    np.testing.assert_allclose((rate[:, ::2] + rate[:, 1::2]).std(axis=1), 0, atol=1e-15)
    lazy = simulate(economy(), 500, antithetic=True, chunks=77)
    xr.testing.assert_equal(lazy.compute(), paths.isel(scenario=slice(500)))

    verdict = esg.validate(paths, against=economy())
    assert verdict["passed"].all()
    pairs = paths["deflator"].values[1].reshape(-1, 2).mean(axis=1)
    assert verdict["standard_error"][0] == pytest.approx(pairs.std(ddof=1) / 100)
    assert verdict["standard_error"][0] < 0.1 * paths["deflator"][1].std() / np.sqrt(20_000)


def test_refusals():
    paths = simulate(economy(), 200)
    broken = paths.copy(deep=True)
    broken["equity"][3, 17] = np.nan
    for given, message in (
        (paths.isel(scenario=slice(50)), "the tests need 100"),
        (paths.isel(time=slice(1, None)), "hold 0, 1 and every later"),
        (paths.drop_attrs(), "the measure is None"),
        (paths.assign_attrs(measure="real-world"), "nothing can be tested"),
        (broken, "equity is nan in scenario 17, time 3"),
    ):
        with pytest.raises(esg.InputError, match=message):
            esg.validate(given)
    with pytest.raises(esg.InputError, match="even number"):
        simulate(economy(), 201, antithetic=True)


def with_zero_rates(world, maturities=(1, 10), **others):
    paths = simulate(world, **others)
    return paths.assign(zero_rate=world.zero_rates(paths, maturities=maturities))


TWISTING = replace(histories.TWISTING, price_of_risk=0.2, second_price_of_risk=-0.3)


@pytest.mark.parametrize("world", [*RATES, "g2"])
def test_real_world_zero_rates_cash_and_prices_are_held_to_the_models(world):
    world = replace(economy(), rates=TWISTING) if world == "g2" else economy(world)
    paths = with_zero_rates(world, measure="real-world")
    assert not failed_families(paths, world)
    growth, rates = np.exp(0.005 * paths["time"]), paths["zero_rate"]
    for subject, change in {
        "10-year zero rate": {"zero_rate": rates + 0.001},
        "1-year zero rate": {"zero_rate": 0 * rates + rates.mean("scenario")},
        "log return of cash": {"deflator": paths["deflator"] / growth},
        "log price index": {"price_index": paths["price_index"] * growth},
    }.items():
        verdict = esg.validate(paths.assign(change), against=world)
        assert subject in verdict["subject"].values[~verdict["passed"].values]


def test_what_real_world_scenarios_leave_untested_is_listed():
    world = replace(economy(), curve=esg.Curve.from_zero_rates(maturities=[15], rates=[0.03]))
    longer = replace(world, curve=esg.Curve.flat(0.03))
    paths = with_zero_rates(longer, (1, 10, 20), scenarios=500, measure="real-world")
    verdict = esg.validate(paths.drop_vars("deflator"), against=world)
    assert verdict["passed"].all()
    assert verdict["year"].values[verdict["subject"] == "10-year zero rate"].max() == 5
    assert "zero rates whose maturity" in verdict.attrs["not_tested"]
    assert "variances of the indices" in verdict.attrs["not_tested"]


@pytest.mark.parametrize("measure", ["risk-neutral", "real-world"])
@pytest.mark.parametrize("rates", [0.03, esg.CIR(speed=0.3, volatility=0, level=0.03, start=0.02)])
def test_six_decimals_do_not_fail_a_figure_that_has_no_sampling_error(rates, measure):
    world = esg.Economy(rates=rates, indices={"equity": esg.BlackScholes(volatility=0.2)})
    paths = with_zero_rates(world, scenarios=2000, measure=measure, antithetic=True)
    assert not failed_families(paths.map(lambda path: path.round(6), keep_attrs=True), world)


def test_a_set_with_no_short_maturity_draws_a_warning():
    with pytest.warns(esg.InputWarning, match="shortest rate is for 5 years"):
        esg.ScenarioSet(paths=with_zero_rates(economy(), (5, 10), scenarios=10))


def test_indexed_bonds_reprice_when_inflation_follows_the_second_factor():
    world = replace(economy(), rates=TWISTING, correlation={("rates2", "inflation"): 0.8})
    assert not failed_families(simulate(world, antithetic=True), world)
