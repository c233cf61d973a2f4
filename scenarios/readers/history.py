"""Read a history of prices or of rates."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from scenarios.readers.grid import read_grid
from scenarios.readers.headers import Column, Header
from scenarios.readers.options import TableOptions, choosing
from scenarios.readers.reading import Days, Floats, Indices, Reading, few
from scenarios.readers.series import dated_header, has_dates, parse_dated
from scenarios.readers.table import Table
from scenarios.readers.words import names

_VALUES = {
    "price": Column(
        "value",
        "number",
        names("price, close, closing price, last, prix, cours, dernier, clôture, cours de clôture"),
        fallbacks=names("valeur, index, indice, level, niveau, nav, vl, adj close"),
        gaps=True,
    ),
    "rate": Column(
        "value",
        "rate",
        names("rate, yield, short rate, taux, rendement, taux moyen pondéré, tmp"),
        fallbacks=names("valeur, close, last, dernier, clôture, inflation, taux d'inflation"),
        gaps=True,
    ),
}
_SUSPECT_JUMP = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class HistoryTable:
    """Observations by rising date. Rates are decimals."""

    dates: Days
    values: Floats
    reading: Reading


def read_history(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    column: str | None = None,
    kind: Literal["price", "rate"],
) -> HistoryTable:
    """Read one series. `column` picks it where the file has several."""
    options = choosing(options, "value", column)
    grid = read_grid(path, options, fits=has_dates)
    header, columns = dated_header(grid, [_VALUES[kind]])
    if "date" in header.found and "value" not in {*header.found, *options.columns}:
        spare = header.unused()
        if len(spare) > 1:
            raise grid.notes.refusal(
                f"{grid.place(header.row)}: the {kind}s could be any of "
                f'{few(header.texts[at] for at in spare)}. Choose one with column = "...".'
            )
        header = Header(
            header.row, header.texts, header.found | ({"value": spare} if spare else {})
        )
    table = parse_dated(grid, header, columns)
    if kind == "price":
        table.refuse(table["value"] <= 0, "value", "is not a positive price. Correct the cell.")
    grid.notes.check()
    order = _observed(table)
    dates, values = table["date"][order], table["value"][order]
    grid.notes.facts.append(f"{len(order):,} {kind}s, from {dates[0]} to {dates[-1]}")
    if kind == "price":
        cells = table.cells("value")[order[1:]]
        grid.notes.warnings.add_each(
            np.abs(np.diff(np.log(values))) > np.log(_SUSPECT_JUMP),
            lambda i: f"{cells.show(i)} follows a price of {values[i]:,g}. Check its unit.",
        )
    return HistoryTable(dates=dates, values=values, reading=table.reading)


def _observed(table: Table) -> Indices:
    """The rows that have a value, oldest first. Holidays are often listed without one."""
    grid, gaps = table.grid, np.isnan(table["value"])
    if gaps.all():
        raise grid.notes.refusal(f"{table.place(0, 'value')}: the column is empty. Choose another.")
    if gaps.any():
        rows = few(map(grid.row_number, table.rows[gaps]))
        grid.notes.warnings.add(f"{grid.name}: dates with no value were left out, in rows {rows}.")
    order = np.argsort(table["date"])
    return order[~gaps[order]]
