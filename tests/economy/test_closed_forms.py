"""Prices and step moments against values computed elsewhere, in 90-digit arithmetic."""

import numpy as np
import pytest

import esg
from esg.models.cir import quadratic_exponential
from esg.models.decay import response
from esg.models.gaussian import GaussianFactor
from esg.models.noise import Noise, step_covariance
from tests.support import MODELS, CaseCurve, assert_model_case, model_cases

pytestmark = pytest.mark.filterwarnings("ignore:CIR breaks the Feller")


def rate_model(kind, given):
    return kind(
        speed=given["a"],
        volatility=given["sigma"],
        level=given["b"],
        start=given.get("r0", given.get("x0")),
        price_of_risk=given.get("lam", given.get("pi", 0)),
    )


@pytest.mark.parametrize("name", model_cases("vasicek.zcb") + model_cases("cir.zcb"))
def test_implied_curves(name):
    given = MODELS[name]["inputs"]
    model = rate_model(esg.CIR if name.startswith("cir") else esg.Vasicek, given)
    curve, times = esg.Economy(rates=model).term_structure.curve, np.array(given["T"])
    assert_model_case(name, curve.discount(times))
    slope = (curve.log_discount(times - 1e-4) - curve.log_discount(times + 1e-4)) / 2e-4
    np.testing.assert_allclose(curve.forward_rate(times), slope, atol=1e-9)


def test_cir_without_volatility_is_its_deterministic_limit():
    for speed in (0.0, 0.3):
        given = {"speed": speed, "volatility": 0.0, "level": 0.04, "start": 0.02}
        cir, vasicek = (esg.Economy(rates=kind(**given)) for kind in (esg.CIR, esg.Vasicek))
        run = {"scenarios": 2, "years": 30, "seed": 0, "measure": "risk-neutral"}
        truth = vasicek.term_structure.curve.discount(30)
        assert cir.term_structure.curve.discount(30) == pytest.approx(truth, rel=1e-13)
        assert float(cir.simulate(**run)["deflator"][-1, 0]) == pytest.approx(truth, rel=1e-12)


@pytest.mark.parametrize("name", model_cases("vasicek.transition"))
def test_vasicek_step_has_the_exact_moments(name):
    given = MODELS[name]["inputs"]
    speed, step = given["a"], given["h"]
    factor = GaussianFactor(
        speed=speed, drift=speed * given["b"], volatility=given["sigma"], start=given["r0"]
    )
    # The step is linear, so no noise and each unit noise reveal all of it.
    rate, integral = np.full((2, 2, 3), given["r0"])
    factor.evolve(np.array([[[0.0, 1, 0]], [[0.0, 0, 1]]]), step, rate, integral)
    loadings = np.array([rate[1, 1:] - rate[1, 0], integral[1, 1:] - integral[1, 0], [1, 0]])
    noise = step_covariance([Noise("r"), Noise("r", speed)], ["r"], np.eye(1), step)
    covariance = loadings @ noise @ loadings.T
    moments = {"mean_r": rate[1, 0], "mean_I": integral[1, 0], "var_r": covariance[0, 0]}
    moments |= {"var_I": covariance[1, 1], "cov_r_I": covariance[0, 1]}
    moments |= {"cov_r_dW": covariance[0, 2], "cov_I_dW": covariance[1, 2]}
    for key in MODELS[name]["value"]:
        assert_model_case(name, moments[key], key)


def test_covariance_between_two_factors():
    noises = [Noise("1"), Noise("1", 0.2), Noise("2"), Noise("2", 0.5)]
    covariance = step_covariance(noises, ["1", "2"], np.array([[1, 0.4], [0.4, 1]]), 1.0)
    name = "gaussian.cross_covariance"
    assert_model_case(name, covariance[1, 3], "cov_Y1_Y2")
    assert_model_case(name, covariance[1, 2], "cov_Y1_dW2")
    assert_model_case(name, covariance[3, 0], "cov_Y2_dW1")
    assert_model_case(name, [1, -0.2, 0, 0] @ covariance @ [0, 0, 1, -0.5], "cov_X1_X2")


def test_expected_price_index():
    model = esg.Inflation(speed=0.4, level=0.02, volatility=0.012, start=0.05)
    growth, slope = model.log_growth(np.array([1.0, 10, 30]))
    assert_model_case("inflation.expected_index", np.exp(growth + slope * model.start))


@pytest.mark.parametrize("name", model_cases("cir.qe_step"))
def test_cir_step(name):
    given = MODELS[name]["inputs"]
    coefficients, out = rate_model(esg.CIR, given).coefficients(given["h"], True), np.empty(5)
    quadratic_exponential(coefficients, np.full(5, given["r0"]), np.array(given["z"]), out)
    assert_model_case(name, out, "r_next")
    transition, rate = name.replace("qe_step", "transition"), given["r0"]
    assert_model_case(transition, coefficients[0] * rate + coefficients[1], "mean")
    assert_model_case(transition, coefficients[2] * rate + coefficients[3], "var")


def test_cir_integral_leaves_the_known_step_bias():
    """E[deflator] under exact transitions, by recursion on their Laplace transform."""
    given = MODELS["cir.deflator_step_bias"]["inputs"]
    model, biases = rate_model(esg.CIR, given), []
    for steps in given["steps_per_year"]:
        decay, drift, _, _, ends, constant = model.coefficients(1 / steps, False)
        scale = model.volatility**2 * response(model.speed, 1 / steps) / 2
        log_mean = slope = 0.0
        for _ in range(30 * steps):
            slope += ends
            log_mean -= constant + drift / scale * np.log1p(scale * slope)
            slope = ends + slope * decay / (1 + scale * slope)
        truth = esg.Economy(rates=model).term_structure.curve.log_discount(30)
        biases.append(np.expm1(log_mean - slope * model.start - truth))
    assert_model_case("cir.deflator_step_bias", biases)


@pytest.mark.parametrize("volatility", [0.15, 0.8])
def test_automatic_substeps_leave_no_visible_bias(volatility):
    """E[deflator] under the scheme itself, by quadrature on a grid of rates."""
    model = esg.CIR(speed=0.1, volatility=volatility, level=0.03, start=0.02)
    count, z = model.substeps(1.0), np.linspace(-8, 8, 4001)
    coefficients, weights = model.coefficients(1 / count, False), np.exp(-z * z / 2)
    rates, after = 4 * np.linspace(0, 1, 121) ** 4, np.empty((121, len(z)))
    for rate, row in zip(rates, after, strict=True):
        quadratic_exponential(coefficients, np.full(len(z), rate), z, row)
    growth = np.exp(-coefficients[4] * (rates[:, None] + after) - coefficients[5])
    log_price = np.zeros(len(rates))
    for _ in range(5 * count):
        later = np.exp(np.interp(after, rates, log_price))
        log_price = np.log((growth * later) @ weights / weights.sum())
    truth = esg.Economy(rates=model).term_structure.curve.log_discount(5)
    assert abs(np.interp(model.start, rates, log_price) - truth) < 1e-5


def future_price(structure, time, maturity, factor):
    intercept, slopes = structure.log_price(np.array(float(time)), np.array(maturity - time + 0.0))
    return np.exp(intercept - slopes[0] * factor)


@pytest.mark.parametrize("name", model_cases("hull_white.zcb"))
def test_hull_white_prices(name):
    given = MODELS[name]["inputs"]
    rates = esg.Vasicek(speed=given["a"], volatility=given["sigma"])
    structure = esg.Economy(curve=CaseCurve(), rates=rates).term_structure
    prices = [
        future_price(structure, time, maturity, rate - structure.shift(np.array(float(time))))
        for time, maturity, rate in given["t_T_r"]
    ]
    assert_model_case(name, prices)


def test_shifted_cir_prices():
    given = MODELS["cirpp.zcb"]["inputs"]
    structure = esg.Economy(curve=CaseCurve(), rates=rate_model(esg.CIR, given)).term_structure
    assert_model_case(
        "cirpp.zcb", [future_price(structure, *row) for row in given["t_T_x"]], "price"
    )
    assert_model_case("cirpp.zcb", structure.shift(np.array([1.0, 5, 10])), "shift_at_t")
