"""The model behind the GLMs: a mean payment is an origin's level times a development's share."""

import numpy as np

from esg.arrays import Floats

MOST_SWEEPS = 20_000


def cross_fit(increments: Floats, *, gamma: bool = False) -> Floats | None:
    """Every cell's mean, by Poisson or gamma quasi-likelihood on the cells that are not NaN.

    Levels and shares are solved in turn. Unlike a solver on logarithms, this takes negative
    cells and columns of zeros. None if the likelihood has no maximum.
    """
    known, paid = (~np.isnan(increments)).astype(float), np.nan_to_num(increments)

    def solve(paid: Floats, known: Floats, others: Floats) -> Floats:
        if gamma:
            return ratio(paid @ ratio(np.ones_like(others), others), known.sum(axis=1))
        return ratio(paid.sum(axis=1), known @ others)

    shares = np.full(paid.shape[1], 1 / paid.shape[1])
    with np.errstate(all="ignore"):
        for _ in range(MOST_SWEEPS):
            levels = solve(paid, known, shares)
            shares, before = solve(paid.T, known.T, levels), shares
            if not np.isfinite(shares).all():
                break
            if (abs(shares - before) <= 1e-14 * abs(shares)).all():
                return np.outer(levels, shares)
    return None


def ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    out = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    return np.divide(top, bottom, out=out, where=bottom != 0)
