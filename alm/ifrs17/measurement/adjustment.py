"""From simulated present values to a risk adjustment, and back to a confidence level.

An adjustment is measured from the mean of the draws. Its sampling error is the deviation of each
draw's influence on it, which allows for that mean being simulated too.
"""

import math

import numpy as np

from alm.ifrs17.measurement.laws import FITTED
from alm.ifrs17.measurement.options import Options
from alm.risk import measures
from alm.risk.measures import Estimate
from esg.arrays import Floats


def excess(values: Floats, options: Options) -> Estimate:
    """The method's measure of the values, less their mean: for a cost of capital, the capital."""
    gaps, tail = values - values.mean(), options.method == "tail-value-at-risk"
    if options.aversion is not None:
        return _proportional_hazards(gaps, options.aversion)
    if options.law != "empirical":
        return _fitted(values, options, tail)
    level = options.level
    quantile = measures.value_at_risk(gaps, level)
    if tail:
        beyond = (gaps - quantile.value).clip(0) / (1 - level)
        value, influence = quantile.value + beyond.mean(), beyond - gaps
    elif math.isfinite(quantile.standard_error):
        sparsity = quantile.standard_error * math.sqrt(len(gaps) / (level * (1 - level)))
        value, influence = quantile.value, sparsity * (gaps > quantile.value) - gaps
    else:
        return quantile
    found = Estimate.around(value, measures.mean(influence).standard_error)
    return found._replace(high=math.inf) if math.isinf(quantile.high) else found


def _proportional_hazards(gaps: Floats, aversion: float) -> Estimate:
    """The mean once each chance of being exceeded is raised to 1 / aversion (Wang's transform)."""
    ordered = np.sort(gaps)
    steps, chances = np.diff(ordered), np.arange(len(gaps) - 1, 0, -1) / len(gaps)
    weights = chances ** (1 / aversion)
    influence = np.append(0.0, np.cumsum(steps * weights / chances / aversion)) - ordered
    value = ordered[0] + (steps * weights).sum()
    return Estimate.around(value, measures.mean(influence).standard_error)


def _fitted(values: Floats, options: Options, tail: bool) -> Estimate:
    def adjustment(mean: float, deviation: float) -> float:
        return FITTED[options.law](mean, deviation).adjustment(options.level, tail=tail)

    mean, deviation = float(values.mean()), float(values.std())
    value, step, gaps = adjustment(mean, deviation), 1e-5 * deviation, values - mean
    by_mean = (adjustment(mean + step, deviation) - value) / step
    by_deviation = (adjustment(mean, deviation + step) - value) / step
    influence = by_mean * gaps + by_deviation * gaps**2 / (2 * deviation)
    return Estimate.around(value, measures.mean(influence).standard_error)


def confidence_of(values: Floats, adjustment: Estimate, options: Options) -> Estimate:
    """The chance that the value stays within its mean plus the adjustment (paragraph 119).

    The adjustment's own error is added as if it were independent, which errs on the wide side.
    """
    mean, amounts = float(values.mean()), np.clip(adjustment, 0, None)
    if options.law == "empirical":
        counts = [int((values - mean <= amount).sum()) for amount in amounts]
        chances = np.array(counts) / len(values)
        bounds = np.array(measures.proportion(counts[0], len(values)))
    else:
        law, (deviation, least, most) = FITTED[options.law], measures.standard_deviation(values)
        chances = np.array([law(mean, deviation).confidence(amount) for amount in amounts])
        deviations = (deviation, most, max(least, deviation / 100))
        bounds = np.array([law(mean, each).confidence(amounts[0]) for each in deviations])
    value, (_, below, above) = (
        float(chances[0]),
        np.hypot(chances - chances[0], bounds - chances[0]),
    )
    return Estimate(value, max(value - float(below), 0.0), min(value + float(above), 1.0))


def product(one: Estimate, other: Estimate) -> Estimate:
    """With their errors taken as independent."""
    if not other.value:
        return Estimate(0.0, 0.0, 0.0)
    error = math.hypot(one.standard_error * other.value, other.standard_error * one.value)
    return Estimate.around(one.value * other.value, error)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    return product(estimate, Estimate.around(factor, 0))
