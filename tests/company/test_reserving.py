import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import alm
import esg
from alm.reserving.poisson import PoissonBootstrap
from benchmarks.twins import bootstrap as twin
from esg.sampling.streams import Streams, draw_uniforms
from tests.support import assert_mean, assert_motor_case, motor_curve, motor_triangle

NAN = np.nan
MOTOR = motor_triangle()


def test_chain_ladder():
    fit = alm.reserve(MOTOR)
    assert_motor_case("cl_factors", fit["factor"][:-1])
    assert_motor_case("cl_ultimates_2008_2022", fit["ultimate"])
    assert_motor_case("cl_reserves_2008_2022", fit["reserve"].sel(origin=range(2008, 2023)))
    assert_motor_case("cl_reserve_total", fit["reserve"].sum())
    assert_motor_case("cl_cash_flows_2023_2036", fit["payments"][1:])
    assert_motor_case("cl_payment_pattern_1_15", fit["pattern"])
    values = fit["payments"] * motor_curve().discount(fit["time"])
    assert_motor_case("be_claims_duration", (values * fit["time"]).sum() / values.sum())


def test_bootstrap():
    draws = alm.bootstrap(MOTOR, scenarios=100_000, seed=0)
    total = draws["reserve"].sum("origin")
    assert draws["reserve"].dims == ("origin", "scenario")
    assert_motor_case("glm_odp_dispersion", draws.attrs["dispersion"])
    assert_motor_case("bootstrap_odp_mean", total.mean())
    assert_motor_case("bootstrap_odp_standard_deviation", total.std())
    assert_motor_case("bootstrap_odp_quantile_75", total.quantile(0.75))
    assert_motor_case("bootstrap_odp_quantile_995", total.quantile(0.995))
    loss = draws["one_year_loss"]
    assert_motor_case("one_year_odp_rereserving_standard_deviation", loss.std())
    assert_motor_case("one_year_odp_rereserving_loss_quantile_995", loss.quantile(0.995))
    np.testing.assert_allclose(draws["payments"].sum("time"), total, rtol=1e-12)
    assert not draws["outstanding"][-1].any()
    shorter = alm.bootstrap(MOTOR, scenarios=1000, seed=0)
    xr.testing.assert_equal(shorter, draws.isel(scenario=slice(1000)))


def test_resampling_matches_its_twin_draw_for_draw():
    streams = Streams(seed=5, first=0, count=64)
    model = PoissonBootstrap(alm.Claims(triangle=MOTOR).selection)

    def pick(cells, size):
        stream, uniforms = streams.open("line/residuals"), np.empty((cells, 64))
        for row in uniforms:
            draw_uniforms(stream, row)
        return (uniforms * size).astype(int)

    model.dispersion = 0.0
    means = twin.future_increments(MOTOR.cumulative, pick, gamma=lambda shapes: shapes)
    draws = model.draw(streams, "line", 14)
    np.testing.assert_allclose(draws.reserves, means.sum(axis=1), rtol=1e-9, atol=1e-3)
    for year in (1, 2, 13):
        expected = twin.expected_payments(MOTOR.cumulative, means, year)
        np.testing.assert_allclose(draws.expected[year, 1 : 15 - year], expected, rtol=1e-8)


def test_process_error_matches_its_twin_in_law():
    generator, count = np.random.default_rng(0), 20_000
    theirs = twin.future_increments(
        MOTOR.cumulative,
        lambda cells, size: generator.integers(size, size=(cells, count)),
        generator.standard_gamma,
    ).sum(axis=1)[1:]
    ours = alm.bootstrap(MOTOR, scenarios=count, seed=1)["reserve"].values[1:]
    assert_mean(ours - theirs, 0)
    assert_mean(ours**2 - theirs**2, 0)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.integers(3, 9), st.integers(2, 9), st.integers(0, 2), st.integers(0, 10**6))
def test_a_triangle_without_noise_has_a_certain_reserve(origins, ages, late, seed):
    generator = np.random.default_rng(seed)
    ages = min(ages, origins + late)
    square = np.outer(generator.uniform(1, 9, origins), generator.uniform(1, 9, ages))
    past = np.add.outer(np.arange(origins), np.arange(ages)) < origins + late
    triangle = alm.Triangle(np.where(past, square, NAN), cumulative=False)
    truth = np.where(past, 0, square).sum(axis=1)
    np.testing.assert_allclose(alm.reserve(triangle)["reserve"], truth, atol=1e-9)
    draws = alm.bootstrap(triangle, scenarios=3, seed=seed)
    np.testing.assert_allclose(draws["reserve"][:, 2], truth, atol=1e-9)
    np.testing.assert_allclose(draws["one_year_loss"], 0, atol=1e-9)


def test_erratic_triangles_are_redrawn_and_counted():
    paid = [[1, 90, 5, 2], [40, 3, 30, NAN], [2, 70, NAN, NAN], [30, NAN, NAN, NAN]]
    triangle = alm.Triangle(paid, cumulative=False)
    draws = alm.bootstrap(triangle, scenarios=2000, seed=0)
    assert draws.attrs["redraws"] > 100
    assert np.isfinite(draws["reserve"]).all()
    shorter = alm.bootstrap(triangle, scenarios=7, seed=0)
    xr.testing.assert_equal(shorter, draws.isel(scenario=slice(7)))


@pytest.mark.parametrize(
    ("cell", "paid", "message"),
    [
        ((1, 13), 354_740_348, "bootstrap's variance.*development year 14"),
        ((9, 5), 500_000_000, "bootstrap's variance.*origin 2017, development year 6"),
        ((14, 0), 0, "origin 2022 has paid 0 so far"),
    ],
)
def test_cells_that_would_sway_the_capital_are_named(cell, paid, message):
    values = MOTOR.cumulative.copy()
    values[cell] = paid
    triangle = alm.Triangle(values, cumulative=True, origins=MOTOR.origins)
    with pytest.warns(esg.InputWarning, match=message):
        alm.bootstrap(triangle, scenarios=1, seed=0)


def test_the_currency_unit_only_scales_the_result():
    base = alm.bootstrap(MOTOR, scenarios=100, seed=0)["reserve"].values
    for scale in (2.0**-60, 2.0**40):
        scaled = alm.Triangle(MOTOR.cumulative * scale, cumulative=True)
        draws = alm.bootstrap(scaled, scenarios=100, seed=0)["reserve"].values
        np.testing.assert_allclose(draws / scale, base, rtol=1e-9)


@pytest.mark.parametrize(
    ("paid", "message"),
    [
        ([[1, 2, 3], [1, NAN, NAN], [1, NAN, NAN]], "origin 2, development year 2 is empty"),
        ([[1, NAN, NAN], [1, 2, NAN], [1, 2, 3]], "oldest origin comes first"),
        ([[1, 2, 3], [1, 2, 0], [1, 0, 0]], "future cells hold zeros"),
        ([[0, 2, 3], [0, 2, NAN], [1, NAN, NAN]], "no factor leads from development year 1 to 2"),
        ([[1, 2], [1, NAN]], "Give more origins"),
        ([1, 2, 3], "shape"),
        ([["a"]], "table of numbers"),
    ],
)
def test_refusals(paid, message):
    with pytest.raises(esg.InputError, match=message):
        alm.bootstrap(alm.Triangle(paid, cumulative=True), scenarios=10, seed=0)
