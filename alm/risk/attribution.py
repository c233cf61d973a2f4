"""Where the capital comes from. `parts` is the loss by (risk, scenario), and adds up to `loss`."""

import math
from collections.abc import Sequence

import numpy as np

from alm.risk.measures import Estimate, mean, quantile_ranks
from esg.arrays import Floats


def contributions(loss: Floats, parts: Floats, total: Estimate, level: float) -> list[Estimate]:
    """Each risk's expected loss, given that the whole loss is at its quantile (Euler's allocation).

    A line is fitted to each risk against the whole, over the scenarios nearest the quantile. The
    slopes add up to 1, so the contributions add up to the quantile exactly.
    """
    count = len(loss)
    rank = quantile_ranks(count, level)[0] - 1
    reach = max((count - rank) // 2, 2)
    low, high = max(rank - reach, 0), min(rank + reach, count - 1)
    near = np.sort(np.argpartition(loss, [low, high])[low : high + 1])
    centre = loss[near].mean()
    spread = loss[near] - centre
    varies = spread.std() > 1e-9 * np.abs(parts[:, near]).max()

    estimates = []
    for part in parts[:, near]:
        slope = (part * spread).sum() / (spread * spread).sum() if varies else 0.0
        fitted = mean(part + slope * (total.value - loss[near]))
        inherited = slope * total.standard_error if slope else 0.0
        estimates.append(
            Estimate.around(fitted.value, math.hypot(fitted.standard_error, inherited))
        )
    return estimates


def diversification(
    loss: Floats, parts: Floats, total: Estimate, alone: Sequence[Estimate], level: float
) -> Estimate:
    """The stand-alone capitals less the whole one. All come from the same scenarios, so the error
    is that of the difference of their influence functions."""
    value = math.fsum(each.value for each in alone) - total.value
    if math.isinf(total.standard_error):
        return Estimate.around(value, math.inf)
    influence = -total.standard_error * (loss > total.value)
    for part, estimate in zip(parts, alone, strict=True):
        influence += estimate.standard_error * (part > estimate.value)
    return Estimate.around(value, influence.std() / math.sqrt(level * (1 - level)))
