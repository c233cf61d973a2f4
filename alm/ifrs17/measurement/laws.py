"""Laws fitted to a present value, with their closed forms."""

import math
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from esg.errors import InputError


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float

    def adjustment(self, level: float, *, tail: bool = False) -> float:
        """The value at risk, or the mean beyond it, less the mean."""
        score = float(ndtri(level))
        if tail:
            score = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) / (1 - level)
        return self.deviation * score

    def confidence(self, adjustment: float) -> float:
        return float(ndtr(adjustment / self.deviation))


@dataclass(frozen=True)
class LogNormal:
    """By the mean and the deviation of the value itself, not of its logarithm."""

    mean: float
    deviation: float

    def __post_init__(self) -> None:
        if self.mean <= 0:
            raise InputError(
                f"law is 'log-normal', but a present value is {self.mean:,.0f}, which is not "
                "positive. Choose 'normal' or 'empirical'."
            )

    @property
    def _spread(self) -> float:
        return math.sqrt(math.log1p((self.deviation / self.mean) ** 2))

    def adjustment(self, level: float, *, tail: bool = False) -> float:
        score, spread = float(ndtri(level)), self._spread
        if tail:
            return self.mean * (float(ndtr(spread - score)) / (1 - level) - 1)
        return self.mean * math.expm1(spread * score - spread**2 / 2)

    def confidence(self, adjustment: float) -> float:
        spread = self._spread
        return float(ndtr(math.log1p(adjustment / self.mean) / spread + spread / 2))


FITTED: dict[str, type[Normal] | type[LogNormal]] = {"normal": Normal, "log-normal": LogNormal}
