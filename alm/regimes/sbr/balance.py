"""The prudential balance sheet, and own funds by tier."""

import math
from dataclasses import dataclass

import numpy as np

from alm.assets.holdings import CLASSES
from alm.liabilities.liability import merged
from alm.regimes.books import run_off
from alm.regimes.provisions import deferred_tax, proportional_run_off, risk_margin
from alm.regimes.sbr.counterparty import default_adjustment
from alm.regimes.sbr.options import Accounts
from alm.regimes.sbr.valuation import Valuation
from alm.regimes.tree import Item
from alm.savings.contracts import Savings
from esg.errors import InputError


@dataclass(frozen=True, kw_only=True)
class BalanceSheet:
    assets: dict[str, Item]
    liabilities: dict[str, Item]
    book_equity: float

    @property
    def net_assets(self) -> float:
        assets, liabilities = (_sum(side) for side in (self.assets, self.liabilities))
        return assets - liabilities

    @property
    def net_deferred_tax(self) -> float:
        return self.liabilities["deferred_tax"].value - self.assets["deferred_tax"].value


def _sum(items: dict[str, Item]) -> float:
    return math.fsum(item.value for item in items.values())


def balance_sheet(valuation: Valuation, capital: dict[str, float]) -> BalanceSheet:
    """`capital` is that of life and of non-life underwriting, on which the risk margin rests."""
    case, accounts, section = valuation.case, valuation.case.options.accounts, "balance sheet"
    for key in ("other_assets", "other_liabilities"):
        if getattr(accounts, key) is None:
            case.notes.zero(f"What the study does not hold: give accounts.{key}.")
    treaties = [case.options.of(name) for name in valuation.books]
    balances = [each.reinsurer_balance for each in treaties]
    other_assets = (accounts.other_assets or 0.0) + sum(max(each, 0.0) for each in balances)
    debts = {
        "other": (accounts.other_liabilities or 0.0) + sum(max(-each, 0.0) for each in balances),
        "reinsurer_deposits": sum(each.reinsurer_deposits for each in treaties),
        "subordinated_debt": accounts.undated_debt + accounts.dated_debt,
    }
    classes = np.array([asset.asset_class for asset in case.subject.holdings], dtype=str)
    held = {name: case.item(valuation.values[classes == name].sum(), section) for name in CLASSES}
    assets = {
        "investments": case.total(held, section),
        "ceded": _ceded(valuation),
        "other": case.item(other_assets, section),
    }
    liabilities = {
        "best_estimate": _best_estimates(valuation),
        "risk_margin": _risk_margins(valuation, capital),
        **{name: case.item(amount, section) for name, amount in debts.items()},
    }
    provisions = {name: _book_provision(valuation, name) for name in valuation.books}
    if any(asset.book_value is None for asset in case.subject.holdings):
        case.notes.default(
            "Holdings with no book value are booked at market value, so no tax is deferred on "
            "their gains: fill in the book_value column."
        )
    book_assets = valuation.book_assets + other_assets + accounts.intangibles
    book_assets += sum(valuation.ceded_share(name) * each for name, each in provisions.items())
    book_liabilities = sum(provisions.values()) + sum(debts.values())
    gains = {
        "asset_gain": _sum(assets) - book_assets,
        "liability_gain": book_liabilities - _sum(liabilities),
        "losses": accounts.tax_losses,
    }
    rate = case.calibration.number("tax.rate") if any(gains.values()) else 0.0
    credit, owed = deferred_tax(rate, **gains)
    allowed = min(credit, owed + rate * accounts.future_profits)
    if allowed < credit and not accounts.future_profits:
        case.notes.default(
            "Deferred tax assets stop at the liability: give accounts.future_profits."
        )
    assets["deferred_tax"] = case.item(allowed, "deferred tax", before_limit=credit, rate=rate)
    liabilities["deferred_tax"] = case.item(owed, "deferred tax", rate=rate, **gains)
    equity = case.notes.given(
        accounts.book_equity,
        book_assets - book_liabilities,
        "Book equity is book assets less book liabilities: give accounts.book_equity.",
    )
    return BalanceSheet(assets=assets, liabilities=liabilities, book_equity=equity)


def _best_estimates(valuation: Valuation) -> Item:
    case, section, lines = valuation.case, "technical provisions", {}
    for name, parts in valuation.parts.items():
        inputs = {
            part: {"undiscounted": float(amounts.sum())}
            for part, (_, amounts) in valuation.schedules[name].items()
        }
        if "discretionary" in parts:
            inputs["discretionary"] = valuation.sharing(name)
        items = {
            part: case.item(value, f"{section}, {part}", **inputs[part])
            for part, value in parts.items()
        }
        lines[name] = case.total(items, section)
    return case.total(lines, section)


def _ceded(valuation: Valuation) -> Item:
    case, section, lines = valuation.case, "ceded share", {}
    for name in valuation.books:
        if (share := valuation.ceded_share(name)) or case.options.of(name).reinsurer_balance:
            parts = {
                "best_estimate": case.item(valuation.ceded(name), section, share=share),
                "default_adjustment": default_adjustment(valuation, name),
            }
            lines[name] = case.total(parts, section)
    return case.total(lines, section)


def _book_provision(valuation: Valuation, name: str) -> float:
    book, case = valuation.books[name], valuation.case
    amount, words = sum(valuation.parts[name].values()), "its best estimate"
    if book.reserve is not None:
        amount = book.reserve + (book.unearned or 0.0)
        words = "its undiscounted reserve and unearned premium"
    elif isinstance(savings := book.liability, Savings):
        amount = float(np.sum(savings.accounts) + np.sum(savings.provision))
        words = "its accounts and profit-sharing provision"
    elif amount < 0:
        amount, words = 0.0, "zero"
    sentence = f"{name} is booked at {words}: give liabilities.{name}.book_value."
    return case.notes.given(case.options.of(name).book_value, amount, sentence)


def _risk_margins(valuation: Valuation, capital: dict[str, float]) -> Item:
    case, section, parts = valuation.case, "risk margin", {}
    for group, held in capital.items():
        books = valuation.books.values()
        names = [book.name for book in books if (book.kind == "claims") == (group == "non_life")]
        if group in case.options.risk_margin:
            parts[group] = case.item(case.options.risk_margin[group], section, origin="given")
        elif names and not case.options.later:
            parts[group] = _by_duration(valuation, names)
        elif names and held:
            flows = merged(*(each for name in names for each in valuation.schedules[name].values()))
            left = run_off(flows, valuation.curve)
            if left[0] <= 0:
                raise InputError(
                    f"risk_margin.{group} is needed: that best estimate is {left[0]:,.2f}, so "
                    "capital cannot run off in proportion to it. Give the amount."
                )
            cost = case.calibration.number("risk_margin.cost_of_capital")
            margin = risk_margin(proportional_run_off(held, left), valuation.curve, cost)
            parts[group] = case.item(margin, section, capital=held, cost_of_capital=cost)
    return case.total(parts, section)


def _by_duration(valuation: Valuation, names: list[str]) -> Item:
    """Duration times best estimate is the time-weighted value of flows. Annuities stand apart."""
    weighted = {True: 0.0, False: 0.0}
    for name in names:
        times, amounts = merged(*valuation.schedules[name].values())
        values, parts = amounts * valuation.curve.discount(times), valuation.parts[name]
        with_benefits = parts.get("discretionary", 0.0) / values.sum() if values.sum() else 0.0
        is_annuity = valuation.books[name].kind == "annuities"
        weighted[is_annuity] += float(times @ values * (1 + with_benefits))
    base = float(sum(max(each, 0.0) for each in weighted.values()))
    rate = valuation.case.calibration.number("earlier.risk_margin")
    return valuation.case.item(rate * base, "risk margin", rate=rate, duration_times_value=base)


def own_funds(sheet: BalanceSheet, accounts: Accounts) -> Item:
    """The reconciliation reserve is in tier 2 if positive, and comes off tier 1 if not."""
    reconciliation = sheet.net_assets - sheet.book_equity
    tiers = {
        "tier_1": {
            "book_equity": sheet.book_equity,
            "undated_debt": accounts.undated_debt,
            "deductions": 0.0 - accounts.deductions,
            "reconciliation": min(reconciliation, 0.0),
        },
        "tier_2": {
            "reconciliation": max(reconciliation, 0.0),
            "unpaid_capital": accounts.unpaid_capital,
            "dated_debt": accounts.dated_debt,
        },
    }
    rule = "SBR, earlier draft: own funds"  # The later one is not on record here.
    return Item(
        sum(sum(amounts.values()) for amounts in tiers.values()),
        rule,
        parts={tier: Item(sum(amounts.values()), rule, amounts) for tier, amounts in tiers.items()},
    )
