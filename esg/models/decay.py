"""Integrals of exp(-speed * t) that mean-reverting models share, accurate down to speed 0."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from esg.arrays import Floats

FASTEST = 50.0  # The largest speed a year for which NODES integrate one year to rounding error.
_points, _weights = leggauss(40)
NODES, WEIGHTS = (_points + 1) / 2, _weights / 2  # Gauss-Legendre on [0, 1]

_ACCUMULATED = [(-1) ** k / math.factorial(k + 2) for k in range(20)]


def response(speed: float, time: ArrayLike) -> Floats:
    """B(t) = (1 - exp(-speed t)) / speed: what a unit shock has added up to after t years."""
    time = np.asarray(time, dtype=float)
    return time if abs(speed) < 1e-100 else -np.expm1(-speed * time) / speed


def accumulated_response(speed: float, time: ArrayLike) -> Floats:
    """C(t), the integral of B."""
    time = np.asarray(time, dtype=float)
    series = time**2 * polyval(speed * time, _ACCUMULATED)
    if abs(speed) < 1e-100:
        return series
    return np.where(abs(speed * time) < 0.5, series, (time - response(speed, time)) / speed)


def joint_response(speed: float, other: float, time: ArrayLike) -> Floats:
    """V(t), the integral of the product of two responses."""
    time = np.asarray(time, dtype=float)
    nodes = time[..., None] * NODES
    summed = time * (response(speed, nodes) * response(other, nodes) * WEIGHTS).sum(axis=-1)
    if speed + other < 1e-100:
        return summed
    closed = accumulated_response(speed, time) + accumulated_response(other, time)
    closed -= response(speed, time) * response(other, time)
    return np.where((speed + other) * time < 1, summed, closed / (speed + other))
