"""The risk that the life tables are wrong, common to every liability of a company."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.errors import check_rate
from esg.sampling.streams import Streams


def draw_shocks(streams: Streams) -> Floats:
    """Each scenario's two standard normals: of the level, and of the trend."""
    return streams.normals("mortality", 2)


@dataclass(frozen=True, kw_only=True)
class MortalityRisk:
    """In year t, every table's death rates are multiplied by exp(level + trend * t).

    Level and trend are independent normals of mean 0, drawn once per scenario. Both become known
    during the first year, so the SCR bears all of their effect.

    >>> risk = MortalityRisk(level_volatility=0.05, trend_volatility=0.003)
    """

    level_volatility: float = 0.0
    trend_volatility: float = 0.0

    def __post_init__(self) -> None:
        check_rate("level_volatility", self.level_volatility, 0, 0.3)
        check_rate("trend_volatility", self.trend_volatility, 0, 0.01)

    def __bool__(self) -> bool:
        return bool(self.level_volatility or self.trend_volatility)

    def multipliers(self, shocks: Floats, years: int) -> Floats:
        """By (year from 0, case), given the two standard normals of each case."""
        trend = self.trend_volatility * np.arange(years + 1.0)[:, None]
        return np.exp(self.level_volatility * shocks[0] + trend * shocks[1])
