"""Accident years that open one after another, each paid on the line's pattern."""

import numpy as np

from esg.arrays import Floats


def run_off_cohorts(
    costs: Floats, pattern: Floats, prices: Floats, kept: Floats | None = None
) -> tuple[Floats, Floats]:
    """What is paid at each year end, and what the rest is worth, by (year, scenario).

    `costs` is each accident year's ultimate cost, known at its end. `prices` is (year, term,
    scenario), from term 0. `kept` is the share of all that is due which survives each year.
    """
    paid, value = np.zeros((2, *costs.shape))
    due = np.zeros((len(costs) + len(pattern), costs.shape[1]))  # by calendar year
    for year in range(1, len(costs)):
        ahead = due[year : year + len(pattern)]
        ahead += pattern[:, None] * costs[year]
        if kept is not None:
            ahead *= kept[year]
        paid[year] = ahead[0] * prices[year, 0]
        value[year] = np.einsum("kn,kn->n", ahead[1:], prices[year, 1 : len(pattern)])
    return paid, value
