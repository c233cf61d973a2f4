"""Read a list of investments."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.readers import limits
from scenarios.readers.captions import check_currency, warn_of_other_date
from scenarios.readers.grid import read_grid
from scenarios.readers.headers import find_header
from scenarios.readers.holding_groups import spell_out_groups
from scenarios.readers.holding_words import (
    CLASSES,
    COLUMNS,
    FREQUENCIES,
    AssetClass,
    Prices,
    asset_class,
    stated_prices,
)
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Indices, Mask, Reading, Texts, few, figure, quoted
from scenarios.readers.table import Table, parse_table
from scenarios.readers.words import key, way_out, words

_EACH = re.compile(r"\b(unitaires?|unit (price|value)|(per|par) (share|unit|action|titre|part))\b")
_UNITS_APART = 50  # catches a price per 100 as well as amounts in thousands


@dataclass(frozen=True, kw_only=True)
class HoldingRow:
    """One line, with None for what it leaves out. Amounts are totals for the line."""

    place: str
    name: str
    asset_class: AssetClass
    market_value: float | None
    nominal: float | None
    coupon: float | None
    maturity: date | float | None
    frequency: int
    index: str | None
    rating: str | None
    issuer: str | None
    currency: str | None
    book_value: float | None


@dataclass(frozen=True, kw_only=True)
class HoldingsTable:
    rows: list[HoldingRow]
    prices: Prices | None  # what the header says of bonds' market values, if there are any
    heading: str  # of the market values
    reading: Reading


def read_holdings(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    currency: str | None = None,
    foreign: bool = False,
) -> HoldingsTable:
    """Read holdings. Equity and property follow the index named after their class by default.

    With `foreign`, the currency column may name other currencies than `currency`.
    """
    grid = read_grid(path, options, fits=lambda sheet: find_header(sheet, COLUMNS).covers(COLUMNS))
    header = find_header(grid, COLUMNS)
    if header.covers(COLUMNS):
        spell_out_groups(grid, header)
    table = parse_table(grid, header, COLUMNS)
    values = table.cells("market_value")
    warn_of_other_date(values, valuation_date)
    classes = _classes(table)
    bonds = classes == "bond"
    _check_needs(table, classes)
    _refuse_unit_prices(table)
    _check_currency(table, currency, foreign)
    _check_maturities(table, bonds, valuation_date)
    _warn_of_slips(table, classes)
    _warn_of_copies(table)
    frequencies = _frequencies(table, bonds)
    reading = table.reading

    given = {column.name: _optional(table, column.name) for column in COLUMNS}
    rows = [
        HoldingRow(
            place=table.place(at),
            name=given["name"][at],
            asset_class=kind,
            market_value=given["market_value"][at],
            nominal=given["nominal"][at],
            coupon=given["coupon"][at],
            maturity=given["maturity"][at],
            frequency=int(frequencies[at]),
            index=given["index"][at] or (kind if kind in ("equity", "property") else None),
            rating=given["rating"][at],
            issuer=given["issuer"][at],
            currency=given["currency"][at],
            book_value=given["book_value"][at],
        )
        for at, kind in enumerate(classes)
    ]
    prices = stated_prices(values.header) if (bonds & ~values.missing()).any() else None
    return HoldingsTable(rows=rows, prices=prices, heading=values.header, reading=reading)


def _optional(table: Table, name: str) -> list[Any]:
    if name not in table:
        return [None] * len(table)
    return [None if value == "" or value != value else value for value in table[name].tolist()]


def _classes(table: Table) -> Texts:
    labels, cells = table["class"], table.cells("class")
    known = {label: asset_class(label) for label in dict.fromkeys(labels)}
    table.grid.notes.problems.add_each(
        np.array([bool(label) and known[label] is None for label in labels]),
        lambda i: f"{cells.show(i)} is not an asset class. {_nearest_class(labels[i])}",
    )
    table.grid.notes.facts.extend(
        f"class {quoted(label)} read as {kind}"
        for label, kind in known.items()
        if kind and label != kind
    )
    return np.array([known[label] for label in labels], dtype=object)


def _nearest_class(label: str) -> str:
    advice = way_out(label, (word for known in CLASSES.values() for word in known))
    return advice if advice.startswith("Did") else f"Choose from: {', '.join(CLASSES)}."


def _check_needs(table: Table, classes: Texts) -> None:
    bonds = classes == "bond"
    others = np.isin(classes, ["equity", "property", "cash"])
    needs = {"market_value": others, "nominal": bonds, "coupon": bonds, "maturity": bonds}
    for name, rows in needs.items():
        hint = " (0 for a zero-coupon bond)" if name == "coupon" else ""
        if name in table:
            reason = f"gives no {name}, which this class needs. Fill it in{hint}."
            table.refuse(rows & table.blank(name), name, reason)
        elif rows.any():
            first = int(rows.argmax())
            table.grid.notes.problems.add(
                f"{table.place(first)}: {quoted(table['name'][first])} is {classes[first]} and "
                f"needs a {name}, but there is no such column. Add it, or name its header with "
                f'columns = {{ {name} = "..." }}.'
            )


def _refuse_unit_prices(table: Table) -> None:
    """A header is matched without what it has in brackets."""
    for name in ("market_value", "nominal", "book_value"):
        if name in table and _EACH.search(" ".join(words(header := table.cells(name).header))):
            table.grid.notes.problems.add(
                f"{table.grid.name}: column {quoted(header)} is for one security. Multiply it by "
                "the quantity held: amounts are totals for the line."
            )


def _check_currency(table: Table, currency: str | None, foreign: bool) -> None:
    column = table.cells("currency") if "currency" in table else None
    if currency is None and column is not None:
        currency = next(filter(None, table["currency"]), None)
    check_currency(table.cells("market_value"), currency, None if foreign else column)
    for name in ("nominal", "book_value"):
        if name in table:
            check_currency(table.cells(name), currency)


def _check_maturities(table: Table, bonds: Mask, valuation_date: date) -> None:
    if "maturity" not in table:
        return
    cells = table.cells("maturity")
    years = np.array(
        [
            (t - valuation_date).days / 365.25 if isinstance(t, date) else t
            for t in table["maturity"]
        ],
        dtype=float,
    )
    cells.refuse(
        bonds & (years > limits.YEARS),
        f"is more than {limits.YEARS} years away. Give the full date, or the years left to run.",
    )
    table.grid.notes.warnings.add_each(
        bonds & (years <= 0),
        lambda i: (
            f"{cells.show(i)} is not after {valuation_date}: "
            f"{quoted(table['name'][i])} has matured, and counts as cash due now."
        ),
    )


def _warn_of_slips(table: Table, classes: Texts) -> None:
    warnings = table.grid.notes.warnings
    values = table["market_value"]
    cells = table.cells("market_value")
    warnings.add_each(
        (values < 0) & (classes != "cash"),
        lambda i: f"{cells.show(i)} is negative. Check its sign.",
    )
    unpriced = (classes == "bond") & table.blank("market_value")
    if unpriced.any():
        rows = few(map(table.grid.row_number, table.rows[unpriced]))
        table.grid.notes.facts.append(f"bonds with no market value, in rows {rows}")
    # In these formats a cell in error may reach us as an empty one.
    hides_errors = table.grid.notes.path.suffix.lower() in (".xls", ".xlsb")
    warnings.add_each(
        unpriced & ((cells.texts != "") | hides_errors),
        lambda i: f"{cells.show(i)} was read as no market value: the bond is valued on the curve.",
    )
    if "nominal" not in table:
        return
    nominals, grid = table["nominal"], table.grid
    if grid.separator == "," and grid.fields is not None:
        # In a row that stops early, 1,500 splits in two without making the row too long.
        short = grid.fields[table.rows] < grid.fields[table.header.row]
        warnings.add_each(
            short & (classes != "bond") & (np.abs(values) < 1000) & (nominals < 1000),
            lambda i: (
                f"{cells.show(i)} is followed by a nominal. If the two are one amount, "
                "put quotation marks round it."
            ),
        )
    smaller, larger = np.minimum(values, nominals), np.maximum(values, nominals)
    warnings.add_each(
        (classes == "bond") & (smaller > 0) & (larger > _UNITS_APART * smaller),
        lambda i: (
            f"{table.place(i)}: {quoted(table['name'][i])} has a nominal of "
            f"{figure(nominals[i])} and a market value of {figure(values[i])}, "
            f"{float(larger[i]) / float(smaller[i]):,.0f} times apart. Check that both are "
            "totals for the line, and that neither is in thousands."
        ),
    )


def _warn_of_copies(table: Table) -> None:
    seen: dict[tuple[str, ...], int] = {}
    firsts = np.array([seen.setdefault(tuple(table.grid.cells[row]), row) for row in table.rows])
    table.grid.notes.warnings.add_each(
        firsts != table.rows,
        lambda i: (
            f"{table.place(i)}: {quoted(table['name'][i])} repeats row "
            f"{table.grid.row_number(firsts[i])} in every cell, and both are counted. "
            "If it was pasted twice, remove one."
        ),
    )


def _frequencies(table: Table, bonds: Mask) -> Indices:
    if "frequency" not in table:
        return np.ones(len(table), np.intp)
    labels = [key(re.sub(r"[.,]0+$", "", label)) for label in table["frequency"]]
    counts = np.array([FREQUENCIES.get(label, 0) for label in labels])
    reason = "is not a number of coupons a year. Write 1, 2, 4 or 12."
    table.refuse(bonds & (counts == 0), "frequency", reason)
    return np.maximum(counts, 1)
