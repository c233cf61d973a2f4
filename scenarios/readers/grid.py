"""The raw cells of a text file or of one sheet."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from esg.errors import InputError
from scenarios.readers import limits
from scenarios.readers.delimited import SEPARATORS, find_separator, split_fields
from scenarios.readers.files import decode, read_bytes
from scenarios.readers.options import TableOptions, column_letters, range_slices
from scenarios.readers.reading import Indices, Notes, Reading, Texts, few, quoted
from scenarios.readers.words import key, way_out
from scenarios.readers.workbooks import Workbook, is_workbook


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """Trimmed text by row and column, counted from 0 at the corner of the sheet or range."""

    cells: Texts
    options: TableOptions
    notes: Notes
    sheet: str | None = None
    corner: tuple[int, int] = (0, 0)
    separator: str | None = None
    fields: Indices | None = None  # how many each row of a text file has
    evidence: dict[str, set[str]] = field(default_factory=dict)  # conventions seen, once sought

    @property
    def name(self) -> str:
        return self.notes.path.name + (f", sheet '{self.sheet}'" if self.sheet else "")

    @property
    def reading(self) -> Reading:
        return self.notes.reading()

    def row_number(self, row: int) -> int:
        return int(row) + self.corner[0] + 1

    def letters(self, column: int) -> str:
        return column_letters(int(column) + self.corner[1])

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell as a spreadsheet numbers it."""
        where = f"{self.name}, row {self.row_number(row)}"
        return where if column is None else f"{where}, column {self.letters(column)}"

    def top(self) -> list[tuple[int, list[str]]]:
        """The rows that could be the header, with their positions."""
        used = np.flatnonzero((self.cells[: 10 * limits.ROWS_ABOVE_HEADER] != "").any(axis=1))
        return [
            (int(row), self.cells[row].tolist()) for row in used[: limits.ROWS_ABOVE_HEADER + 1]
        ]


def read_grid(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    fits: Callable[[Grid], bool] | None = None,
) -> Grid:
    """The cells of a file. With no sheet named, the only one that `fits` is taken."""
    options = options or TableOptions()
    data, notes = read_bytes(Path(path), limits.FILE_BYTES)
    if is_workbook(data):
        grid = _choose_sheet(Workbook(data, notes.path.name), options, notes, fits)
        notes.facts.append(f"workbook, sheet '{grid.sheet}'")
    else:
        grid = _within_range(_text_grid(data, options, notes))
    if options.range:
        notes.facts.append(f"range {options.range}")
    if not grid.top():
        where = f" in {options.range}. Check the range" if options.range else ". Check the file"
        raise InputError(f"{grid.name} is empty{where}.")
    return grid


def _text_grid(data: bytes, options: TableOptions, notes: Notes) -> Grid:
    name = notes.path.name
    if (
        data.lstrip()[:20]
        .lower()
        .startswith((b"%pdf", b"<!doctype", b"<html", b"<?xml", b"<table"))
    ):
        raise InputError(f"{name} is a web page or a document. Save its table as xlsx or CSV.")
    if options.sheet is not None:
        raise InputError(
            f'{name} is a text file, with no sheets. Remove sheet = "{options.sheet}".'
        )
    text, encoding = decode(data, notes, options.encoding)
    separator = options.separator or find_separator(text)
    cells, fields = split_fields(text, separator, name)
    notes.facts.append(
        f"{encoding} text, separated by {SEPARATORS.get(separator, repr(separator))}"
    )
    return Grid(cells=cells, options=options, notes=notes, separator=separator, fields=fields)


def _within_range(grid: Grid) -> Grid:
    if grid.options.range is None:
        return grid
    rows, columns = range_slices(grid.options.range)
    if (grid.cells[rows.stop : rows.stop + 1, columns] != "").any():
        grid.notes.facts.append(f"row {rows.stop + 1}, just below the range, is not empty")
    fields = None if grid.fields is None else grid.fields[rows]
    corner = (rows.start, columns.start)
    return replace(grid, cells=grid.cells[rows, columns], corner=corner, fields=fields)


def _choose_sheet(
    book: Workbook, options: TableOptions, notes: Notes, fits: Callable[[Grid], bool] | None
) -> Grid:
    def load(sheet: str) -> Grid:
        return Grid(cells=book.cells(sheet), options=options, notes=notes, sheet=sheet)

    name = notes.path.name
    if (wanted := options.sheet) is not None:
        alike = (
            [wanted] if wanted in book.sheets else [s for s in book.sheets if key(s) == key(wanted)]
        )
        if len(alike) != 1:
            raise InputError(
                f"{name} has no sheet {quoted(wanted)}. {way_out(wanted, book.sheets)}"
            )
        return _within_range(load(alike[0]))
    used = [grid for grid in map(load, book.shown) if grid.top()]
    if not used:
        raise InputError(f'{name} is empty, or its sheets are hidden. Name one with sheet = "...".')
    if len(used) > 1 and fits:
        used = [grid for grid in used if fits(grid)] or used
    if len(used) > 1:
        raise InputError(
            f"{name} has several sheets: {few((grid.sheet for grid in used), 15)}. "
            f'Name one, as sheet = "{used[0].sheet}".'
        )
    if others := [sheet for sheet in book.sheets if sheet != used[0].sheet]:
        notes.facts.append(f"sheets not read: {few(others)}")
    return _within_range(used[0])
