"""A portfolio stepped from one year end to the next: income, payments, then trades."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm.assets.holdings import CLASSES
from esg.arrays import Floats, Integers
from esg.sampling.compiler import inline, kernel, subroutine

OUTPUTS = (*CLASSES, "bond_flows", "income", "interest", "purchases", "sales", "dealing_costs")
BOND, EQUITY, PROPERTY, CASH, BOND_FLOWS, INCOME, INTEREST, PURCHASES, SALES, COSTS = range(10)
Rules = tuple[tuple[float, ...], ...]  # weights, corridors and costs, each by class
NO_RULES = ((0.0,) * len(CLASSES),) * 3  # of the same type, so that one compiled kernel serves


class Returns(NamedTuple):
    """What each asset yields, by (year, scenario) unless said otherwise."""

    accrual: Floats  # of cash over the year
    bond_flows: Floats  # of the opening bonds, if none were ever sold
    bond_values: Floats  # likewise
    prices: Floats  # (year, term, scenario): zero-coupon bonds
    levels: Floats  # (sleeve, year, scenario): price indices
    income: Floats  # (sleeve): as a share of the closing price
    deposits: Floats  # foreign cash with its interest, if none were spent; no rows without any


class Book(NamedTuple):
    """What is held now, by scenario."""

    cash: Floats  # foreign deposits included
    abroad: Floats  # the share of the opening foreign deposits not yet spent
    kept: Floats  # the share of the opening bonds not yet sold
    bought: Floats  # (year ahead, scenario): the flows of bonds bought since
    units: Floats  # (sleeve, scenario): of each index
    classes: Integers  # (sleeve): EQUITY or PROPERTY
    shares: Floats  # (sleeve): of a purchase, when nothing of its class is left to go by
    scratch: Floats  # two rows for a trade to work in


def open_book(
    *, cash: float, values: Floats, classes: Sequence[str], bond_term: int, lanes: int
) -> Book:
    codes = np.array([CLASSES.index(name) for name in classes], dtype=np.int64)
    weights = np.where(np.bincount(codes, values)[codes] > 0, values, 1.0)
    return Book(
        cash=np.full(lanes, cash),
        abroad=np.ones(lanes),
        kept=np.ones(lanes),
        bought=np.zeros((bond_term + 1, lanes)),
        units=np.repeat(values[:, None], lanes, axis=1),
        classes=codes,
        shares=weights / np.bincount(codes, weights)[codes],
        scratch=np.empty((2, lanes)),
    )


def project(book: Book, returns: Returns, outgo: Floats, rules: Rules | None) -> dict[str, Floats]:
    out = np.zeros((len(outgo), len(OUTPUTS), len(book.cash)))
    _project(book, returns, outgo, rules or NO_RULES, rules is not None, out)
    return {name: out[:, row] for row, name in enumerate(OUTPUTS)}


@kernel
def _project(
    book: Book, returns: Returns, outgo: Floats, rules: Rules, trades: bool, out: Floats
) -> None:
    targets = np.empty((len(CLASSES), len(book.cash)))
    for year in range(len(out)):
        if year:
            collect(book, returns, year, outgo[year], out[year])
        appraise(book, returns, year, out[year])
        if year and trades:
            choose_targets(rules, out[year], targets)
            trade(book, returns, year, rules[2], targets, out[year])


@subroutine
def trade(
    book: Book, returns: Returns, year: int, costs: tuple[float, ...], targets: Floats, out: Floats
) -> None:
    """Move from the values in `out` to the targets."""
    _trade_bonds(book, returns.prices[year], out[BOND], targets[BOND])
    _trade_sleeves(book, returns.levels, year, out, targets)
    _settle(book, costs, targets, out)
    if len(returns.deposits):
        _repatriate(book, returns.deposits[year])


@subroutine
def _repatriate(book: Book, deposits: Floats) -> None:
    """Cash at home is spent first, and then foreign deposits, pro rata."""
    for lane in range(len(deposits)):
        left = max(book.cash[lane], 0.0)
        if book.abroad[lane] * deposits[lane] > left:
            book.abroad[lane] = left / deposits[lane]


@subroutine
def collect(book: Book, returns: Returns, year: int, outgo: Floats, out: Floats) -> None:
    """Receive the year's interest, coupons, redemptions, dividends and rents, and pay out."""
    cash, bought, lanes = book.cash, book.bought, len(book.cash)
    for lane in range(lanes):
        out[INTEREST, lane] = cash[lane] * (returns.accrual[year, lane] - 1.0)
        out[BOND_FLOWS, lane] = book.kept[lane] * returns.bond_flows[year, lane] + bought[0, lane]
    if len(returns.deposits):
        for lane in range(lanes):
            at_home = returns.deposits[year - 1, lane] * returns.accrual[year, lane]
            out[INTEREST, lane] += book.abroad[lane] * (returns.deposits[year, lane] - at_home)
    for ahead in range(len(bought) - 1):
        for lane in range(lanes):
            bought[ahead, lane] = bought[ahead + 1, lane]
    for sleeve in range(len(book.units)):
        income, level = returns.income[sleeve], returns.levels[sleeve, year]
        for lane in range(lanes):
            out[INCOME, lane] += income * book.units[sleeve, lane] * level[lane]
    for lane in range(lanes):
        cash[lane] += out[INTEREST, lane] + out[BOND_FLOWS, lane] + out[INCOME, lane] - outgo[lane]


@subroutine
def appraise(book: Book, returns: Returns, year: int, out: Floats) -> None:
    bonds, lanes = out[BOND], len(book.cash)
    for lane in range(lanes):
        out[CASH, lane] = book.cash[lane]
        bonds[lane] = book.kept[lane] * returns.bond_values[year, lane]
    for ahead in range(len(book.bought) - 1):
        for lane in range(lanes):
            bonds[lane] += book.bought[ahead, lane] * returns.prices[year, ahead + 1, lane]
    for sleeve in range(len(book.units)):
        total, level = out[book.classes[sleeve]], returns.levels[sleeve, year]
        for lane in range(lanes):
            total[lane] += book.units[sleeve, lane] * level[lane]


@inline
def _net_of_costs(rules: Rules, held: tuple[float, float, float], total: float) -> float:
    """What is left once the trades that reach the targets of what is left have been paid for.

    The cost is convex and piecewise linear with three kinks, so four Newton steps are exact.
    """
    weights, _, costs = rules
    net = total
    for _step in range(4):
        amount, slope = total, 1.0
        for name in range(CASH):
            cost = costs[name] if weights[name] * net > held[name] else -costs[name]
            amount += cost * held[name]
            slope += cost * weights[name]
        net = amount / slope
    return net


@subroutine
def choose_targets(rules: Rules, values: Floats, targets: Floats) -> None:
    """The value to hold of each class. With nothing left, all is sold and the rest is a debt."""
    weights, corridors, costs = rules
    for lane in range(values.shape[1]):
        held = (values[BOND, lane], values[EQUITY, lane], values[PROPERTY, lane])
        cash = values[CASH, lane]
        total = held[0] + held[1] + held[2] + cash
        astray = (cash < 0.0) | (abs(cash - weights[CASH] * total) > corridors[CASH] * total)
        proceeds = cash
        for name in range(CASH):
            astray |= abs(held[name] - weights[name] * total) > corridors[name] * total
            proceeds += held[name] * (1.0 - costs[name])
        net = max(_net_of_costs(rules, held, total), 0.0)
        for name in range(CASH):
            targets[name, lane] = weights[name] * net if astray else held[name]
        rest = weights[CASH] * net if proceeds > 0.0 else proceeds
        targets[CASH, lane] = rest if astray else cash


@subroutine
def _trade_bonds(book: Book, prices: Floats, held: Floats, target: Floats) -> None:
    """Sell every bond pro rata, or buy one that pays the par coupon."""
    term, lanes = len(book.bought) - 1, len(held)
    keep, coupons = book.scratch[0], book.scratch[1]
    for lane in range(lanes):
        keep[lane] = target[lane] / held[lane] if target[lane] < held[lane] else 1.0
        book.kept[lane] *= keep[lane]
        coupons[lane] = 0.0
    if term == 0:
        return
    for ahead in range(term):
        for lane in range(lanes):
            coupons[lane] += prices[ahead + 1, lane]
    for lane in range(lanes):
        coupons[lane] = (
            max(target[lane] - held[lane], 0.0) * (1 - prices[term, lane]) / coupons[lane]
        )
    for ahead in range(term):
        flows = book.bought[ahead]
        for lane in range(lanes):
            flows[lane] = flows[lane] * keep[lane] + coupons[lane]
    for lane in range(lanes):
        book.bought[term - 1, lane] += max(target[lane] - held[lane], 0.0)


@subroutine
def _trade_sleeves(book: Book, levels: Floats, year: int, values: Floats, targets: Floats) -> None:
    for sleeve in range(len(book.units)):
        held, target = values[book.classes[sleeve]], targets[book.classes[sleeve]]
        units, level, share = book.units[sleeve], levels[sleeve, year], book.shares[sleeve]
        for lane in range(len(units)):
            if held[lane] > 0.0:
                units[lane] *= target[lane] / held[lane]
            else:
                units[lane] = share * target[lane] / level[lane]


@subroutine
def _settle(book: Book, costs: tuple[float, ...], targets: Floats, out: Floats) -> None:
    lanes = len(book.cash)
    for name in range(CASH):
        held, target, cost = out[name], targets[name], costs[name]
        for lane in range(lanes):
            change = target[lane] - held[lane]
            out[PURCHASES, lane] += max(change, 0.0)
            out[SALES, lane] += max(-change, 0.0)
            out[COSTS, lane] += cost * abs(change)
            held[lane] = target[lane]
    for lane in range(lanes):
        book.cash[lane] = out[CASH, lane] = targets[CASH, lane]
