"""Statutory provisions: gross of reinsurance, and never discounted (art. 334)."""

import math
from collections.abc import Mapping, Sequence

from alm.regimes.assets import Asset
from alm.regimes.books import Book
from alm.regimes.cima.inputs import Line
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.tree import Item, added
from alm.underwriting.line import Line as Underwritten
from esg.errors import InputError, warn


def entered(amount: float, rule: str) -> Item:
    return Item(amount, rule, {"entered": amount})


def provisions_of(
    book: Book, line: Line, by_rule: Mapping[str, float], code: Parameters, notes: Notes
) -> Item:
    """`by_rule` holds the unexpired risks that a policy file gives."""
    key = f"liabilities.{book.name}"
    if line.mathematical_provision is not None:
        if line.management_provision is None:
            notes.zero(f"The management provision: give {key}.management_provision.")
        parts = {
            "mathematical": entered(line.mathematical_provision, "art. 334"),
            "management": entered(line.management_provision or 0.0, "art. 334"),
        }
        return added(parts, "art. 334")
    parts = {
        "claims": _claims(book, line, code, notes),
        "unexpired_risks": _unexpired_risks(book, line, by_rule, code, notes),
    }
    return added(parts, "art. 334-8")


def _claims(book: Book, line: Line, code: Parameters, notes: Notes) -> Item:
    key, reserve = f"liabilities.{book.name}", book.reserve
    if book.kind == "cash-flows" and line.claims_provision is None:
        reserve = float(book.gross_flows[1].clip(0).sum())
        notes.default(
            f"The payments of '{book.name}' are non-life claims: give {key}.claims_provision or "
            "mathematical_provision."
        )
    if reserve is None and line.claims_provision is None:
        raise InputError(
            f"{key}.mathematical_provision is missing. A statutory provision for {book.kind} is "
            "not a best estimate: give that of the accounts, or claims_provision if non-life."
        )
    least = code["provisions.least_handling_rate"]
    if line.claims_provision is not None:
        if reserve is not None and line.claims_provision < (loaded := reserve * (1 + least)):
            warn(
                f"{key}.claims_provision is {line.claims_provision:,.0f}, below the study's "
                f"loaded reserve of {loaded:,.0f}. It is used as given."
            )
        return entered(line.claims_provision, "art. 334-8")
    sentence = f"Claims handling is at the legal minimum: set {key}.handling_rate."
    rate = max(notes.given(line.handling_rate, least, sentence), least)
    reserve = max(reserve or 0.0, 0.0)
    return Item(reserve * (1 + rate), "art. 334-8", {"reserve": reserve, "handling_rate": rate})


def _unexpired_risks(
    book: Book, line: Line, by_rule: Mapping[str, float], code: Parameters, notes: Notes
) -> Item:
    """The largest of the flat rate, the time-based figure and the cost of the cover left."""
    key, rule = f"liabilities.{book.name}.unexpired_risks", "art. 334-9 and 334-10"
    if line.unexpired_risks is not None:
        return entered(line.unexpired_risks, rule)
    owner = book.liability
    if not (isinstance(owner, Underwritten) and owner.premiums):
        notes.zero(f"Unexpired risks of '{book.name}': give its premiums table, or {key}.")
        return Item(0.0, rule)
    cover = owner.premiums.provision(owner.claims.pattern, owner.claims.ultimates)
    inputs, rate = dict(by_rule), code["provisions.unexpired_rate"]
    if "flat_rate" not in inputs and book.written is not None:
        inputs["flat_rate"] = rate * book.written
        notes.default(f"The premiums of '{book.name}' are annual, and none is prepaid: set {key}.")
    elif "flat_rate" not in inputs:
        notes.zero(f"The flat rate of unexpired risks of '{book.name}': give its written premium.")
    inputs |= {"time_based": cover.unearned, "cost": cover.combined_ratio * cover.unearned}
    value = max(amount for name, amount in inputs.items() if name != "twenty_fourths")
    return Item(value, f"{rule}: the largest of flat rate, time-based and cost", inputs)


def early_liquidation(assets: Sequence[Asset], notes: Notes) -> Item:
    """On the whole portfolio, so that gains offset losses."""
    invested = [each for each in assets if each.asset_class != "cash"]
    if invested and all(each.book_value is None for each in invested):
        notes.zero("The early-liquidation provision: give the holdings a book_value column.")
    market = math.fsum(each.value for each in invested)
    book = math.fsum(map(book_value, invested))
    return Item(max(book - market, 0.0), "art. 334-14", {"book": book, "realisable": market})


def book_value(asset: Asset) -> float:
    return asset.value if asset.book_value is None else asset.book_value
