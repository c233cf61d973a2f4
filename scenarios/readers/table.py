"""The table reader on which every input rests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.readers.amounts import read_amounts
from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, check_header, find_header, with_units
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Indices, Mask, Reading, counted, few, quoted
from scenarios.readers.rows import Body, sort_rows
from scenarios.readers.units import says_part_year, stated_multiple

_READERS: dict[str, Callable[[Cells], NDArray[Any]]] = {
    "text": Cells.labels,
    "number": Cells.numbers,
    "rate": Cells.rates,
    "date": Cells.dates,
    "term": Cells.terms,
}


@dataclass(frozen=True, eq=False)
class Table:
    """An array for each column found, in file order. A gap is "", NaN, NaT or None."""

    grid: Grid
    header: Header
    rows: Indices
    values: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]

    @property
    def reading(self) -> Reading:
        """Raises all the problems found so far, including those given to `refuse`."""
        return self.grid.reading

    def cells(self, name: str) -> Cells:
        return self.header.cells(self.grid, self.rows, name)

    def place(self, index: int, name: str | None = None) -> str:
        """Where a row, or its cell in a column, stands in the file."""
        if name is not None and name in self:
            return self.cells(name).place(index)
        return self.grid.place(self.rows[index])

    def blank(self, name: str) -> Mask:
        """The rows that give nothing for a column, as opposed to something unreadable."""
        return self.cells(name).missing() if name in self else np.ones(len(self), bool)

    def refuse(self, where: Mask, name: str, reason: str) -> None:
        """Note a problem in these rows of a column. `reason` follows the cell's content."""
        self.cells(name).refuse(where, reason)

    def refuse_part_years(self, *names: str) -> None:
        """Headers are matched without their units, and these columns must go by the year."""
        for header in (self.cells(name).header for name in names if name in self):
            if says_part_year(header):
                self.grid.notes.problems.add(
                    f"{self.grid.name}: column {quoted(header)} is not by the year. Convert it, "
                    "and its header."
                )

    def refuse_repeats(self, keys: NDArray[Any], name: str, advice: str) -> None:
        """Note a problem in each row whose key an earlier row has."""
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True, equal_nan=False)
        earlier, cells = first[codes], self.cells(name)
        self.grid.notes.problems.add_each(
            earlier != np.arange(len(self)),
            lambda index: (
                f"{cells.show(index)} repeats row "
                f"{self.grid.row_number(self.rows[earlier[index]])}. {advice}"
            ),
        )


def read_table(
    path: Path | str, columns: Sequence[Column], options: TableOptions | None = None
) -> Table:
    """Read these columns from a CSV file or a workbook, or raise all its problems at once."""
    table = open_table(path, columns, options)
    table.grid.notes.check()
    return table


def open_table(path: Path | str, columns: Sequence[Column], options: TableOptions | None) -> Table:
    """As `read_table`, but bad cells wait, so that the caller can add problems of its own."""
    grid = read_grid(path, options, fits=lambda sheet: find_header(sheet, columns).covers(columns))
    return parse_table(grid, find_header(grid, columns), columns)


def parse_table(
    grid: Grid, header: Header, columns: Sequence[Column], *, additive: bool = True
) -> Table:
    """The table under this header. Sums are reported only if the amounts are `additive`."""
    check_header(grid, header, columns)
    present = {header.position(c.name): c for c in columns if c.name in header.found}
    _note_header(grid, header, present)
    header = with_units(grid, header)
    body = sort_rows(grid, header, present)
    _warn_of_multiples(grid, header, body, present)
    if not len(body.data):
        raise grid.notes.refusal(f"{grid.place(header.row)}: no data below this header. Add rows.")
    rows, values = read_amounts(grid, header, body, present, additive)
    for column in present.values():
        cells = header.cells(grid, rows, column.name)
        if column.kind != "amount":
            values[column.name] = _READERS[column.kind](cells)
        if column.required and not column.gaps:
            _refuse_gaps(cells, values[column.name], column)
    first, last = grid.row_number(rows[0]), grid.row_number(rows[-1])
    grid.notes.facts.append(f"{counted(len(rows), 'row')} used, from row {first} to row {last}")
    return Table(grid, header, rows, values)


def _refuse_gaps(cells: Cells, values: NDArray[Any], column: Column) -> None:
    if values.dtype == object:
        unread = cells[values == (None if column.kind == "term" else "")]
    else:
        unread = cells[np.isnan(values)]
    unread.refuse(unread.missing(), f"gives no {column.name}. Fill it in, or remove the row.")


def _note_header(grid: Grid, header: Header, present: dict[int, Column]) -> None:
    facts = grid.notes.facts
    titles = sum(row < header.row for row, _ in grid.top())
    above = f", below {counted(titles, 'title row')}" if titles else ""
    facts.append(f"header in row {grid.row_number(header.row)}{above}")
    matched: dict[str, list[str]] = {}
    for at, column in present.items():
        matched.setdefault(column.family, []).append(
            f"{quoted(header.texts[at])} ({grid.letters(at)})"
        )
    spans = (f"{name} = {' to '.join(ends[:1] + ends[1:][-1:])}" for name, ends in matched.items())
    facts.append(f"columns: {', '.join(spans)}")
    ignored = [
        quoted(text) if text else f"{grid.letters(at)} (no header)"
        for at, text in enumerate(header.texts)
        if at not in present and any(grid.cells[header.row :, at])
    ]
    if ignored:
        facts.append(f"columns ignored: {few(ignored)}")


def _warn_of_multiples(grid: Grid, header: Header, body: Body, present: dict[int, Column]) -> None:
    """Any text may say that amounts are in thousands. Only `scale` makes them so."""
    # A curve's volumes only weigh its quotes, so their unit does not matter.
    money = [at for at, c in present.items() if c.kind == "amount" and c.name != "volume"]
    if not money and grid.options.scale != 1:
        grid.notes.warnings.add(
            f"{grid.name} holds no amounts, so scale changes nothing. Remove it; the unit of "
            "rates is set by rate_unit."
        )
    if not money or "scale" in grid.options.model_fields_set:
        return
    rows = [row for row, _ in grid.top() if row < header.row] + body.notes
    titles = [(row, " ".join(filter(None, grid.cells[row]))) for row in rows]
    for row, text in (*titles, *((header.row, header.texts[at]) for at in (0, *money))):
        if multiple := stated_multiple(text):
            grid.notes.warnings.add(
                f"{grid.place(row)} says {quoted(text)}, yet amounts were read as they stand. "
                f"Add scale = {multiple}, or scale = 1 to confirm."
            )
