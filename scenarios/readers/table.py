"""The table reader on which every input rests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import MULTIPLES, Column, Header, check_header, find_header
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Indices, Mask, Reading, counted, few, figure, quoted
from scenarios.readers.rows import Body, qualifier, sort_rows
from scenarios.readers.totals import Sums
from scenarios.readers.words import words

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
        return _column(self.grid, self.header, self.rows, name)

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


def parse_table(grid: Grid, header: Header, columns: Sequence[Column]) -> Table:
    check_header(grid, header, columns)
    present = {header.position(c.name): c for c in columns if c.name in header.found}
    _note_header(grid, header, present)
    body = sort_rows(grid, header, present)
    if not len(body.data):
        raise grid.notes.refusal(f"{grid.place(header.row)}: no data below this header. Add rows.")
    amounts = [column.name for column in present.values() if column.kind == "amount"]
    rows, values = _read_amounts(grid, header, body, amounts, present)
    for column in present.values():
        cells = _column(grid, header, rows, column.name)
        if column.kind != "amount":
            values[column.name] = _READERS[column.kind](cells)
        if column.required and not column.gaps:
            _refuse_gaps(cells, values[column.name], column)
    first, last = grid.row_number(rows[0]), grid.row_number(rows[-1])
    grid.notes.facts.append(f"{counted(len(rows), 'row')} used, from row {first} to row {last}")
    return Table(grid, header, rows, values)


def _column(grid: Grid, header: Header, rows: Indices, name: str) -> Cells:
    at = header.position(name)
    return Cells(grid, rows, np.broadcast_to(at, rows.shape), header.texts[at])


def _refuse_gaps(cells: Cells, values: NDArray[Any], column: Column) -> None:
    if values.dtype == object:
        unread = cells[np.array([value in ("", None) for value in values], bool)]
    else:
        unread = cells[np.isnan(values)]
    unread.refuse(unread.missing(), f"gives no {column.name}. Fill it in, or remove the row.")


def _note_header(grid: Grid, header: Header, present: dict[int, Column]) -> None:
    facts = grid.notes.facts
    titles = [" ".join(filter(None, texts)) for row, texts in grid.top() if row < header.row]
    above = f", below {counted(len(titles), 'title row')}" if titles else ""
    facts.append(f"header in row {grid.row_number(header.row)}{above}")
    matched = (
        f"{column.name} = {quoted(header.texts[at])} ({grid.letters(at)})"
        for at, column in present.items()
    )
    facts.append(f"columns: {few(matched, 12)}")
    below = (grid.cells[header.row :, at] for at in range(len(header.texts)))
    ignored = [
        quoted(cells[0]) if cells[0] else f"{grid.letters(at)} (no header)"
        for at, cells in enumerate(below)
        if at not in present and any(cells)
    ]
    if ignored:
        facts.append(f"columns ignored: {few(ignored)}")
    # A curve's volumes only weigh its quotes, so their unit does not matter.
    money = [
        header.texts[at] for at, c in present.items() if c.kind == "amount" and c.name != "volume"
    ]
    if money and "scale" not in grid.options.model_fields_set:
        for text in (*titles, header.texts[0], *money):
            if multiple := next((MULTIPLES[w] for w in words(text) if w in MULTIPLES), None):
                grid.notes.warnings.add(
                    f"{grid.name} says {quoted(text)}, yet its amounts were read as they stand. "
                    f"Add scale = {multiple}, or scale = 1 to confirm."
                )


def _read_amounts(
    grid: Grid, header: Header, body: Body, names: list[str], present: dict[int, Column]
) -> tuple[Indices, dict[str, NDArray[Any]]]:
    """The rows of data and their scaled amounts, once the totals have served as checksums."""
    rows = np.union1d(body.data, np.array(list(body.totals), np.intp))
    figures = {name: _column(grid, header, rows, name).amounts() for name in names}
    totals = body.totals | _disguised_totals(grid, body, rows, figures, present)
    is_data = ~np.isin(rows, list(totals))
    if totals:
        listed = (f"{grid.row_number(row)} ({quoted(label)})" for row, label in totals.items())
        grid.notes.facts.append(f"rows skipped, totals: {few(listed)}")
    groups = [at for at, column in present.items() if column.kind == "text"]
    sums = []
    for name, column in figures.items():
        checked = _check_totals(_column(grid, header, rows, name), column, is_data, totals, groups)
        note = " (agrees with the file's total)" if checked else ""
        sums.append(f"{name} {figure(np.nansum(column[is_data]))}{note}")
    if sums:
        grid.notes.facts.append(f"sums as written: {few(sums, 4)}")
    if sums and grid.options.scale != 1:
        grid.notes.facts.append(f"amounts multiplied by {figure(grid.options.scale)}")
    return rows[is_data], {n: column[is_data] * grid.options.scale for n, column in figures.items()}


def _disguised_totals(
    grid: Grid, body: Body, rows: Indices, figures: dict[str, Floats], present: dict[int, Column]
) -> dict[int, str]:
    """Rows that only their sums give away: a last one with no label, or a full one named Total."""
    suspects, last = dict(body.suspects), int(body.data[-1])
    labels = [grid.cells[last, at] for at, column in present.items() if column.kind != "amount"]
    if labels and not any(labels):
        suspects[last] = ""
    if not suspects:
        return {}
    plain = np.isin(rows, body.data) & ~np.isin(
        rows, [r for r, t in suspects.items() if not qualifier(t)]
    )
    sums = {
        name: Sums(column[plain], rows[plain], list(body.totals))
        for name, column in figures.items()
    }
    totals = {}
    for row, label in suspects.items():
        index = np.searchsorted(rows, row)
        given = {name: column[index] for name, column in figures.items() if column[index] > 0}
        adds_up = bool(given) and all(sums[n].match_block(v, row, 2) for n, v in given.items())
        if adds_up and not qualifier(label):
            totals[row] = label
        elif label and (adds_up or not qualifier(label)):
            grid.notes.warnings.add(
                f"{grid.place(row)}: {quoted(label)} was read as data, as the row is complete. "
                "If it is a total, remove it."
            )
    return totals


def _check_totals(
    cells: Cells, values: Floats, is_data: Mask, totals: dict[int, str], groups: list[int]
) -> bool:
    """Whether the column has a total. One that does not add up is a problem."""
    stated = np.flatnonzero(~is_data & ~np.isnan(values))
    if not len(stated) or not cells[is_data & np.isnan(values)].missing().all():
        return False
    grid, rows = cells.grid, cells.rows[is_data]
    sums = Sums(values[is_data], rows, list(totals))
    for index in stated.tolist():
        row, total = int(cells.rows[index]), values[index]
        grand = row == max(totals) and not qualifier(totals[row])
        groupings = (grid.cells[rows, at] for at in groups if len(totals) > 1 or not grand)
        if not sums.match_block(total, row) and not sums.match_group(total, groupings):
            grid.notes.problems.add(
                f"{cells.show(index)} is given as a total, but the rows add up to "
                f"{figure(sums.expected(row, grand))}. Look for a row that is missing or "
                "mistyped, or correct the total."
            )
    return True
