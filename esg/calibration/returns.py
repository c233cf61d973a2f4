"""Price indices from their history: Black-Scholes, Merton, and the choice between them."""

import math
from dataclasses import replace

import numpy as np

from esg.arrays import Floats
from esg.calibration import checks, jumps
from esg.calibration.fitting import Parameters, likelihood_errors, on_bounds
from esg.calibration.history import FEW_STEPS, History
from esg.calibration.result import SIGNIFICANCE, Calibration, Comparison, Verdict
from esg.errors import InputError, warn
from esg.models.indices import BlackScholes, Merton

JUMP_TEST = "Likelihood ratio"
_RIVAL = 6.0  # Twice a gap in log-likelihood that the data cannot be said to settle.


def fit_prices(history: History, name: str, jump_mean: float | None, seed: int) -> Calibration:
    history.check_prices()
    returns = np.log(history.after / history.before)
    if returns.std() < 1e-10:
        raise InputError("the price grows at a constant rate, so it has no volatility to fit.")
    plain = _black_scholes(history, returns)
    if name == "black-scholes":
        return plain
    if len(returns) < FEW_STEPS:
        short = f"{len(returns)} returns, and jumps need at least {FEW_STEPS}"
        if name == "merton":
            raise InputError(f"the series is too short: it has {short}. Use black-scholes.")
        return replace(plain, notes=(f"Black-Scholes was chosen: the series has {short}.",))
    held = None if jump_mean is None else jump_mean / returns.std()
    maxima = jumps.maxima((returns - returns.mean()) / returns.std(), held)
    test = _jump_test(maxima[0][0], jumps.ratios_without_jumps(len(returns), held, seed))
    plain = replace(plain, tests={**plain.tests, JUMP_TEST: test})
    evidence = (
        f"the likelihood ratio for jumps is {test.statistic:,.1f}, with a p-value of "
        f"{test.p_value:.3g} on {jumps.SIMULATIONS} simulated histories without jumps (seed {seed})"
    )
    if name == "auto" and not test.rejected:
        return replace(plain, notes=(f"Black-Scholes was chosen: {evidence}.",))
    if not test.rejected:
        warn(f"the series gives no evidence of jumps: {evidence}. Prefer black-scholes.")
    fit = _merton(plain, history, returns, maxima, jump_mean)
    reason = f"Merton was chosen: {evidence}." if name == "auto" else f"T{evidence[1:]}."
    return replace(fit, notes=(reason, *fit.notes))


def cumulants(model: BlackScholes, drift: float, step: float) -> tuple[float, float, float, float]:
    """The first four of a log return, for a price expected to grow at `drift`."""
    rate, mean, variance = 0.0, 0.0, 0.0
    if isinstance(model, Merton):
        rate, mean, variance = model.jump_intensity, model.jump_mean, model.jump_volatility**2
    growth = drift + model.log_drift(real_world=False) + model.income_yield
    return (
        step * (growth + rate * mean),
        step * (model.volatility**2 + rate * (mean**2 + variance)),
        step * rate * (mean**3 + 3 * mean * variance),
        step * rate * (mean**4 + 6 * mean**2 * variance + 3 * variance**2),
    )


def compare_moments(
    returns: Floats, fitted: tuple[float, float, float, float]
) -> dict[str, Comparison]:
    """Of one step's log return, given the model's cumulants. A model far from them is flagged."""
    mean, variance, third, fourth = fitted
    standard = (returns - returns.mean()) / returns.std()
    deviation = Comparison(float(returns.std()), math.sqrt(variance))
    if abs(deviation.error) > 0.2 * deviation.observed:
        warn(
            f"the fit is implausible: its returns have a standard deviation of "
            f"{deviation.fitted:.3g}, against {deviation.observed:.3g} observed. Do not use it."
        )
    return {
        "mean of a log return": Comparison(float(returns.mean()), mean),
        "standard deviation": deviation,
        "skewness": Comparison(float(np.mean(standard**3)), third / variance**1.5),
        "excess kurtosis": Comparison(float(np.mean(standard**4)) - 3, fourth / variance**2),
    }


def _black_scholes(history: History, returns: Floats) -> Calibration:
    count, step = len(returns), history.step
    volatility = float(returns.std()) / math.sqrt(step)
    if volatility > 2:
        raise InputError(
            f"the volatility comes to {volatility:.0%} a year. Check that the series holds "
            "prices, in one unit throughout, and that its dates are right."
        )
    drift = float(returns.mean()) / step + volatility**2 / 2
    model = BlackScholes(volatility=volatility)
    moments = compare_moments(returns, cumulants(model, drift, step))
    tests = checks.regression_tests(returns, np.ones((count, 1)))
    memory = np.corrcoef(returns[1:], returns[:-1])[0, 1] if returns[1:-1].std() else 0.0
    if tests["Ljung-Box"].rejected and abs(memory) > 0.1:
        warn(
            f"successive returns have a correlation of {memory:.2f}, so this fit probably "
            f"{'under' if memory > 0 else 'over'}states the risk over a year. Resample to a "
            "longer step, and compare."
        )
    # With the sample's own kurtosis: the normal formula is far too sure of a fat-tailed series.
    error = volatility * math.sqrt((moments["excess kurtosis"].observed + 2) / (4 * count))
    return Calibration(
        name="black-scholes",
        model=model,
        parameters={"volatility": volatility},
        standard_errors={
            "volatility": error,
            "drift": volatility * math.hypot(1 / math.sqrt(count * step), error),
        },
        drift=drift,
        log_likelihood=-count / 2 * (math.log(2 * math.pi * returns.var()) + 1),
        moments=moments,
        tests=tests,
        history=history,
    )


def _jump_test(ratio: float, simulated: tuple[float, ...]) -> Verdict:
    """No chi-square law applies: without jumps, their size means nothing."""
    p_value = (1 + sum(each >= ratio for each in simulated)) / (len(simulated) + 1)
    error = math.sqrt(p_value * (1 - p_value) / len(simulated))
    test = checks.judge("no jumps", ratio, p_value, "jumps fit better than Black-Scholes")
    close = ", so another seed could reverse it" if abs(p_value - SIGNIFICANCE) < 2 * error else ""
    sampling = f"The simulated p-value has a standard error of {error:.3f}{close}."
    return replace(test, verdict=f"{test.verdict} {sampling}")


def _merton(
    plain: Calibration,
    history: History,
    returns: Floats,
    maxima: list[tuple[float, jumps.Step]],
    jump_mean: float | None,
) -> Calibration:
    step, spread = history.step, float(returns.std())

    def yearly(standard: jumps.Step) -> Parameters:
        return {
            "volatility": standard.deviation * spread / math.sqrt(step),
            "jump_intensity": standard.rate / step,
            "jump_mean": standard.jump_mean * spread,
            "jump_volatility": standard.jump_deviation * spread,
        }

    def log_likelihood(drift: float, **found: float) -> float:
        volatility, intensity, mean, size = found.values()
        centre = (drift - volatility**2 / 2 - intensity * math.expm1(mean + size**2 / 2)) * step
        moves = jumps.Step(centre, volatility * math.sqrt(step), intensity * step, mean, size)
        return jumps.log_likelihood(returns, moves)

    (ratio, best), *others = maxima
    found = yearly(best) | ({} if jump_mean is None else {"jump_mean": float(jump_mean)})
    model = Merton(**found)
    drift = float(returns.mean() + best.centre * spread) / step - model.log_drift(real_world=False)
    low, high = yearly(jumps.LOWEST), yearly(jumps.HIGHEST)
    held = [] if jump_mean is None else ["jump_mean"]
    held += on_bounds(found, {name: (low[name], high[name]) for name in found}, held)
    free = ["drift", *(name for name in found if name not in held)]
    total = math.sqrt(cumulants(model, drift, 1.0)[1])
    notes = [f"With its jumps the volatility is {total:.2%} a year."]
    if rivals := [other for other in others if 0.01 < ratio - other[0] < _RIVAL]:
        rival = ", ".join(f"{name} {value:.4g}" for name, value in yearly(rivals[0][1]).items())
        gap = (ratio - rivals[0][0]) / 2
        notes.append(f"A rival optimum is only {gap:.2f} lower in log-likelihood: {rival}.")
    return replace(
        plain,
        name="merton",
        model=model,
        parameters=found,
        standard_errors=likelihood_errors(log_likelihood, {"drift": drift} | found, free),
        drift=drift,
        log_likelihood=log_likelihood(drift, **found),
        moments=compare_moments(returns, cumulants(model, drift, step)),
        notes=tuple(notes),
    )
