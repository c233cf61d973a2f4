"""Read the tables of a disability cover: entry rates by age, and lives by time in claim."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from scenarios.readers.dates import YEARS_IN
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading, quoted
from scenarios.readers.table import Table, open_table, parse_table
from scenarios.readers.words import names, plain, words

Unit = Literal["months", "years"]

_AGE = Column("age", "number", names("âge d'entrée, age at entry, entry age, x"))
_ENTRY = Column("entry", "rate", names("rate, entry rate, taux, taux d'entrée, incidence"))
_DURATION = re.compile(r"[a-z_ ]*(\d{1,4})(?:[.,]0+)?[a-z ]*")
_UNITS: tuple[Unit, ...] = ("months", "years")


@dataclass(frozen=True, kw_only=True, eq=False)
class LivesInClaim:
    ages: Floats
    months: Floats
    lives: Floats
    reading: Reading


def read_entry_rates(
    path: Path | str, options: TableOptions | None = None
) -> tuple[dict[int, float], Reading]:
    table = open_table(path, (_AGE, _ENTRY), options)
    table.refuse_part_years("age", "entry")
    _check_ages(table)
    table.refuse(table["entry"] < 0, "entry", "is negative. Correct it.")
    reading = table.reading
    return dict(zip(map(int, table["age"]), table["entry"].tolist(), strict=True)), reading


def read_lives_in_claim(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    unit: Unit | None = None,
    usual: Unit | None = None,
) -> LivesInClaim:
    """Ages at entry run down, and times in claim across from 0.

    Their unit is the one given, or else the one that the header names, or else the `usual` one.
    """
    grid = read_grid(path, options, fits=lambda sheet: _find_durations(sheet) is not None)
    if (found := _find_durations(grid)) is None:
        raise grid.notes.refusal(
            f"{grid.name}: no row of times in claim was found. Put ages at entry in the first "
            "column, under a header that goes on with 0, 1, 2 and so on."
        )
    header, durations = found
    timed = {positions[0] for positions in header.found.values()}
    for at in range(min(timed), len(header.texts)):
        if at not in timed and any(grid.cells[header.row :, at]):
            raise grid.notes.refusal(
                f"{grid.place(header.row, at)}: {quoted(header.texts[at])} is not a time in claim. "
                "Write a whole number, or leave the column out with the key range."
            )
    unit = unit or _stated_unit(header) or usual
    if unit is None:
        raise grid.notes.refusal(
            f"{grid.place(header.row)}: times in claim could be months or years. Say which, as "
            f'{{ file = "{grid.notes.path.name}", unit = "years" }}.'
        )
    columns = [Column(name, "number", gaps=True) for name in header.found if name != "age"]
    table = parse_table(grid, header, [_AGE, *columns])
    _check_ages(table)
    grid.notes.facts.append(f"times in claim read in {unit}")
    order = np.argsort(table["age"])
    return LivesInClaim(
        ages=table["age"][order],
        months=np.array(durations, float) * (12 if unit == "years" else 1),
        lives=np.column_stack([table[column.name] for column in columns])[order],
        reading=table.reading,
    )


def _find_durations(grid: Grid) -> tuple[Header, list[int]] | None:
    """The first row that counts up from 0, with the ages in the column before."""
    for row, texts in grid.top():
        matches = {at: _DURATION.fullmatch(plain(text)) for at, text in enumerate(texts) if at}
        times = {at: int(match[1]) for at, match in matches.items() if match}
        durations = list(times.values())
        if len(times) > 1 and durations[0] == 0 and (np.diff(durations) > 0).all():
            found = {"age": [min(times) - 1]} | {f"lives:{at}": [at] for at in times}
            return Header(row, texts, found), durations
    return None


def _stated_unit(header: Header) -> Unit | None:
    """From the times alone, since the corner may give the unit of the ages."""
    times = " ".join(header.texts[header.position("age") + 1 :])
    said = {YEARS_IN.get(word) for word in words(re.sub(r"\d", " ", times))}
    units = [unit for unit in _UNITS if YEARS_IN[unit] in said]
    return units[0] if len(units) == 1 else None


def _check_ages(table: Table) -> None:
    ages = table["age"]
    table.refuse((ages < 0) | (ages > np.floor(ages)), "age", "is not a whole age. Correct it.")
    table.refuse_repeats(ages, "age", "Keep one row for each age.")
