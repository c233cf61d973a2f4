"""Which model points a shock makes dearer.

Savers share one fund and one provision, so a point has no value of its own. It is judged by what
shocking it alone does to the value of the whole book.
"""

from collections.abc import Callable, Sequence

import numpy as np

from alm.savings.policies import distinct_rows
from esg.arrays import Flags, Floats, Integers

MOST_GROUPS = 32  # Each costs a valuation of the book.
MOST_BANDS = 8  # of one trait


def groups(traits: Sequence[Floats | Integers], accounts: Floats) -> Integers:
    """Each point is a group, if they are few. Otherwise the book is cut into bands by each trait
    in turn, as long as there is room."""
    if len(accounts) <= MOST_GROUPS:
        return np.arange(len(accounts))
    group = np.zeros(len(accounts), np.int64)
    for trait in traits:
        count, within = group.max() + 1, np.zeros_like(group)
        bands = min(MOST_GROUPS // count, MOST_BANDS)
        for own in (group == k for k in range(count)):
            within[own] = _bands(trait[own], accounts[own], bands)
        group = _ranks(np.column_stack([group, within]))
    return group


def dearer_points(group: Integers, values: Callable[[Sequence[Flags]], Floats]) -> Flags:
    """`values` gives the book's value with each choice of points shocked, on the same scenarios."""
    nobody, everybody = group < 0, group >= 0
    base, whole, *alone = values([nobody, everybody, *(group == k for k in range(group.max() + 1))])
    chosen: Flags = (np.array(alone) > base)[group]
    # Effects need not add up, as when the last savers to leave take the provision.
    return everybody if chosen.all() or whole > values([chosen])[0] else chosen


def _ranks(rows: Floats | Integers) -> Integers:
    return distinct_rows(rows.reshape(len(rows), -1))[1]


def _bands(rows: Floats | Integers, weights: Floats, count: int) -> Integers:
    """Of about equal weight, numbered from 0. Equal rows stay together."""
    ranks = _ranks(rows)
    if ranks.max() < count:
        return ranks
    totals = np.bincount(ranks, weights)
    middles = (totals.cumsum() - totals / 2) / (totals.sum() or 1.0)
    return _ranks(np.minimum(np.floor(count * middles), count - 1))[ranks]
