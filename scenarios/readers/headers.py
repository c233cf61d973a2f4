"""Find the header row, and which of its cells names each column."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from typing import Literal

import numpy as np

from scenarios.readers.cells import Cells
from scenarios.readers.dates import split_date
from scenarios.readers.grid import Grid
from scenarios.readers.numbers import spelling
from scenarios.readers.reading import Indices, few, quoted
from scenarios.readers.units import is_unit, only_units, without_multiple
from scenarios.readers.words import key, names, way_out, words

Kind = Literal["text", "number", "amount", "rate", "date", "term"]

_LOOKS_MISSPELT, _LOOKS_RELATED = 0.82, 0.6


@dataclass(frozen=True)
class Column:
    """A column to look for.

    `kind` says how its cells are read. An amount is scaled and checked against totals, a rate
    becomes a decimal, and a term is a date or a number of years. `fallbacks` are vaguer headers,
    taken only when no synonym is there. A required column must be present, and have a value in
    every row unless it allows `gaps`.
    """

    name: str
    kind: Kind = "text"
    synonyms: tuple[str, ...] = ()
    _: KW_ONLY
    required: bool = True
    gaps: bool = False
    fallbacks: tuple[str, ...] = ()

    @property
    def family(self) -> str:
        """Columns named "amounts:0", "amounts:1" and so on are reported as one."""
        return self.name.partition(":")[0]

    @cached_property
    def ranks(self) -> dict[str, int]:
        """How well each known header fits, 0 being best."""
        sure = dict.fromkeys(map(key, (self.name, *self.synonyms)), 0)
        return dict.fromkeys(map(key, self.fallbacks), 2) | sure

    def rank(self, exact: str, unitless: str) -> int | None:
        if exact in self.ranks:
            return self.ranks[exact]
        if unitless in self.ranks:
            # "Value" beside "Value (EUR)" is a real choice, where "Rate (%)" only repeats "Rate".
            return self.ranks[unitless] + (self.kind != "amount")
        return None


def optional(name: str, kind: Kind, synonyms: str, fallbacks: str = "") -> Column:
    """A column that may be absent, its other headers listed with commas between them."""
    vaguer = names(fallbacks) if fallbacks else ()
    return Column(name, kind, names(synonyms), fallbacks=vaguer, required=False)


@dataclass(frozen=True)
class Header:
    """A row, and the positions that could be each column: one, if all is well."""

    row: int
    texts: list[str]
    found: dict[str, list[int]]

    def covers(self, columns: Sequence[Column]) -> bool:
        return all(column.name in self.found for column in columns if column.required)

    def position(self, name: str) -> int:
        return self.found[name][0]

    def cells(self, grid: Grid, rows: Indices, name: str) -> Cells:
        at = self.position(name)
        return Cells(grid, rows, np.broadcast_to(at, rows.shape), self.texts[at])

    def unused(self) -> list[int]:
        taken = {position for positions in self.found.values() for position in positions}
        return [at for at, text in enumerate(self.texts) if text and at not in taken]


def find_header(grid: Grid, columns: Sequence[Column]) -> Header:
    """The first row that names the most columns, or else the first with the most words."""

    def merit(header: Header) -> tuple[bool, int, int]:
        worded = sum(bool(text) and not spelling(text).marks for text in header.texts)
        return header.covers(columns), len(header.found), 0 if header.found else worded

    return max((match_row(grid, row, texts, columns) for row, texts in grid.top()), key=merit)


def match_row(grid: Grid, row: int, texts: list[str], columns: Sequence[Column]) -> Header:
    mapping = grid.options.columns
    keys = {at: _keys(text) for at, text in enumerate(texts) if text and not text.isdigit()}
    found = {}
    for column in columns:
        if column.name in mapping and (named := locate(mapping[column.name], texts)):
            found[column.name] = named
    claimed = {position for positions in found.values() for position in positions}
    # A header known as it stands is not trimmed into another: "payment year" is no "payment".
    keys = {
        at: (exact, exact if any(exact in column.ranks for column in columns) else unitless)
        for at, (exact, unitless) in keys.items()
    }
    offers = [
        (rank, column.name, at)
        for column in columns
        for at, spellings in keys.items()
        if column.name not in mapping and (rank := column.rank(*spellings)) is not None
    ]
    # An amount may be headed with its date, and then gives way to one that is not.
    undated = {at: _keys(stem) for at in keys if (stem := split_date(texts[at])[0]) != texts[at]}
    offers += [
        (rank + 1, column.name, at)
        for column in columns
        if column.kind == "amount" and column.name not in mapping
        for at, spellings in undated.items()
        if (rank := column.rank(*spellings)) is not None
    ]
    best: dict[str, int] = {}
    for rank, name, at in sorted(offers):
        if at not in claimed and best.setdefault(name, rank) == rank:
            found.setdefault(name, []).append(at)
            claimed.add(at)
    return Header(row, texts, found)


def with_units(grid: Grid, header: Header) -> Header:
    """The header joined with the row below, if that only gives units."""
    below = grid.cells[header.row + 1 : header.row + 2].ravel().tolist()
    if not any(below) or not all(map(only_units, below)):
        return header
    grid.notes.facts.append(f"units in row {grid.row_number(header.row + 1)}")
    texts = [
        f"{text} ({unit})" if unit.strip("-") else text
        for text, unit in zip(header.texts, below, strict=True)
    ]
    return replace(header, row=header.row + 1, texts=texts)


def locate(wanted: str, texts: list[str]) -> list[int]:
    """Where a header that the user named stands."""
    exact = [at for at, text in enumerate(texts) if text and text == wanted.strip()]
    sought = key(wanted)
    return exact or [at for at, text in enumerate(texts) if sought and key(text) == sought]


def check_header(grid: Grid, header: Header, columns: Sequence[Column]) -> None:
    """Refuse a header that leaves a column missing or in doubt."""
    problems, place, mapping = grid.notes.problems, grid.place(header.row), grid.options.columns
    known = [column.name for column in columns]
    for name in mapping:
        if name not in known:
            problems.add(
                f"{grid.name}: columns names {quoted(name)}, unknown here. {way_out(name, known)}"
            )
    if not header.covers(columns) and _runs_across(grid, header, columns):
        raise grid.notes.refusal(
            f"{place}: the table runs across, with its headers down the side. Turn it so that "
            "they are in one row (in Excel: Paste Special, Transpose)."
        )
    spare = [header.texts[at] for at in header.unused()]
    for column in columns:
        name, positions = column.name, header.found.get(column.name, [])
        if len(positions) > 1:
            rivals = few(f"{quoted(header.texts[at])} ({grid.letters(at)})" for at in positions)
            problems.add(
                f"{place}: {name} could be any of {rivals}. Rename all but one, or choose with "
                f"{_mapping(name, header.texts[positions[0]])}."
            )
        elif mapping.get(name) == "" and not column.required:
            continue
        elif not positions and name in mapping:
            problems.add(
                f"{place}: no column {quoted(mapping[name])}. {way_out(mapping[name], spare)}"
            )
        elif not positions:
            _check_absent(grid, header, column, spare)
    grid.notes.check()


def _runs_across(grid: Grid, header: Header, columns: Sequence[Column]) -> bool:
    first = next((at for at, text in enumerate(header.texts) if text), 0)
    side = [texts[first] for _, texts in grid.top()]
    return match_row(grid, header.row, side, columns).covers(columns)


def _check_absent(grid: Grid, header: Header, column: Column, spare: list[str]) -> None:
    place, name = grid.place(header.row), column.name
    likeness, nearest = max(((_likeness(text, column), text) for text in spare), default=(0, ""))
    mend = f"Rename it, or add {_mapping(name, nearest)}."
    if column.required and likeness >= _LOOKS_RELATED:
        grid.notes.problems.add(
            f"{place}: no column for {name}. Did you mean {quoted(nearest)}? {mend}"
        )
    elif column.required:
        grid.notes.problems.add(
            f"{place}: no column for {name} among {few(map(quoted, filter(None, header.texts)))}. "
            f"Add one, or name its header with {_mapping(name, '...')}."
        )
    elif likeness >= _LOOKS_MISSPELT:
        grid.notes.problems.add(
            f"{place}: column {quoted(nearest)} is not known. Did you mean '{name}'? {mend} "
            f"If it is something else, add {_mapping(name, '')}."
        )
    else:
        sought = {key(synonym) for synonym in (name, *column.synonyms)}
        for text in (text for text in spare if sought & set(words(text)[:1] + words(text)[-1:])):
            if column.kind != "text":
                grid.notes.warnings.add(
                    f"{place}: column {quoted(text)} was ignored. If it is the {name}, add "
                    f"{_mapping(name, text)}."
                )


def _likeness(text: str, column: Column) -> float:
    spelt = _keys(text)[1]
    sure = (known for known, rank in column.ranks.items() if rank == 0)
    return max(SequenceMatcher(None, spelt, known).ratio() for known in sure)


def _keys(text: str) -> tuple[str, str]:
    """The key of a header, with and without its units and what it has in brackets."""
    stem = words(re.sub(r"\(.*?\)|\[.*?\]", " ", without_multiple(text[:200])))
    while len(stem) > 1 and is_unit(stem[-1]):
        stem.pop()
    return key(text), "".join(stem)


def _mapping(name: str, header: str) -> str:
    return f'columns = {{ {name} = "{" ".join(header[:80].split())}" }}'
