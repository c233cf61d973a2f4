"""What the scenarios that end in a given loss have in common."""

import math

import numpy as np

from alm.risk.measures import Estimate, mean
from esg.arrays import Floats, Integers


def ranked_around(loss: Floats, rank: int, reach: int) -> Integers:
    """The scenarios within `reach` places of `rank`, which counts up from 1, by number."""
    low, high = max(rank - 1 - reach, 0), min(rank - 1 + reach, len(loss) - 1)
    least, most = np.partition(loss, [low, high])[[low, high]]
    return np.flatnonzero((loss >= least) & (loss <= most))[: high - low + 1]


def mean_given(loss: Floats, values: Floats, target: Estimate) -> Estimate:
    """The mean of `values` where the loss is `target`, from scenarios whose loss is near it.

    A line against the loss takes out their gap to the target, and passes on the target's error.

    >>> loss = np.array([8.0, 9.0, 13.0])
    >>> round(mean_given(loss, -loss / 100, Estimate(11, 11, 11)).value, 9)
    -0.11
    """
    gaps, offset = loss - loss.mean(), target.value - loss.mean()
    squares = (gaps * gaps).sum() if np.ptp(loss) > 1e-9 * np.abs(loss).max() else math.inf
    slope = (gaps * (values - values.mean())).sum() / squares
    fitted = mean(values + slope * (offset - gaps))
    own = fitted.standard_error * math.sqrt(1 + len(loss) * offset**2 / squares)
    inherited = slope * target.standard_error if slope else 0.0
    return Estimate.around(fitted.value, math.hypot(own, inherited) if len(loss) > 2 else math.inf)
