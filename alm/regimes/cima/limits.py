"""The coverage rules as linear limits on a mix. Every mix within them passes `cover`."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from alm.assets.holdings import Cash, Holding
from alm.management.allocation.buckets import Buckets
from alm.management.allocation.limits import Limit
from alm.regimes.cima.coverage import band
from alm.regimes.cima.inputs import BANK, CATEGORIES, NOT_ADMITTED, Holdings
from alm.regimes.cima.positions import Position, by_issuer, position_of, strictest
from alm.regimes.parameters import Parameters


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sales change the early-liquidation provision, so the commitments are known within a range."""

    buckets: Buckets
    options: Holdings
    code: Parameters
    least_commitments: float
    most_commitments: float
    life: bool

    def __iter__(self) -> Iterator[Limit]:
        positions = [self._position(held) for held in self.buckets.company.holdings]
        bands = {category: band(category, self.code, life=self.life) for category in CATEGORIES}
        for category, (floor, _) in bands.items():
            if floor:
                name = f"CIMA art. 335-1, floor of category {category}"
                yield self._at_least(name, {category}, floor * self.most_commitments)
        held = sorted({each.category for each in positions} - {NOT_ADMITTED} | {BANK})
        yield from self._coverage({k: bands[k][1] * self.least_commitments for k in held})
        for places in by_issuer(positions):
            own = [positions[place] for place in places]
            limit = self.code[f"dispersion.{strictest(own, self.code)}"]
            yield self._at_most(f"CIMA art. 335-4, {own[0].issuer}", own, limit)
        if abroad := [each for each in positions if each.abroad]:
            limit = self.code["location.other_member_states"]
            yield self._at_most("CIMA art. 335, other member States", abroad, limit)

    def _coverage(self, caps: dict[int, float]) -> Iterator[Limit]:
        """A sum of min(held, cap) is enough if it is so whichever categories stand at their caps.

        So free assets may go past a cap, as the code allows.
        """
        needed = self.most_commitments - (self.options.receivables or 0.0)
        for count in range(len(caps) + 1):
            for full in combinations(caps, count):
                if (rest := needed - math.fsum(caps[category] for category in full)) > 0:
                    name = "CIMA art. 335, coverage"
                    if full:
                        name = f"CIMA art. 335-1, coverage beyond the cap on {_listed(full)}"
                    yield self._at_least(name, caps.keys() - full, rest)

    def _position(self, holding: Holding) -> Position:
        return position_of(holding, 0.0, self.options, self.code)

    def _at_least(self, name: str, categories: Collection[int], amount: float) -> Limit:
        counts = self._counts(lambda each: each.category in categories, min)
        limit = self.buckets.limit_in_money(name, counts, low=amount)
        if BANK not in categories:
            return limit
        costs = self._most_costs()
        net = {bucket: each - costs[bucket] for bucket, each in limit.coefficients.items()}
        return replace(limit, coefficients=net)

    def _at_most(self, name: str, own: Sequence[Position], share: float) -> Limit:
        counts = self._counts(set(own).__contains__, max)
        return self.buckets.limit_in_money(name, counts, high=share * self.least_commitments)

    def _counts(
        self, chosen: Callable[[Position], bool], side: Callable[[float, float], float]
    ) -> Callable[[Holding], float]:
        """What is kept counts at its book value and what is bought at its price: take one side."""

        def counts(holding: Holding) -> float:
            if not chosen(position := self._position(holding)):
                return 0.0
            book = None if isinstance(holding, Cash) else holding.book_value
            if book is None or not holding.market_value or self.options.value == "market":
                return position.share
            ratio = max(book, 0.0) / holding.market_value
            return position.share * side(
                ratio if self.options.value == "book" else min(ratio, 1), 1
            )

        return counts

    def _most_costs(self) -> dict[str, float]:
        """A linear bound on the dealing costs paid from cash: their value at each pure mix."""
        buckets = self.buckets
        pure = np.eye(len(buckets.names))
        return dict(zip(buckets.names, map(buckets.switching_cost, pure), strict=True))


def _listed(categories: Sequence[int]) -> str:
    return " and ".join(f"category {category}" for category in categories)
