"""A scheme's flows, and the value of its perimeter, in each scenario."""

from typing import TYPE_CHECKING

import numpy as np

from alm.liabilities.cash_flows import KnownFlows
from alm.liabilities.liability import Runoff, Schedule, Valuation
from alm.life.shocks import ShockGrid
from alm.market import Basis, Market
from esg.arrays import Floats
from esg.curves.curve import Curve

if TYPE_CHECKING:
    import xarray as xr


class SchemeValuation(Valuation):
    """All `flows`, by (vintage, year, case), are paid; they are in today's money if `indexed`.

    At year t, the balance sheet carries those of the vintages up to t, for `term` years ahead.
    """

    def __init__(
        self,
        basis: Basis,
        grid: ShockGrid,
        flows: Floats,
        *,
        term: int,
        indexed: bool,
        report: "xr.Dataset",
    ) -> None:
        self._grid, self._indexed, self._report = grid, indexed, report
        so_far = flows.cumsum(axis=0)
        self._paid = so_far[-1, : basis.years + 1]
        self._carried = [
            so_far[min(year, len(flows) - 1), year + 1 :][: min(term, basis.terms[year])].copy()
            for year in range(basis.years + 1)
        ]
        self._today = self._mean(basis, self._carried[0])
        self.best_estimate = self._today.best_estimate
        self._growth = basis.growth(self.expected_flows()[0], indexed=indexed)
        ahead = np.vstack([self._paid[1], self._carried[1]])
        self._first_year = self._mean(basis, ahead[: basis.terms[0]])
        # What enters the perimeter in the first year is a known cost, and no market risk.
        self._strain = (self._first_year.best_estimate - self.best_estimate) / float(
            basis.curve.discount(1)
        )
        self._widens = len(flows) > 1 or term < flows.shape[1] - 1

    def _mean(self, basis: Basis, flows: Floats) -> KnownFlows:
        times = np.arange(1.0, len(flows) + 1)
        return KnownFlows(basis, times, flows @ self._grid.weights, self._indexed)

    def expected_flows(self) -> Schedule:
        return self._today.expected_flows()

    def values_by_mortality(self, curve: Curve, shocks: Floats) -> Floats:
        prices = self._growth * curve.discount(self.expected_flows()[0])
        return prices @ self._carried[0] @ self._grid.shares(shocks)

    def report(self) -> "xr.Dataset":
        return self._report

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        shares = self._grid.shares(market.mortality_shocks)
        prices = market.indexed_prices if self._indexed else market.prices
        paid, value = np.zeros((2, *market.accrual.shape))
        paid[: len(self._paid)] = self._paid @ shares
        if self._indexed:
            paid *= market.paths["price_index"]
        value[0] = self.best_estimate
        for year, carried in enumerate(self._carried[1:], 1):
            by_case = carried.T @ prices[year, 1 : len(carried) + 1]
            value[year] = (by_case * shares).sum(axis=0)
        costs = self._first_year.first_year(market)
        if market.basis.mortality:
            costs["mortality"] = paid[1] + value[1] - sum(costs.values())
        if self._widens:
            costs["interest_rate"] = costs["interest_rate"] - self._strain
            costs["other"] = np.full_like(value[1], self._strain)
        return Runoff(paid=paid, value=value, first_year=costs)
