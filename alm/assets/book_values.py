"""Holdings at cost: bonds amortised at their book yield, the rest at its purchase price."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm.assets.bonds import PricedBond, solve_spread
from alm.assets.currencies import curve_of
from alm.assets.holdings import Equity, Property
from alm.assets.portfolio import Portfolio
from alm.assets.trading import BOND, CASH, EQUITY, PROPERTY, Book
from alm.market import Basis, Market
from esg.arrays import Floats
from esg.errors import InputError, warn
from esg.sampling.compiler import kernel

USUAL_RATIOS = {"bond": (0.5, 2.0), "other": (0.02, 50.0)}  # of book to market value


class Ledger(NamedTuple):
    """The book values of what a `Book` holds."""

    amortised: Floats  # (year): of the opening bonds, if none were ever sold
    exposed: Floats  # (year, scenario): likewise, of any that bear credit or currency risk
    nominals: Floats  # (year ahead, scenario): of the bonds bought since, at par
    cost: Floats  # (class, scenario): of equity and of property


class BookValues:
    """Those of a portfolio's opening holdings."""

    def __init__(self, portfolio: Portfolio) -> None:
        basis, self._tranches = portfolio.basis, portfolio.tranches
        self.amortised, self.cost = _amortise_all(portfolio.plain_bonds, basis), np.zeros(CASH)
        self._by_obligor = [
            np.array([_amortise_all(bonds, basis) for bonds in tranche.bonds])
            for tranche in self._tranches
        ]
        for held in portfolio.holdings:
            if isinstance(held, Equity | Property):
                value = _checked(held.name, held.book_value, held.market_value, "other")
                self.cost[EQUITY if isinstance(held, Equity) else PROPERTY] += value
        self.total = float(self.amortised[0] + self.cost.sum() + portfolio.opening["cash"])
        self.total += sum(float(each[:, 0].sum()) for each in self._by_obligor)

    def open_ledger(self, book: Book, share: float, market: Market) -> Ledger:
        """Bonds are written off as they default, and translated at each year's exchange rate."""
        cost = np.repeat(share * self.cost[:, None], len(book.cash), axis=1)
        exposed = np.zeros((len(self.amortised) if self._tranches else 0, len(book.cash)))
        for tranche, amortised in zip(self._tranches, self._by_obligor, strict=True):
            exposed += np.einsum("ot,otn->tn", amortised, tranche.standing(market))
        return Ledger(self.amortised, exposed, np.zeros_like(book.bought), cost)


def _amortise_all(bonds: Sequence[PricedBond], basis: Basis) -> Floats:
    years = np.arange(basis.years + 1.0)
    total = np.zeros(len(years))
    for bond in bonds:
        if bond.value:
            discount = curve_of(bond, basis.economy).discount(bond.times)
            total += _amortise(bond, bond.present_values / discount, years)
    return total


def _amortise(bond: PricedBond, flows: Floats, years: Floats) -> Floats:
    """At the constant yield that gives its book value to its flows, net of expected defaults."""
    value = _checked(bond.name, bond.book_value, bond.value, "bond")
    rate = solve_spread(bond.times[flows > 0], flows[flows > 0], value)
    ahead = bond.times - years[:, None]
    return np.asarray((flows * np.exp(-rate * ahead.clip(0)) * (ahead > 0)).sum(axis=1))


def _checked(name: str, book: float | None, market: float, kind: str) -> float:
    if book is None:
        return market
    found = f"holding '{name}' has a book value of {book:,.0f} and a market value of {market:,.0f}."
    if book < 0 or (kind == "bond" and book == 0):
        raise InputError(f"{found} Give a positive one, or none to take the market value.")
    low, high = USUAL_RATIOS[kind]
    if not low * market <= book <= high * market:
        warn(f"{found} Check that both are totals for the line, in the same unit.")
    return book


@kernel
def book_value(book: Book, ledger: Ledger, year: int, out: Floats) -> None:
    """Once the year's redemptions have been collected. Call it once a year."""
    nominals, equity, buildings = ledger.nominals, ledger.cost[EQUITY], ledger.cost[PROPERTY]
    cash, kept, amortised = book.cash, book.kept, ledger.amortised[year]
    for lane in range(len(out)):
        out[lane] = cash[lane] + kept[lane] * amortised + equity[lane] + buildings[lane]
    if len(ledger.exposed):
        for lane in range(len(out)):
            out[lane] += kept[lane] * ledger.exposed[year, lane]
    for ahead in range(len(nominals) - 1):
        sooner, later = nominals[ahead], nominals[ahead + 1]
        for lane in range(len(out)):
            sooner[lane] = later[lane]
        for lane in range(len(out)):
            out[lane] += sooner[lane]


@kernel
def record_trades(ledger: Ledger, values: Floats, targets: Floats) -> None:
    """A sale removes its share of the class's cost, and a purchase adds its price."""
    term, lanes = len(ledger.nominals) - 1, values.shape[1]
    keep = np.empty(lanes)
    for name in range(CASH):
        held, target = values[name], targets[name]
        for lane in range(lanes):
            keep[lane] = target[lane] / held[lane] if target[lane] < held[lane] else 1.0
        rows = ledger.nominals[:term] if name == BOND else ledger.cost[name : name + 1]
        for at in range(len(rows)):
            row = rows[at]
            for lane in range(lanes):
                row[lane] *= keep[lane]
        if len(rows):
            newest = rows[len(rows) - 1]
            for lane in range(lanes):
                newest[lane] += max(target[lane] - held[lane], 0.0)
