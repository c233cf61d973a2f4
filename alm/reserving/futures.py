"""What all bootstraps share: simulated payments, and the reserve set again at each year end."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from alm.reserving.selection import Selection
from esg.arrays import Floats, Integers
from esg.errors import warn
from esg.sampling.compiler import kernel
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

    @abstractmethod
    def simulate(self, streams: Streams, name: str, increments: Floats) -> Integers:
        """Fill in payments by (period to come, origin, scenario), and count the redraws."""

    def _increments(self, streams: Streams, name: str) -> tuple[Floats, Integers]:
        periods = max(self.selection.years, 1) * self.selection.triangle.per_year
        increments = np.zeros((periods + 1, len(self.ages), streams.count))
        return increments, self.simulate(streams, name, increments)

    def values_by_origin(self, streams: Streams, name: str, factors: Floats) -> Floats:
        """By (origin, scenario): the payments of `draw`, each times the factor of its year."""
        selection = self.selection
        increments, _ = self._increments(streams, name)
        periods = np.arange(int(selection.ahead.max()) + 1)
        worth = selection.prices[periods] * factors[-(-periods // selection.triangle.per_year)]
        worth[0] = 0.0
        rest = (self._rest * worth[selection.ahead]).sum(axis=1, keepdims=True)
        values: Floats = np.einsum("p,pon->on", worth, increments[: len(worth)]) + rest
        return values

    def draw(self, streams: Streams, name: str, years: int) -> Draws:
        """One future per scenario, re-reserved at each of the first `years` year ends."""
        selection, lanes = self.selection, streams.count
        left, per_year, prices = selection.years, selection.triangle.per_year, selection.prices
        increments, redraws = self._increments(streams, name)

        expected = np.zeros((years + 1, left + 1, lanes))
        expected[0] = self.payments[:, None]
        known = (selection.base, self.development.opening, self.development.closing)
        paid, opening, closing = (np.repeat(row[:, None], lanes, axis=1) for row in known)
        _reserve_again(self.ages, per_year, prices, increments, paid, opening, closing, expected)

        if selection.choices.future_inflation is not None:
            increments[: len(prices)] *= prices[: len(increments), None, None]
        reserves, payments = increments.sum(axis=0), np.zeros((max(left, years) + 1, lanes))
        by_period = increments[1 : left * per_year + 1].sum(axis=1)
        payments[1 : left + 1] = by_period.reshape(left, per_year, lanes).sum(axis=1)
        if self._rest_by_year.any() or self._rest_by_origin.any():
            reserves += self._rest_by_origin[:, None]
            payments[: left + 1] += self._rest_by_year[:, None]
            for year in range(1, min(years, left) + 1):
                expected[year, 1 : left + 1 - year] += self._rest_by_year[year + 1 :, None]
        return Draws(reserves=reserves, payments=payments, expected=expected, redraws=redraws)


@kernel
def _reserve_again(
    ages: Integers,
    per_year: int,
    prices: Floats,
    increments: Floats,
    paid: Floats,
    opening: Floats,
    closing: Floats,
    expected: Floats,
) -> None:
    """Add each year's simulated diagonals to the factors' sums, and run the chain ladder again."""
    lanes, last = paid.shape[1], len(opening) + 1
    growth, projected = np.empty_like(opening), np.empty(lanes)
    for year in range(1, min(len(expected), expected.shape[1])):
        now = year * per_year
        for origin in range(len(ages)):
            for period in range(now - per_year + 1, min(now, last - ages[origin]) + 1):
                age = ages[origin] + period - 1
                add(paid[origin], opening[age - 1], 1.0)
                add(increments[period, origin], paid[origin], 1.0)
                add(paid[origin], closing[age - 1], 1.0)
        for age in range(now, last - 1):
            for lane in range(lanes):
                growth[age, lane] = closing[age, lane] / opening[age, lane] - 1.0
        for origin in range(len(ages)):
            for age in range(ages[origin] + now, last):
                ahead = age + 1 - ages[origin] - now
                if ahead == 1:
                    for lane in range(lanes):
                        projected[lane] = paid[origin, lane]
                rate, price = growth[age - 1], prices[now + ahead]
                out = expected[year, (ahead - 1) // per_year + 1]
                for lane in range(lanes):
                    payment = projected[lane] * rate[lane]
                    projected[lane] += payment
                    out[lane] += price * payment


@kernel
def add(source: Floats, total: Floats, weight: float) -> None:
    for lane in range(len(total)):
        total[lane] += weight * source[lane]
