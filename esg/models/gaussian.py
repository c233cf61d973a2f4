"""Mean-reverting Gaussian factors, and the rate models that are a sum of them."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from esg.arrays import Floats
from esg.correlation import correlation_matrix
from esg.errors import check_number, warn
from esg.models.decay import FASTEST, accumulated_response, joint_response, response
from esg.models.noise import Noise
from esg.models.rates import RateModel
from esg.sampling.compiler import kernel
from esg.sampling.streams import Streams


@dataclass(frozen=True, kw_only=True)
class GaussianFactor:
    """dx = (drift - speed x) dt + volatility dW."""

    speed: float
    drift: float
    volatility: float
    start: float

    def mean(self, times: Floats) -> Floats:
        return self.start * np.exp(-self.speed * times) + self.drift * response(self.speed, times)

    def evolve(self, noise: Floats, step: float, path: Floats, integral: Floats) -> None:
        """Step x from `path[0]`, and its integral, given the driver's two noises (see `Noise`)."""
        integral[0] = 0.0
        _evolve(_coefficients(self, step), noise[0], noise[1], path, integral)


@lru_cache(maxsize=64)
def _coefficients(factor: GaussianFactor, step: float) -> tuple[float, ...]:
    weight = float(response(factor.speed, step))
    return (
        float(factor.speed),
        float(factor.volatility),
        math.exp(-factor.speed * step),
        weight,
        factor.drift * weight,
        factor.drift * float(accumulated_response(factor.speed, step)),
    )


def check_factor(prefix: str, speed: float, volatility: float, price_of_risk: float) -> None:
    check_number(f"{prefix}speed", speed, 0, FASTEST)
    check_number(f"{prefix}volatility", volatility, 0)
    check_number(f"{prefix}volatility", volatility, high=0.2, hint="100 bp a year is 0.01.")
    if volatility * math.sqrt(response(2 * speed, 1.0)) > 0.03:
        warn(
            f"{prefix}volatility is {volatility}, or {1e4 * volatility:.0f} bp a year. Is it meant?"
        )
    check_number(f"{prefix}price_of_risk", price_of_risk, -10, 10)


class GaussianRates(RateModel):
    """A short rate that is the sum of Gaussian factors, stepped exactly."""

    @abstractmethod
    def factors(self, real_world: bool) -> tuple[GaussianFactor, ...]:
        """One for each driver."""

    def covariances(self) -> list[tuple[float, float, float]]:
        """For each ordered pair of factors: their speeds, and their shocks' covariance."""
        factors = self.factors(real_world=False)
        matrix = correlation_matrix(self.drivers, self.correlations())
        return [
            (one.speed, other.speed, matrix[row, column] * one.volatility * other.volatility)
            for row, one in enumerate(factors)
            for column, other in enumerate(factors)
        ]

    def integral_variance(self, times: Floats) -> Floats:
        """Of the short rate's integral from time 0."""
        return np.sum([c * joint_response(a, b, times) for a, b, c in self.covariances()], axis=0)

    def origin(self) -> Floats:
        return np.array([factor.start for factor in self.factors(False)], dtype=float)

    def noises(self) -> tuple[Noise, ...]:
        pairs = zip(self.drivers, self.factors(False), strict=True)
        return tuple(Noise(driver, speed) for driver, f in pairs for speed in (None, f.speed))

    def log_price(self, terms: Floats) -> tuple[Floats, Floats]:
        factors = self.factors(real_world=False)
        drift = sum(factor.drift * accumulated_response(factor.speed, terms) for factor in factors)
        slopes = np.array([response(factor.speed, terms) for factor in factors])
        return self.integral_variance(terms) / 2 - drift, slopes

    def forward_rate(self, times: Floats) -> Floats:
        convexity = sum(
            c * response(a, times) * response(b, times) for a, b, c in self.covariances()
        )
        return self.moments(times, real_world=False)[0] - convexity / 2

    def moments(self, times: Floats, real_world: bool) -> tuple[Floats, Floats]:
        mean = np.sum([factor.mean(times) for factor in self.factors(real_world)], axis=0)
        return mean, np.sum([c * response(a + b, times) for a, b, c in self.covariances()], axis=0)

    def factor_volatility(self, times: Floats) -> Floats:
        return np.array([np.full(times.shape, float(f.volatility)) for f in self.factors(False)])

    def evolve(
        self,
        noise: Floats,
        streams: Streams,
        step: float,
        real_world: bool,
        factors: Floats,
        integral: Floats,
    ) -> None:
        first, *others = self.factors(real_world)
        first.evolve(noise, step, factors[0], integral)
        for number, factor in enumerate(others, start=1):
            own = np.empty_like(integral)
            factor.evolve(noise[2 * number :], step, factors[number], own)
            integral += own


@kernel
def _evolve(
    coefficients: tuple[float, ...], increment: Floats, area: Floats, path: Floats, integral: Floats
) -> None:
    speed, volatility, decay, weight, path_drift, integral_drift = coefficients
    for step in range(len(path) - 1):
        now, then = path[step], path[step + 1]
        for lane in range(len(now)):
            shock = increment[step, lane] - speed * area[step, lane]
            then[lane] = decay * now[lane] + path_drift + volatility * shock
        before, after = integral[step], integral[step + 1]
        for lane in range(len(now)):
            gain = weight * now[lane] + integral_drift + volatility * area[step, lane]
            after[lane] = before[lane] + gain
