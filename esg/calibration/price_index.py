"""Inflation from a price index, whose growth over a step is the rate's average, not its value.

Taking one for the other would lose about a fifth of the volatility. The averages follow an
ARMA(1, 1) exactly, and its likelihood is what is maximised.
"""

import math

import numpy as np

from esg.arrays import Floats
from esg.calibration import checks, reversion
from esg.calibration.fitting import likelihood_errors, maximise
from esg.calibration.history import History
from esg.calibration.result import Calibration, Comparison
from esg.errors import InputError
from esg.models.decay import FASTEST, accumulated_response, response
from esg.models.inflation import Inflation


def average_moments(speed: float, window: float, lag: float) -> tuple[float, float]:
    """At unit volatility: an average's variance, and its covariance with one `lag` years before."""
    variance = accumulated_response(speed, window) / speed
    covariance = response(speed, window) ** 2 / (2 * speed) * math.exp(-speed * (lag - window))
    return float(variance) / window**2, float(covariance) / window**2


def surprise_variance(speed: float, window: float, lag: float) -> float:
    """Of an average, less what remains of the one `lag` years before."""
    (variance, covariance), decay = average_moments(speed, window, lag), math.exp(-speed * lag)
    return (1 + decay**2) * variance - 2 * decay * covariance


def fit_averages(history: History) -> Calibration:
    from statsmodels.tsa.innovations.arma_innovations import arma_innovations

    rates, step = history.values, history.step

    def innovations(speed: float, level: float) -> tuple[Floats, Floats]:
        """What each average adds to those before it, and its variance at unit volatility."""
        (variance, covariance), decay = average_moments(speed, step, step), math.exp(-speed * step)
        total = surprise_variance(speed, step, step)
        memory = (covariance - decay * variance) / total
        weight = 2 * memory / (1 + math.sqrt(1 - 4 * memory**2))
        news, variances = arma_innovations(rates - level, [decay], [weight])
        return news, variances * total / (1 + weight**2)

    def log_likelihood(speed: float, volatility: float, level: float) -> float:
        news, variances = innovations(speed, level)
        variances = variances * volatility**2
        return -float(np.sum(np.log(2 * math.pi * variances) + news**2 / variances)) / 2

    found, best = maximise(
        log_likelihood,
        {"speed": (1e-3, FASTEST), "volatility": (1e-6, 10), "level": (-0.5, 1)},
        [list(reversion.by_regression(history).values())],
    )
    speed, volatility, level = found.values()
    if not 2e-3 < speed < 0.99 * FASTEST:
        raise InputError(
            f"the speed of mean reversion cannot be measured: it runs to {speed:.3g} a year. "
            "Resample the index to years, or give a longer history."
        )
    news, variances = innovations(speed, level)
    shocks = news / np.sqrt(variances)
    variance, covariance = average_moments(speed, step, step)
    parameters = found | {"start": float(history.latest)}
    return Calibration(
        name="inflation",
        model=Inflation(**parameters),
        parameters=parameters,
        standard_errors=likelihood_errors(log_likelihood, found, list(found)),
        log_likelihood=best,
        moments={
            "mean": Comparison(float(rates.mean()), level),
            "standard deviation": Comparison(float(rates.std()), volatility * math.sqrt(variance)),
            "autocorrelation": Comparison(
                float(np.corrcoef(rates[1:], rates[:-1])[0, 1]), covariance / variance
            ),
        },
        tests=reversion.reversion_test(history)
        | checks.regression_tests(shocks, np.ones((len(shocks), 1))),
        notes=("The start is the index's growth over its last step.", reversion.bias(history)),
        history=history,
    )
