"""The sampling error of a change in capital between any two runs."""

import math

from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import value_at_risk
from alm.stress.paired import resampled_capital
from esg.arrays import Floats


def change_error(
    one: Floats, other: Floats, *, paired: bool, weights: tuple[float, float] = (1.0, 1.0)
) -> float:
    """The standard error of the difference between the weighted 99.5% quantiles of two losses.

    Paired runs share their first n scenarios. If one goes on to N, the variance is n / N of that
    of the pairs, and 1 - n / N of that of the shorter run.
    """
    alone = [
        abs(weight) * value_at_risk(loss, SCR_LEVEL).standard_error if weight else 0.0
        for weight, loss in zip(weights, (one, other), strict=True)
    ]
    if not paired:
        return math.hypot(*alone)
    fewer, more = sorted([len(one), len(other)])
    if (resamples := resampled_capital(one[:fewer], other[:fewer])) is None:
        return math.inf
    pairs = (weights[1] * resamples[1] - weights[0] * resamples[0]).var(ddof=1)
    shorter, overlap = alone[len(other) < len(one)], fewer / more
    return math.sqrt(overlap * pairs + (1 - overlap) * shorter**2)
