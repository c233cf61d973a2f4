"""Which holdings are foreign, and in which currency their amounts are written."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from esg.errors import InputError, check_number, suggest, warn
from scenarios.readers.currencies import CURRENCY, currency_code, same_currency
from scenarios.readers.holdings import HoldingRow, HoldingsTable
from scenarios.readers.words import words
from scenarios.study.document import Document

_AMOUNTS = ("market_value", "nominal", "book_value")


def in_own_currency(
    table: HoldingsTable, rates: Mapping[str, float], document: Document
) -> list[HoldingRow]:
    """The rows with amounts in the study's currency, and `currency` a foreign code or None."""
    own = document.currency or _only_currency(table, rates, document)
    codes = [_foreign_code(row, own) for row in table.rows]
    held = sorted(set(filter(None, codes)))
    for code, rate in rates.items():
        if code not in held:
            raise InputError(
                f"exchange_rates names {code}, but no foreign holding is in it. "
                f"{suggest(code, held)}"
            )
        check_number(f"exchange_rates.{code}", rate, 1e-9, hint=f"Give 1 {code} in {own}.")
    if rates and (unsaid := [code for code in held if code not in rates]):
        raise InputError(
            f"exchange_rates has none for {', '.join(unsaid)}. Add it, with 1 if those amounts "
            f"are already in {own}."
        )
    if set(rates.values()) - {1} and any(map(CURRENCY.fullmatch, words(table.heading))):
        warn(
            f"market values are headed '{table.heading}', yet exchange_rates converts the foreign "
            f"ones. Remove that key if they are already in {own}."
        )
    for code in held:
        how = (
            f"read in {code} and converted at 1 {code} = {rates[code]:g} {own}"
            if rates.get(code, 1) != 1
            else f"read as already in {own}. If they are in {code}, give exchange_rates.{code}"
        )
        document.report(("assets",), f"Amounts of holdings in {code} ({codes.count(code)}): {how}.")
        index = document.get(("economy", "indices", code))
        if isinstance(index, dict) and "model" in index and "income_yield" not in index:
            warn(f"the short rate in {code} is taken as 0. Give it as that index's income_yield.")
    return [
        _converted(row, code, rates.get(code or "", 1.0))
        for row, code in zip(table.rows, codes, strict=True)
    ]


def _only_currency(table: HoldingsTable, rates: Mapping[str, float], document: Document) -> str:
    """A study need not name its currency, as long as nothing suggests that there are two."""
    named = list(dict.fromkeys(row.currency for row in table.rows if row.currency))
    modelled = set(map(currency_code, named)) & set(document.names(("economy", "indices")))
    if rates or modelled or not all(same_currency(name, named[0]) for name in named):
        raise InputError(
            f"the study does not say which currency is its own ({', '.join([*named, *rates])} "
            'appear). Add currency = "..." at the top of the file.'
        )
    return next(iter(named), "")


def _foreign_code(row: HoldingRow, own: str) -> str | None:
    if not row.currency or same_currency(row.currency, own):
        return None
    if not (code := currency_code(row.currency)):
        raise InputError(
            f"{row.place}: '{row.currency}' may be one of several currencies. Write its "
            "three-letter code."
        )
    return code


def _converted(row: HoldingRow, code: str | None, rate: float) -> HoldingRow:
    amounts: dict[str, Any] = {name: getattr(row, name) for name in _AMOUNTS}
    return replace(
        row, currency=code, **{k: value and value * rate for k, value in amounts.items()}
    )
