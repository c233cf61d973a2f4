"""The two-factor Gaussian short rate, G2++."""

from dataclasses import dataclass
from typing import ClassVar

from esg.correlation import Pairs
from esg.errors import InputError, check_number
from esg.models.gaussian import GaussianFactor, GaussianRates, check_factor


@dataclass(frozen=True, kw_only=True)
class G2(GaussianRates):
    """r = x + y + a shift that reprices the curve, where x and y revert to 0 from 0.

    dx = -speed x dt + volatility dW, and y likewise with the `second_` parameters. Two speeds let
    the curve twist. The drivers are called "rates" and "rates2", and have `factor_correlation`.
    Each price of risk works as Vasicek's does.

    >>> model = G2(
    ...     speed=0.05, volatility=0.01, second_speed=0.5, second_volatility=0.01,
    ...     factor_correlation=-0.7,
    ... )
    """

    speed: float
    volatility: float
    second_speed: float
    second_volatility: float
    factor_correlation: float
    price_of_risk: float = 0.0
    second_price_of_risk: float = 0.0

    drivers: ClassVar[tuple[str, ...]] = ("rates", "rates2")

    def __post_init__(self) -> None:
        check_factor("", self.speed, self.volatility, self.price_of_risk)
        check_factor(
            "second_", self.second_speed, self.second_volatility, self.second_price_of_risk
        )
        check_number("factor_correlation", self.factor_correlation, -1, 1)

    def correlations(self) -> Pairs:
        return {("rates", "rates2"): self.factor_correlation}

    def check_curve(self, given: bool) -> None:
        if not given:
            raise InputError("the two-factor model is fitted to a curve. Give one.")

    def factors(self, real_world: bool) -> tuple[GaussianFactor, ...]:
        return tuple(
            GaussianFactor(
                speed=speed,
                drift=0.0 if real_world else price_of_risk * volatility,
                volatility=volatility,
                start=0.0,
            )
            for speed, volatility, price_of_risk in (
                (self.speed, self.volatility, self.price_of_risk),
                (self.second_speed, self.second_volatility, self.second_price_of_risk),
            )
        )
