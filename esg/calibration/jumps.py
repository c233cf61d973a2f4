"""Merton's likelihood, its bounded maximum, and the law of the likelihood ratio without jumps.

The search works on returns of mean 0 and variance 1, and on parameters per step. The law of the
ratio then depends on the number of returns only.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.sampling.compiler import kernel

SIMULATIONS = 199
_TERMS = 16  # Poisson terms: with one jump a step at most, the next weighs 2e-14.
_BIN = 0.05  # standard deviations; a quarter of the narrowest normal that the bounds allow


class Step(NamedTuple):
    """A log return is centre + deviation Z, plus Poisson(rate) normal jumps."""

    centre: float
    deviation: float
    rate: float
    jump_mean: float
    jump_deviation: float


# Without a floor on the deviation the likelihood has no maximum.
LOWEST = Step(-10.0, 0.2, 1e-5, -100.0, 0.01)
HIGHEST = Step(10.0, 2.0, 1.0, 100.0, 100.0)
_POSITIVE = np.array([False, True, True, False, True])
_STARTS = (
    Step(0.0, 0.6, 0.6, 0.0, 1.0),
    Step(0.0, 0.85, 0.05, 0.0, 2.5),
    Step(0.1, 0.85, 0.04, -2.5, 0.8),
    Step(-0.1, 0.85, 0.04, 2.5, 0.8),
)


def log_likelihood(returns: Floats, step: Step) -> float:
    point = _to_search(step)
    return -_cost(point, returns, np.ones(len(returns)))[0]


def match_moments(returns: Floats) -> Step | None:
    """The symmetric jumps that match central moments 2, 4 and 6, if there are any."""
    second, fourth, sixth = (np.mean((returns - returns.mean()) ** k) for k in (2, 4, 6))
    excess, beyond = fourth - 3 * second**2, sixth - 15 * fourth * second + 30 * second**3
    if min(excess, beyond) <= 0:
        return None
    size = beyond / (5 * excess)
    rate = excess / (3 * size**2)
    if second <= rate * size:
        return None
    return Step(returns.mean(), math.sqrt(second - rate * size), rate, 0.0, math.sqrt(size))


def maxima(
    returns: Floats, jump_mean: float | None, binned: bool = False
) -> list[tuple[float, Step]]:
    """For standardised returns: each start's likelihood ratio to no jumps and its end, best first.

    Binning moves the ratio of a normal sample by hundredths, and makes its cost independent of
    the number of returns.
    """
    from scipy.optimize import minimize

    points, weights = _bins(returns) if binned else (returns, np.ones(len(returns)))
    variance = weights @ points**2 / len(returns)
    normal = -len(returns) / 2 * (math.log(2 * math.pi * variance) + 1)
    low, high = _to_search(LOWEST), _to_search(HIGHEST)
    if jump_mean is not None:
        low[3] = high[3] = jump_mean
    found = []
    for start in filter(None, (match_moments(returns), *_STARTS)):
        fit = minimize(
            _cost,
            _to_search(start).clip(low, high),
            (points, weights),
            method="L-BFGS-B",
            jac=True,
            bounds=list(zip(low, high, strict=True)),
            options={"ftol": 1e-9 if binned else 1e-15, "gtol": 1e-3 if binned else 1e-7},
        )
        end = np.where(_POSITIVE, np.exp(fit.x), fit.x)
        found.append((max(2 * (-fit.fun - normal), 0.0), Step(*end.tolist())))
    return sorted(found, reverse=True)


@lru_cache(maxsize=16)
def ratios_without_jumps(count: int, jump_mean: float | None, seed: int) -> tuple[float, ...]:
    """The best likelihood ratio of each of many normal samples."""
    generator = np.random.default_rng(seed)
    samples = (generator.standard_normal(count) for _ in range(SIMULATIONS))
    return tuple(maxima((x - x.mean()) / x.std(), jump_mean, binned=True)[0][0] for x in samples)


def _to_search(step: Step) -> Floats:
    point = np.array(step, dtype=float)
    return np.log(point, out=point, where=_POSITIVE)


def _bins(returns: Floats) -> tuple[Floats, Floats]:
    """The mean and the count of the returns in each bin."""
    _, bins, counts = np.unique(returns // _BIN, return_inverse=True, return_counts=True)
    return np.bincount(bins, returns) / counts, counts.astype(float)


@kernel
def _cost(point: Floats, returns: Floats, weights: Floats) -> tuple[float, Floats]:
    """Minus the log-likelihood, by log-sum-exp, and its gradient."""
    centre, jump_mean = point[0], point[3]
    diffusion, rate, size = math.exp(2 * point[1]), math.exp(point[2]), math.exp(2 * point[4])
    precisions, heights, logs = np.empty(_TERMS), np.empty(_TERMS), np.empty(_TERMS)
    for jumps in range(_TERMS):
        precisions[jumps] = 1 / (diffusion + jumps * size)
        chance = jumps * point[2] - rate - math.lgamma(jumps + 1)
        heights[jumps] = chance + math.log(precisions[jumps] / (2 * math.pi)) / 2
    cost, gradient = 0.0, np.zeros(5)
    for at in range(len(returns)):
        top = -math.inf
        for jumps in range(_TERMS):
            gap = returns[at] - centre - jumps * jump_mean
            logs[jumps] = heights[jumps] - gap * gap * precisions[jumps] / 2
            top = max(top, logs[jumps])
        total = by_centre = by_diffusion = by_rate = by_mean = by_size = 0.0
        for jumps in range(_TERMS):
            if logs[jumps] > top - 36:
                share = math.exp(logs[jumps] - top)
                pull = (returns[at] - centre - jumps * jump_mean) * precisions[jumps]
                stretch = share * (pull * pull - precisions[jumps])
                total += share
                by_centre += share * pull
                by_diffusion += stretch
                by_rate += share * (jumps - rate)
                by_mean += share * pull * jumps
                by_size += stretch * jumps
        cost -= weights[at] * (top + math.log(total))
        weight = weights[at] / total
        gradient[0] -= weight * by_centre
        gradient[1] -= weight * by_diffusion * diffusion
        gradient[2] -= weight * by_rate
        gradient[3] -= weight * by_mean
        gradient[4] -= weight * by_size * size
    return cost, gradient
