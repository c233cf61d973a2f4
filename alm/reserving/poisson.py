"""The over-dispersed Poisson bootstrap of England and Verrall (1999, 2002)."""

import math

import numpy as np

from alm.reserving.cross_fit import cross_fit, ratio
from alm.reserving.futures import Bootstrap
from alm.reserving.glm import degrees_of_freedom
from alm.reserving.selection import Selection
from alm.reserving.triangle import Mask
from esg.arrays import Floats, Integers, Words
from esg.errors import InputError, warn
from esg.sampling.compiler import interleaved
from esg.sampling.gamma import draw_gammas
from esg.sampling.streams import Streams, draw_normals, draw_uniforms

MOST_ATTEMPTS = 1000


class PoissonBootstrap(Bootstrap):
    """Increments have variance `dispersion` times their mean, times their column's `scale`."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.centred = bool(selection.choices.centred or not selection.is_plain)
        observed = self.development.increments
        fitted = None if selection.is_plain else cross_fit(observed)
        if fitted is None:
            fitted = np.ascontiguousarray(self.development.expected_increments[:, : self.ages[0]])
        self.fitted = fitted
        used = ~np.isnan(observed) & (fitted != 0)
        freedom = degrees_of_freedom(used)
        residuals = (observed - fitted)[used] / np.sqrt(np.abs(fitted[used]))
        self.dispersion = float((residuals**2).sum() / freedom)
        # A cell alone in its row or column is fitted exactly, and says nothing of the noise.
        telling = (used.sum(axis=1, keepdims=True) > 1) & (used.sum(axis=0) > 1)
        self.scales = np.ones(len(self.development.factors) + 1)
        if selection.choices.bootstrap == "poisson-by-column":
            self._scale_columns(used, residuals**2)
        else:
            self._warn_of_outliers(np.argwhere(used), residuals**2)
        roots = np.broadcast_to(np.sqrt(self.scales[: self.ages[0]]), used.shape)
        pool = ratio(residuals, roots[used])[(telling & (roots > 0))[used]]
        pool *= math.sqrt(used.sum() / freedom)
        self.pool = pool - pool.mean() if pool.size else np.zeros(1)
        self.deviations = np.sqrt(np.abs(fitted)) * roots
        # Below this dispersion, process noise is lost in rounding, and the gamma's shape overflows.
        self._least = 1e-40 * float(np.abs(fitted).max())

    def _scale_columns(self, used: Mask, squares: Floats) -> None:
        """Each column's mean square over the triangle's; else the smaller of the two before."""
        counts = np.bincount(np.nonzero(used)[1], minlength=len(self.scales))
        sums = np.bincount(np.nonzero(used)[1], squares, len(self.scales))
        for age, count in enumerate(counts):
            if count > 1 and squares.any():
                self.scales[age] = sums[age] / count / squares.mean()
            elif age:
                self.scales[age] = self.scales[max(age - 2, 0) : age].min()

    def _warn_of_outliers(self, cells: Integers, squares: Floats) -> None:
        """One dispersion serves every cell, so a few wild residuals widen the whole reserve."""
        triangle, (rows, columns) = self.development.triangle, cells.T
        observed, fitted = triangle.increments[rows, columns], self.fitted[rows, columns]
        if squares.sum() < 1e-12 * np.abs(fitted).sum():
            return
        shares = squares / squares.sum()
        # A column that nets to almost nothing has tiny means, and so huge residuals.
        wild = (abs(observed - fitted) > 3 * abs(fitted)) | (shares > max(0.25, 10 / len(shares)))
        if (share := shares[wild].sum()) > 0.1:
            worst = np.argmax(shares * wild)
            warn(
                f"{wild.sum()} of {len(wild)} cells make {share:.0%} of the bootstrap's variance, "
                f"above all {triangle.cell(rows[worst], columns[worst])}: "
                f"{observed[worst]:,.10g} paid for {fitted[worst]:,.3g} expected. They widen the "
                "risk of every origin; check them before using the SCR."
            )

    def simulate(self, streams: Streams, name: str, increments: Floats) -> Integers:
        estimate = self._centred_estimates if self.centred else self._refitted_estimates
        latest, factors, redraws = estimate(streams, name)
        dispersions = np.maximum(self.dispersion * self.scales, self._least)
        process, retries = streams.open(f"{name}/process"), streams.open(f"{name}/retries")
        _pay(self.ages, latest, factors, dispersions, process, retries, increments)
        return redraws

    def _refitted_estimates(self, streams: Streams, name: str) -> tuple[Floats, Floats, Integers]:
        """The latest diagonal and the factors of one pseudo triangle per scenario."""
        stream = streams.open(f"{name}/residuals")
        latest, opening, closing = self._pseudo_triangles(self.fitted, stream)
        redraws = np.zeros(streams.count, dtype=np.int64)
        for _ in range(MOST_ATTEMPTS):
            failed = np.flatnonzero((opening <= 0).any(axis=0))
            if not failed.size:
                return latest, closing / opening, redraws
            redraws[failed] += 1
            own = stream.take(failed, axis=1)
            again = self._pseudo_triangles(self.fitted, own)
            latest[:, failed], opening[:, failed], closing[:, failed] = again
            stream[:, failed] = own
        raise InputError(
            "the triangle is too erratic to bootstrap: its resampled columns hardly ever add up "
            "to positive amounts. Check it for outliers and for negative payments, or try "
            "centred = true."
        )

    def _centred_estimates(self, streams: Streams, name: str) -> tuple[Floats, Floats, Integers]:
        """The selected base and factors, plus a pseudo triangle's errors to first order.

        Refitting divides by a random sum, which is what biases the plain bootstrap upwards.
        """
        development, selection = self.development, self.selection
        stream, width = streams.open(f"{name}/residuals"), self.ages[0] - 1
        latest, opening, closing = self._pseudo_triangles(np.zeros_like(self.fitted), stream)
        to_date = self.fitted.sum(axis=0).cumsum()
        surprises = closing - ratio(to_date[1:], to_date[:-1])[:, None] * opening
        paid = np.nan_to_num(selection.triangle.cumulative[:, :-1])
        errors = np.zeros((len(development.factors), streams.count))
        errors[:width] = ratio(surprises, (development.weights * paid).sum(axis=0)[:, None])

        # What has no cells to resample gets a normal error of the model's own variance.
        if (blind := ~development.observed).any():
            variances = self.scales[1:] * abs(development.factors - 1) / development.opening
            normals = streams.normals(f"{name}/factors", blind.sum())
            errors[blind] = np.sqrt(self.dispersion * variances[blind, None]) * normals
        if (prior := selection.has_prior).any():
            variances = (
                selection.costs * (self.scales * abs(development.pattern)).cumsum()[self.ages - 1]
            )
            normals = streams.normals(f"{name}/priors", prior.sum())
            latest[prior] = np.sqrt(self.dispersion * variances[prior, None]) * normals
        factors = development.factors[:, None] + errors
        return selection.base[:, None] + latest, factors, np.zeros(streams.count, dtype=np.int64)

    def _pseudo_triangles(self, means: Floats, stream: Words) -> tuple[Floats, Floats, Floats]:
        ages, weights, lanes = self.ages, self.development.weights, stream.shape[1]
        latest = np.zeros((len(ages), lanes))
        opening, closing = np.zeros((2, ages[0] - 1, lanes))
        _resample(
            ages, means, self.deviations, weights, self.pool, stream, latest, opening, closing
        )
        return latest, opening, closing


@interleaved
def _resample(
    ages: Integers,
    means: Floats,
    deviations: Floats,
    weights: Floats,
    pool: Floats,
    stream: Words,
    latest: Floats,
    opening: Floats,
    closing: Floats,
) -> None:
    """Add resampled residuals to the fitted past, keeping only what the chain ladder needs."""
    lanes = latest.shape[1]
    uniform, residuals, picks = np.empty(lanes), np.empty(lanes), np.empty(lanes, dtype=np.uint32)
    for origin in range(len(ages)):
        paid = latest[origin]
        for age in range(ages[origin]):
            mean, deviation = means[origin, age], deviations[origin, age]
            draw_uniforms(stream, uniform)
            # A table look-up stays scalar, so it has a loop to itself.
            for lane in range(lanes):
                picks[lane] = np.int32(uniform[lane] * len(pool))
            for lane in range(lanes):
                residuals[lane] = pool[picks[lane]]
            if age:
                weight, before, after = weights[origin, age - 1], opening[age - 1], closing[age - 1]
                for lane in range(lanes):
                    before[lane] += weight * paid[lane]
                    paid[lane] += mean + deviation * residuals[lane]
                    after[lane] += weight * paid[lane]
            else:
                for lane in range(lanes):
                    paid[lane] += mean + deviation * residuals[lane]


@interleaved
def _pay(
    ages: Integers,
    latest: Floats,
    factors: Floats,
    dispersions: Floats,
    process: Words,
    retries: Words,
    increments: Floats,
) -> None:
    """Project each pseudo triangle, and draw gamma payments by (period to come, origin)."""
    lanes = latest.shape[1]
    means, shapes, normals = np.empty(lanes), np.empty(lanes), np.empty((2, lanes))
    drawn = 0
    for origin in range(len(ages)):
        paid = latest[origin]
        for age in range(ages[origin], len(dispersions)):
            factor, out = factors[age - 1], increments[age + 1 - ages[origin], origin]
            dispersion = dispersions[age]
            for lane in range(lanes):
                means[lane] = paid[lane] * (factor[lane] - 1.0)
                paid[lane] += means[lane]
                shapes[lane] = abs(means[lane]) * (1 / dispersion)
            if drawn % 2 == 0:
                draw_normals(process, normals)
            draw_gammas(shapes, normals[drawn % 2], process, retries, out)
            drawn += 1
            for lane in range(lanes):
                out[lane] *= math.copysign(dispersion, means[lane])
