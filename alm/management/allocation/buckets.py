"""Holdings gathered into buckets, and the company that holds another mix of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.assets.bonds import PricedBond, price
from alm.assets.currencies import curve_of
from alm.assets.holdings import CLASSES, Bond, Cash, Equity, Holding, Property
from alm.assets.strategy import Strategy
from alm.company import Company
from alm.management.allocation.limits import Limit
from alm.projection.projector import Projector
from esg.arrays import Floats
from esg.errors import InputError, suggest

KINDS = dict(zip(CLASSES, (Bond, Equity, Property, Cash), strict=True))


class Member(NamedTuple):
    """A holding at its full market value. One of which none is held stands at a nominal 1."""

    holding: Holding
    held: float  # today's value
    duration: float

    @property
    def size(self) -> float:
        return self.holding.market_value or 0.0

    @property
    def gain(self) -> float:
        book = getattr(self.holding, "book_value", None)
        return self.held - book if self.held and book is not None else 0.0

    def worth(self, value: float) -> Holding:
        """A sale takes its share of the book value, and a purchase adds its price."""
        holding = self.holding
        if isinstance(holding, Cash):
            return replace(holding, market_value=value)
        book = holding.book_value if self.held else None
        if book is not None:
            book = book * value / self.held if value < self.held else book + value - self.held
        if isinstance(holding, Bond):
            holding = replace(
                holding, nominal=holding.nominal * value / self.size, market_value=value
            )
        return replace(holding, market_value=value, book_value=book)


class Buckets:
    """One for each class, less the holdings that `split` gathers, by name, into finer ones.

    A bucket is bought and sold pro rata. With `cash`, there is one for cash even if none is held.
    """

    def __init__(
        self, projector: Projector, split: Mapping[str, Sequence[str]], *, cash: bool = True
    ) -> None:
        self.company, self.total = projector.company, projector.assets
        if self.total <= 0:
            raise InputError(f"the assets are worth {self.total:,.0f}: nothing can be allocated.")
        members = _members(projector)
        if cash and not any(isinstance(each.holding, Cash) for each in members):
            members.append(Member(Cash(name="Cash", market_value=0.0), 0.0, 0.0))
        self._members = _gathered(members, split)
        self.names = list(self._members)
        self.classes = [class_of(own[0].holding) for own in self._members.values()]
        self.values = np.array([math.fsum(m.held for m in own) for own in self._members.values()])
        self.gains = np.array([math.fsum(m.gain for m in own) for own in self._members.values()])
        self.weights = self.values / self.total
        self._shares = {
            name: [each.held / value if value else 1 / len(own) for each in own]
            for (name, own), value in zip(self._members.items(), self.values.tolist(), strict=True)
        }
        self.durations = self._mean(lambda member: member.duration)

    def _mean(self, figure: Callable[[Member], float]) -> Floats:
        return np.array(
            [np.dot(self._shares[name], [*map(figure, own)]) for name, own in self._members.items()]
        )

    def select(self, key: str, name: str) -> list[str]:
        """The buckets that a name stands for: itself, or all those of a class."""
        pairs = zip(self.names, self.classes, strict=True)
        if found := [bucket for bucket, kind in pairs if name in (bucket, kind)]:
            return found
        known = [*self.classes, *self.names]
        raise InputError(f"{key} names '{name}', which is not held. {suggest(name, known)}")

    def limit_in_money(
        self,
        name: str,
        counts: Callable[[Holding], float],
        *,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> Limit:
        """A limit on an amount, to which each holding adds `counts` times its market value.

        This is how a regime states its rules, with no knowledge of how the buckets were cut.
        """
        row = self.total * self._mean(lambda member: float(counts(member.holding)))
        coefficients = dict(zip(self.names, row.tolist(), strict=True))
        return Limit(name=name, coefficients=coefficients, low=low, high=high)

    def holdings(self, name: str, value: float) -> list[Holding]:
        """A bucket, resized to that value."""
        pairs = zip(self._members[name], self._shares[name], strict=True)
        return [member.worth(share * value) for member, share in pairs if share * value]

    def switching_cost(self, weights: Floats) -> float:
        """Of trading to these weights today, at the strategy's dealing costs."""
        if not (strategy := self.company.strategy):
            return 0.0
        rates = dict(zip(CLASSES, strategy.rules()[2], strict=True)) | {"cash": 0.0}
        costs = [rates[kind] for kind in self.classes]
        return float(self.total * np.dot(costs, abs(weights - self.weights)))

    def company_with(self, weights: Floats) -> Company:
        """It trades to these weights today, pays for that in cash, and makes them its targets."""
        if np.array_equal(weights, self.weights):
            return self.company
        values = zip(self.names, (self.total * weights).tolist(), strict=True)
        holdings = [held for name, value in values for held in self.holdings(name, value)]
        if cost := self.switching_cost(weights):
            holdings.append(Cash(name="Dealing costs", market_value=-cost))
        strategy = self.company.strategy and self._aimed(self.company.strategy, weights.clip(0))
        return replace(self.company, holdings=holdings, strategy=strategy)

    def _aimed(self, strategy: Strategy, weights: Floats) -> Strategy:
        sums = np.bincount([*map(CLASSES.index, self.classes)], weights, len(CLASSES))
        return replace(
            strategy,
            weights=dict(zip(CLASSES, (sums / sums.sum()).tolist(), strict=True)),
            corridor=dict(zip(CLASSES, strategy.rules()[1], strict=True)),
        )


def class_of(holding: Holding) -> str:
    return next(name for name, kind in KINDS.items() if isinstance(holding, kind))


def _members(projector: Projector) -> list[Member]:
    members, priced = [], iter(projector.portfolio.bonds)
    for held in projector.company.holdings:
        if isinstance(held, Bond):
            members.append(_bond(held, next(priced), projector))
        else:
            members.append(Member(held, held.market_value, 0.0))
    return members


def _bond(bond: Bond, priced: PricedBond, projector: Projector) -> Member:
    held = priced.value
    if not held:
        bond = replace(bond, nominal=1.0, market_value=None)
        priced = price(bond, curve_of(bond, projector.economy), projector.company.valuation_date)
    # A foreign bond does not move with the curve on which the liabilities are valued.
    duration = 0.0 if bond.currency else float(priced.times @ priced.present_values) / priced.value
    dirty = replace(bond, market_value=priced.value, book_value=priced.book_value, clean=False)
    return Member(dirty, held, duration)


def _gathered(
    members: Sequence[Member], split: Mapping[str, Sequence[str]]
) -> dict[str, list[Member]]:
    known, homes = {member.holding.name for member in members}, dict[str, str]()
    for bucket, names in split.items():
        if bucket in CLASSES or not names:
            raise InputError(f"buckets.{bucket} needs some holdings, and a name that no class has.")
        for name in names:
            if name not in known:
                advice = suggest(name, sorted(known))
                raise InputError(f"buckets.{bucket} names '{name}', which is not held. {advice}")
            if homes.setdefault(name, bucket) != bucket:
                raise InputError(
                    f"buckets {homes[name]} and {bucket} both hold '{name}'. Keep one."
                )
    divided = {class_of(each.holding) for each in members if each.holding.name in homes}
    gathered = defaultdict(list)
    for member in sorted(members, key=lambda each: CLASSES.index(class_of(each.holding))):
        kind = class_of(member.holding)
        rest = f"other {kind}" if kind in divided else kind
        gathered[homes.get(member.holding.name, rest)].append(member)
    for bucket, own in gathered.items():
        if len(kinds := sorted({class_of(each.holding) for each in own})) > 1:
            raise InputError(
                f"buckets.{bucket} mixes {' and '.join(kinds)}. Keep a bucket to one class; "
                "a group limits several together."
            )
    return dict(gathered)
