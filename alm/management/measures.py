"""Value and rate sensitivity of dated flows. Yields compound annually, and times are in years."""

import math

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import InputError

NOTHING = 1e-10  # of the amounts summed: what is smaller is arithmetic
YIELDS = (-0.5, 10.0)


def present_values(times: ArrayLike, amounts: ArrayLike, rate: float | Curve) -> Floats:
    """Of each flow, at a flat yield or on a curve."""
    when, due = np.asarray(times, dtype=float), np.asarray(amounts, dtype=float)
    if when.ndim != 1 or when.shape != due.shape or not np.isfinite(when + due).all():
        raise InputError(
            f"there are {when.size} times and {due.size} amounts; "
            "give two lists of finite numbers, of the same length."
        )
    if isinstance(rate, Curve):
        return due * rate.discount(when)
    if not -1 < rate < math.inf:
        raise InputError(f"the yield is {rate}; give a decimal above -1.")
    return due * np.exp(-when * math.log1p(rate))


def value(times: ArrayLike, amounts: ArrayLike, rate: float | Curve) -> float:
    return float(present_values(times, amounts, rate).sum())


def implied_yield(times: ArrayLike, amounts: ArrayLike, price: float) -> float:
    """The flat yield at which the flows are worth `price`. It is refused unless there is one only.

    >>> round(implied_yield([1, 2], [5, 105], 100), 9)
    0.05
    """
    when, which = np.unique(np.asarray(times, dtype=float), return_inverse=True)
    due = np.bincount(which, present_values(times, amounts, 0.0), len(when))

    def excess(force: float) -> float:
        return float((due * np.exp(-force * when)).sum() - price)

    # Flows of one sign have one yield at most; others are searched point by point.
    points = 2 if (due >= 0).all() or (due <= 0).all() else 200
    forces = np.linspace(math.log1p(YIELDS[0]), math.log1p(YIELDS[1]), points)
    crossings = np.flatnonzero(np.diff([excess(force) > 0 for force in forces]))
    if len(crossings) != 1:
        found = "several yields give" if len(crossings) else "no single yield gives"
        raise InputError(f"{found} these flows a value of {price:,.6g}. Discount them on a curve.")
    from scipy.optimize import brentq

    return math.expm1(brentq(excess, *forces[crossings[0] :][:2], xtol=1e-15))


def macaulay_duration(times: ArrayLike, amounts: ArrayLike, rate: float) -> float:
    """The mean time of the flows, weighted by their values at a flat yield."""
    return weighted_mean(times, present_values(times, amounts, rate))


def modified_duration(times: ArrayLike, amounts: ArrayLike, rate: float) -> float:
    """The relative fall in value for a unit rise in the yield."""
    return macaulay_duration(times, amounts, rate) / (1 + rate)


def convexity(times: ArrayLike, amounts: ArrayLike, rate: float) -> float:
    """The second derivative of the value in the yield, over the value."""
    when = np.asarray(times, dtype=float)
    return weighted_mean(when * (when + 1), present_values(when, amounts, rate)) / (1 + rate) ** 2


def weighted_mean(figures: ArrayLike, values: ArrayLike) -> float:
    """A portfolio's duration or convexity, from those of its parts and their values."""
    weights = np.asarray(values, dtype=float)
    if abs(weights.sum()) <= NOTHING * abs(weights).sum():
        raise InputError("the value is 0, so there is no duration. Use the value of a basis point.")
    return float((np.asarray(figures, dtype=float) * weights).sum() / weights.sum())
