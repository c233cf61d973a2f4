"""Known parameters come back from simulated histories, and bad histories are refused."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import esg
from esg.calibration import calibrate, calibrate_correlation, jumps, reversion
from tests.calibration import histories
from tests.calibration.histories import assert_recovered, monthly, simulate
from tests.support import assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")

PATHS = simulate(histories.ECONOMY, scenarios=100)
RATES, PRICES = PATHS["short_rate"].values[:, 0], PATHS["equity"].values[:, 0]


def assert_honest_errors(fits, names):
    """The spread of the estimates is what their standard errors say."""
    for name in names:
        values = [fit.drift if name == "drift" else fit.parameters[name] for fit in fits]
        stated = np.sqrt(np.mean([fit.standard_errors[name] ** 2 for fit in fits]))
        assert abs(np.log(np.std(values, ddof=1) / stated)) < 4 / np.sqrt(2 * len(fits)), name


@pytest.mark.parametrize(
    ("model", "variable", "truth"),
    [("vasicek", "short_rate", histories.RATES), ("inflation", "inflation", histories.INFLATION)],
)
def test_gaussian_rates(model, variable, truth):
    fits = [calibrate(path, model=model, step=1 / 12) for path in PATHS[variable].values.T[:60]]
    assert_recovered(fits[0], truth, bias=4 / 50)
    for name, bias in {"speed": 4 / 50, "volatility": 0, "level": 0}.items():
        assert_mean([fit.parameters[name] for fit in fits], getattr(truth, name) + bias)
    assert_honest_errors(fits, ["speed", "volatility", "level"])


@pytest.mark.parametrize("volatility", [0.08, 0.002])
def test_cir(volatility):
    truth = esg.CIR(speed=0.6, volatility=volatility, level=0.04, start=0.04)
    path = simulate(esg.Economy(rates=truth))["short_rate"].values[:, 0]
    fit = calibrate(path, model="cir", step=1 / 12)
    assert len(fit.standard_errors) == 3
    assert_recovered(fit, truth, bias=4 / 50)


def test_cirs_likelihood_survives_where_the_bessel_function_underflows():
    path = 0.04 + 2e-5 * np.sin(np.arange(40) / 3)
    history = calibrate(path, model="vasicek", step=1.0).history
    model = esg.CIR(speed=1.0, volatility=2e-4, level=0.04, start=0.04)
    mean = 0.04 + (history.before - 0.04) / np.e
    deviation = np.sqrt(reversion.cir_variance(model, history.before, 1.0))
    normal = stats.norm.logpdf(history.after, mean, deviation).sum()  # its limit
    assert reversion.cir_log_likelihood(history, 1.0, 2e-4, 0.04) == pytest.approx(normal, abs=0.02)


def test_black_scholes_and_its_risk_premium():
    economy = esg.Economy(rates=0.03, indices={"equity": histories.STOCK})
    fits = [
        calibrate(path, model="black-scholes", step=1 / 12, short_rate=0.03, income_yield=0.02)
        for path in simulate(economy, scenarios=60)["equity"].values.T
    ]
    premiums = [fit.model.risk_premium for fit in fits]
    assert abs(np.mean(premiums) - 0.04) < 4 * stats.sem(premiums)
    assert_honest_errors(fits, ["volatility", "drift", "risk_premium"])
    assert calibrate(PRICES, model="black-scholes", step=1 / 12).model.risk_premium == 0


def test_auto_finds_jumps_only_where_they_are():
    economy = esg.Economy(rates=0.03, indices={"equity": histories.JUMPY})
    fit = calibrate(simulate(economy)["equity"][:, 0], model="auto", step=1 / 12)
    assert (fit.name, len(fit.standard_errors)) == ("merton", 5)
    assert_recovered(fit, histories.JUMPY)
    assert abs(fit.drift - 0.03) < 4 * fit.standard_errors["drift"]
    chosen = [calibrate(p, model="auto", step=1 / 12) for p in PATHS["equity"].values.T[:30]]
    assert sum(fit.name == "merton" for fit in chosen) <= stats.binom.isf(1e-3, 30, 0.05)
    assert all("was chosen: the likelihood ratio" in fit.notes[1] for fit in chosen)


def test_binning_barely_moves_the_likelihood_ratio():
    for sample in stats.zscore(np.random.default_rng(1).standard_normal((8, 2000)), axis=1):
        exact, binned = (jumps.maxima(sample, None, binned)[0][0] for binned in (False, True))
        assert binned == pytest.approx(exact, abs=0.1)


def test_two_factors_from_curves():
    economy = esg.Economy(curve=esg.Curve.flat(0.03), rates=histories.TWISTING)
    maturities = [0.5, 1, 2, 5, 10, 20]
    paths = histories.curves(economy, simulate(economy, years=30, scenarios=25), maturities)
    noise = 1e-5 * np.random.default_rng(1).standard_normal(paths.shape)  # as rounded quotes have
    fits = [calibrate(p, model="g2", step=1 / 12, maturities=maturities) for p in paths + noise]
    sizes = ["volatility", "second_volatility", "factor_correlation"]
    assert_honest_errors(fits, sizes)
    for name in sizes:
        values = [fit.parameters[name] for fit in fits]
        assert abs(np.mean(values) - getattr(histories.TWISTING, name)) < 4 * stats.sem(values)
    # Speeds show in the shape of every single move, so they are all but exact.
    assert (fits[0].model.speed, fits[0].model.second_speed) == pytest.approx((0.05, 0.6), rel=0.01)


def test_each_of_two_factors_keeps_its_own_correlation():
    truth = {("rates", "equity"): 0.4, ("rates2", "equity"): -0.3}
    economy = esg.Economy(
        curve=esg.Curve.flat(0.03),
        rates=histories.TWISTING,
        indices={"equity": histories.STOCK},
        correlation=truth,
    )
    paths, maturities = simulate(economy), [1, 5, 20]
    curves = monthly(histories.curves(economy, paths, maturities)[0])
    fits = {
        "rates": calibrate(curves, model="g2", maturities=maturities),
        "equity": calibrate(monthly(paths["equity"][:, 0]), model="black-scholes"),
    }
    assert calibrate_correlation(fits).model == pytest.approx(truth, abs=4 * 0.9 / 600**0.5)


def test_yearly_steps_do_not_weaken_the_correlations_of_a_fast_factor():
    truth = {("rates2", "inflation"): 0.5, ("rates", "inflation"): -0.3, ("rates2", "equity"): 0.3}
    economy = replace(
        histories.ECONOMY, curve=esg.Curve.flat(0.03), rates=histories.TWISTING, correlation=truth
    )
    paths, maturities = simulate(economy, years=150, steps=1, scenarios=12), [1, 5, 20]
    fit, found = partial(calibrate, dates=range(1870, 2021)), []
    for number, curves in enumerate(histories.curves(economy, paths, maturities)):
        past = paths.isel(scenario=number)
        fits = {
            "rates": fit(curves, model="g2", maturities=maturities),
            "equity": fit(past["equity"], model="black-scholes"),
            "inflation": fit(past["price_index"], model="inflation", price_index=True),
        }
        found.append(calibrate_correlation(fits).model)
    for pair, value in truth.items():
        assert_mean(np.array([each[pair] for each in found]), value)


def test_month_starts_matched_with_month_ends_draw_a_warning():
    fits = {
        "rates": calibrate(monthly(RATES).shift(1, freq="D"), model="vasicek"),
        "equity": calibrate(monthly(PRICES), model="black-scholes"),
    }
    with pytest.warns(esg.InputWarning, match="about 30 days apart"):
        calibrate_correlation(fits, resample="monthly")


def test_parallel_curves_do_not_settle_two_factors():
    parallel = np.repeat(RATES[:, None], 4, axis=1)
    with pytest.warns(esg.InputWarning, match="do not tell"):
        fit = calibrate(parallel, model="g2", step=1 / 12, maturities=[1, 2, 5, 10])
    assert not fit.standard_errors


@pytest.mark.parametrize("stock", [histories.STOCK, histories.JUMPY])
def test_correlations_on_common_dates(stock):
    paths = simulate(replace(histories.ECONOMY, indices={"equity": stock})).isel(scenario=0)
    rates = monthly(paths["short_rate"])
    fits = {
        "rates": calibrate(rates.drop(rates.index[5::40]), model="vasicek"),
        "inflation": calibrate(monthly(paths["inflation"])[60:], model="inflation"),
        "equity": calibrate(monthly(paths["equity"]), model="auto"),
    }
    fit = calibrate_correlation(fits)
    for pair, value in fit.model.items():
        error = fit.standard_errors[".".join(pair)]
        assert abs(value - histories.CORRELATION.get(pair, 0)) < 4 * error
    shocks = fit.moments["correlation of shocks, rates.equity"]
    dilution = 0.15 / np.sqrt(0.15**2 + 1.5 * 0.0164) if stock is histories.JUMPY else 1
    assert shocks.observed / fit.model["rates", "equity"] == pytest.approx(dilution, abs=0.1)


def test_histories_dated_on_different_days_are_matched_by_period():
    prices = monthly(PRICES)
    fits = {
        "rates": calibrate(monthly(RATES), model="vasicek"),
        "equity": calibrate(prices.shift(-1, freq="D"), model="black-scholes"),
    }
    with pytest.raises(esg.InputError, match=r"share 0 dates.* resample"):
        calibrate_correlation(fits)
    fit = calibrate_correlation(fits, resample="monthly")
    assert abs(fit.model["rates", "equity"] + 0.5) < 4 * fit.standard_errors["rates.equity"]


def test_the_step_is_the_span_over_the_number_of_returns():
    assert calibrate(monthly(PRICES), model="black-scholes").history.step == pytest.approx(1 / 12)
    assert calibrate(PRICES[:40], model="black-scholes", dates=range(1980, 2020)).history.step == 1
    days = pd.bdate_range("2020-01-01", "2022-01-05")
    daily = pd.Series(PRICES[: len(days)], days)
    fit = calibrate(daily, model="black-scholes", resample="monthly")
    ends = daily.groupby(days.to_period("M")).last()[:-1]  # January 2022 has hardly begun.
    np.testing.assert_array_equal(fit.history.values, ends)
    weeks = calibrate(daily, model="black-scholes", resample="weekly").history.dates
    assert set(pd.DatetimeIndex(weeks).day_name()) == {"Friday"}


def test_a_gap_is_not_taken_for_a_jump():
    prices = monthly(PRICES)
    holed = pd.concat([prices[:200], 3 * prices[260:]])
    with pytest.warns(esg.InputWarning, match=r"gaps \(1, the longest from 1989-07-31"):
        fit = calibrate(holed, model="black-scholes")
    assert fit.history.step == pytest.approx(1 / 12, rel=1e-4)
    assert_recovered(fit, histories.STOCK)
    with pytest.warns(esg.InputWarning, match="irregular"):
        calibrate(pd.concat([prices[:400:12], prices[400:]]), model="black-scholes")


@pytest.mark.parametrize("resample", [None, "yearly"])
def test_inflation_from_a_price_index(resample):
    fits, links = [], []
    for index, rates in zip(PATHS["price_index"].T[:30], PATHS["short_rate"].T, strict=False):
        fit = calibrate(monthly(index), model="inflation", price_index=True, resample=resample)
        both = {"rates": calibrate(monthly(rates), model="vasicek"), "inflation": fit}
        fits.append(fit)
        links.append(calibrate_correlation(both).model["rates", "inflation"])
    assert_mean([fit.model.volatility for fit in fits], 0.015)
    assert_mean([fit.model.speed for fit in fits], 0.8 + 4 / 50)
    assert_mean(links, 0.4)
    assert_honest_errors(fits, ["speed", "volatility", "level"])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(scale=st.floats(0.2, 3), shift=st.floats(-0.05, 0.05), seed=st.integers(0, 99))
def test_a_fit_follows_the_units_and_ignores_the_order_of_rows(scale, shift, seed):
    rates = monthly(RATES)
    plain = calibrate(rates, model="vasicek").model
    moved = calibrate((scale * rates + shift).sample(frac=1, random_state=seed), model="vasicek")
    expected = plain.speed, scale * plain.volatility, scale * plain.level + shift
    assert tuple(moved.parameters.values())[:3] == pytest.approx(expected)


TRENDING = 0.01 * 1.02 ** np.arange(60) + 1e-5 * np.sin(np.arange(60))


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (RATES[:6], {"model": "vasicek"}, "too short.* it has 6"),
        ([], {"model": "vasicek"}, "too short.* it has 0"),
        (PRICES[:20], {"model": "merton"}, "too short: it has 19 returns"),
        (np.append(PRICES, 0), {"model": "auto"}, "number 602 is 0, which is not a positive price"),
        (TRENDING, {"model": "vasicek"}, "no mean reversion"),
        (TRENDING, {"model": "cir"}, "no mean reversion"),
        (0.02 + 0.01 * np.sin(2.5 * np.arange(60)), {"model": "inflation"}, "keeps no memory"),
        (RATES - 0.03, {"model": "cir"}, "above zero. Use Vasicek"),
        (100 * RATES, {"model": "vasicek"}, "3% is 0.03"),
        (np.full(50, 0.03), {"model": "cir"}, "never moves"),
        (1.01 ** np.arange(50), {"model": "auto"}, "constant rate"),
        (np.append(RATES, np.nan), {"model": "vasicek"}, "not a number"),
        (RATES, {"model": "vasicek", "step": None}, "either the dates"),
        (RATES, {"model": "vasicek", "resample": "monthly"}, "needs dates"),
        (RATES, {"model": "g2"}, "history of curves"),
        (RATES, {"model": "vasiceck"}, "Did you mean 'vasicek'"),
        (RATES, {"model": "vasicek", "short_rate": 0.02}, "short_rate is for black-scholes"),
        (PRICES, {"model": "auto", "short_rate": 0.02}, "needs the income yield"),
        (PRICES, {"model": "auto", "short_rate": 2, "income_yield": 0}, "3% is 0.03"),
    ],
)
def test_refusals(values, options, message):
    with pytest.raises(esg.InputError, match=message):
        calibrate(values, **{"step": 1 / 12} | options)
