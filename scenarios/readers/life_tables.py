"""Read a life table: survivors or death rates, by age or by age and year of birth."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alm.life.tables import OLDEST
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, find_header
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading
from scenarios.readers.table import Table, parse_table
from scenarios.readers.words import names

_AGE = Column("age", "number", names("âge, ages, âges"), fallbacks=names("x, âge x"))
_COLUMNS = (
    _AGE,
    Column("lx", "number", names("l(x), survivors, survivants"), required=False),
    Column(
        "qx",
        "rate",
        names("q(x), death rate, mortality rate, taux de mortalité, quotient de mortalité"),
        required=False,
    ),
    Column(
        "generation",
        "number",
        names("génération, year of birth, birth year, année de naissance, cohort"),
        required=False,
    ),
)
_GENERATION = re.compile(r"(?:[^\W\d]+[ _]?)?((?:18|19|20|21)\d\d)(?:[.,]0+)?")
_FEW_LEFT = 0.05  # of the first age's lives: with more at the last age, the table is cut short


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeTableFile:
    values: Floats  # by age, or by (age, year of birth) with NaN before a generation's first age
    survivors: bool  # or else death rates
    first_age: int
    first_generation: int | None
    reading: Reading


def read_life_table(path: Path | str, options: TableOptions | None = None) -> LifeTableFile:
    """Generations may stand in a column of their own, or each head a column."""
    grid = read_grid(path, options, fits=lambda sheet: find_header(sheet, _COLUMNS).covers([_AGE]))
    header = find_header(grid, _COLUMNS)
    if "qx" in header.found:
        grid = with_shares(grid, header.texts[header.position("qx")])
    if "lx" in header.found or "qx" in header.found:
        table, survivors = parse_table(grid, header, _COLUMNS), "lx" in header.found
        name = "lx" if survivors else "qx"
        born = table.values.get("generation")
        if born is not None:
            odd = ~((born >= 1800) & (born <= 2200) & (born == np.floor(born)))
            table.refuse(odd, "generation", "is no year of birth. Write it as 1960.")
        _check(table, [name], survivors, born)
        ages, values = table["age"], table[name]
    else:
        table, years = _by_generation(grid, header)
        values = np.column_stack([table[name] for name in years])
        survivors = bool((values > 1).any())
        _check(table, list(years), survivors, None)
        ages, born = np.broadcast_arrays(table["age"][:, None], list(years.values()))
    grid.notes.facts.append(f"read as {'survivors' if survivors else 'death rates'}")
    laid = _lay_out(grid, ages, born, values, survivors)
    return LifeTableFile(
        values=laid[:, 0] if born is None else laid,
        survivors=survivors,
        first_age=int(ages.min()),
        first_generation=None if born is None else int(born.min()),
        reading=table.reading,
    )


def with_shares(grid: Grid, caption: str) -> Grid:
    """Shares go up to 1, which as an interest rate could mean 1%. Unless marked, it is 100%."""
    if grid.options.rate_unit or re.search(r"%|cent|pct", caption, re.IGNORECASE):
        return grid
    return replace(grid, options=grid.options.model_copy(update={"rate_unit": "decimal"}))


def _by_generation(grid: Grid, header: Header) -> tuple[Table, dict[str, int]]:
    matches = {at: _GENERATION.fullmatch(text) for at, text in enumerate(header.texts)}
    born = {at: int(match[1]) for at, match in matches.items() if match}
    if len(born) < 2 or len(set(born.values())) < len(born):
        raise grid.notes.refusal(
            f"{grid.place(header.row)}: a life table needs a column 'age', and then 'lx', 'qx' or "
            'one column for each year of birth. Name another header with columns = { lx = "..." }.'
        )
    years = {f"generations:{year}": year for year in born.values()}
    found = header.found | {name: [at] for name, at in zip(years, born, strict=True)}
    columns = [_AGE, *(Column(name, "number", gaps=True) for name in years)]
    return parse_table(grid, replace(header, found=found), columns), years


def _check(table: Table, columns: list[str], survivors: bool, born: Floats | None) -> None:
    ages = table["age"]
    odd = (ages < 0) | (ages > OLDEST) | (ages > np.floor(ages))
    table.refuse(odd, "age", f"must be a whole age from 0 to {OLDEST}.")
    table.refuse_repeats(ages if born is None else born * 1000 + ages, "age", "Keep one of them.")
    for name in columns:
        table.refuse(table[name] < 0, name, "is negative. Correct it.")
        if not survivors:
            table.refuse(table[name] > 1, name, "is above 1. Write 3 per thousand as 0.003.")
    table.grid.notes.check()


def _lay_out(
    grid: Grid, ages: Floats, born: Floats | None, values: Floats, survivors: bool
) -> Floats:
    rows = (ages - ages.min()).astype(int)
    columns = np.zeros_like(rows) if born is None else (born - born.min()).astype(int)
    laid = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    laid[rows, columns] = values
    for offset, column in enumerate(laid.T):
        whose = "" if born is None else f" for those born in {born.min() + offset:.0f}"
        # Tables by generation often hold zeros at the ages that they do not cover.
        known = np.flatnonzero(column > 0 if survivors or born is not None else column >= 0)
        if not known.size:
            raise grid.notes.refusal(f"{grid.name} has no figures{whose}. Add them.")
        first, last = known[0], known[-1]
        for gap in np.flatnonzero(np.isnan(column[first:last])):
            raise grid.notes.refusal(
                f"{grid.name} skips age {ages.min() + first + gap:.0f}{whose}. Give every age."
            )
        left = column[last] / column[first] if survivors else np.prod(1 - column[first : last + 1])
        if left > _FEW_LEFT and not (survivors and (column[last:] == 0).any()):
            grid.notes.warnings.add(
                f"{grid.name} stops at age {ages.min() + last:.0f} with lives remaining, who are "
                "then all taken to die. Extend it if anyone is covered beyond that age."
            )
        column[:first], column[last + 1 :] = np.nan, 0.0 if survivors else 1.0
    return laid
