"""A user's own liability, written in plain NumPy."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from alm.assets.portfolio import Portfolio
from alm.market import BLOCK, Basis, Market
from alm.simulated.liability import Exact, Flows, SimulatedLiability
from esg.arrays import Floats
from esg.errors import InputError


@dataclass(frozen=True, kw_only=True)
class CustomLiability(SimulatedLiability):
    """Extend this with `last_year` and `payments`. Its value comes from a proxy or from nesting,
    unless you also write `values` and choose `valuation="closed-form"`.

    Both methods get a block of scenarios, the `market`, whose arrays have a row for each year from
    0 to `market.years` and a column for each scenario: `market.paths[name]`, as `simulate` names
    them, and `market.prices[year, term]`, the zero-coupon prices.
    """

    valuations: ClassVar[tuple[str, ...]] = ("proxy", "nested", "closed-form")
    own_risk: ClassVar[str] = "other"

    @property
    def renewed_term(self) -> int:
        """The longest term of `market.prices` that `payments` reads. Raise it if need be."""
        return 1

    @abstractmethod
    def payments(self, market: Market) -> ArrayLike:
        """Paid at each year end. A year's row may depend on that year and the ones before."""

    def values(self, market: Market) -> ArrayLike:
        """The risk-neutral value at each year end of what is then left to pay."""
        raise InputError(f"{type(self).__name__} has no `values`. Write it, or choose the proxy.")

    def simulator(self, basis: Basis, portfolio: Portfolio) -> Callable[[Market], Flows]:
        return self._flows

    def exact(self, basis: Basis) -> Exact:
        return Exact(float(self._values(next(basis.markets(0, 1)))[0, 0]), self._values)

    def _values(self, market: Market) -> Floats:
        return self._checked("values", self.values(market), market)

    def _flows(self, market: Market) -> Flows:
        paid = self._checked("payments", self.payments(market), market)
        if paid[0].any() or paid[self.last_year + 1 :].any():
            raise InputError(
                f"{type(self).__name__} pays outside years 1 to {self.last_year}. "
                "Leave those rows at 0, or raise last_year."
            )
        return Flows(paid=paid)

    def _checked(self, method: str, given: ArrayLike, market: Market) -> Floats:
        values, shape = np.asarray(given, dtype=float), (market.years + 1, BLOCK)
        if values.shape not in (shape, (shape[0], 1)) or not np.isfinite(values).all():
            raise InputError(
                f"{type(self).__name__}.{method} gave an array of shape {values.shape}; it must be "
                f"{shape}, by year from 0 and by scenario, and hold finite numbers."
            )
        return np.array(np.broadcast_to(values, shape))
