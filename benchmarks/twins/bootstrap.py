"""The bootstraps in NumPy. Triangles are (origin, age, scenario)."""

import numpy as np


def factors(cumulative):
    closing = cumulative[:, 1:]
    return np.nansum(closing, axis=0) / np.where(np.isnan(closing), 0, cumulative[:, :-1]).sum(0)


def complete(cumulative):
    """The chain ladder's square."""
    square = cumulative.copy()
    for age, factor in enumerate(factors(cumulative), start=1):
        future = np.isnan(cumulative[:, age, 0])
        square[future, age] = square[future, age - 1] * factor
    return square


def future_increments(paid, pick, gamma):
    """Simulated payments, 0 in the past, from a square cumulative triangle.

    `pick(cells, pool_size)` gives a residual's number by (past cell, scenario), and
    `gamma(shapes)` draws of scale 1.
    """
    past, size = ~np.isnan(paid), len(paid)
    shares = np.append(1 / np.cumprod(factors(paid)[::-1])[::-1], 1)
    fitted = complete(paid[..., None])[:, -1] * np.diff(shares, prepend=0)
    residuals = (np.diff(paid, prepend=0) - fitted) / np.sqrt(abs(fitted))
    freedom = past.sum() - (2 * size - 1)
    dispersion = np.nansum(residuals**2) / freedom
    residuals[0, -1] = residuals[-1, 0] = np.nan
    pool = residuals[~np.isnan(residuals)] * np.sqrt(past.sum() / freedom)
    pool -= pool.mean()

    picks, cells = pick(past.sum(), len(pool)), past.cumsum().reshape(past.shape) - 1
    level, payments = np.zeros((size, picks.shape[1])), np.zeros((size, size, picks.shape[1]))
    for age in range(size):
        known, mean = size - age, fitted[: size - age, age, None]
        opening = level[:known].sum(axis=0)
        level[:known] += mean + np.sqrt(abs(mean)) * pool[picks[cells[:known, age]]]
        if age:
            means = level[known:] * (level[:known].sum(axis=0) / opening - 1)
            level[known:] += means
            np.copysign(dispersion * gamma(abs(means) / dispersion), means, payments[known:, age])
    return payments


def expected_payments(paid, increments, year):
    """Those of each later year, by the chain ladder on what is known at the end of `year`."""
    size = len(paid)
    level = np.fliplr(paid).diagonal()[:, None].repeat(increments.shape[2], axis=1)
    expected = np.zeros((size - 1 - year, increments.shape[2]))
    for age in range(1, size):
        first, known = size - age, size - age + year  # origins: first simulated, first projected
        opening = paid[:first, age - 1].sum() + level[first:known].sum(axis=0)
        level[first:known] += increments[first:known, age]
        closing = paid[:first, age].sum() + level[first:known].sum(axis=0)
        means = level[known:] * (closing / opening - 1)
        level[known:] += means
        expected[: len(means)] += means
    return expected


def mack_increments(paid, sigma2, pick, gamma):
    """As `future_increments`, for Mack's model with the given sigma squared."""
    size, bases = len(paid), np.where(np.isnan(paid[:, 1:]), np.nan, paid[:, :-1])
    linked, counts = ~np.isnan(bases), np.arange(size - 1, 0, -1)
    residuals = np.sqrt(bases / sigma2) * (paid[:, 1:] / bases - factors(paid))
    pool = (residuals[:, :-1] * np.sqrt(counts[:-1] / (counts[:-1] - 1)))[linked[:, :-1]]
    pool = (pool - pool.mean()) / pool.std()

    drawn = pool[pick(linked.sum(), len(pool))]
    pseudo = np.zeros((size, size - 1, drawn.shape[1]))
    pseudo[linked] = (factors(paid) * bases)[linked, None]
    pseudo[linked] += np.sqrt(sigma2 * bases)[linked, None] * drawn
    resampled = pseudo.sum(axis=0) / np.nansum(bases, axis=0)[:, None]
    square = np.repeat(paid[..., None], drawn.shape[1], axis=2)
    for age, factor in enumerate(resampled):
        before = square[~linked[:, age], age]
        scale = sigma2[age] / factor
        square[~linked[:, age], age + 1] = scale * gamma(factor * before / scale)
    return np.diff(square, axis=1, prepend=0) * np.isnan(paid)[..., None]


def expected_by_year(paid, increments, stride, per_year, prices):
    """What the chain ladder expects of each year after the first, on any shape of triangle."""
    calendar = np.add.outer(np.arange(len(paid)) * stride, np.arange(paid.shape[1]))
    ahead = calendar - calendar[~np.isnan(paid)].max()
    known = (np.nan_to_num(np.diff(paid, prepend=0))[..., None] + increments).cumsum(axis=1)
    known[ahead > per_year] = np.nan
    expected = np.diff(complete(known), axis=1, prepend=0) * prices[ahead.clip(0), None]
    years = -(-ahead // per_year)
    return np.array([expected[years == year].sum(axis=0) for year in range(2, years.max() + 1)])
