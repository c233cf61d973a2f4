"""Formulas that several regimes share. Every constant is an argument."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import InputError


def risk_margin(
    capital: ArrayLike, curve: Curve, cost: float, *, decay: float = 1.0, floor: float = 0.0
) -> float:
    """The sum over years t from 0 of cost * max(decay^t, floor) * capital(t) * P(t + 1)."""
    held = np.trim_zeros(np.array(capital, dtype=float, ndmin=1), "b")
    if not held.size:
        return 0.0
    years = np.arange(float(len(held)))
    return cost * float(np.maximum(decay**years, floor) * held @ curve.discount(years + 1))


def proportional_run_off(capital: float, best_estimates: ArrayLike) -> Floats:
    """capital * BE(t) / BE(0). A later best estimate below zero releases no capital.

    >>> proportional_run_off(10, [200, 100, 0]).tolist()
    [10.0, 5.0, 0.0]
    """
    values = np.array(best_estimates, dtype=float, ndmin=1)
    if not capital:
        return np.zeros(len(values))
    if values[0] <= 0:
        raise InputError(
            f"the best estimate is {values[0]:,.2f}, so capital cannot run off in proportion to "
            "it. Choose another way to set the risk margin."
        )
    shares: Floats = values.clip(0) / values[0]
    return capital * shares


def deferred_tax(
    rate: float, *, asset_gain: float, liability_gain: float, losses: float = 0.0
) -> tuple[float, float]:
    """The tax asset and the tax liability, before any test of future profits.

    A gain is what own funds gain on moving from book to prudential values: assets worth more, or
    liabilities worth less. `losses` are those carried forward.

    >>> deferred_tax(0.25, asset_gain=100, liability_gain=-40)
    (10.0, 25.0)
    """
    gains = (asset_gain, liability_gain)
    return (
        rate * (sum(max(-gain, 0.0) for gain in gains) + losses),
        rate * sum(max(gain, 0.0) for gain in gains),
    )


def tax_absorption(rate: float, loss: float, net_liability: float) -> float:
    """The tax that a loss saves, as a positive amount: no more than the net deferred liability."""
    return min(rate * max(loss, 0.0), max(net_liability, 0.0))


def default_variance(
    losses: ArrayLike, probabilities: ArrayLike, *, inter: float, intra: float, intra_base: float
) -> float:
    """Of the loss on single names, from each one's loss given default and chance p of default.

    With w = p (1 - p), it is the sum over all pairs of w w' L L' / (inter (p + p') - p p'), plus
    the sum over names of intra w L^2 / (intra_base - p).
    """
    amounts, chances = (np.array(each, dtype=float, ndmin=1) for each in (losses, probabilities))
    amounts, chances = amounts[chances > 0], chances[chances > 0]
    weighted = chances * (1 - chances) * amounts
    pairs = inter * np.add.outer(chances, chances) - np.outer(chances, chances)
    within = intra * weighted * amounts / (intra_base - chances)
    return float(weighted @ (1 / pairs) @ weighted + within.sum())


def default_charge(
    variance: float, total: float, *, thresholds: Sequence[float], multiples: Sequence[float]
) -> float:
    """A multiple of the deviation, by the first share of the `total` loss that it does not pass.

    >>> default_charge(100, 100, thresholds=[0.07, 0.2], multiples=[3, 5])
    50.0
    """
    if len(thresholds) != len(multiples) or list(thresholds) != sorted(thresholds):
        raise InputError(
            f"the default bands have thresholds {list(thresholds)} and multiples "
            f"{list(multiples)}; give rising thresholds, each with its multiple."
        )
    deviation = math.sqrt(variance)
    for threshold, multiple in zip(thresholds, multiples, strict=True):
        if deviation <= threshold * total:
            return multiple * deviation
    return total
