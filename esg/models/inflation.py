"""Mean-reverting inflation."""

from dataclasses import dataclass

from esg.arrays import Floats
from esg.errors import check_number, check_rate
from esg.models.decay import FASTEST, accumulated_response, joint_response, response
from esg.models.gaussian import GaussianFactor
from esg.models.noise import Noise


@dataclass(frozen=True, kw_only=True)
class Inflation:
    """di = speed (level - i) dt + volatility dW, and the price index grows at the rate i.

    The parameters hold under both measures: there is no inflation risk premium. Steps are exact.

    >>> model = Inflation(speed=0.4, level=0.02, volatility=0.012, start=0.05)
    """

    speed: float
    volatility: float
    level: float
    start: float

    def __post_init__(self) -> None:
        check_number("speed", self.speed, 0, FASTEST)
        check_rate("volatility", self.volatility, 0, 0.5)
        check_rate("level", self.level)
        check_rate("start", self.start)

    def noises(self) -> tuple[Noise, ...]:
        return Noise("inflation"), Noise("inflation", self.speed)

    def log_growth(self, terms: Floats) -> tuple[Floats, Floats]:
        """A and B, where the index is expected to grow by exp(A + B * inflation) over each term."""
        drift = self.speed * self.level * accumulated_response(self.speed, terms)
        convexity = self.volatility**2 * joint_response(self.speed, self.speed, terms) / 2
        return drift + convexity, response(self.speed, terms)

    @property
    def factor(self) -> GaussianFactor:
        return GaussianFactor(
            speed=self.speed,
            drift=self.speed * self.level,
            volatility=self.volatility,
            start=self.start,
        )
