"""Flows that are linear in the number of lives, under each scenario's mortality."""

import math
from collections.abc import Callable

import numpy as np

from alm.liabilities.cash_flows import KnownFlows
from alm.liabilities.liability import Runoff, Schedule, Valuation
from alm.life.shocks import ShockGrid
from alm.market import Basis, Market
from esg.arrays import Floats
from esg.curves.curve import Curve


class ContingentFlows(Valuation):
    """`expected(multipliers)` goes from (year from 0, case) to amounts by (flow, case).

    It is called once, on `grid`, whose `weights` average the cases. `amounts` is that average.
    Flows inside a year are shared between its two ends, as in a `Ladder`.
    """

    def __init__(
        self,
        basis: Basis,
        times: Floats,
        expected: Callable[[Floats], Floats],
        indexed: bool = False,
    ) -> None:
        last = max(math.ceil(times.max(initial=0)), 1)
        self.times, self.indexed = times, indexed
        self.grid = ShockGrid(basis.mortality, last)
        cases = expected(self.grid.multipliers)
        self.amounts = cases @ self.grid.weights
        self._mean = KnownFlows(basis, times, self.amounts, indexed)
        self.best_estimate = self._mean.best_estimate
        self._in_money = cases * basis.growth(times, indexed=indexed)[:, None]

        closing = np.ceil(times).astype(int).clip(1)
        late = (times - (closing - 1))[:, None]
        values = cases * basis.discount(times, indexed=indexed)[:, None]
        # By (end of the year, whole year, case): what the flows put on that year's rung.
        self._rungs = np.zeros((2, last + 1, cases.shape[1]))
        np.add.at(self._rungs[0], closing - 1, values * (1 - late))
        np.add.at(self._rungs[1], closing, values * late)
        self._rungs /= basis.discount(np.arange(last + 1.0), indexed=indexed)[:, None]

    def expected_flows(self) -> Schedule:
        return self._mean.expected_flows()

    def values_by_mortality(self, curve: Curve, shocks: Floats) -> Floats:
        return curve.discount(self.times) @ self._in_money @ self.grid.shares(shocks)

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        if not market.basis.mortality:
            return self._mean.run_off(market, score)
        earlier, later = self._rungs @ self.grid.shares(market.mortality_shocks)
        prices = market.indexed_prices if self.indexed else market.prices
        index = market.paths["price_index"] if self.indexed else np.ones(market.years + 1)
        paid, value = np.zeros((2, *market.accrual.shape))
        value[0] = self.best_estimate
        both = earlier + later
        for year in range(1, min(market.years + 1, len(both))):
            paid[year] = earlier[year - 1] * index[year - 1] * market.accrual[year]
            paid[year] += later[year] * index[year]
            ahead = np.einsum("kn,kn->n", both[year + 1 :], prices[year, 1 : len(both) - year])
            value[year] = earlier[year] * index[year] + ahead
        costs = self._mean.first_year(market)
        costs["mortality"] = paid[1] + value[1] - sum(costs.values())
        return Runoff(paid=paid, value=value, first_year=costs)
