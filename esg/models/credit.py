"""Credit: a factor that moves spreads, and a cycle on which issuers default together."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from esg.errors import InputError, check_number, check_rate, warn_if_high
from esg.models.decay import FASTEST
from esg.models.gaussian import GaussianFactor
from esg.models.noise import Noise

DRIVER, FACTOR = "spread", "spread_factor"
# Paths that serve projections only. Each holds, at a date, what belongs to the step that ends then.
AREA = "credit/area"  # the integral of the factor
CYCLE = "credit/cycle"  # a standard normal, high when many default
LOT = "credit/lot"  # a random number, from which each issuer's own draw is derived
PATHS = (FACTOR, AREA, CYCLE, LOT)


@dataclass(frozen=True, kw_only=True)
class Credit:
    """dx = -speed x dt + volatility dW from 0, and a rating's spreads move by its loading times x.

    `default_probability` is yearly and real-world. `recovery` is a share of market value, one for
    all ratings or one by rating. Issuers default by a Gaussian copula with `issuer_correlation`,
    whose common variable has `spread_correlation` with the year's move of W.

    >>> model = Credit(
    ...     speed=0.3, volatility=0.004, loadings={"A": 1.0}, default_probability={"A": 0.001},
    ...     recovery=0.4, issuer_correlation=0.2, spread_correlation=0.5,
    ... )
    """

    speed: float
    volatility: float
    loadings: Mapping[str, float]
    default_probability: Mapping[str, float]
    recovery: float | Mapping[str, float]
    issuer_correlation: float
    spread_correlation: float

    def __post_init__(self) -> None:
        check_number("speed", self.speed, 0, FASTEST)
        check_number("volatility", self.volatility, 0, 0.2, "100 bp a year is 0.01.")
        check_rate("issuer_correlation", self.issuer_correlation, 0, 0.999)
        check_rate("spread_correlation", self.spread_correlation, -1, 1)
        for key, high in (("default_probability", 0.99), ("loadings", 100), ("recovery", 1)):
            self._check_table(key, high)
        for rating in self.default_probability.keys() & {"AAA", "AA", "A", "BBB"}:
            warn_if_high(f"default_probability.{rating}", self.default_probability[rating], 0.03)

    def _check_table(self, key: str, high: float) -> None:
        table = getattr(self, key)
        if not isinstance(table, Mapping):
            if key != "recovery":
                raise InputError(f"{key} is {table!r}; give a number for each rating.")
            check_rate(key, table, 0, high)
            return
        object.__setattr__(self, key, dict(table))
        for rating, value in table.items():
            (check_rate if high <= 1 else check_number)(f"{key}.{rating}", value, 0, high)
        for rating in sorted(table.keys() ^ self.default_probability.keys()):
            lacking = "default_probability" if rating in table else key
            raise InputError(f"{lacking} has no value for {rating}. Give one, even if it is 0.")

    def recovered(self, rating: str) -> float:
        return self.recovery[rating] if isinstance(self.recovery, Mapping) else self.recovery

    def noises(self) -> tuple[Noise, ...]:
        return Noise(DRIVER), Noise(DRIVER, self.speed)

    @property
    def factor(self) -> GaussianFactor:
        return GaussianFactor(speed=self.speed, drift=0.0, volatility=self.volatility, start=0.0)

    def cycle_weights(self, real_world: bool) -> tuple[float, float]:
        """Of the move of W, and of a draw of its own.

        Risk-neutrally the factor is itself a rate of loss, so the link is not counted again.
        """
        link = self.spread_correlation if real_world else 0.0
        return link, math.sqrt(1 - link**2)
