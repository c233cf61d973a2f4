"""Payments known in advance, in money or in purchasing power."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.ladder import Ladder
from alm.liabilities.liability import Liability, Runoff, Schedule, Valuation, merged
from alm.market import Basis, Market
from esg.arrays import Floats
from esg.curves.bootstrap import LONGEST
from esg.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlows(Liability):
    """`amounts` due at `times`, in years from the valuation date; a positive one is paid out.

    If `indexed`, they are in today's money and follow each scenario's consumer prices.

    >>> loan = CashFlows(times=[1, 2], amounts=[50, 1050])
    """

    times: ArrayLike
    amounts: ArrayLike
    indexed: bool = False

    def __post_init__(self) -> None:
        times, amounts = np.array(self.times, dtype=float), np.array(self.amounts, dtype=float)
        if times.ndim != 1 or times.shape != amounts.shape or not times.size:
            raise InputError(
                f"there are {times.size} times and {amounts.size} amounts; "
                "give two lists of the same length, with one flow at least."
            )
        for flow in np.flatnonzero(~((times >= 0) & (times <= LONGEST) & (abs(amounts) < 1e30))):
            raise InputError(
                f"flow {flow + 1} is {amounts[flow]:,g} at time {times[flow]:g}; give a finite "
                f"amount, due 0 to {LONGEST} years from the valuation date."
            )
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "amounts", amounts)

    @property
    def last_year(self) -> int:
        return math.ceil(np.asarray(self.times).max())

    def prepare(self, name: str, basis: Basis) -> Valuation:
        return KnownFlows(basis, np.asarray(self.times), np.asarray(self.amounts), self.indexed)


class KnownFlows(Valuation):
    def __init__(self, basis: Basis, times: Floats, amounts: Floats, indexed: bool) -> None:
        values = amounts * basis.discount(times, indexed=indexed)
        self.best_estimate = math.fsum(values)
        self._flows = times, amounts * basis.growth(times, indexed=indexed)
        # The nominal twin pays the inflation that today's prices expect, whatever happens.
        self._nominal = self._ladder = Ladder(basis, times, values)
        if indexed:
            self._ladder = Ladder(basis, times, values, indexed=True)

    def expected_flows(self) -> Schedule:
        return merged(self._flows)

    def first_year(self, market: Market) -> dict[str, Floats]:
        costs = {"interest_rate": self._nominal.after_one_year(market)}
        if self._ladder.indexed:
            costs["inflation"] = self._ladder.after_one_year(market) - costs["interest_rate"]
        return costs

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        paid, value = self._ladder.run_off(market, market.basis.years)
        return Runoff(paid=paid, value=value, first_year=self.first_year(market))
