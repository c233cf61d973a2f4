"""Reproducibility, the NumPy twins, and refusals."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import esg
from benchmarks.twins import economy as twin
from esg.sampling.streams import Streams, draw_uniforms
from tests.support import CaseCurve

EQUITY = esg.BlackScholes(volatility=0.2, income_yield=0.02)
JUMPY = esg.Merton(volatility=0.1, jump_intensity=3, jump_mean=-0.05, jump_volatility=0.1)
VASICEK = esg.Vasicek(speed=0.2, volatility=0.01)
EVERYTHING = esg.Economy(
    curve=CaseCurve(),
    rates=esg.CIR(speed=0.3, volatility=0.08, level=0.04, start=0.02),
    inflation=esg.Inflation(speed=0.4, volatility=0.01, level=0.02, start=0.03),
    indices={"equity": EQUITY, "jumpy": JUMPY},
    correlation={("rates", "inflation"): 0.3, ("equity", "jumpy"): 0.5},
)


def simulate(economy, scenarios=300, years=3, seed=0, **others):
    others = {"measure": "risk-neutral", "steps_per_year": 4} | others
    return economy.simulate(scenarios=scenarios, years=years, seed=seed, **others)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 1500), st.integers(50, 700), st.integers(1, 3))
def test_a_scenario_depends_on_its_seed_and_number_only(scenarios, chunks, years):
    whole = simulate(EVERYTHING, 1500).isel(scenario=slice(scenarios), time=slice(4 * years + 1))
    xr.testing.assert_equal(simulate(EVERYTHING, scenarios, years), whole)
    lazy = simulate(EVERYTHING, scenarios, years, chunks=chunks)
    assert lazy["equity"].chunks is not None
    xr.testing.assert_equal(lazy.compute(), whole)


def test_seed_zero_is_a_seed_like_any_other():
    xr.testing.assert_identical(simulate(EVERYTHING, seed=0), simulate(EVERYTHING, seed=0))
    assert (simulate(EVERYTHING, seed=0) != simulate(EVERYTHING, seed=1))["equity"][1:].all()


def test_other_indices_and_their_order_change_nothing():
    def equity(**indices):
        return simulate(esg.Economy(curve=CaseCurve(), rates=VASICEK, indices=indices))["equity"]

    xr.testing.assert_equal(equity(equity=EQUITY), equity(jumpy=JUMPY, equity=EQUITY, a=EQUITY))


def test_perfect_correlation_is_allowed():
    indices, pairs = {"a": EQUITY, "b": EQUITY}, {("a", "b"): 1.0}
    paths = simulate(esg.Economy(rates=0.03, indices=indices, correlation=pairs))
    np.testing.assert_allclose(paths["a"], paths["b"], rtol=1e-7)


def test_a_constant_rate_takes_no_memory():
    paths = simulate(esg.Economy(rates=0.03), scenarios=10**6)
    assert paths["deflator"].values.strides[1] == 0
    np.testing.assert_allclose(paths["deflator"][:, 0], np.exp(-0.03 * paths["time"]))


def test_zero_rates_start_on_the_curve():
    rates = EVERYTHING.zero_rates(simulate(EVERYTHING), maturities=[0.5, 1, 30])
    assert rates.dims == ("maturity", "time", "scenario")
    np.testing.assert_allclose(rates[:, 0, 0], CaseCurve().zero_rate([0.5, 1, 30]), rtol=1e-12)


STREAMS = Streams(seed=0, first=0, count=300)


def test_gaussian_kernels_match_their_twin():
    indices = {"a": EQUITY, "b": esg.BlackScholes(volatility=0.1)}
    pairs = {("rates", "a"): -0.3, ("a", "b"): 0.5}
    economy = esg.Economy(curve=CaseCurve(), rates=VASICEK, indices=indices, correlation=pairs)
    paths = simulate(economy)
    names = ["increment/rates", "integral/rates", "increment/a", "increment/b"]
    normals = np.array([STREAMS.normals(f"economy/{name}", 12) for name in names])
    expected = twin.hull_white_paths(
        curve=CaseCurve(),
        speed=0.2,
        volatility=0.01,
        indices=list(indices.values()),
        correlation=economy.correlation_matrix,
        times=paths["time"].values,
        normals=lambda step: normals[:, step],
    )
    np.testing.assert_allclose(paths.to_dataarray(), expected, rtol=1e-10, atol=1e-13)


def test_cir_kernel_matches_its_twin():
    with pytest.warns(esg.InputWarning, match="Feller.*0.006.*0.0225"):
        model = esg.CIR(speed=0.1, volatility=0.15, level=0.03, start=0.002)
    paths = simulate(esg.Economy(rates=model), years=1, steps_per_year=1)
    count = model.substeps(1.0)
    bridge = STREAMS.normals("economy/bridge/rates", count)
    bridge += STREAMS.normals("economy/increment/rates", 1) / np.sqrt(count) - bridge.mean(axis=0)
    rate, integral = np.full(300, model.start), 0.0
    for normal in bridge:
        rate, gain = twin.cir_step(model, rate, normal, 1 / count)
        integral += gain
    assert (rate == 0).any()
    np.testing.assert_allclose(paths["short_rate"][1], rate, rtol=1e-8, atol=1e-13)
    np.testing.assert_allclose(paths["deflator"][1], np.exp(-integral), rtol=1e-12)


def test_jump_kernel_matches_its_twin():
    stream, uniforms = STREAMS.open("economy/jump-count/s"), np.empty((10, 300))
    for row in uniforms:
        draw_uniforms(stream, row)
    normals = STREAMS.normals("economy/jump-size/s", 5)
    expected = twin.merton_jumps(JUMPY, 0.5, 5, uniforms, normals)
    np.testing.assert_allclose(JUMPY.log_jumps("s", STREAMS, 0.5, 5), expected, atol=1e-14)


@pytest.mark.parametrize("expected", [0.002, 0.04, 1.5, 80.0])
def test_jumps_are_poisson_in_each_step_and_independent_between_steps(expected):
    model = esg.Merton(volatility=0, jump_intensity=expected, jump_mean=1, jump_volatility=0)
    counts = model.log_jumps("s", Streams(seed=2, first=0, count=30_000), 1.0, 12)
    for part in (counts[:1], counts[-1:], counts[3:5], counts):
        law, totals = stats.poisson(expected * len(part)), part.sum(axis=0)
        for level in np.unique(law.ppf([0.01, 0.5, 0.9, 0.999])):
            beyond = int((totals > level).sum())
            assert stats.binomtest(beyond, len(totals), law.sf(level)).pvalue > 1e-4


def test_the_timed_twin_of_cir_and_merton_has_the_same_law():
    indices, pairs = {"a": JUMPY, "b": JUMPY}, {("rates", "a"): -0.3, ("a", "b"): 0.5}
    shared = {"curve": CaseCurve(), "rates": EVERYTHING.rates}
    economy = esg.Economy(**shared, indices=indices, correlation=pairs)
    paths = simulate(economy, 20_000, 2, steps_per_year=12)
    others = twin.cir_merton_paths(
        **shared,
        indices=[JUMPY, JUMPY],
        correlation=economy.correlation_matrix,
        times=paths["time"].values,
        scenarios=20_000,
        generator=np.random.default_rng(0),
    )
    for ours, theirs in zip(paths.to_dataarray().values, others, strict=True):
        assert stats.ks_2samp(ours[-1], theirs[-1]).pvalue > 1e-4


def correlated(pairs):
    return esg.Economy(rates=0.03, indices=dict.fromkeys("abc", EQUITY), correlation=pairs)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: esg.BlackScholes(volatility=-0.2), "volatility is -0.2; it must be at least 0"),
        (lambda: esg.BlackScholes(volatility=20), "Rates are decimals"),
        (lambda: esg.Vasicek(speed=np.nan, volatility=0.01), "speed is nan"),
        (lambda: esg.Economy(rates=VASICEK), "needs level and start"),
        (lambda: esg.Economy(rates=0.03, curve=CaseCurve()), "no room for a curve"),
        (lambda: esg.Economy(rates=0.03, indices={"deflator": EQUITY}), "reserved"),
        (lambda: esg.Economy(rates=VASICEK, curve=0.03), "curve is 0.03; give an instance"),
        (lambda: esg.Economy(rates=0.03, inflation=0.02), "inflation is 0.02"),
        (lambda: esg.Economy(rates=0.03, indices={"equity": 0.2}), "equity is 0.2"),
        (lambda: correlated({("a", "b"): 0.9, ("b", "c"): 0.9}), "semi-definite.*a, b, c"),
        (lambda: correlated({("a", "b"): 0.1, ("b", "a"): 0.2}), "each pair once"),
        (lambda: correlated({("a", "bb"): 0.1}), "Did you mean 'b'"),
        (lambda: simulate(EVERYTHING, measure="risk neutral"), "Did you mean 'risk-neutral'"),
        (lambda: simulate(EVERYTHING, seed=None), "seed is None"),
        (lambda: simulate(EVERYTHING, scenarios=0), "scenarios is 0"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(esg.InputError, match=message):
        build()


def test_a_curve_leaves_vasicek_no_level():
    with pytest.raises(esg.InputError, match="a curve sets"):
        esg.Economy(curve=CaseCurve(), rates=esg.Vasicek(speed=0.1, volatility=0.01, level=0.03))
