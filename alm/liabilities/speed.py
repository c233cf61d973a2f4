"""Claims paid sooner or later than planned, for the same total."""

from dataclasses import replace

import numpy as np

from alm.reserving.futures import Draws
from esg.arrays import Floats


def retimed(amounts: Floats, speed: float) -> Floats:
    """By (year from 0, ...), with the share `speed` a year earlier, or later if it is negative.

    Nothing comes before year 1. A delay adds a year.
    """
    if speed < 0:
        nothing = np.zeros_like(amounts[:1])
        planned, late = np.concatenate([amounts, nothing]), np.concatenate([nothing, amounts])
        return (1 + speed) * planned - speed * late
    sooner = amounts.copy()
    sooner[2:] -= speed * amounts[2:]
    sooner[1:-1] += speed * amounts[2:]
    return sooner


def retimed_draws(draws: Draws, speed: float) -> Draws:
    """An early payment is an advance on what is then expected, so that it foresees nothing."""
    expected = retimed(draws.expected.swapaxes(0, 1), speed).swapaxes(0, 1)
    payments = draws.payments[: len(expected)].copy()
    if expected.shape[1] == 1:
        return draws
    # What each year end has paid ahead of plan, and the next one makes up for.
    ahead = speed * (payments if speed < 0 else draws.expected[:, 1])
    ahead[0] = 0.0
    payments[1:] += np.diff(ahead, axis=0)
    expected[:, 1] -= ahead
    return replace(draws, payments=payments, expected=expected)
