"""Holdings collapsed to what a projection needs, so that its cost does not grow with them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.assets import currencies, trading, tranches
from alm.assets.bonds import PricedBond, flows_of
from alm.assets.holdings import Cash, Equity, Holding, Property
from alm.assets.strategy import Strategy
from alm.ladder import Ladder
from alm.market import BLOCK, Basis, Market
from esg.arrays import Floats
from esg.errors import InputError, suggest


@dataclass(frozen=True)
class Sleeve:
    """All the holdings of one class that follow one index, in one currency."""

    asset_class: str
    index: str
    value: float
    currency: str | None = None


class Portfolio:
    """A few ladders of bonds, a sleeve for each class, index and currency, and a cash account."""

    def __init__(
        self,
        holdings: Sequence[Holding],
        bonds: Sequence[PricedBond],
        strategy: Strategy | None,
        basis: Basis,
    ) -> None:
        self.bonds, self.strategy, self.basis = bonds, strategy, basis
        self.holdings = holdings
        self.sleeves = _sleeves(holdings, strategy, list(basis.economy.income_yields))
        self.opening = {
            "bond": math.fsum(bond.value for bond in bonds),
            "equity": math.fsum(s.value for s in self.sleeves if s.asset_class == "equity"),
            "property": math.fsum(s.value for s in self.sleeves if s.asset_class == "property"),
            "cash": math.fsum(held.market_value for held in holdings if isinstance(held, Cash)),
        }
        for name in ("bond", "equity", "property"):
            if strategy and self.opening[name] and name not in strategy.weights:
                raise InputError(
                    f"the strategy has no weight for {name}, which is held. "
                    "Give it one; 0 sells it at the end of the first year."
                )

        self.deposits: dict[str, float] = defaultdict(float)  # the foreign part of cash
        for held in holdings:
            if isinstance(held, Cash) and held.currency:
                self.deposits[held.currency] += held.market_value

        self.plain_bonds, self.tranches = tranches.split(bonds, basis)
        times, values, spreads = flows_of(self.plain_bonds)
        # Risk-neutrally a spread is an expected default loss, so there is none to earn.
        self._earns_spread = basis.real_years > 0 and bool((abs(spreads) > 1e-12).any())
        self._riskless = self._ladder = Ladder(basis, times, values)
        if self._earns_spread:
            self._ladder = Ladder(basis, times, values, spreads=spreads)

        yields = basis.economy.income_yields
        self._income = np.array([math.expm1(yields[s.index]) for s in self.sleeves])
        self._quanto = True

    def at_means(self) -> Self:
        """The same for a path with no randomness, where no covariance offsets a quanto drift."""
        twin = copy(self)
        twin.tranches, twin._quanto = [each.at_means() for each in self.tranches], False
        return twin

    def returns(self, market: Market) -> trading.Returns:
        settled, value = self._ladder.run_off(market, self.basis.years)
        for tranche in self.tranches:
            received, worth = tranche.run_off(market, self.basis.years)
            settled, value = settled + received, value + worth
        levels = np.empty((len(self.sleeves), *value.shape))
        for sleeve, row in zip(self.sleeves, levels, strict=True):
            quoted_in = sleeve.currency if self._quanto else None
            row[:] = currencies.hedged_level(market, sleeve.index, quoted_in)
            if sleeve.currency:
                row *= currencies.surprise(market, sleeve.currency)
        deposits = self._deposits(market)
        return trading.Returns(
            market.accrual, settled, value, market.prices, levels, self._income, deposits
        )

    def _deposits(self, market: Market) -> Floats:
        grown = [value * currencies.deposit(market, name) for name, value in self.deposits.items()]
        return np.sum(grown, axis=0) if grown else np.empty((0, BLOCK))

    def open_book(self, share: float = 1.0) -> trading.Book:
        """That share of every holding, in each scenario of a block."""
        book = trading.open_book(
            cash=share * self.opening["cash"],
            values=np.array([share * sleeve.value for sleeve in self.sleeves], dtype=float),
            classes=[sleeve.asset_class for sleeve in self.sleeves],
            bond_term=(self.strategy.bond_term or 0) if self.strategy else 0,
            lanes=BLOCK,
        )
        book.kept[:] = book.abroad[:] = share
        return book

    def project(self, market: Market, outgo: Floats) -> dict[str, Floats]:
        """Each of `trading.OUTPUTS` by (year, scenario), given what is paid out at year ends."""
        rules = self.strategy.rules() if self.strategy else None
        return trading.project(self.open_book(), self.returns(market), outgo, rules)

    def after_one_year(self, market: Market) -> dict[str, Floats]:
        """What the opening holdings are worth after a year, income included, by source of risk."""
        riskless = self._riskless.after_one_year(market)
        worth = {"interest_rate": riskless + self.opening["cash"] * market.accrual[1]}
        if self._earns_spread:
            worth["spread"] = self._ladder.after_one_year(market) - riskless
        parts = [tranche.after_one_year(market) for tranche in self.tranches]
        if self.deposits:
            at_start, at_end = self._deposits(market)[:2]
            parts.append({"currency": at_end - at_start * market.accrual[1]})
        for sleeve, income in zip(self.sleeves, self._income, strict=True):
            if sleeve.value:
                level = currencies.hedged_level(market, sleeve.index, sleeve.currency)[1]
                parts.append({sleeve.asset_class: (total := sleeve.value * (1 + income) * level)})
                if sleeve.currency:
                    gain = currencies.surprise(market, sleeve.currency)[1] - 1
                    parts.append({"currency": total * gain})
        for part in parts:
            for risk, amount in part.items():
                worth[risk] = worth.get(risk, 0.0) + amount
        return worth


def _sleeves(
    holdings: Sequence[Holding], strategy: Strategy | None, indices: Sequence[str]
) -> list[Sleeve]:
    amounts: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for held in holdings:
        if isinstance(held, Equity | Property):
            if held.index not in indices:
                raise InputError(
                    f"holding '{held.name}' follows the index '{held.index}', which the economy "
                    f"does not have. Add it (in a study, as [economy.indices.{held.index}]), or "
                    f"name another. {suggest(held.index, indices)}"
                )
            name = "equity" if isinstance(held, Equity) else "property"
            amounts[name, held.index, held.currency or ""].append(held.market_value)
    for name in ("equity", "property"):
        if strategy and strategy.weights.get(name) and all(key[0] != name for key in amounts):
            if name not in indices:
                raise InputError(
                    f"the strategy buys {name}, but none is held and no index is called '{name}'. "
                    "Add that index, or a holding of value 0 that names the one to buy."
                )
            amounts[name, name, ""] = []
    return [
        Sleeve(name, index, math.fsum(values), currency or None)
        for (name, index, currency), values in sorted(amounts.items())
    ]
