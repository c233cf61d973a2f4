"""Mean-reverting rates from their history: Vasicek, inflation and CIR."""

import math
from functools import partial

import numpy as np

from esg.arrays import Floats
from esg.calibration import checks
from esg.calibration.fitting import Parameters, likelihood_errors, maximise
from esg.calibration.history import History
from esg.calibration.result import Calibration, Comparison, Verdict
from esg.errors import InputError, warn
from esg.models.cir import CIR
from esg.models.decay import FASTEST, response
from esg.models.inflation import Inflation
from esg.models.vasicek import Vasicek

_NO_REVERSION = (
    "the series shows no mean reversion: {}. Give a longer history, or set the parameters yourself."
)


def from_autoregression(constant: float, slope: float, deviation: float, step: float) -> Parameters:
    """The process whose exact step is r' = constant + slope r + deviation Z."""
    found = f"regressed on the value before, each has a slope of {slope:.4g}"
    if slope >= 1 - 1e-10:
        raise InputError(_NO_REVERSION.format(f"{found}, which must be below 1"))
    if slope <= math.exp(-FASTEST * step):
        raise InputError(
            f"the series keeps no memory from one date to the next ({found}), so its speed of "
            "mean reversion cannot be measured. If it is noisy, resample it to a longer step; "
            "otherwise set the parameters yourself."
        )
    speed = -math.log(slope) / step
    volatility = deviation / math.sqrt(response(2 * speed, step))
    return {"speed": speed, "volatility": volatility, "level": constant / (1 - slope)}


def by_regression(history: History) -> Parameters:
    _, (constant, slope), variance = _autoregression(history)
    return from_autoregression(constant, slope, math.sqrt(variance), history.step)


def fit_gaussian(history: History, name: str) -> Calibration:
    """The regression is the exact maximum of the likelihood, given the first value."""
    count, step = history.steps, history.step
    design, (_, slope), variance = _autoregression(history)
    found = by_regression(history)
    speed, volatility, level = found.values()
    if not -0.5 <= level <= 1:
        raise InputError(_NO_REVERSION.format(f"it trends towards a level of {level:.0%}"))

    # The delta method, on the regression's covariance.
    covariance = variance * count / (count - 2) * np.linalg.inv(design.T @ design)
    slope_error = math.sqrt(covariance[1, 1])
    towards_level = np.array([1, level]) / (1 - slope)
    sensitivity = slope / (1 - slope**2) - 1 / (2 * speed * step * slope)
    errors = {
        "speed": slope_error / (slope * step),
        "volatility": volatility * math.sqrt(0.5 / count + (sensitivity * slope_error) ** 2),
        "level": math.sqrt(towards_level @ covariance @ towards_level),
    }
    parameters = found | {"start": float(history.latest)}
    return Calibration(
        name=name,
        model=(Inflation if name == "inflation" else Vasicek)(**parameters),
        parameters=parameters,
        standard_errors=errors,
        log_likelihood=-count / 2 * (math.log(2 * math.pi * variance) + 1),
        moments=_moments(history, speed, level, volatility**2 / (2 * speed)),
        tests=_tests(history, design, np.ones(count)),
        notes=(bias(history),),
        history=history,
    )


def cir_regression(history: History) -> Parameters:
    """On Euler's step divided by the root of the rate. The speed may come out negative."""
    root, step = np.sqrt(history.before), history.step
    design = step * np.column_stack([1 / root, -root])
    change = (history.after - history.before) / root
    (drift, speed), *_ = np.linalg.lstsq(design, change)
    variance = np.sum((change - design @ [drift, speed]) ** 2) / ((history.steps - 2) * step)
    return {"speed": speed, "volatility": math.sqrt(variance), "level": drift / speed}


def cir_log_likelihood(history: History, speed: float, volatility: float, level: float) -> float:
    """The non-central chi-square density, written with a scaled Bessel function."""
    from scipy.special import ive

    scale = 2 / (volatility**2 * float(response(speed, history.step)))
    order = 2 * speed * level / volatility**2 - 1
    old = np.sqrt(scale * history.before * math.exp(-speed * history.step))
    new = np.sqrt(scale * history.after)
    argument = 2 * old * new
    bessel = ive(order, argument)
    # Debye's expansion takes over where a calm series makes the function underflow.
    radius = np.hypot(order, argument)
    debye = order**2 / (radius + argument) - order * np.arcsinh(order / argument)
    debye -= np.log(2 * math.pi * radius) / 2
    logs = np.log(bessel, out=debye, where=bessel > 1e-290)
    return float(np.sum(math.log(scale) - (new - old) ** 2 + order * np.log(new / old) + logs))


def cir_variance(model: CIR, rates: Floats, steps: Floats | float) -> Floats:
    """Of the next rate, given this one."""
    weight, kept = response(model.speed, steps), rates * np.exp(-model.speed * steps)
    return model.volatility**2 * weight * (kept + model.speed * model.level * weight / 2)


def fit_cir(history: History) -> Calibration:
    history.refuse(history.values <= 0, "and CIR needs rates above zero. Use Vasicek.")
    speed, design = by_regression(history)["speed"], _autoregression(history)[0]
    euler = cir_regression(history)
    gaussian = [speed, euler["volatility"], history.values.mean()]
    log_likelihood = partial(cir_log_likelihood, history)
    found, best = maximise(
        log_likelihood,
        {"speed": (1e-5, FASTEST), "volatility": (1e-6, 10), "level": (1e-6, 10)},
        [start for start in (gaussian, [*euler.values()]) if min(start) > 0],
    )
    speed, volatility, level = found.values()
    if speed < 1e-4 or not 1e-5 < level <= 1:
        trend = f"CIR's likelihood peaks at a speed of {speed:.2g} and a level of {level:.2%}"
        raise InputError(_NO_REVERSION.format(trend))
    parameters = found | {"start": float(history.latest)}
    model = CIR(**parameters)
    regression = ", ".join(f"{name} {value:.4g}" for name, value in euler.items())
    return Calibration(
        name="cir",
        model=model,
        parameters=parameters,
        standard_errors=likelihood_errors(log_likelihood, found, list(found)),
        log_likelihood=best,
        moments=_moments(history, speed, level, level * volatility**2 / (2 * speed)),
        tests=_tests(history, design, np.sqrt(cir_variance(model, history.before, history.step))),
        notes=(f"Exact likelihood, from the regression's {regression}.", bias(history)),
        history=history,
    )


def _autoregression(history: History) -> tuple[Floats, list[float], float]:
    """The design, the constant and slope, and the mean squared residual."""
    if not np.ptp(history.before):
        raise InputError("the series moves only once, so there is nothing to fit.")
    design = np.column_stack([np.ones(history.steps), history.before])
    coefficients, *_ = np.linalg.lstsq(design, history.after)
    variance = float(np.mean((history.after - design @ coefficients) ** 2))
    if variance < 1e-24 and coefficients[1] < 1 - 1e-10:
        raise InputError("the series follows a formula exactly. Give observed rates.")
    return design, coefficients.tolist(), variance


def _moments(
    history: History, speed: float, level: float, variance: float
) -> dict[str, Comparison]:
    """The sample against the stationary law, which has this variance."""
    moves = 2 * variance * -math.expm1(-speed * history.step)
    return {
        "mean": Comparison(float(history.values.mean()), level),
        "standard deviation": Comparison(float(history.values.std()), math.sqrt(variance)),
        "standard deviation of a move": Comparison(
            float(np.std(history.after - history.before)), math.sqrt(moves)
        ),
    }


def _tests(history: History, design: Floats, deviations: Floats) -> dict[str, Verdict]:
    weighted = history.after / deviations, design / deviations[:, None]
    return reversion_test(history) | checks.regression_tests(*weighted)


def reversion_test(history: History) -> dict[str, Verdict]:
    tests = checks.unit_root(history.values)
    if not tests["ADF"].rejected:
        warn(
            f"mean reversion is not established (ADF p-value {tests['ADF'].p_value:.2f}): the "
            "speed may be 0, and the level is uncertain."
        )
    return tests


def bias(history: History) -> str:
    years = history.steps * history.step
    return (
        f"A speed estimated on {years:.3g} years is too high by about {4 / years:.2g} on "
        "average. It is not corrected."
    )
