"""Any number of dated flows, collapsed onto the yearly grid."""

import math

import numpy as np

from alm.market import Basis, Market
from esg.arrays import Floats
from esg.sampling.compiler import interleaved


class Ladder:
    """Flows as rungs at whole years, with the same present value and the same duration.

    A flow inside a year is shared between the year's two ends, the nearer taking more. The share
    of the opening end then earns the short rate, so the whole flow is settled at the end of the
    year in which it falls. A flow's `spread` is earned as real-world time passes; without one, the
    flow is worth what the curve says. `foreign` rungs are present values, left for the caller to
    grow at a foreign rate.
    """

    def __init__(
        self,
        basis: Basis,
        times: Floats,
        present_values: Floats,
        *,
        spreads: Floats | float = 0.0,
        indexed: bool = False,
        foreign: bool = False,
    ) -> None:
        self.indexed = indexed
        last = max(math.ceil(times.max(initial=0)), 1)
        closing = np.ceil(times).astype(int).clip(1)
        late = times - (closing - 1)
        discount = basis.discount(np.arange(last + 1.0), indexed=indexed)
        if foreign:
            discount = np.ones(last + 1)

        self.held = np.zeros((basis.years + 1, last + 1))  # [t, k]: due k years after year t
        self.early, self.late = np.zeros((2, basis.years + 1))  # settled at the end of year t
        for year in range(min(basis.years, last) + 1):
            values = present_values * np.exp(
                spreads * np.minimum(times, min(year, basis.real_years))
            )
            earlier = np.bincount(closing - 1, values * (1 - late), last + 1) / discount
            later = np.bincount(closing, values * late, last + 1) / discount
            if year:
                self.early[year], self.late[year] = earlier[year - 1], later[year]
            later[year] = 0.0
            self.held[year, : last + 1 - year] = (earlier + later)[year:]

    def run_off(self, market: Market, years: int) -> tuple[Floats, Floats]:
        """What is settled at the end of each year up to `years`, and what the rest is worth."""
        span = slice(years + 1)
        early = self.early[span, None] * market.accrual[span]
        late, prices = self.late[span, None], market.prices
        if self.indexed:
            index, prices = market.paths["price_index"][span], market.indexed_prices
            early[1:] *= index[:-1]
            late = late * index
        assert self.held.shape[1] <= prices.shape[1]
        early += late
        value = np.zeros_like(early)
        _value(self.held, prices, value)
        return early, value

    def after_one_year(self, market: Market) -> Floats:
        """The first year's flows, plus the value of the rest at its end."""
        settled, value = self.run_off(market, 1)
        return settled[1] + value[1]


@interleaved
def _value(held: Floats, prices: Floats, out: Floats) -> None:
    for year in range(len(out)):
        for term in range(held.shape[1]):
            amount = held[year, term]
            if amount != 0.0:
                for lane in range(out.shape[1]):
                    out[year, lane] += amount * prices[year, term, lane]
