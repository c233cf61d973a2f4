"""Mack's (1994) two tests of the chain ladder's assumptions."""

import math
from typing import Any, NamedTuple

import numpy as np

from alm.reserving.development import Development
from esg.arrays import Floats, Integers


class Test(NamedTuple):
    statistic: float
    mean: float
    variance: float
    band: float  # standard deviations on either side of the mean

    def verdict(self) -> dict[str, Any]:
        margin = self.band * math.sqrt(self.variance)
        low, high = self.mean - margin, self.mean + margin
        rejected = not low <= self.statistic <= high
        return self._asdict() | {"band": [low, high], "rejected": rejected}


def hypothesis_tests(development: Development) -> dict[str, Test]:
    """Those that the triangle is large enough for."""
    # Rounded, so that ratios equal in exact arithmetic are ties.
    ratios = development.ratios.round(12)
    tests = {
        "factor_correlation": _successive_ratios(ratios),
        "calendar_effect": _diagonals(ratios, development.triangle.calendar[:, 1:]),
    }
    return {name: test for name, test in tests.items() if test}


def _successive_ratios(ratios: Floats) -> Test | None:
    """Spearman's correlation of adjacent columns, averaged with weights of pairs less one."""
    import pandas as pd

    correlations = np.diagonal(pd.DataFrame(ratios).corr("spearman").to_numpy(), 1)
    pairs = (~np.isnan(ratios[:, 1:] + ratios[:, :-1])).sum(axis=0)
    weights = np.where(np.isnan(correlations), 0, pairs - 1)
    if not (total := int(weights.sum())):
        return None
    return Test(float(np.nansum(weights * correlations)) / total, 0.0, 1 / total, 0.67)


def _diagonals(ratios: Floats, calendar: Integers) -> Test | None:
    """On each diagonal, the smaller count: of ratios above their column's median, or below."""
    medians = np.ma.median(np.ma.masked_invalid(ratios), axis=0).filled(np.nan)
    statistic = mean = variance = 0.0
    for period in np.unique(calendar):
        gaps = (ratios - medians)[calendar == period]
        above, below = int((gaps > 0).sum()), int((gaps < 0).sum())
        if (count := above + below) > 1:
            middle = math.comb(count - 1, (count - 1) // 2) / 2**count
            expected = count * (0.5 - middle)
            statistic += min(above, below)
            mean += expected
            variance += count * (count - 1) * (0.25 - middle) + expected - expected**2
    return Test(statistic, mean, variance, 2.0) if variance else None
