"""The calendar of closings, and curves that are carried from one to the next."""

from calendar import monthrange
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves.bootstrap import LONGEST
from esg.curves.curve import Curve, PiecewiseCurve
from esg.dates import add_months, years_between

SAME_DAY = 1e-3  # years


def years_apart(start: date, end: date) -> float:
    """From the end of one day to the end of another. Months are equal, so a quarter is 0.25."""

    def months(day: date) -> float:
        return 12 * day.year + day.month + day.day / monthrange(day.year, day.month)[1]

    return (months(end) - months(start)) / 12


def counted_in_days(times: Floats, start: date) -> Floats:
    """Times in equal months from `start`, as `years_between` gives them for the same days."""
    months = range(12 * int(times.max(initial=0)) + 13)
    end = start.replace(day=monthrange(start.year, start.month)[1])
    days = sorted({add_months(first, month) for first in (start, end) for month in months})
    in_months = [years_apart(start, day) for day in days]
    return np.asarray(np.interp(times, in_months, [years_between(start, day) for day in days]))


def through(times: Floats, logs: Floats) -> PiecewiseCurve:
    """Log discount factors from time 0. Past the last, its zero rate holds."""
    return PiecewiseCurve(tuple(times.tolist()), tuple(logs.tolist()), held_flat=True)


def tabulated(curve: Curve, needed: Floats) -> PiecewiseCurve:
    """A curve that can be stored: exact at every month, and at the times needed."""
    last = min(curve.last_maturity, LONGEST)
    times = np.union1d(np.append(np.arange(int(12 * last) + 1) / 12, last), needed)
    return through(times, curve.log_discount(times))


def forward(curve: PiecewiseCurve, years: float) -> PiecewiseCurve:
    """The curve that its own forward rates give, some years on."""
    knots = np.array(curve.times) - years
    # The last zero rate holds from the curve's own date, so its tail needs a point of its own.
    times = np.union1d(knots[knots > 1e-9], [0.0, LONGEST])
    return through(times, curve.log_discount(times + years) - curve.log_discount(years))


def blended(
    old: PiecewiseCurve, new: PiecewiseCurve, weights: ArrayLike, at: ArrayLike = 0.0
) -> PiecewiseCurve:
    """The average of their discount factors, with these weights on the new `at` some times."""
    months = np.arange(12 * LONGEST + 1) / 12
    times = np.union1d(months, new.times)
    weight = np.interp(times, np.array(at, float, ndmin=1), np.array(weights, float, ndmin=1))
    return through(times, np.log((1 - weight) * old.discount(times) + weight * new.discount(times)))
