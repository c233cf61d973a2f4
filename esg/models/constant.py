"""A short rate that never moves."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_rate
from esg.models.noise import Noise
from esg.models.rates import RateModel


@dataclass(frozen=True)
class ConstantRate(RateModel):
    """What `Economy(rates=0.03)` stands for: no factor, so nothing to do per scenario."""

    rate: float
    drivers: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        check_rate("rates", self.rate)

    def check_curve(self, given: bool) -> None:
        if given:
            raise InputError(
                f"rates is the constant {self.rate}, which leaves no room for a curve. "
                "For rates that follow the curve, use Vasicek with a volatility of 0."
            )

    def origin(self) -> Floats:
        return np.empty(0)

    def noises(self) -> tuple[Noise, ...]:
        return ()

    def log_price(self, terms: Floats) -> tuple[Floats, Floats]:
        return -self.rate * terms, np.empty((0, *terms.shape))

    def forward_rate(self, times: Floats) -> Floats:
        return np.full(times.shape, float(self.rate))

    def moments(self, times: Floats, real_world: bool) -> tuple[Floats, Floats]:
        return np.zeros_like(times), np.zeros_like(times)

    def factor_volatility(self, times: Floats) -> Floats:
        return np.empty((0, *times.shape))

    def evolve(self, *_: object, **__: object) -> None:
        """There is no factor to fill."""
