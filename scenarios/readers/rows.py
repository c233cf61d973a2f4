"""Tell the rows of data from the totals, notes and empty rows among them."""

import re
from dataclasses import dataclass

import numpy as np

from scenarios.readers.dates import date_readings, tenor_years
from scenarios.readers.grid import Grid
from scenarios.readers.headers import Column, Header
from scenarios.readers.numbers import spelling
from scenarios.readers.reading import Indices, Mask, few, quoted
from scenarios.readers.units import only_units
from scenarios.readers.words import is_missing, names, words

_TOTAL_WORDS = set(names("total, totals, totaux, subtotal, subtotals, sum, somme, المجموع"))
_WHOLE_WORDS = set(
    names("sub, sous, grand, general, generale, global, all, portfolio, portefeuille, assets")
    + names("actif, actifs, placements, investments")
)
_TOTAL_HINTS = ("tota", "sum", "somme", "ensemble", "المجموع")
_SENTENCE_WORDS = 6
_CELL_ERROR = re.compile(r"#[A-ZÉ/0]+[!?]|#N/A|#{4,}|=[(A-Z].*")
_NOTE = re.compile(
    r"#(?!\d|N/A|[A-ZÉ/0]+[!?])|\*|//|\(\d\) ?\D|(?i:sources?|notes?|nb|n\.b\.|remarques?) ?:"
)


@dataclass(frozen=True)
class Body:
    """Rows by role. A `suspect` is data by its looks, and named like a total."""

    data: Indices
    totals: dict[int, str]
    suspects: dict[int, str]
    notes: list[int]


def is_total(text: str) -> bool:
    """Whether a label begins or ends with a word for a total."""
    label = [word for word in words(text) if word not in _WHOLE_WORDS]
    named = bool(label) and bool({label[0], label[-1]} & _TOTAL_WORDS)
    # Only alone: an "ensemble immobilier" is a building.
    return named or label == ["ensemble"] or (label[1:2] == ["total"] and is_subtotal(text))


def is_subtotal(label: str) -> bool:
    said = words(label)
    short = said[:2] in (["s", "total"], ["ss", "total"])
    return short or bool({"sous", "sub", "subtotal", "subtotals"} & set(said))


def qualifier(label: str) -> list[str]:
    """What a total is said to be of: nothing for "Grand total"."""
    general = _TOTAL_WORDS | _WHOLE_WORDS | {"ensemble"}
    return [word for word in words(label) if word not in general]


def sort_rows(grid: Grid, header: Header, columns: dict[int, Column]) -> Body:
    """Every row below the header is data unless there is a reason, and reasons are noted."""
    filled = grid.cells != ""
    live = filled.any(axis=1)
    live[: header.row + 1] = False
    _note_rows(grid, "empty", header.row + 1 + np.flatnonzero(~live[header.row + 1 :]))
    repeats = _repeated_headers(grid, header, columns, live)
    _note_rows(grid, "repeating the header", repeats)
    live[repeats] = False
    notes = _skip_notes(grid, columns, filled, live, repeats)

    totals, suspects = {}, {}
    for row, at in _total_labels(grid, live).items():
        label = grid.cells[row, at]
        if _is_data(grid.cells[row].tolist(), at, columns):
            suspects[row] = label
        else:
            totals[row] = label
            live[row] = False
    _check_fields(grid, header, filled, live)
    return Body(np.flatnonzero(live), totals, suspects, notes)


def _note_rows(grid: Grid, reason: str, rows: Indices) -> None:
    if len(rows):
        grid.notes.facts.append(f"rows skipped, {reason}: {few(map(grid.row_number, rows))}")


def _repeated_headers(
    grid: Grid, header: Header, columns: dict[int, Column], live: Mask
) -> Indices:
    rows = np.flatnonzero(live)
    for at in columns:
        if header.texts[at]:
            rows = rows[grid.cells[rows, at] == header.texts[at]]
    # Under a header of numbers alone, the same numbers could be data.
    worded = any(header.texts[at] and not _is_value(header.texts[at]) for at in columns)
    return rows if worded else rows[(grid.cells[rows] == header.texts).all(axis=1)]


def _skip_notes(
    grid: Grid, columns: dict[int, Column], filled: Mask, live: Mask, headers: Indices
) -> list[int]:
    """Take out of `live` the rows of mere text: comments, footnotes and headings."""
    rows = np.flatnonzero(live)
    first = filled[rows].argmax(axis=1)
    needed = [at for at, column in columns.items() if column.required]
    sparse = (filled[rows].sum(axis=1) == 1) | ~filled[:, needed][rows].all(axis=1)
    marked = np.fromiter(map(bool, map(_NOTE.match, grid.cells[rows, first])), bool, len(rows))
    doubts = {}
    notes: list[int] = []
    for index in np.flatnonzero(sparse | marked):
        row, column = int(rows[index]), columns.get(int(first[index]))
        lead, *rest = filter(None, grid.cells[row])
        above = next(filter(None, grid.cells[row - 1]), "")
        apart = sparse[index] and (not above or is_total(above) or row - 1 in notes[-1:])
        if _is_note(lead, rest, column, bool(sparse[index])) or (apart and _is_prose(lead, rest)):
            notes.append(row)
            plainly = marked[index] and not (rest and lead.startswith("*"))
            if column and not plainly and not _is_title(grid, row, headers):
                doubts[row] = lead
    live[notes] = False
    _note_rows(grid, "text alone", np.array(notes, np.intp))
    last = np.flatnonzero(live).max(initial=0)
    for row, lead in doubts.items():
        # Within the table, or touching it, a name alone may be a row left unfinished.
        short = len(lead.split()) < _SENTENCE_WORDS
        if row < last or (short and (row == last + 1 or filled[row].sum() > 1)):
            grid.notes.warnings.add(
                f"{grid.place(row)}: {quoted(lead)} has no figures, and was skipped as a heading "
                "or a note. If it is data, fill in the row."
            )
    return notes


def _is_title(grid: Grid, row: int, headers: Indices) -> bool:
    """Whether a header follows, at once or after a line such as "en euros"."""
    below = " ".join(grid.cells[row + 1 : row + 2].ravel()).strip()
    return row + 1 in headers or (row + 2 in headers and bool(below) and only_units(below))


def _is_note(lead: str, rest: list[str], column: Column | None, sparse: bool) -> bool:
    """A note may spill over several cells, where its sentence has the separator in it."""
    if _is_value(lead):
        return False
    misplaced = column is not None and column.kind != "text"
    figures = any(map(_is_value, rest))
    if _NOTE.match(lead):
        return not figures or (sparse and ":" in lead) or (misplaced and " " in lead)
    return not rest or (misplaced and not figures)


def _is_prose(lead: str, rest: list[str]) -> bool:
    """A sentence that its own commas have split."""
    sentence = " ".join([lead, *rest]).split()
    return len(sentence) >= _SENTENCE_WORDS and not any(map(_is_value, [lead, *rest]))


def _is_value(text: str) -> bool:
    """Whether a cell is, or tries to be, a figure, a date or a period."""
    if _CELL_ERROR.fullmatch(text):
        return True
    if is_missing(text):
        return False
    mostly_digits = 2 * sum(map(str.isdigit, text)) >= len(text)
    dated = bool(date_readings(text)) or tenor_years(text) is not None
    return bool(spelling(text).marks) or mostly_digits or dated


def _total_labels(grid: Grid, live: Mask) -> dict[int, int]:
    """The rows that have a cell named like a total, and the first such cell of each."""
    rows = np.flatnonzero(live)
    labels: dict[int, int] = {}
    for at, column in enumerate(grid.cells.T):
        texts = column[rows].tolist()
        # Most columns have no such word, which one search of the whole column shows.
        if _hints_at_total("\n".join(texts)):
            named = {text for text in set(texts) if _hints_at_total(text) and is_total(text)}
            for row in rows[[text in named for text in texts]].tolist():
                labels.setdefault(row, at)
    return dict(sorted(labels.items()))


def _hints_at_total(text: str) -> bool:
    lowered = text.lower()
    return any(hint in lowered for hint in _TOTAL_HINTS)


def _is_data(row: list[str], at: int, columns: dict[int, Column]) -> bool:
    """Whether a row named like a total has all that data has, as Total Energies does."""
    label = row[at]
    others = [row[i] for i, c in columns.items() if i != at and c.required and c.kind != "amount"]
    if any(map(is_missing, others)):
        return False
    if at not in columns:
        # The Somme may be where an annuitant lives. A total's label opens its row.
        measures = (row[i] for i, column in columns.items() if column.kind in ("number", "date"))
        return bool(others) or (words(label) == ["somme"] and any(row[:at]) and any(measures))
    if columns[at].kind != "text" or is_subtotal(label) or "grand" in words(label):
        return False
    if subject := qualifier(label):
        # "Total equities" beside the class "equity" sums that class.
        labels = (
            row[i]
            for i, column in columns.items()
            if i != at and column.kind == "text" and column.required
        )
        stems = {word[:4] for text in labels for word in words(text)}
        return not all(word[:4] in stems for word in subject)
    return bool(others)


def _check_fields(grid: Grid, header: Header, filled: Mask, live: Mask) -> None:
    """A separator inside an unquoted cell moves the rest of its row to the wrong columns."""
    if grid.fields is None:
        return
    expected = int(grid.fields[header.row])
    longer = live & (grid.fields > expected)
    named = max(at for at, text in enumerate(header.texts) if text) + 1
    spilt = filled[:, named:].any(axis=1)
    # Some programs end each row of data with a separator, which is harmless.
    harmless = grid.separator != "," or len(set(grid.fields[live].tolist())) == 1
    fields = grid.fields
    grid.notes.problems.add_each(
        longer & spilt if harmless else longer,
        lambda row: (
            f"{grid.place(row)}: {fields[row]} fields under a header of {expected}. Put quotation "
            f"marks round a cell that holds {grid.separator!r}, or add the missing header."
        ),
    )
    grid.notes.check()
