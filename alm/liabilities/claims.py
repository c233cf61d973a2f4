"""The run-off of claims that have already occurred."""

from dataclasses import dataclass

import numpy as np

from alm.liabilities.cash_flows import KnownFlows
from alm.liabilities.liability import Liability, Runoff, Valuation
from alm.market import Basis, Market
from alm.reserving.chain_ladder import Development
from alm.reserving.poisson import PoissonBootstrap
from alm.reserving.triangle import Triangle
from esg.arrays import Floats
from esg.errors import warn


@dataclass(frozen=True, kw_only=True)
class Claims(Liability):
    """A line of business, known by a paid `triangle` that ends at the valuation date.

    Its best estimate is the chain ladder's payments, due at year ends, discounted. Each scenario
    draws the payments from the bootstrap, and re-estimates the rest at every year end. If
    `indexed`, the triangle is in today's money and payments follow consumer prices.
    """

    triangle: Triangle
    indexed: bool = False

    @property
    def last_year(self) -> int:
        return self.triangle.years_left

    @property
    def pattern(self) -> Floats:
        """The shares of an origin year's cost paid in that year, the next, and so on."""
        return Development.fit(self.triangle).pattern

    @property
    def ultimates(self) -> Floats:
        """The expected cost of each origin year, the latest last."""
        return Development.fit(self.triangle).ultimates

    def valuation(self, name: str, basis: Basis) -> Valuation:
        if self.indexed:
            warn(
                "it is indexed, so its triangle is taken to be in money of the valuation "
                "date. If past inflation is still in it, inflation is counted twice."
            )
        return BootstrappedClaims(self, name, basis)


class BootstrappedClaims(Valuation):
    def __init__(self, claims: Claims, name: str, basis: Basis) -> None:
        self._stream, self._indexed = f"claims/{name}", claims.indexed
        self._model = PoissonBootstrap(Development.fit(claims.triangle))
        payments = self._model.development.payments
        self._planned = KnownFlows(basis, np.arange(float(len(payments))), payments, claims.indexed)
        self.best_estimate = self._planned.best_estimate
        self.reserve = float(payments.sum())

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        years = market.basis.years
        draws = self._model.draw(market.streams, self._stream, years)
        if score is not None:
            # Iman and Conover (1982): the same draws, dealt out in the order of the scores.
            order = np.empty(len(score), dtype=np.int64)
            order[score.argsort(kind="stable")] = draws.one_year_cost.argsort(kind="stable")
            draws = draws.reordered(order)

        paid, prices = draws.payments[: years + 1], market.prices
        if self._indexed:
            paid, prices = paid * market.paths["price_index"], market.indexed_prices
        by_term = draws.expected * prices[:, : draws.expected.shape[1]]
        value = by_term.sum(axis=1)
        costs = self._planned.first_year(market)
        costs["reserve"] = paid[1] + value[1] - sum(costs.values())
        details = {
            "ultimate_loss": draws.reserves.sum(axis=0) - self.reserve,
            "one_year_loss": draws.one_year_cost - self.reserve,
            "redraws": draws.redraws.astype(float),
        }
        return Runoff(
            paid=paid, value=value, first_year=costs, value_by_term=by_term, details=details
        )
