"""Vasicek's short rate, which a market curve turns into Hull and White's."""

from dataclasses import dataclass

from esg.errors import InputError, check_rate
from esg.models.gaussian import GaussianFactor, GaussianRates, check_factor


@dataclass(frozen=True, kw_only=True)
class Vasicek(GaussianRates):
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
        check_factor("", self.speed, self.volatility, self.price_of_risk)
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

    def factors(self, real_world: bool) -> tuple[GaussianFactor, ...]:
        premium = 0.0 if real_world else self.price_of_risk * self.volatility
        drift, start = self.speed * (self.level or 0.0) + premium, self.start or 0.0
        return (
            GaussianFactor(speed=self.speed, drift=drift, volatility=self.volatility, start=start),
        )
