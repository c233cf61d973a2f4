"""The run-off of claims that have already occurred."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm.liabilities.cash_flows import KnownFlows
from alm.liabilities.liability import Liability, Runoff, Schedule, Valuation
from alm.liabilities.speed import retimed, retimed_draws
from alm.market import Basis, Market
from alm.reserving.bootstrap import model_of
from alm.reserving.choices import Choices
from alm.reserving.futures import Drawer
from alm.reserving.selection import Selection
from alm.reserving.triangle import Triangle
from alm.shock import Shock
from esg.arrays import Floats
from esg.errors import InputError, warn
from esg.sampling.compiler import interleaved


@dataclass(frozen=True, kw_only=True)
class Claims(Choices, Liability):
    """A line of business, known by a paid `triangle` that ends at the valuation date.

    Its best estimate is the discounted payments of the selected estimate: the options are those
    of `reserve`, and the default is the chain ladder. Each scenario draws the payments from the
    bootstrap, and re-estimates the rest at every year end. If `indexed`, payments follow consumer
    prices, and the triangle is in today's money or is brought to it by `past_inflation`.
    """

    triangle: Triangle
    indexed: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.indexed and self.timing == "mid-year":
            raise InputError(
                "timing is mid-year, but indexed payments follow prices from one year end to the "
                "next. Remove timing, or give future_inflation instead of indexed."
            )

    @cached_property
    def selection(self) -> Selection:
        return Selection(self.triangle, self, indexed=self.indexed)

    @property
    def exposures(self) -> frozenset[str]:
        return frozenset({"claims", "claims_speed"})

    @property
    def last_year(self) -> int:
        return self.selection.years + (self._shock.claims_speed < 0)

    @property
    def pattern(self) -> Floats:
        """The shares of an origin year's cost paid in that year, the next, and so on."""
        return retimed(np.append(0.0, self.selection.yearly_pattern), self._shock.claims_speed)[1:]

    @property
    def ultimates(self) -> Floats:
        """The cost of each whole origin year, the latest last; at its own prices if indexed."""
        return self.selection.yearly_ultimates * (1 + self._shock.claims)

    def prepare(self, name: str, basis: Basis) -> "BootstrappedClaims":
        if self.indexed and self.past_inflation is None:
            warn(
                "it is indexed, so its triangle is taken to be in money of the valuation "
                "date. If past inflation is still in it, inflation is counted twice."
            )
        return BootstrappedClaims(self, name, basis, self._shock)


class BootstrappedClaims(Valuation):
    def __init__(self, claims: Claims, name: str, basis: Basis, shock: Shock) -> None:
        self._stream, self._indexed = f"claims/{name}", claims.indexed
        self._model: Drawer = model_of(claims.selection)
        self._level, self._speed = 1 + shock.claims, shock.claims_speed
        payments = retimed(self._level * claims.selection.payments, self._speed)
        early = 0.5 if claims.timing == "mid-year" else 0.0
        self._times = times = (np.arange(len(payments)) - early).clip(0)
        self.planned = times, payments  # in today's money, if indexed
        self._planned = KnownFlows(basis, times, payments, claims.indexed)
        self.best_estimate = self._planned.best_estimate
        self.present_values = payments * basis.discount(times, indexed=claims.indexed)  # by year
        self.reserve = float(payments.sum())
        self._halves: Floats | None = None
        if claims.timing == "mid-year":
            # As in a Ladder: what 1 due mid-year leaves at its year's start, and at its end.
            ends = basis.discount(np.arange(float(len(times))))
            halves = basis.discount(times[1:]) / 2 / np.array([ends[:-1], ends[1:]])
            self._halves = np.pad(halves, ((0, 0), (1, basis.years + 1)))

    def expected_flows(self) -> Schedule:
        return self._planned.expected_flows()

    def draw_claims_through(self, wrap: Callable[[Drawer], Drawer]) -> None:
        self._model = wrap(self._model)

    def _mid_year(self, market: Market, halves: Floats) -> tuple[Floats, Floats]:
        """What 1 paid in a year has cost by its end, and the prices of such payments to come."""
        early, late = halves[..., None]
        years, terms = np.arange(market.basis.years + 1), len(self._times)
        due, prices = np.add.outer(years, np.arange(terms)), market.prices[:, :terms]
        shifted = late[due] * prices
        shifted[:, 1:] += early[due[:, 1:]] * prices[:, :-1]
        return early[years] * market.accrual + late[years], shifted

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        years = market.basis.years
        draws = self._model.draw(market.streams, self._stream, years)
        if score is not None:
            # Iman and Conover (1982): the same draws, dealt out in the order of the scores.
            order = np.empty(len(score), dtype=np.int64)
            order[score.argsort(kind="stable")] = draws.one_year_cost.argsort(kind="stable")
            draws = draws.reordered(order)
        if self._level != 1:
            draws = draws.scaled(self._level)
        if self._speed:
            draws = retimed_draws(draws, self._speed)

        paid, prices = draws.payments[: years + 1], market.prices
        if self._indexed:
            paid, prices = paid * market.paths["price_index"], market.indexed_prices
        elif self._halves is not None:
            carried, prices = self._mid_year(market, self._halves)
            paid = paid * carried
        by_term = draws.expected, prices[:, : draws.expected.shape[1]]
        assert by_term[0].shape == by_term[1].shape
        value = np.zeros(paid.shape)
        _value(np.ascontiguousarray(draws.expected), prices, value)
        costs = self._planned.first_year(market)
        costs["reserve"] = paid[1] + value[1] - sum(costs.values())
        details = {
            "ultimate_loss": draws.reserves.sum(axis=0) - self.reserve,
            "one_year_loss": draws.one_year_cost - self.reserve,
            "redraws": draws.redraws.astype(float),
        }
        return Runoff(paid=paid, value=value, first_year=costs, by_term=by_term, details=details)


@interleaved
def _value(expected: Floats, prices: Floats, out: Floats) -> None:
    """Each year end has one year less to pay than the one before."""
    for year in range(len(out)):
        for term in range(expected.shape[1] - year):
            for lane in range(out.shape[1]):
                out[year, lane] += expected[year, term, lane] * prices[year, term, lane]
