"""The bootstrap of Mack's model (England and Verrall, 2006), with gamma process error."""

import numpy as np

from alm.reserving.cross_fit import ratio
from alm.reserving.futures import Bootstrap
from alm.reserving.mack import deviations, variances
from alm.reserving.selection import Selection
from esg.arrays import Floats, Integers, Words
from esg.sampling.compiler import kernel
from esg.sampling.gamma import draw_gammas
from esg.sampling.streams import Streams, draw_normals, draw_uniforms


class MackBootstrap(Bootstrap):
    """A cumulative amount has mean f times the one before, and variance sigma2 times it."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        development = self.development
        self.sigma2 = variances(development, selection.choices.last_sigma)
        gaps = deviations(development)
        counts, width = (~np.isnan(gaps)).sum(axis=0), gaps.shape[1]
        sizes = np.sqrt(self.sigma2[:width] * (counts - 1).clip(0) / counts.clip(1))
        pool = ratio(gaps, sizes)[~np.isnan(gaps) & (sizes > 0)]
        varied = pool.size and pool.std()
        self.pool = (pool - pool.mean()) / pool.std() if varied else np.zeros(1)

        # What one residual adds to a factor. A factor without data has one ratio of its own.
        paid = np.nan_to_num(selection.triangle.cumulative[:, :-1])
        shares = np.zeros((len(paid), len(self.sigma2)))
        shares[:, :width] = development.weights**2 * abs(paid) * development.observed[:width]
        shares[0, ~development.observed] = 1.0
        self.loadings = np.sqrt(shares / shares.sum(axis=0) * self.sigma2 / development.opening)

    def simulate(self, streams: Streams, name: str, increments: Floats) -> Integers:
        known = (self.selection.base, self.development.factors)
        latest, factors = (np.repeat(row[:, None], streams.count, axis=1) for row in known)
        _resample(self.loadings, self.pool, streams.open(f"{name}/residuals"), factors)
        process, retries = streams.open(f"{name}/process"), streams.open(f"{name}/retries")
        _develop(self.ages, latest, factors, self.sigma2, process, retries, increments)
        return np.zeros(streams.count, dtype=np.int64)


@kernel
def _resample(loadings: Floats, pool: Floats, stream: Words, factors: Floats) -> None:
    """Average resampled ratios on their observed bases."""
    uniform = np.empty(factors.shape[1])
    for origin in range(len(loadings)):
        for age in range(len(factors)):
            factor, loading = factors[age], loadings[origin, age]
            if loading:
                draw_uniforms(stream, uniform)
                for lane in range(len(uniform)):
                    factor[lane] += loading * pool[np.uint32(uniform[lane] * len(pool))]


@kernel
def _develop(
    ages: Integers,
    latest: Floats,
    factors: Floats,
    sigma2: Floats,
    process: Words,
    retries: Words,
    increments: Floats,
) -> None:
    """Draw each cumulative amount from the one before, as a gamma with its mean's sign."""
    lanes = latest.shape[1]
    shapes, normals = np.empty(lanes), np.empty((2, lanes))
    drawn = 0
    for origin in range(len(ages)):
        paid = latest[origin]
        for age in range(ages[origin] - 1, len(factors)):
            factor, out = factors[age], increments[age + 2 - ages[origin], origin]
            if sigma2[age] > 0.0:
                precision = 1 / sigma2[age]
                for lane in range(lanes):
                    shape = factor[lane] * factor[lane] * abs(paid[lane]) * precision
                    shapes[lane] = min(max(shape, 1e-200), 1e40)
                if drawn % 2 == 0:
                    draw_normals(process, normals)
                draw_gammas(shapes, normals[drawn % 2], process, retries, out)
                drawn += 1
                for lane in range(lanes):
                    out[lane] = paid[lane] * (factor[lane] * (out[lane] / shapes[lane]) - 1.0)
            else:
                for lane in range(lanes):
                    out[lane] = paid[lane] * (factor[lane] - 1.0)
            for lane in range(lanes):
                paid[lane] += out[lane]
