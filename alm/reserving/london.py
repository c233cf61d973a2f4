"""The London chain: each column is a straight line in the one before."""

import numpy as np

from alm.reserving.development import Development
from esg.arrays import Floats


def london_lines(development: Development) -> tuple[Floats, Floats]:
    """Intercepts and slopes by least squares; the chain ladder's where no line can be drawn."""
    paid, slopes = development.triangle.cumulative, development.factors.copy()
    intercepts = np.zeros_like(slopes)
    for age, used in enumerate(development.weights.T > 0):
        earlier, later = paid[used, age], paid[used, age + 1]
        if used.any() and np.ptp(earlier) > 1e-9 * abs(earlier).max():
            spread = earlier - earlier.mean()
            slopes[age] = spread @ (later - later.mean()) / (spread @ spread)
            intercepts[age] = later.mean() - slopes[age] * earlier.mean()
        elif age < development.silent and used.any():
            intercepts[age] = later.mean() - earlier.mean()
    return intercepts, slopes


def london_increments(development: Development, intercepts: Floats, slopes: Floats) -> Floats:
    """Expected in each future cell."""
    triangle = development.triangle
    future = (development.ahead > 0) & ~triangle.absent[:, None]
    paid, increments = triangle.latest, np.zeros(future.shape)
    for age, (intercept, slope) in enumerate(zip(intercepts, slopes, strict=True), start=1):
        increments[:, age] = future[:, age] * (intercept + (slope - 1) * paid)
        paid = paid + increments[:, age]
    return increments
