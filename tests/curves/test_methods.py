"""Each method against a peer library, a published figure or an identity."""

import pickle

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given, settings
from hypothesis import strategies as st

import esg
from esg.curves import CurveFitter, NelsonSiegel
from tests.support import assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")

# The euro swaps of 30 April 2022, net of the credit risk adjustment.
TENORS = np.array([*range(1, 13), 15, 20])
PERCENT = "0.1606 0.8646 1.1256 1.2556 1.3346 1.3987 1.4577 1.5167 1.5727 1.6237 1.6627 1.7018 1.7478 1.6758"  # noqa: E501
SWAPS = {"kind": "par", "maturities": TENORS, "rates": np.array(PERCENT.split(), float) / 100}
REVIEW = {"extrapolation": "solvency2-2027", "ufr": 0.033, "fsp": 15}
SETTINGS = [
    {"llp": 10, "extrapolation": "flat"},
    {"method": "nelson-siegel", "extrapolation": "flat"},
    {"method": "svensson", "extrapolation": "flat"},
    {"method": "nelson-siegel", "extrapolation": "smith-wilson", "ufr": 0.033},
    {"method": "smith-wilson", "ufr": 0.033, "frequency": 2, "va": 0.002},
    REVIEW | {"llfr_weights": {15: 1, 20: 1}},
    REVIEW | {"method": "nelson-siegel", "llfr": 0.02},
]
TODAY, DAYS = ql.Date(1, 1, 2023), ql.SimpleDayCounter()
quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)


@pytest.fixture(scope="module", params=SETTINGS, ids=lambda each: "-".join(map(str, each.values())))
def curve(request):
    return CurveFitter(**request.param).fit(**SWAPS).curve


def test_the_forward_rate_is_the_slope_of_the_log_discount(curve):
    times, step = np.arange(0.05, 120, 0.7) + 0.003, 1e-5
    slopes = (curve.log_discount(times - step) - curve.log_discount(times + step)) / (2 * step)
    np.testing.assert_allclose(curve.forward_rate(times), slopes, rtol=0, atol=1e-9)
    assert curve.discount(0) == 1
    assert np.log1p(curve.zero_rate(0)) == pytest.approx(curve.forward_rate(0), abs=1e-8)


def test_curves_pickle_and_keep_the_shape_of_their_times(curve):
    copy, times = pickle.loads(pickle.dumps(curve)), np.arange(6.0).reshape(2, 3) * 9
    assert (copy, hash(copy)) == (curve, hash(curve))
    for method in ("discount", "forward_rate", "zero_rate"):
        one_by_one = [[getattr(curve, method)(time) for time in row] for row in times]
        np.testing.assert_allclose(getattr(copy, method)(times), one_by_one, rtol=1e-11)


def test_scenarios_reprice_the_curve(curve):
    economy = esg.Economy(curve=curve, rates=esg.Vasicek(speed=0.2, volatility=0.01))
    paths = economy.simulate(scenarios=4000, years=40, seed=1, measure="risk-neutral")
    assert_mean(paths["deflator"].values[1:], curve.discount(np.arange(1, 41)))


def test_the_search_finds_eiopas_alpha_of_april_2022():
    fit = CurveFitter(method="smith-wilson", ufr=0.0345).fit(**SWAPS)
    assert fit.parameters["alpha"] == 0.125870


def test_a_curve_already_at_the_ufr_stays_flat():
    fit = CurveFitter(method="smith-wilson", ufr=0.04).fit(
        kind="par", maturities=[1, 5], rates=[0.04, 0.04]
    )
    assert fit.parameters["alpha"] == 0.05
    np.testing.assert_allclose(fit.curve.zero_rate([0.3, 3, 150]), 0.04, atol=1e-13)


def par_rates(curve, tenors, frequency):
    factors = [curve.discount(np.arange(1, n * frequency + 1) / frequency) for n in tenors]
    return np.array([frequency * (1 - each[-1]) / each.sum() for each in factors])


@quick
@given(st.floats(-0.005, 0.06), st.floats(-0.01, 0.01), st.sampled_from([1, 2, 4, 13]))
def test_every_exact_method_reprices_its_swaps(level, slope, frequency):
    rates = level + slope * np.exp(-TENORS / 4)
    for choice in ({}, REVIEW | {"fsp": 20, "llfr": 0.02}, {"method": "smith-wilson", "ufr": 0.04}):
        fitter = CurveFitter(**choice, frequency=frequency)
        curve = fitter.fit(kind="par", maturities=TENORS, rates=rates).curve
        np.testing.assert_allclose(par_rates(curve, TENORS, frequency), rates, atol=1e-10)
    # The last is Smith-Wilson, whose alpha must be the smallest that converges.
    assert abs(curve.forward_rate(60) - np.log(1.04)) <= 1e-4
    if curve.alpha > 0.05:
        slower = CurveFitter(**choice, frequency=frequency, alpha=curve.alpha - 1e-6)
        curve = slower.fit(kind="par", maturities=TENORS, rates=rates).curve
        assert abs(curve.forward_rate(60) - np.log(1.04)) > 1e-4


def test_broken_periods_keep_their_yield():
    fitter = CurveFitter(method="smith-wilson", ufr=0.03)
    fit = fitter.fit(kind="par", maturities=[0.25, 1.5, 7.3], rates=[0.03] * 3)
    np.testing.assert_allclose(fit.curve.zero_rate([0.25, 1, 5, 40]), 0.03, atol=1e-11)


def test_the_volatility_adjustment_is_parallel_then_fades():
    basic, raised = (
        CurveFitter(method="smith-wilson", ufr=0.0345, va=va).fit(**SWAPS).curve
        for va in (0, 0.002)
    )
    shift = raised.zero_rate(np.arange(1, 151)) - basic.zero_rate(np.arange(1, 151))
    np.testing.assert_allclose(shift[:20], 0.002, atol=1e-11)
    assert (np.diff(shift[20:]) < 0).all()


def test_svensson_against_quantlib():
    betas, taus, times = [0.04, -0.02, 0.01, -0.015], [1.5, 9.0], [0.25, 1, 7, 30]
    parameters = ql.Array([*betas, 1 / taus[0], 1 / taus[1]])
    peer = ql.FittedBondDiscountCurve(
        TODAY, ql.SvenssonFitting(), parameters, TODAY + ql.Period("40Y"), DAYS
    )
    ours = NelsonSiegel(betas=betas, taus=taus, compounding="continuous")
    np.testing.assert_allclose(ours.discount(times), [*map(peer.discount, times)], rtol=1e-12)
    slope = (ours.log_discount(3 - 1e-5) - ours.log_discount(3 + 1e-5)) / 2e-5
    assert ours.forward_rate(3) == pytest.approx(slope, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_a_hidden_svensson_curve(seed):
    random, years = np.random.default_rng(seed), np.arange(1, 31)
    betas, taus = random.uniform(-0.03, 0.03, 4), np.exp(random.uniform(-0.5, 3.3, 2))
    rates = NelsonSiegel(betas=betas, taus=taus).zero_rate(years)
    fit = CurveFitter(method="svensson").fit(kind="zero", maturities=years, rates=rates)
    assert fit.errors["rmse"] < 1e-7


def test_wild_limits_are_flagged():
    years = np.arange(1, 11)
    rates = NelsonSiegel(betas=[0.03, 0.1, -0.1], taus=[0.6]).zero_rate(years)
    with pytest.warns(esg.InputWarning, match="short rate of 13.00%"):
        CurveFitter(method="nelson-siegel").fit(kind="zero", maturities=years, rates=rates)
    rates = NelsonSiegel(betas=[0.2, -0.18, -0.1], taus=[20]).zero_rate(years)
    with pytest.warns(esg.InputWarning, match="long rate of 20.00%"):
        CurveFitter(method="nelson-siegel").fit(kind="zero", maturities=years, rates=rates)


def test_the_2027_extrapolation_against_quantlib():
    """QuantLib has this formula as the Dutch pension funds' ultimate forward curve."""
    with pytest.warns(esg.InputWarning, match="unconfirmed"):
        fit = CurveFitter(**REVIEW, llfr=0.018).fit(kind="zero", maturities=[15], rates=[0.02])
    liquid = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, np.log(1.02), DAYS))
    forwards = (ql.QuoteHandle(ql.SimpleQuote(rate)) for rate in (0.018, np.log(1.033)))
    peer = ql.UltimateForwardTermStructure(liquid, *forwards, ql.Period("15Y"), 0.11)
    times = [3, 15, 15.5, 30, 60, 150]
    np.testing.assert_allclose(fit.curve.discount(times), [*map(peer.discount, times)], rtol=1e-12)


def test_the_last_liquid_forward_rate_is_a_weighted_mean():
    # Forward rates of 2% to 15 years, 3% to 20 and 1% to 30.
    times, logs = np.array([15, 20, 30]), np.array([0.30, 0.45, 0.55])
    fitter = CurveFitter(**REVIEW | {"fsp": 20}, llfr_weights={20: 300, 30: 100})
    fit = fitter.fit(kind="zero", maturities=times, rates=np.expm1(logs / times))
    assert fit.parameters["llfr"] == pytest.approx(0.75 * 0.03 + 0.25 * 0.01)


def test_a_smoothed_curve_ends_with_its_rates():
    with pytest.raises(esg.InputError, match="ends at 20 years"):
        CurveFitter(method="nelson-siegel").fit(**SWAPS).curve.discount(21)


def test_a_subclass_does_not_pass_a_bootstrap_off_as_its_fit():
    with pytest.raises(TypeError, match="CurveFitter"):
        NelsonSiegel.from_par_rates(maturities=[1, 2], rates=[0.01, 0.02])


def test_an_alpha_that_converges_late_is_flagged():
    with pytest.warns(esg.InputWarning, match="alpha is 0.05, which leaves"):
        CurveFitter(method="smith-wilson", ufr=0.0345, alpha=0.05).fit(**SWAPS)


def test_negative_discount_factors_are_refused():
    with pytest.raises(esg.InputError, match="not positive"):
        CurveFitter(method="smith-wilson", ufr=0.02, alpha=0.05).fit(
            kind="zero", maturities=[5, 10], rates=[0.08, 0.12]
        )
