"""Figures estimated from a sample of independent scenarios, with 95% intervals."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, betaincinv

from alm.risk.ranks import order_statistics
from esg.arrays import Floats
from esg.errors import InputError, check_rate

NORMAL_95 = 1.959963984540054


class Estimate(NamedTuple):
    """A simulated figure and its 95% interval. A bound is infinite if the sample cannot set it."""

    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, standard_error: float) -> "Estimate":
        margin = NORMAL_95 * float(standard_error)
        return cls(float(value), float(value) - margin, float(value) + margin)

    @property
    def standard_error(self) -> float:
        return (self.high - self.low) / (2 * NORMAL_95)


@lru_cache
def quantile_ranks(count: int, level: float) -> tuple[int, int, int]:
    """Ranks from 1, ascending: of the quantile, and of the ends of its distribution-free interval.

    The ends are 0 or count + 1 where the sample is too small.
    """

    def binomial_quantile(probability: float) -> int:
        return bisect_left(range(count + 1), probability, key=lambda k: bdtr(k, count, level))

    rank = max(math.ceil(round(level * count, 6)), 1)
    return rank, binomial_quantile(0.025), binomial_quantile(0.975) + 1


def check_level(level: float) -> None:
    check_rate("level", level, 0)
    if level in (0, 1):
        raise InputError(f"level is {level}; it must lie strictly between 0 and 1, such as 0.995.")


def _sample(losses: ArrayLike, *levels: float) -> Floats:
    for level in levels:
        check_level(level)
    sample = np.asarray(losses, dtype=float)
    if sample.ndim != 1 or not sample.size or np.isnan(sample).any():
        raise InputError(
            f"the losses have shape {sample.shape}; give one number per scenario, with no NaN."
        )
    return sample


def value_at_risk(losses: ArrayLike, level: float) -> Estimate:
    """The loss of rank ceil(level * n), between the order statistics that bound the true one.

    >>> value_at_risk(np.arange(1, 10_001), 0.995)
    Estimate(value=9950.0, low=9936.0, high=9964.0)
    """
    return values_at_risk(losses, [level])[0]


def values_at_risk(losses: ArrayLike, levels: Sequence[float]) -> list[Estimate]:
    """`value_at_risk` at several levels, for the price of one."""
    sample = _sample(losses, *levels)
    ranks = np.array([quantile_ranks(len(sample), float(level)) for level in levels])
    found = order_statistics(sample, ranks.clip(1, len(sample)) - 1)
    found[ranks < 1], found[ranks > len(sample)] = -np.inf, np.inf
    return [Estimate(*each) for each in found.tolist()]


def tail_value_at_risk(losses: ArrayLike, level: float) -> Estimate:
    """The mean of the worst 1 - level of the losses, with a large-sample normal interval.

    >>> round(tail_value_at_risk(np.arange(1, 10_001), 0.995).value, 6)
    9975.5
    """
    sample = _sample(losses, level)
    threshold = value_at_risk(sample, level)
    excess = np.maximum(sample - threshold.value, 0.0) / (1 - level)
    value = float(threshold.value + excess.mean())
    if math.isinf(threshold.high):
        return Estimate(value, threshold.low, math.inf)
    return Estimate.around(value, mean(excess).standard_error)


def mean(sample: Floats) -> Estimate:
    error = sample.std(ddof=1) / math.sqrt(len(sample)) if len(sample) > 1 else math.inf
    return Estimate.around(sample.mean(), error)


def standard_deviation(sample: Floats) -> Estimate:
    """Its interval rests on the sample's fourth moment, not on normality."""
    variance = mean((sample - sample.mean()) ** 2)
    value = math.sqrt(variance.value)
    return Estimate.around(value, variance.standard_error / (2 * value) if value else 0.0)


def correlation(one: Floats, other: Floats) -> Estimate:
    """Pearson's, with an interval that holds for any law. A constant sample gives 0."""
    if not (one.std() and other.std()):
        return Estimate(0.0, 0.0, 0.0)
    x, y = (one - one.mean()) / one.std(), (other - other.mean()) / other.std()
    value = (x * y).mean()
    return Estimate.around(value, mean(x * y - value * (x * x + y * y) / 2).standard_error)


def proportion(events: int, count: int) -> Estimate:
    """With Clopper and Pearson's exact interval."""
    low = betaincinv(events, count - events + 1, 0.025) if events else 0.0
    high = betaincinv(events + 1, count - events, 0.975) if events < count else 1.0
    return Estimate(events / count, float(low), float(high))
