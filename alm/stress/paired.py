"""The change in capital between two runs on the same random numbers, and its sampling error."""

import math

import numpy as np

from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import Estimate, quantile_ranks
from esg.arrays import Floats

RESAMPLES, AT_ONCE = 500, 25


def resampled_capital(one: Floats, other: Floats) -> Floats | None:
    """The SCR of two sets of losses, by (set, resample), when scenarios are resampled together.

    Each scenario is counted a Poisson number of times, so only the tails need be looked at. There
    is no answer if the scenarios are too few to bound the SCR.
    """
    count = len(one)
    rank, _, highest = quantile_ranks(count, SCR_LEVEL)
    if highest > count:
        return None
    beyond = count - rank + 1
    depth = min(beyond + 8 * math.isqrt(beyond) + 16, count)
    worst = [np.argpartition(-loss, depth - 1)[:depth] for loss in (one, other)]
    worst = [
        own[np.lexsort((own, -loss[own]))] for own, loss in zip(worst, (one, other), strict=True)
    ]
    scenarios, places = np.unique(np.concatenate(worst), return_inverse=True)
    random, found = np.random.default_rng(0), []
    for _ in range(RESAMPLES // AT_ONCE):
        counts = random.poisson(size=(len(scenarios), AT_ONCE))[places].reshape(2, depth, AT_ONCE)
        found.append((counts.cumsum(axis=1) < beyond).sum(axis=1).clip(max=depth - 1))
    reached = np.hstack(found)
    return np.array([one[worst[0][reached[0]]], other[worst[1][reached[1]]]])


def with_spread_of(value: float, resamples: Floats | None) -> Estimate:
    return Estimate.around(value, math.inf if resamples is None else resamples.std(ddof=1))
