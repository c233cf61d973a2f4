"""How rare a given solvency ratio is, and the error of a ratio of two capitals."""

import math

import numpy as np

from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import Estimate, proportion, value_at_risk
from esg.arrays import Floats


def loss_reaching(ratio: float, own_funds: float, scr: Estimate) -> Estimate:
    """The loss that leaves `ratio` times today's SCR."""
    value, high, low = (own_funds - ratio * each if ratio else own_funds for each in scr)
    return Estimate(value, low, high)


def chance_of(loss: Floats, target: Estimate) -> Estimate:
    """Of losing the target or more, where the target falls as the SCR of the same losses rises.

    A heavy sample both has more losses beyond the target and lowers it, so the two errors add,
    with the correlation of the two tails' indicators.
    """
    beyond, most, fewest = (int(np.count_nonzero(loss >= bound)) for bound in target)
    share, tail = proportion(beyond, len(loss)), 1 - SCR_LEVEL
    spread = math.sqrt(share.value * (1 - share.value) * tail * SCR_LEVEL)
    link = (min(share.value, tail) - share.value * tail) / spread if spread else 1.0

    def margin(own: float, inherited: float) -> float:
        return math.sqrt(own**2 + inherited**2 + 2 * link * own * inherited)

    low = share.value - margin(share.value - share.low, (beyond - fewest) / len(loss))
    high = share.value + margin(share.high - share.value, (most - beyond) / len(loss))
    return Estimate(share.value, max(low, 0.0), min(high, 1.0))


def return_period(chance: Estimate) -> Estimate:
    value, high, low = (1 / each if each else math.inf for each in chance)
    return Estimate(value, low, high)


def remeasured_ratio(ratio: float, before: Floats, after: Floats) -> Estimate:
    """`ratio` times the SCR of one sample of losses over that of the other, on shared draws."""
    old, new = value_at_risk(before, SCR_LEVEL), value_at_risk(after, SCR_LEVEL)
    value = ratio * old.value / new.value
    if math.isinf(old.standard_error + new.standard_error):
        return Estimate.around(value, math.inf)
    influence = old.standard_error / old.value * (before > old.value)
    influence -= new.standard_error / new.value * (after > new.value)
    return Estimate.around(value, value * influence.std() / math.sqrt(SCR_LEVEL * (1 - SCR_LEVEL)))
