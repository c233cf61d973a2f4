from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import esg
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
