"""The over-dispersed Poisson bootstrap of England and Verrall (1999, 2002), with re-reserving."""

import math
from dataclasses import dataclass

import numpy as np

from alm.reserving.chain_ladder import Development
from esg.arrays import Floats, Integers, Words
from esg.errors import InputError, warn
from esg.sampling.compiler import kernel
from esg.sampling.gamma import draw_gammas
from esg.sampling.streams import Streams, draw_normals, draw_uniforms

MOST_ATTEMPTS = 1000


@dataclass(frozen=True, kw_only=True)
class Draws:
    """Simulated futures of a triangle. The last axis is the scenario; amounts are undiscounted."""

    reserves: Floats  # all that each origin goes on to pay
    payments: Floats  # by calendar year, from 0
    expected: Floats  # [t, k]: the payments of year t + k, as re-estimated at the end of year t
    redraws: Integers  # pseudo triangles discarded because a factor had no positive base

    @property
    def one_year_cost(self) -> Floats:
        """The first year's payments, and the reserve re-estimated at its end."""
        return self.payments[1] + self.expected[1].sum(axis=0)

    def reordered(self, order: Integers) -> "Draws":
        return Draws(**{name: values.take(order, axis=-1) for name, values in vars(self).items()})


class PoissonBootstrap:
    """Increments have the chain ladder's means, and variance `dispersion` times the mean."""

    def __init__(self, development: Development) -> None:
        self.development = development
        observed, self.fitted = development.triangle.increments, development.expected_increments
        used = ~np.isnan(observed) & (self.fitted != 0)
        in_row, in_column = used.sum(axis=1, keepdims=True), used.sum(axis=0)
        parameters = np.count_nonzero(in_row) + np.count_nonzero(in_column) - 1
        freedom = used.sum() - parameters
        if freedom < 1:
            raise InputError(
                f"the triangle has {used.sum()} cells with payments for {parameters} parameters, "
                "which leaves nothing to measure their variability. Give more origins."
            )
        residuals = (observed - self.fitted)[used] / np.sqrt(np.abs(self.fitted[used]))
        self.dispersion = float((residuals**2).sum() / freedom)
        # A cell alone in its row or column is fitted exactly, and says nothing of the noise.
        pool = residuals[((in_row > 1) & (in_column > 1))[used]] * math.sqrt(used.sum() / freedom)
        self.pool = pool - pool.mean()
        self._warn_of_outliers(np.argwhere(used), residuals**2)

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
                f"above all origin {triangle.origins[rows[worst]]}, development year "
                f"{columns[worst] + 1}: {observed[worst]:,.10g} paid for {fitted[worst]:,.3g} "
                "expected. They widen the risk of every origin; check them before using the SCR."
            )

    def draw(self, streams: Streams, name: str, years: int) -> Draws:
        """One future per scenario, re-reserved at each of the first `years` year ends."""
        triangle, lanes = self.development.triangle, streams.count
        left = triangle.years_left
        latest, factors, redraws = self._estimates(streams.open(f"{name}/residuals"), lanes)
        increments = np.zeros((max(left, years) + 1, len(triangle.ages), lanes))
        # Below this, process noise is lost in rounding, and the gamma's shape would overflow.
        dispersion = max(self.dispersion, 1e-40 * float(np.abs(self.fitted).max()))
        process, retries = streams.open(f"{name}/process"), streams.open(f"{name}/retries")
        _pay(triangle.ages, latest, factors, dispersion, process, retries, increments)

        expected = np.zeros((years + 1, left + 1, lanes))
        expected[0] = self.development.payments[:, None]
        known = (triangle.latest, self.development.opening, self.development.closing)
        paid, opening, closing = (np.repeat(row[:, None], lanes, axis=1) for row in known)
        _reserve_again(triangle.ages, increments, paid, opening, closing, expected)
        return Draws(
            reserves=increments.sum(axis=0),
            payments=increments.sum(axis=1),
            expected=expected,
            redraws=redraws,
        )

    def _estimates(self, stream: Words, lanes: int) -> tuple[Floats, Floats, Integers]:
        """The latest diagonal and the factors of one pseudo triangle per scenario."""
        latest, opening, closing = self._pseudo_triangles(stream, lanes)
        redraws = np.zeros(lanes, dtype=np.int64)
        for _ in range(MOST_ATTEMPTS):
            failed = np.flatnonzero((opening <= 0).any(axis=0))
            if not failed.size:
                return latest, closing / opening, redraws
            redraws[failed] += 1
            own = stream.take(failed, axis=1)
            again = self._pseudo_triangles(own, failed.size)
            latest[:, failed], opening[:, failed], closing[:, failed] = again
            stream[:, failed] = own
        raise InputError(
            "the triangle is too erratic to bootstrap: its resampled columns hardly ever add up "
            "to positive amounts. Check it for outliers and for negative payments."
        )

    def _pseudo_triangles(self, stream: Words, lanes: int) -> tuple[Floats, Floats, Floats]:
        ages = self.development.triangle.ages
        latest = np.zeros((len(ages), lanes))
        opening, closing = np.zeros((2, ages[0] - 1, lanes))
        _resample(ages, self.fitted, self.pool, stream, latest, opening, closing)
        return latest, opening, closing


@kernel
def _resample(
    ages: Integers,
    fitted: Floats,
    pool: Floats,
    stream: Words,
    latest: Floats,
    opening: Floats,
    closing: Floats,
) -> None:
    """Add resampled residuals to the fitted past, keeping only what the chain ladder needs."""
    lanes = latest.shape[1]
    uniform = np.empty(lanes)
    for origin in range(len(ages)):
        paid = latest[origin]
        for age in range(ages[origin]):
            mean = fitted[origin, age]
            deviation = math.sqrt(abs(mean))
            draw_uniforms(stream, uniform)
            if age:
                _add(paid, opening[age - 1])
            for lane in range(lanes):
                paid[lane] += mean + deviation * pool[np.uint32(uniform[lane] * len(pool))]
            if age:
                _add(paid, closing[age - 1])


@kernel
def _pay(
    ages: Integers,
    latest: Floats,
    factors: Floats,
    dispersion: float,
    process: Words,
    retries: Words,
    increments: Floats,
) -> None:
    """Project each pseudo triangle, and draw gamma payments by (calendar year, origin)."""
    lanes = latest.shape[1]
    means, shapes, normals = np.empty(lanes), np.empty(lanes), np.empty((2, lanes))
    drawn = 0
    for origin in range(len(ages)):
        paid = latest[origin]
        for age in range(ages[origin], ages[0]):
            factor, out = factors[age - 1], increments[age + 1 - ages[origin], origin]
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


@kernel
def _reserve_again(
    ages: Integers,
    increments: Floats,
    paid: Floats,
    opening: Floats,
    closing: Floats,
    expected: Floats,
) -> None:
    """Append each simulated diagonal to the observed triangle, and run the chain ladder on it."""
    lanes, last = paid.shape[1], ages[0]
    growth, projected = np.empty_like(opening), np.empty(lanes)
    for year in range(1, min(len(expected), last)):
        for origin in range(len(ages)):
            age = ages[origin] + year - 1
            if age < last:
                _add(paid[origin], opening[age - 1])
                _add(increments[year, origin], paid[origin])
                _add(paid[origin], closing[age - 1])
        for age in range(year, last - 1):
            for lane in range(lanes):
                growth[age, lane] = closing[age, lane] / opening[age, lane] - 1.0
        for origin in range(len(ages)):
            for age in range(ages[origin] + year, last):
                ahead = age + 1 - ages[origin] - year
                if ahead == 1:
                    for lane in range(lanes):
                        projected[lane] = paid[origin, lane]
                rate, out = growth[age - 1], expected[year, ahead]
                for lane in range(lanes):
                    payment = projected[lane] * rate[lane]
                    projected[lane] += payment
                    out[lane] += payment


@kernel
def _add(source: Floats, total: Floats) -> None:
    for lane in range(len(total)):
        total[lane] += source[lane]
