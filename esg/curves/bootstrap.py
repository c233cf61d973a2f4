"""From market quotes to zero rates."""

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.errors import InputError, check_rate

LONGEST = 200  # years


def _checked(maturities: ArrayLike, rates: ArrayLike) -> tuple[Floats, Floats]:
    times, values = np.asarray(maturities, dtype=float), np.asarray(rates, dtype=float)
    if times.ndim != 1 or times.shape != values.shape or not times.size:
        raise InputError(
            f"the curve has {times.size} maturities and {values.size} rates; "
            "give two lists of the same length, with one point at least."
        )
    for time, rate in zip(times.tolist(), values.tolist(), strict=True):
        if not 0 < time <= LONGEST:
            raise InputError(f"a maturity is {time:g}; give years, above 0 and up to {LONGEST}.")
        check_rate(f"the rate at {time:g} years", rate)
    return times, values


def checked_points(maturities: ArrayLike, rates: ArrayLike) -> tuple[Floats, Floats]:
    """The points of a curve in order of maturity."""
    times, values = _checked(maturities, rates)
    distinct, first, counts = np.unique(times, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"the maturity {distinct[counts.argmax()]:g} comes twice; keep one rate.")
    return distinct, values[first]


def annual_yields(
    maturities: ArrayLike, rates: ArrayLike, volumes: ArrayLike | None
) -> tuple[Floats, Floats]:
    """Treasury quotes as annual yields, one per maturity.

    Up to a year a quote is simple interest on actual/360. Quotes of one maturity are averaged by
    volume, or equally when none of them has any.
    """
    times, quoted = _checked(maturities, rates)
    traded = np.zeros_like(times) if volumes is None else np.asarray(volumes, dtype=float)
    if traded.shape != times.shape or not (np.isfinite(traded) & (traded >= 0)).all():
        raise InputError("volumes must hold one amount of 0 or more for each quote.")
    distinct, group = np.unique(times, return_inverse=True)
    weights = np.where(np.bincount(group, traded)[group] > 0, traded, 1.0)
    yields = np.bincount(group, weights * quoted) / np.bincount(group, weights)
    short = distinct <= 1
    yields[short] = (1 + yields[short] * distinct[short] * 365 / 360) ** (1 / distinct[short]) - 1
    return distinct, yields


def bootstrap(times: Floats, yields: Floats) -> tuple[Floats, Floats]:
    """Zero rates at the maturities below a year, then at each whole year.

    Yields are interpolated linearly at whole years, and read as par coupons.
    """
    years = np.arange(1.0, np.floor(times[-1]) + 1)
    zeros, annuity = [], 0.0
    for year, coupon in zip(years, np.interp(years, times, yields), strict=True):
        factor = (1 - coupon * annuity) / (1 + coupon)
        if factor <= 0:
            raise InputError(
                f"the par rate of {coupon:.2%} at {year:g} years gives a discount factor of "
                f"{factor:.3g}, which is not positive. Check the rates around that maturity."
            )
        annuity += factor
        zeros.append(factor ** (-1 / year) - 1)
    short = times < 1
    return np.append(times[short], years), np.append(yields[short], zeros)
