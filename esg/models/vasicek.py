"""Vasicek's short rate, which a market curve turns into Hull and White's."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_number, check_rate
from esg.models.decay import FASTEST, accumulated_response, response, squared_response
from esg.models.gaussian import GaussianFactor
from esg.models.noise import Noise
from esg.models.rates import RateModel
from esg.sampling.streams import Streams


@dataclass(frozen=True, kw_only=True)
class Vasicek(RateModel):
    """dr = speed (level - r) dt + volatility dW, in the real world.

    The risk-neutral drift is higher by `price_of_risk * volatility`. With a market curve, the
    curve sets the level and the start. The rate and its integral are stepped exactly, and the
    rate may go negative.

    >>> model = Vasicek(speed=0.2, volatility=0.01)
    """

    speed: float
    volatility: float
    level: float | None = None
    start: float | None = None
    price_of_risk: float = 0.0

    def __post_init__(self) -> None:
        check_number("speed", self.speed, 0, FASTEST)
        check_number("volatility", self.volatility, 0)
        check_number("volatility", self.volatility, high=0.2, hint="100 bp a year is 0.01.")
        check_number("price_of_risk", self.price_of_risk, -10, 10)
        for name, value in (("level", self.level), ("start", self.start)):
            if value is not None:
                check_rate(name, value)

    def check_curve(self, given: bool) -> None:
        if given and (self.level, self.start) != (None, None):
            raise InputError(
                "a curve sets Vasicek's level and start. Remove them, or remove the curve."
            )
        if not given and None in (self.level, self.start):
            raise InputError(
                "without a curve, Vasicek needs level and start. Give both, or a curve."
            )

    def _drift(self, real_world: bool) -> float:
        premium = 0.0 if real_world else self.price_of_risk * self.volatility
        return self.speed * (self.level or 0.0) + premium

    def origin(self) -> Floats:
        return np.array([self.start or 0.0], dtype=float)

    def noises(self) -> tuple[Noise, ...]:
        return Noise("rates"), Noise("rates", self.speed)

    def log_price(self, terms: Floats) -> tuple[Floats, Floats]:
        convexity = self.volatility**2 * squared_response(self.speed, terms) / 2
        drift = self._drift(real_world=False) * accumulated_response(self.speed, terms)
        return convexity - drift, response(self.speed, terms)[None]

    def forward_rate(self, times: Floats) -> Floats:
        weight = response(self.speed, times)
        expected = self.origin()[0] * np.exp(-self.speed * times)
        expected += self._drift(real_world=False) * weight
        return expected - (self.volatility * weight) ** 2 / 2

    def factor_volatility(self, times: Floats) -> Floats:
        return np.full((1, *times.shape), float(self.volatility))

    def evolve(
        self,
        noise: Floats,
        streams: Streams,
        step: float,
        real_world: bool,
        factors: Floats,
        integral: Floats,
    ) -> None:
        GaussianFactor(
            speed=self.speed,
            drift=self._drift(real_world),
            volatility=self.volatility,
            start=self.start or 0.0,
        ).evolve(noise, step, factors[0], integral)
