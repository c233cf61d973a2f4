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


def bootstrap(times: Floats, yields: Floats, frequency: int = 1) -> tuple[Floats, Floats]:
    """Zero rates at the maturities before the first coupon, then at each coupon date.

    Yields are interpolated linearly at coupon dates, and read as par coupons.
    """
    years = np.arange(1.0, np.floor(times[-1] * frequency + 1e-9) + 1) / frequency
    zeros, annuity = [], 0.0
    for year, coupon in zip(years, np.interp(years, times, yields), strict=True):
        factor = (1 - coupon / frequency * annuity) / (1 + coupon / frequency)
        if factor <= 0:
            raise InputError(
                f"the par rate of {coupon:.2%} at {year:g} years gives a discount factor of "
                f"{factor:.3g}, which is not positive. Check the rates around that maturity."
            )
        annuity += factor
        zeros.append(factor ** (-1 / year) - 1)
    short = times * frequency < 1 - 1e-9
    early = yields[short] if frequency == 1 else (1 + yields[short] / frequency) ** frequency - 1
    return np.append(times[short], years), np.append(early, zeros)


def par_flows(times: Floats, rates: Floats, frequency: int) -> tuple[Floats, Floats]:
    """The payment dates of bonds or swaps worth 1, and their flows by (date, instrument).

    Coupons are counted back from maturity, and a short first one compounds at the same yield.
    """
    schedules = [
        np.round(time - np.arange(np.ceil(time * frequency - 1e-6))[::-1] / frequency, 10)
        for time in np.maximum(times, 1e-5)
    ]
    dates = np.unique(np.concatenate(schedules))
    flows = np.zeros((dates.size, times.size))
    for column, (paid, rate) in enumerate(zip(schedules, rates, strict=True)):
        rows = np.searchsorted(dates, paid)
        flows[rows, column] = (1 + rate / frequency) ** (np.diff(paid, prepend=0) * frequency) - 1
        flows[rows[-1], column] += 1
    return dates, flows


def bootstrap_forwards(times: Floats, rates: Floats, frequency: int) -> Floats:
    """The zero rates that reprice par instruments with one forward rate between two tenors."""
    from scipy.optimize import brentq

    dates, flows = par_flows(times, rates, frequency)
    knots, logs = np.append(0.0, times), [0.0]

    def excess(log: float) -> float:
        factors = np.exp(np.interp(dates, knots[: len(logs) + 1], [*logs, log]))
        return float(factors @ flows[:, len(logs) - 1] - 1)

    for time, rate in zip(times, rates, strict=True):
        if not excess(-200) < 0 < excess(200):
            raise InputError(
                f"no positive discount factor gives the par rate of {rate:.2%} at {time:g} years. "
                "Check the rates around that maturity."
            )
        logs.append(brentq(excess, -200, 200, xtol=1e-15, maxiter=500))
    return np.expm1(-np.array(logs[1:]) / times)
