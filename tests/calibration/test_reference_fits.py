"""The calibration entries of the reference cases, on real US quarterly data."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

import esg
from esg.calibration import calibrate, calibrate_to_curve, checks, jumps, returns, reversion
from esg.calibration.arma import Arma
from tests.support import CASES, MODELS, assert_model_case

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")

DATA = macrodata.load_pandas().data
BILLS, INFLATION = DATA["tbilrate"].to_numpy() / 100, DATA["infl"].to_numpy()[1:] / 100
PRICES = DATA["realinv"].to_numpy()
RETURNS = np.diff(np.log(PRICES))


def assert_case(name, **results):
    for key, result in results.items():
        assert_model_case(name, result, key)


def lettered(found):
    return {"a": found["speed"], "b": found["level"], "sigma": found["volatility"]}


@pytest.mark.parametrize("name", ["unit_step", "monthly_step"])
def test_autoregression_is_inverted_exactly(name):
    name = f"study.ar1_to_vasicek.{name}"
    assert_case(name, **lettered(reversion.from_autoregression(*MODELS[name]["inputs"].values())))


@pytest.mark.parametrize(
    ("name", "model", "series"),
    [
        ("macrodata.tbill.vasicek", "vasicek", BILLS),
        ("macrodata.inflation.ou", "inflation", INFLATION),
    ],
)
def test_gaussian_rates(name, model, series):
    fit = calibrate(series, model=model, step=0.25)
    slope = math.exp(-fit.model.speed / 4)
    assert_case(name, **lettered(fit.parameters), loglik=fit.log_likelihood, phi=slope)
    assert_case(name, n_pairs=fit.history.steps, se_phi=fit.standard_errors["speed"] * slope / 4)
    assert fit.model.start == series[-1]


@pytest.mark.parametrize("lags", [0, 1, 4])
def test_unit_root(lags):
    test = checks.unit_root(BILLS, lags)["ADF"]
    expected = MODELS["macrodata.tbill.adf"]["value"][f"c_lag{lags}"]
    assert (test.statistic, test.p_value) == pytest.approx(tuple(expected.values()), rel=1e-6)


def test_residual_tests_are_read_the_right_way_round():
    with pytest.warns(esg.InputWarning, match="mean reversion is not established"):
        tests = calibrate(BILLS, model="vasicek", step=0.25).tests
    assert_case(
        "macrodata.tbill.residual_tests",
        durbin_watson=tests["Durbin-Watson"].statistic,
        goldfeld_quandt=tests["Goldfeld-Quandt"].statistic,
        gq_p_two_sided=tests["Goldfeld-Quandt"].p_value,
        jarque_bera=tests["Jarque-Bera"].statistic,
        shapiro_w=tests["Shapiro-Wilk"].statistic,
        breusch_godfrey_lm_4=tests["Breusch-Godfrey"].statistic,
        breusch_godfrey_p=tests["Breusch-Godfrey"].p_value,
    )
    assert tests["ADF"].verdict.startswith("Not rejected at 5%: a unit root")
    assert tests["Breusch-Godfrey"].verdict == "Rejected at 5%: the shocks are autocorrelated."
    fallen = checks.variance_ratio(0.10654, 23, 23)
    assert_case("study.test_p_values", gq_p_two_sided=fallen.p_value)
    assert fallen.rejected


def test_cir():
    with pytest.warns(esg.InputWarning, match="Feller"):
        fit = calibrate(BILLS, model="cir", step=0.25)
    assert_case("macrodata.tbill.cir_euler_ols", **lettered(reversion.cir_regression(fit.history)))
    assert_case("macrodata.tbill.cir_mle", **lettered(fit.parameters))
    at_point = reversion.cir_log_likelihood(fit.history, speed=0.2, volatility=0.07, level=0.05)
    assert_case("macrodata.tbill.cir_loglik", maximum=fit.log_likelihood, at_point=at_point)


def test_black_scholes():
    fit = calibrate(PRICES, model="black-scholes", step=0.25)
    assert_case(
        "macrodata.realinv.black_scholes",
        mu=fit.drift,
        sigma=fit.model.volatility,
        loglik=fit.log_likelihood,
        jarque_bera=fit.tests["Jarque-Bera"].statistic,
        jb_p=fit.tests["Jarque-Bera"].p_value,
        shapiro_w=fit.tests["Shapiro-Wilk"].statistic,
    )
    logs = np.cumsum([0, *(0.023231 + 0.112477 * stats.zscore(RETURNS))])
    fit = calibrate(np.exp(logs), model="black-scholes", step=0.5)
    assert_case("study.black_scholes_fit", mu=fit.drift, sigma=fit.model.volatility)


def test_merton_by_moments():
    step = jumps.match_moments(RETURNS)
    found = {"delta": step.jump_deviation, "lam": 4 * step.rate, "sigma": 2 * step.deviation}
    assert_case("macrodata.realinv.merton_moments", **found)
    assert jumps.match_moments(np.linspace(-1, 1, 50)) is None


def merton(case, **settings):
    fit = calibrate(PRICES, model="merton", step=0.25, **settings)
    model = fit.model
    assert_case(
        f"macrodata.realinv.merton_mle.{case}",
        log_drift=fit.drift + model.log_drift(real_world=False),
        sigma=model.volatility,
        lam=model.jump_intensity,
        delta=model.jump_volatility,
    )
    ratio = fit.tests["Likelihood ratio"].statistic
    assert_case(f"macrodata.realinv.merton_loglik.{case}", maximum=fit.log_likelihood, lr=ratio)
    return fit


def test_merton_reports_the_bound_that_binds():
    with pytest.warns(esg.InputWarning, match="jump_intensity ended on its bound, 4"):
        fit = merton("zero_mean", jump_mean=0)
    assert fit.standard_errors.keys() == {"drift", "volatility", "jump_volatility"}


def test_merton_reports_a_rival_optimum():
    fit = merton("free_mean")
    assert_case("macrodata.realinv.merton_mle.free_mean", m=fit.model.jump_mean)
    assert "rival optimum" in fit.notes[-1]


def test_mertons_likelihood_is_unbounded():
    name = "macrodata.realinv.merton_unbounded"
    steps = [jumps.Step(0, sigma / 2, 1, 0, 0.047) for sigma in MODELS[name]["inputs"]["sigma"]]
    assert_model_case(name, [jumps.log_likelihood(RETURNS - RETURNS[22], s) for s in steps])


def test_mertons_density_and_cumulants():
    name = "merton.log_return.negative_jumps"
    model = esg.Merton(volatility=0.15, jump_intensity=0.5, jump_mean=-0.1, jump_volatility=0.15)
    keys = ("mean", "var", "cumulant3", "cumulant4")
    assert_case(name, **dict(zip(keys, returns.cumulants(model, 0.06, 0.5), strict=True)))
    step = jumps.Step((0.06 + model.log_drift(False)) / 2, 0.15 * 0.5**0.5, 0.25, -0.1, 0.15)
    logs = [jumps.log_likelihood(np.array([x]), step) for x in (-0.5, 0.0, 0.2)]
    assert_case(name, density=np.exp(logs))


def test_an_implausible_fit_is_flagged():
    model = esg.Merton(volatility=0.08773, jump_intensity=0.226, jump_mean=0, jump_volatility=2)
    object.__setattr__(model, "jump_volatility", 2.5563)  # more than a study could even state
    with pytest.warns(esg.InputWarning, match="implausible.* 1.22, against 0.17"):
        moments = returns.compare_moments(
            0.17 * stats.zscore(RETURNS), returns.cumulants(model, 0, 1)
        )
    assert_case("study.merton_fit_implied", sd_log_return=moments["standard deviation"].fitted)


@pytest.mark.parametrize("name", ["corrected_sigma", "printed_sigma"])
def test_price_of_risk(name):
    name = f"study.market_price_of_risk.{name}"
    given, rows = MODELS[name]["inputs"], pd.read_csv(CASES / "pension-2019/curve.csv").dropna()
    curve = esg.Curve.from_zero_rates(maturities=rows["tenor_years"], rates=rows["zero_rate"])
    plain = esg.Vasicek(
        speed=given["a"], level=given["b"], volatility=given["sigma"], start=given["r0"]
    )
    fit = calibrate_to_curve(curve, model=plain, maturities=range(1, 26))
    assert_case(name, lam=fit.model.price_of_risk, rmse_price=fit.root_mean_square_error)


def test_the_published_inflation_forecast():
    expected = json.loads((CASES / "workers-comp/expected.json").read_text())
    model = Arma(mean=0.0375, ar=(0.8926,), ma=(-0.4414,), values=(0.01624561,), shocks=(0.0,))
    forecast = model.forecast(19)
    for year in (2023, 2030, 2040, 2041):
        case = expected[f"inflation_forecast_{year}"]
        assert forecast[year - 2023] == pytest.approx(case["value"], abs=case["tolerance"])


def test_arma_agrees_with_statsmodels_own_forecast():
    fit = calibrate(INFLATION, model="arma", step=0.25)
    assert "ARMA(1, 1) has the lowest AIC" in fit.notes[1]
    peer = ARIMA(100 * INFLATION, order=(1, 0, 1)).fit(cov_type="oim")
    np.testing.assert_allclose(fit.forecast, peer.forecast(20) / 100, atol=1e-5)
    assert fit.standard_errors["mean"] == pytest.approx(peer.bse[0] / 100, rel=1e-2)
    assert fit.log_likelihood == pytest.approx(peer.llf + 202 * math.log(100), abs=1e-4)
