"""The prudential balance sheet, and the own funds that it leaves."""

import math
from collections.abc import Mapping
from dataclasses import replace

from alm.assets.holdings import CLASSES
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.options import Accounts
from alm.regimes.solvency2.positions import listed
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, added

MARKET_VALUE = "Directive, Art. 75"


def deferred_tax(subject: Subject, provisions: float, accounts: Accounts, notes: Notes) -> Item:
    """The net liability, from prudential `provisions` net of reinsurance.

    A net asset, which is negative, is kept only as far as future profits can use it.
    """
    rate = accounts.tax_rate
    if rate is None:
        notes.zero(
            "Deferred tax, and the loss that it absorbs: own funds are before tax on unrealised "
            "gains. Set accounts.tax_rate."
        )
        return Item(0.0, "Art. 15")
    sentence = "No future profit supports a tax asset. Set accounts.future_profits."
    usable = rate * notes.given(accounts.future_profits, 0.0, sentence)
    inputs = {"tax_rate": rate}
    if (owed := accounts.deferred_tax) is None:
        if bare := [asset.name for asset in subject.holdings if asset.book_value is None]:
            notes.default(
                f"No gain is taxed on holdings with no book value: {listed(bare)}. Give the "
                "holdings a book_value column, or set accounts.deferred_tax."
            )
        sentence = "Provisions for tax are the prudential ones. Set accounts.tax_provisions."
        gains = {
            "gain_on_assets": math.fsum(
                a.value - a.book_value for a in subject.holdings if a.book_value is not None
            ),
            "gain_on_provisions": notes.given(accounts.tax_provisions, provisions, sentence)
            - provisions,
        }
        owed, inputs = rate * sum(gains.values()), inputs | gains
    return Item(max(owed, 0.0 - usable), "Art. 15", inputs | {"before_test_of_profits": owed})


def balance_sheet(
    subject: Subject, ceded: Mapping[str, Item], margin: Item, accounts: Accounts, notes: Notes
) -> Item:
    """Its value is the excess of assets over liabilities."""
    rule = "Directive, Art. 77"
    gross = {
        name: Item(book.gross, rule, book.gross_by_part) for name, book in subject.books.items()
    }
    provisions = added({"best_estimate": added(gross, rule), "risk_margin": margin}, rule)
    recoverables = added(ceded, "Directive, Art. 81")
    tax = deferred_tax(subject, provisions.value - recoverables.value, accounts, notes)
    held = {
        name: Item(math.fsum(a.value for a in subject.holdings if a.asset_class == name), "Art. 10")
        for name in CLASSES
    }
    assets = {
        "investments": added(held, MARKET_VALUE),
        "recoverables": recoverables,
        "receivables": Item(accounts.receivables + accounts.overdue_receivables, MARKET_VALUE),
        "intangibles": Item(accounts.intangibles, "Art. 12"),
        "deferred_tax": replace(tax, value=-tax.value) if tax.value < 0 else Item(0.0, tax.rule),
        "other": Item(accounts.other_assets, MARKET_VALUE),
    }
    debts = accounts.restricted_tier1 + accounts.tier2 + accounts.tier3
    liabilities = {
        "technical_provisions": provisions,
        "deferred_tax": tax if tax.value >= 0 else Item(0.0, tax.rule),
        "subordinated": Item(debts, "Art. 14"),
        "other": Item(accounts.other_liabilities, MARKET_VALUE),
    }
    owned, owed = added(assets, MARKET_VALUE), added(liabilities, MARKET_VALUE)
    sides = {"assets": owned, "liabilities": owed}
    return Item(owned.value - owed.value, "Directive, Art. 88", {}, sides)


def eligible(
    excess: float,
    tax_asset: float,
    accounts: Accounts,
    scr: float,
    mcr: float,
    parameters: Parameters,
) -> tuple[Item, Item]:
    """Own funds that may cover the SCR, and the MCR."""
    limits, dividends = parameters["tiers"], accounts.foreseeable_dividends
    free, share = excess - tax_asset - dividends, limits["restricted_of_tier1"]
    room = max(free, 0.0) * share / (1 - share) if share < 1 else math.inf
    restricted = min(accounts.restricted_tier1, room)
    sources = {
        "excess_of_assets": excess,
        "tax_asset": tax_asset,
        "foreseeable_dividends": dividends,
    }
    first = {
        "unrestricted_tier1": Item(free, "Art. 69 and 70", sources),
        "restricted_tier1": _limited(accounts.restricted_tier1, restricted),
    }
    basic = accounts.tier2 + accounts.restricted_tier1 - restricted
    lower = limits["lower_tiers_of_scr"] * scr
    second = _limited(basic + accounts.ancillary_tier2, lower)
    third = _limited(
        accounts.tier3 + tax_asset, min(limits["tier3_of_scr"] * scr, lower - second.value)
    )
    return (
        added(first | {"tier2": second, "tier3": third}, "Art. 82"),
        added(first | {"tier2": _limited(basic, limits["tier2_of_mcr"] * mcr)}, "Art. 82"),
    )


def _limited(available: float, limit: float) -> Item:
    return Item(min(available, limit), "Art. 82", {"available": available, "limit": limit})
