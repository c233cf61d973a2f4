"""The whole demo against its NumPy twin, which draws other numbers."""

import numpy as np
import pytest

from alm.projection.digest import digest
from alm.projection.results import results
from alm.risk.measures import Estimate, value_at_risk
from benchmarks.twins import bootstrap
from benchmarks.twins import demo as twin
from scenarios.examples import example_study
from scenarios.study.loading import load_study
from tests.support import motor_triangle

SCENARIOS = 20_480


@pytest.fixture(scope="module")
def both():
    projector = load_study(example_study("motor"), company=True).projector
    ours = results(projector, digest(projector, 0, SCENARIOS), [0.995])
    return ours, twin.study(projector, SCENARIOS, seed=1)


def test_the_scr_agrees_within_sampling_error(both):
    ours, theirs = both
    scr, other = Estimate(*ours["capital"]["scr"].values), value_at_risk(theirs["loss"], 0.995)
    assert theirs["scr"] == other.value
    assert abs(scr.value - other.value) < 3 * np.hypot(scr.standard_error, other.standard_error)


def test_each_risk_agrees_within_sampling_error(both):
    ours, theirs = both
    for risk, value in theirs["standalone"].items():
        alone = Estimate(*ours["capital"]["standalone"].sel(risk=risk).values)
        assert abs(alone.value - value) < 4 * np.sqrt(2) * alone.standard_error, risk


def test_every_yearly_mean_agrees_within_sampling_error(both):
    ours, theirs = both
    for name, means in theirs["means"].items():
        gaps = ours["projection"][name].sel(estimate="value").values - means
        assert (abs(gaps) <= 4 * np.sqrt(2) * theirs["errors"][name] + 1e-3).all(), name


def test_the_twin_reserves_again_as_a_fresh_chain_ladder_does():
    paid, generator = motor_triangle().cumulative, np.random.default_rng(1)
    increments = bootstrap.future_increments(
        paid, lambda cells, size: generator.integers(size, size=(cells, 5)), generator.gamma
    )
    _, reserves = twin.run_off(paid, increments, np.ones((15, 15, 5)))
    for year in (1, 6, 13):
        fresh = bootstrap.expected_payments(paid, increments, year).sum(axis=0)
        np.testing.assert_allclose(reserves[year], fresh, rtol=1e-9)
