"""What all bootstraps share: simulated payments, and the reserve set again at each year end."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from alm.reserving.selection import Selection
from esg.arrays import Floats, Integers
from esg.errors import warn
from esg.sampling.compiler import interleaved, subroutine
from esg.sampling.streams import Streams


@dataclass(frozen=True, kw_only=True)
class Draws:
    """Simulated futures of a triangle. The last axis is the scenario; amounts are undiscounted."""

    reserves: Floats  # all that each origin goes on to pay
    payments: Floats  # by year, from 0
    expected: Floats  # [t, k]: the payments of year t + k, as re-estimated at the end of year t
    redraws: Integers  # pseudo triangles discarded because a factor had no positive base

    @property
    def one_year_cost(self) -> Floats:
        """The first year's payments, and the reserve re-estimated at its end."""
        return self.payments[1] + self.expected[1].sum(axis=0)

    def scaled(self, factor: float) -> "Draws":
        return Draws(
            reserves=factor * self.reserves,
            payments=factor * self.payments,
            expected=factor * self.expected,
            redraws=self.redraws,
        )

    def reordered(self, order: Integers) -> "Draws":
        return Draws(**{name: values.take(order, axis=-1) for name, values in vars(self).items()})


class Drawer(Protocol):
    """A bootstrap, or what stands in for one."""

    def draw(self, streams: Streams, name: str, years: int) -> Draws: ...


class Bootstrap(ABC):
    """A model develops the selection's base by its factors, with noise.

    What the selection holds beyond that, as the London chain's intercepts, is added without noise.
    """

    def __init__(self, selection: Selection) -> None:
        self.selection, self.development = selection, selection.development
        self.ages, self.payments = selection.triangle.ages, selection.payments
        unmoved = selection.has_prior & (self.ages <= self.development.silent)
        if unmoved.any():
            warn(
                f"origin {selection.triangle.named(unmoved)} is younger than any payment so far, "
                "so the bootstrap gives its prior cost no risk."
            )
        developed = np.outer(np.where(unmoved, 0.0, selection.costs), self.development.pattern)
        self._rest = rest = selection.future - developed
        self._rest_by_origin = (rest * selection.worth).sum(axis=1)
        self._rest_by_year = selection.by_year(rest)
        self._has_rest = self._rest_by_year.any() or self._rest_by_origin.any()
        self._known = selection.base, self.development.opening, self.development.closing
        self._reserve = self.payments.cumsum()[-1]  # in the order of later years' sums
        self._to_come = len(self.development.opening) + 1 - self.ages
        self._periods = max(selection.years, 1) * selection.triangle.per_year

    @abstractmethod
    def simulate(self, streams: Streams, name: str, increments: Floats) -> Integers:
        """Fill in payments by (period to come, origin, scenario), and count the redraws."""

    def values_by_origin(self, streams: Streams, name: str, factors: Floats) -> Floats:
        """By (origin, scenario): the payments of `draw`, each times the factor of its year."""
        selection = self.selection
        increments = np.zeros((self._periods + 1, len(self.ages), streams.count))
        self.simulate(streams, name, increments)
        periods = np.arange(int(selection.ahead.max()) + 1)
        worth = selection.prices[periods] * factors[-(-periods // selection.triangle.per_year)]
        worth[0] = 0.0
        rest = (self._rest * worth[selection.ahead]).sum(axis=1, keepdims=True)
        values: Floats = np.einsum("p,pon->on", worth, increments[: len(worth)]) + rest
        return values

    def draw(self, streams: Streams, name: str, years: int) -> Draws:
        """One future per scenario, re-reserved at each of the first `years` year ends."""
        return self.draw_with_outstanding(streams, name, years, detailed=years)[0]

    def draw_with_outstanding(
        self, streams: Streams, name: str, years: int, *, detailed: int
    ) -> tuple[Draws, Floats]:
        """Also the reserve by (year end, scenario). `Draws.expected` stops at year `detailed`."""
        selection, lanes = self.selection, streams.count
        left, per_year, prices = selection.years, selection.triangle.per_year, selection.prices
        # The kernels below read only the cells that `simulate` fills.
        increments = np.empty((self._periods + 1, len(self.ages), lanes))
        redraws = self.simulate(streams, name, increments)

        expected, outstanding = (
            np.zeros((detailed + 1, left + 1, lanes)),
            np.zeros((years + 1, lanes)),
        )
        expected[0], outstanding[0] = self.payments[:, None], self._reserve
        known = tuple(row[:, None].repeat(lanes, axis=1) for row in self._known)
        rest = self._rest_by_year
        _reserve_again(self.ages, per_year, prices, increments, known, rest, expected, outstanding)

        reserves = np.zeros((len(self.ages), lanes))
        payments = np.zeros((max(left, years, 1) + 1, lanes))
        _add_up(self._to_come, per_year, prices, increments, reserves, payments)
        if self._has_rest:
            reserves += self._rest_by_origin[:, None]
            payments[: left + 1] += rest[:, None]
        draws = Draws(reserves=reserves, payments=payments, expected=expected, redraws=redraws)
        return draws, outstanding


@interleaved
def _reserve_again(
    ages: Integers,
    per_year: int,
    prices: Floats,
    increments: Floats,
    known: tuple[Floats, ...],
    rest: Floats,
    expected: Floats,
    outstanding: Floats,
) -> None:
    """Add each year's simulated diagonals to the factors' sums, and run the chain ladder again."""
    paid, opening, closing = known
    lanes, last, terms = paid.shape[1], len(opening) + 1, expected.shape[1]
    growth, projected = np.empty((len(opening), lanes)), np.empty((2, lanes))
    scratch = np.empty((terms, lanes))
    for year in range(1, min(len(outstanding), terms)):
        now, by_term = year * per_year, expected[year] if year < len(expected) else scratch
        for origin in range(len(ages)):
            for period in range(now - per_year + 1, min(now, last - ages[origin]) + 1):
                link = ages[origin] + period - 2
                _observe(increments[period, origin], paid[origin], opening[link], closing[link])
        for age in range(now, last - 1):
            for lane in range(lanes):
                growth[age, lane] = closing[age, lane] / opening[age, lane] - 1.0
        for term in range(1, terms - year):
            for lane in range(lanes):
                by_term[term, lane] = 0.0
        for origin in range(len(ages)):
            before = paid[origin]
            for age in range(ages[origin] + now, last):
                ahead = age + 1 - ages[origin] - now
                after, out = projected[ahead % 2], by_term[(ahead - 1) // per_year + 1]
                _develop(before, growth[age - 1], prices[now + ahead], after, out)
                before = after
        for term in range(1, terms - year):
            _close(rest[year + term], by_term[term], outstanding[year])


@subroutine
def _close(rest: float, payments: Floats, total: Floats) -> None:
    for lane in range(len(total)):
        payments[lane] += rest
        total[lane] += payments[lane]


@subroutine
def _observe(increment: Floats, paid: Floats, opening: Floats, closing: Floats) -> None:
    for lane in range(len(paid)):
        before = paid[lane]
        paid[lane] = after = before + increment[lane]
        opening[lane] += before
        closing[lane] += after


@subroutine
def _develop(before: Floats, rate: Floats, price: float, after: Floats, out: Floats) -> None:
    for lane in range(len(out)):
        payment = before[lane] * rate[lane]
        after[lane] = before[lane] + payment
        out[lane] += price * payment


@interleaved
def _add_up(
    to_come: Integers,
    per_year: int,
    prices: Floats,
    increments: Floats,
    by_origin: Floats,
    by_year: Floats,
) -> None:
    """Total the increments at their periods' prices. Each origin has `to_come` periods left."""
    total = np.empty(by_year.shape[1])
    for period in range(1, len(increments)):
        for lane in range(len(total)):
            total[lane] = 0.0
        for origin in range(len(to_come)):
            if period <= to_come[origin]:
                price = prices[period]
                for lane in range(len(total)):
                    payment = price * increments[period, origin, lane]
                    by_origin[origin, lane] += payment
                    total[lane] += payment
        year = (period - 1) // per_year + 1
        for lane in range(len(total)):
            by_year[year, lane] += total[lane]
