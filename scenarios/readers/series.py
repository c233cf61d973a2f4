"""What histories and grids of quotes share: columns of dates, and columns headed by a term."""

import re
from dataclasses import replace

import numpy as np

from scenarios.readers.dates import tenor_years
from scenarios.readers.grid import Grid
from scenarios.readers.headers import Column, Header, find_header
from scenarios.readers.periods import month_end, named_period
from scenarios.readers.table import Table, parse_table
from scenarios.readers.words import names

_DATE = Column(
    "date",
    "date",
    names("dates, séance, date de séance, observation date, trading date"),
    fallbacks=names(
        "day, jour, month, mois, period, période, time, time period, date de valeur, value date"
    ),
)
_YEAR = replace(_DATE, fallbacks=names("year, years, année, années, an, quarter, trimestre"))
_TERM = re.compile(r"(?:[^\W\d]+[ _]*)*?(\d.*?)(?: ?\(.*\)| ?%)?")


def dated_header(grid: Grid, others: list[Column]) -> tuple[Header, list[Column]]:
    """With the columns sought, dates first. Years give the dates only where nothing finer does."""
    for date in (_DATE, _YEAR):
        header = find_header(grid, [date, *others])
        if "date" in header.found:
            break
    return header, [date, *others]


def has_dates(grid: Grid) -> bool:
    return "date" in dated_header(grid, [])[0].found


def parse_dated(grid: Grid, header: Header, columns: list[Column]) -> Table:
    """A table whose first column holds dates, or periods such as 2022 and 2022-Q4.

    A period is dated on its last day.
    """
    date, *others = columns
    below = grid.cells[header.row + 1 :, header.found.get("date", [])[:1]].ravel().tolist()
    named = [named_period(text) for text in below if text]
    if 2 * sum(period is not None for period in named) <= len(named):
        table = parse_table(grid, header, columns)
    else:
        table = parse_table(grid, header, [replace(date, kind="text"), *others])
        periods = [named_period(text) for text in table["date"]]
        unread = np.array([period is None for period in periods]) & ~table.blank("date")
        table.refuse(
            unread,
            "date",
            "is not a period, such as 2022 or 2022-Q4. Correct it, or remove the row.",
        )
        ends = [period and month_end(period[0] + period[1]) for period in periods]
        table.values["date"] = np.array(ends, dtype="datetime64[D]")
        grid.notes.facts.append("each period is dated on its last day")
    table.refuse_repeats(table["date"], "date", "Keep one value for each date.")
    return table


def term_columns(grid: Grid, header: Header) -> dict[int, float]:
    """The years that head each spare column with data, as 3M, 10 ans, zero 5Y or plain 5 do."""
    terms: dict[int, float] = {}
    for at in header.unused():
        found = _TERM.fullmatch(header.texts[at][:50].strip())
        label = found[1] if found else ""
        bare = re.fullmatch(r"\d{1,3}(?:[.,]\d+)?", label)
        years = float(label.replace(",", ".")) if bare else tenor_years(label)
        if not years or not any(grid.cells[header.row + 1 :, at]):
            continue
        if years in terms.values() or years > 150:
            grid.notes.problems.add(
                f"{grid.place(header.row, at)}: '{header.texts[at]}' reads as {years:g} years, "
                "which is too long or repeats another column. Head each with its term, as 6M."
            )
        terms[at] = years
    grid.notes.check()
    if len(terms) >= 3 and max(terms.values()) >= 24 and not any(t % 3 for t in terms.values()):
        grid.notes.warnings.add(
            f"{grid.place(header.row)}: the terms were read as years. If they are months, write "
            "them as 3M."
        )
    if terms:
        grid.notes.facts.append(f"terms in years: {', '.join(f'{t:.4g}' for t in terms.values())}")
    return terms
