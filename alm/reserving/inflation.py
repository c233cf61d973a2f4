"""Take past inflation out of a triangle, and put future inflation into its payments."""

from collections.abc import Sequence

import numpy as np

from alm.reserving.triangle import Triangle
from esg.arrays import Floats
from esg.errors import InputError, warn


def years_spanned(triangle: Triangle) -> int:
    """How many yearly rates lead from the first period of payment to the latest."""
    return -(-int(triangle.calendar[triangle.past].max()) // triangle.per_year)


def revaluation(triangle: Triangle, rates: float | Sequence[float]) -> Floats:
    """What brings each cell to the prices of the latest period: a ratio of index levels."""
    needed = years_spanned(triangle)
    given = np.ravel(rates) if np.ndim(rates) else np.full(needed, rates)
    if len(given) < needed:
        raise InputError(
            f"past_inflation has {len(given)} yearly rates, and the triangle needs {needed}. "
            "Give one for each year, the latest last."
        )
    ago = (triangle.calendar[triangle.past].max() - triangle.calendar).clip(0)
    return _index(given[::-1], triangle.per_year)[ago]


def restated(triangle: Triangle, factors: Floats) -> Triangle:
    """The triangle with each increment multiplied by its factor."""
    gaps = triangle.missing & np.isnan(triangle.cumulative) & ~triangle.absent[:, None]
    if gaps.any():
        # What was paid across a gap is known in total. It is spread evenly, only to date it.
        paid = np.pad(triangle.cumulative, ((0, 0), (1, 0)))
        for row in np.flatnonzero(gaps.any(axis=1)):
            known = np.flatnonzero(~np.isnan(paid[row]))
            paid[row] = np.interp(np.arange(paid.shape[1]), known, paid[row, known], right=np.nan)
        values = np.where(gaps, np.nan, (np.diff(paid) * factors).cumsum(axis=1))
    else:
        values = triangle.increments * factors
    return Triangle(
        values,
        cumulative=bool(gaps.any()),
        origins=triangle.origins,
        origin_months=triangle.origin_months,
        development_months=triangle.development_months,
    )


def forecast(rates: float | Sequence[float], periods: int, per_year: int) -> Floats:
    """The price level of each period to come, from 1 today. The last rate goes on."""
    given = np.ravel(rates)
    return _index(np.pad(given, (0, periods // per_year + 1), "edge"), per_year)[: periods + 1]


def warn_if_short(rates: float | Sequence[float], years: int) -> None:
    if np.ndim(rates) and len(given := np.ravel(rates)) < years:
        warn(
            f"future_inflation covers {len(given)} of the {years} years of payments. Its last "
            f"rate, {given[-1]:.2%}, is used for the rest."
        )


def _index(rates: Floats, per_year: int) -> Floats:
    return np.append(1.0, np.cumprod(np.repeat((1.0 + rates) ** (1 / per_year), per_year)))
