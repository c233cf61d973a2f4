"""Swaption prices against the reference cases and QuantLib, and the calibrations to prices."""

from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import esg
from esg.calibration import calibrate_to_curve, calibrate_to_options, calibrate_to_swaptions
from esg.calibration.swaptions import Swaptions
from esg.models.rates import ImpliedCurve
from tests.calibration.histories import JUMPY, TWISTING
from tests.support import MODELS, CaseCurve, assert_model_case, model_cases

pytestmark = pytest.mark.filterwarnings("error::esg.InputWarning")

CURVE, HULL_WHITE = CaseCurve(), esg.Vasicek(speed=0.05, volatility=0.01)
EXPIRIES, TENORS = np.array(list(product([1.0, 3, 5, 10], [1.0, 2, 5, 10, 20]))).T


def quantlib_payer(model, expiry, tenor, strike):
    """On dates that 30/360 puts whole years apart."""
    today, count = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(years, ql.Years) for years in range(41)]
    curve = ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, CURVE.discount(np.arange(41)).tolist(), count)
    )
    year, calendar = ql.Period(1, ql.Years), ql.NullCalendar()
    index = ql.IborIndex(
        "y", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, count, curve
    )
    start, end = dates[int(expiry)], dates[int(expiry + tenor)]
    schedule = ql.MakeSchedule(start, end, year, calendar=calendar, convention=ql.Unadjusted)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1, schedule, strike, count, schedule, index, 0, count)
    swaption = ql.Swaption(swap, ql.EuropeanExercise(start))
    if isinstance(model, esg.G2):
        # The slow factor goes second, or QuantLib's search for the exercise boundary fails.
        fast, slow = (model.second_speed, model.second_volatility), (model.speed, model.volatility)
        peer = ql.G2(curve, *fast, *slow, model.factor_correlation)
        swaption.setPricingEngine(ql.G2SwaptionEngine(peer, 10, 400))
    else:
        peer = ql.HullWhite(curve, model.speed, model.volatility)
        swaption.setPricingEngine(ql.JamshidianSwaptionEngine(peer))
    return swaption.NPV()


def quantlib_volatilities(model, away=0.0):
    swaps = Swaptions(CURVE, EXPIRIES, TENORS, None)
    rows = zip(EXPIRIES, TENORS, swaps.forwards, swaps.annuities, strict=True)
    return swaps.forwards + away, [
        ql.bachelierBlackFormulaImpliedVol(
            ql.Option.Call,
            f + away,
            f,
            expiry,
            quantlib_payer(model, expiry, tenor, f + away) / level,
        )
        for expiry, tenor, f, level in rows
    ]


@pytest.mark.parametrize("name", model_cases("hull_white.swaption"))
def test_hull_white_swaptions(name):
    given = MODELS[name]["inputs"]
    swaptions = Swaptions(CURVE, *np.array(given["expiry_tenor_strike"]).T)
    payers = swaptions.payers(esg.Vasicek(speed=given["a"], volatility=given["sigma"]))
    assert_model_case(name, payers, "payer")
    swaps = swaptions.annuities * (swaptions.forwards - swaptions.strikes)
    assert_model_case(name, payers - swaps, "receiver")


@pytest.mark.parametrize(
    "model",
    [HULL_WHITE, TWISTING, replace(TWISTING, second_volatility=0.03, factor_correlation=-0.95)],
)
@pytest.mark.parametrize("strike", [0.01, 0.03, 0.04])
def test_swaptions_against_quantlib(model, strike):
    ours = Swaptions(CURVE, EXPIRIES, TENORS, np.full(20, strike)).payers(model)
    theirs = [quantlib_payer(model, *terms, strike) for terms in zip(EXPIRIES, TENORS, strict=True)]
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-8)  # QuantLib's root is to 1e-8.


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.01, 1), st.floats(0.002, 0.03), st.floats(-0.02, 0.06), st.integers(1, 30))
def test_any_strike_against_quadrature(speed, volatility, strike, tenor):
    years = np.arange(1, tenor + 1)
    deviation = volatility * np.sqrt(-np.expm1(-10 * speed) / (2 * speed))
    spreads = deviation * -np.expm1(-speed * years) / speed
    flows = (strike + (years == tenor)) * CURVE.discount(5 + years)
    shocks = np.linspace(-10, 10, 40_001)
    swap = CURVE.discount(5) - np.exp(-np.outer(shocks, spreads) - spreads**2 / 2) @ flows
    expected = integrate.trapezoid(swap.clip(0) * stats.norm.pdf(shocks), shocks)
    swaption = Swaptions(CURVE, *np.array([[5.0], [tenor], [strike]]))
    price = swaption.payers(esg.Vasicek(speed=speed, volatility=volatility))
    assert price == pytest.approx([expected], abs=1e-7)


@pytest.mark.parametrize(
    ("name", "truth", "away"),
    [("vasicek", HULL_WHITE, 0), ("vasicek", HULL_WHITE, 0.01), ("g2", TWISTING, 0)],
)
def test_quantlibs_quotes_give_back_its_parameters(name, truth, away):
    strikes, volatilities = quantlib_volatilities(truth, away)
    quotes = {"expiries": EXPIRIES, "tenors": TENORS, "volatilities": volatilities}
    fit = calibrate_to_swaptions(CURVE, model=name, strikes=strikes if away else None, **quotes)
    assert fit.parameters == pytest.approx({n: getattr(truth, n) for n in fit.parameters}, rel=1e-3)
    assert len(fit.instruments) == 20
    assert fit.root_mean_square_error < 1e-7


def test_a_parameter_can_be_held():
    quote = {"model": "vasicek", "expiries": 5, "tenors": 10, "volatilities": 0.007}
    fit = calibrate_to_swaptions(CURVE, speed=0.1, **quote)
    assert fit.model.speed == 0.1
    assert fit.instruments["5y into 10y"].fitted == pytest.approx(0.007)
    with pytest.raises(esg.InputError, match="2 parameters cannot be fitted to 1"):
        calibrate_to_swaptions(CURVE, **quote)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"volatilities": [0.25, 0.2]}, "not a lognormal one"),
        ({"tenors": [0.5, 2]}, "whole years"),
        ({"tenors": [1, 2, 3]}, "one length"),
        ({"expiries": 1, "tenors": 5, "speed": 0.1}, "quoted twice"),
        ({"strikes": 0.3}, "too far from the money"),
        ({"model": "cir"}, "vasicek or g2"),
        ({"sped": 0.1}, "Did you mean 'speed'"),
    ],
)
def test_bad_swaptions(change, message):
    quotes = {"expiries": [1, 5], "tenors": [5, 10], "volatilities": [0.008, 0.007]}
    with pytest.raises(esg.InputError, match=message):
        calibrate_to_swaptions(CURVE, **{"model": "vasicek"} | quotes | change)


def test_rate_volatility_is_not_counted_twice():
    """The quotes are the deviation of the log forward price, by quadrature of its volatility."""
    economy = esg.Economy(
        curve=CURVE,
        rates=HULL_WHITE,
        indices={"equity": esg.BlackScholes(volatility=0.5, risk_premium=0.03)},
        correlation={("rates", "equity"): 0.3},
    )

    def variance(left):
        bond = 0.01 * -np.expm1(-0.05 * left) / 0.05
        return 0.15**2 + 2 * 0.3 * 0.15 * bond + bond**2

    quoted = [np.sqrt(integrate.quad(variance, 0, years)[0] / years) for years in (1, 10, 20)]
    fit = calibrate_to_options(
        economy, "equity", model="black-scholes", expiries=[1, 10, 20], volatilities=quoted
    )
    assert quoted[-1] > 0.18
    assert (fit.model.volatility, fit.model.risk_premium) == pytest.approx((0.15, 0.03))


def test_merton_from_a_smile():
    """The puts are the Poisson series, each term and each volatility from QuantLib."""
    expiries, strikes = np.array(list(product([0.5, 2], [0.7, 0.85, 1, 1.15, 1.3]))).T
    quoted, growth = [], -0.08 + 0.1**2 / 2
    for years, strike in zip(expiries, strikes, strict=True):
        forward, counts = np.exp(0.02 * years), np.arange(40)
        forwards = forward * np.exp(counts * growth - 1.5 * years * np.expm1(growth))
        terms = zip(forwards, np.sqrt(0.15**2 * years + counts * 0.1**2), strict=True)
        puts = [ql.blackFormula(ql.Option.Put, strike, *each) for each in terms]
        price = stats.poisson.pmf(counts, 1.5 * years) @ puts
        deviation = ql.blackFormulaImpliedStdDev(
            ql.Option.Put, strike, forward, price, 1.0, 0.0, 0.2, 1e-12
        )
        quoted.append(deviation / np.sqrt(years))
    truth = replace(JUMPY, income_yield=0.01)
    economy = esg.Economy(
        rates=0.03, indices={"x": esg.BlackScholes(volatility=0, income_yield=0.01)}
    )
    quotes = {"model": "merton", "expiries": expiries, "volatilities": quoted}
    fit = calibrate_to_options(economy, "x", strikes=strikes, **quotes)
    assert asdict(fit.model) == pytest.approx(asdict(truth), rel=1e-4)
    with pytest.raises(esg.InputError, match="across strikes"):
        calibrate_to_options(economy, "x", **quotes)


@pytest.mark.parametrize(
    "truth",
    [
        esg.Vasicek(speed=0.2, volatility=0.01, level=0.03, start=0.02, price_of_risk=0.3),
        esg.CIR(speed=0.3, volatility=0.08, level=0.04, start=0.02, price_of_risk=-0.1),
    ],
)
def test_a_models_own_curve_gives_back_its_price_of_risk(truth):
    fit = calibrate_to_curve(ImpliedCurve(truth), model=replace(truth, price_of_risk=0))
    assert asdict(fit.model) == pytest.approx(asdict(truth))


def test_a_price_of_risk_that_cannot_reach_the_curve_is_refused():
    model = esg.CIR(speed=0.5, volatility=0.02, level=0.001, start=0.001)
    with pytest.raises(esg.InputError, match="ended on its bound"):
        esg.calibrate_to_curve(esg.Curve.flat(0.08), model=model)
