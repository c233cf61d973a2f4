"""A few cases of mortality, from which every scenario's is interpolated."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander

from alm.mortality import MortalityRisk
from esg.arrays import Floats


class ShockGrid:
    """Gauss-Hermite nodes in the level and the trend, with the polynomial through them.

    The mean of that polynomial over all scenarios is exactly the weighted sum over the nodes,
    so a best estimate taken on the grid agrees with the simulation.
    """

    def __init__(self, risk: MortalityRisk, years: int, until: int = 0) -> None:
        """For flows over `years`; `multipliers` go on `until` a later year if need be."""
        # Wider shocks bend the flows more. The trend is judged half way through the run-off.
        spreads = risk.level_volatility, risk.trend_volatility * years / 2
        rules = [
            hermegauss(7 + 2 * min(int(spread / 0.1), 3) if spread else 1) for spread in spreads
        ]
        (levels, level_weights), (trends, trend_weights) = rules
        shocks = np.stack(np.meshgrid(levels, trends, indexing="ij")).reshape(2, -1)
        weights = np.outer(level_weights, trend_weights).ravel()
        self.weights: Floats = weights / weights.sum()
        self.multipliers = risk.multipliers(shocks, max(years, until))
        self._inverses = [np.linalg.inv(hermevander(nodes, len(nodes) - 1)) for nodes, _ in rules]

    def shares(self, shocks: Floats) -> Floats:
        """By (case, scenario): how much of each case makes up a scenario."""
        level, trend = (
            (hermevander(drawn, len(inverse) - 1) @ inverse).T
            for drawn, inverse in zip(shocks, self._inverses, strict=True)
        )
        return (level[:, None] * trend).reshape(len(self.weights), -1)
