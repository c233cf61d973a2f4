"""Read a policy file, or a table of premiums by year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.readers.captions import CURRENCY_COLUMN, check_currency
from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, find_header
from scenarios.readers.numbers import distinct
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Mask, Reading, counted, few, quoted
from scenarios.readers.table import Table, parse_table
from scenarios.readers.words import key, names, way_out

_WRITTEN = names(
    "written, written premium, written premiums, gross written premium, gwp, premium written, "
    "premiums written, prime émise, primes émises, émissions, cotisations émises"
)
_PREMIUM = names("premium, premiums, prime, primes, prime nette, cotisation, amount, montant")
# What databases write for no date: 31/12/9999, 0001-01-01, 0000-00-00, Excel's 0 and 00/01/1900.
_NO_DATE = re.compile(
    r"((9999|000[01])[-/.]?\d\d[-/.]?\d\d|\d\d?[-/.]\d\d?[-/.](9999|000[01])|00/01/1900|0)"
    r"([ T][\d:.]+)?"
)
_LINE = Column(
    "line",
    "text",
    names("line of business, lob, branche"),
    required=False,
    fallbacks=names("class, usage, catégorie"),
)
_POLICIES = (
    Column(
        "start_date",
        "date",
        names(
            "start, inception, inception date, effective date, date d'effet, effet, "
            "date de début, début, date début d'effet"
        ),
        gaps=True,
    ),
    Column(
        "expiry_date",
        "date",
        names(
            "expiry, end, end date, expiration, expiration date, date d'expiration, date de fin, "
            "fin, date fin d'effet"
        ),
        gaps=True,
        fallbacks=names("échéance, date d'échéance"),
    ),
    Column("written_premium", "amount", _WRITTEN, gaps=True, fallbacks=_PREMIUM),
    Column(
        "policy_id",
        "text",
        names(
            "policy number, policy no, numéro de police, n° police, no police, num police, "
            "numéro de contrat, n° contrat"
        ),
        required=False,
        fallbacks=names("policy, police, contract, contrat"),
    ),
    Column("issue_date", "date", names("booking date, date d'émission"), required=False),
    Column(
        "issue_year",
        "number",
        names("année d'émission, exercice d'émission"),
        required=False,
        fallbacks=names("exercice"),
    ),
    _LINE,
    CURRENCY_COLUMN,
)
_YEARS = (
    Column("year", "number", names("année, exercice, calendar year, financial year")),
    Column("written", "amount", _WRITTEN, fallbacks=_PREMIUM),
    *(
        Column(name, "amount", names(synonyms), required=False)
        for name, synonyms in {
            "earned": "earned premium, earned premiums, gross earned premium, premium earned, "
            "premiums earned, prime acquise, primes acquises, cotisations acquises",
            "unearned": "unearned premium, unearned premiums, upr, ppna, primes non acquises",
            "commissions": "commission, acquisition costs, frais d'acquisition",
            "expenses": "overheads, management expenses, frais généraux, frais de gestion",
            "claims_provision": "claims best estimate, provision pour sinistres, psap",
        }.items()
    ),
    _LINE,
    CURRENCY_COLUMN,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class PremiumTable:
    """The rows of the chosen `lines`, labelled by their number in the file."""

    rows: pd.DataFrame
    lines: list[str]
    reading: Reading


def read_premiums(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    lines: Sequence[str] = (),
    currency: str | None = None,
) -> PremiumTable:
    """Empty cells of a policy file are left for the cleaning rules; unreadable ones are refused."""
    grid = read_grid(path, options, fits=_holds_premiums)
    columns = _layout(grid)
    header = find_header(grid, columns)
    _blank_placeholders(grid, header)
    table = parse_table(grid, header, columns)
    _check_currency(table, "written" if columns is _YEARS else "written_premium", currency)
    chosen, found = _choose_lines(table, lines)
    for name in {"year", "issue_year"} & table.values.keys():
        odd = (table[name] % 1 > 0) | (table[name] < 1000) | (table[name] > 9999)
        table.refuse(odd, name, "is not a year. Write it as 2022.")
    if columns is _YEARS:
        advice = "Give one row a year" + (', or choose with line = "...".' if found[1:] else ".")
        table.refuse_repeats(np.where(chosen, table["year"], np.nan), "year", advice)
    reading = table.reading
    rows = pd.DataFrame(
        {name: table[name][chosen] for name in table.values if name not in ("line", "currency")},
        index=list(map(grid.row_number, table.rows[chosen].tolist())),
    )
    return PremiumTable(rows=rows, lines=found, reading=reading)


def _holds_premiums(grid: Grid) -> bool:
    return any(find_header(grid, columns).covers(columns) for columns in (_POLICIES, _YEARS))


def _layout(grid: Grid) -> tuple[Column, ...]:
    """A file is one of policies if it has a date of cover, or nothing like a yearly table."""
    dated = {"start_date", "expiry_date"} & {
        *find_header(grid, _POLICIES).found,
        *grid.options.columns,
    }
    yearly = {"year", "earned"} & {*find_header(grid, _YEARS).found, *grid.options.columns}
    return _YEARS if yearly and not dated else _POLICIES


def _blank_placeholders(grid: Grid, header: Header) -> None:
    for name in ("start_date", "expiry_date", "issue_date"):
        for at in header.found.get(name, []):
            cells = grid.cells[header.row + 1 :, at]
            for text in sorted(filter(_NO_DATE.fullmatch, set(cells))):
                cells[cells == text] = ""
                grid.notes.facts.append(f"{quoted(text)} read as no date")


def _check_currency(table: Table, name: str, currency: str | None) -> None:
    """Only the cells that could tell are looked at, as there may be millions."""
    if currency is None:
        return
    amounts = table.cells(name)
    signed = np.array([bool(text.strip("0123456789.,- ")) for text in amounts.texts.tolist()])
    signed[0] = True  # Titles are sought above the first row.
    column = _first_of_each(table.cells("currency")) if "currency" in table else None
    check_currency(amounts[signed], currency, column)


def _first_of_each(cells: Cells) -> Cells:
    return cells[np.unique(distinct(cells.texts)[1], return_index=True)[1]]


def _choose_lines(table: Table, wanted: Sequence[str]) -> tuple[Mask, list[str]]:
    """The rows of the lines wanted, or all rows; and the lines that they hold."""
    notes = table.grid.notes
    if "line" not in table:
        if wanted:
            raise notes.refusal(
                f"{table.grid.name}: no column says which rows are {quoted(wanted[0])}. Name it "
                'with columns = { line = "..." }, or leave the line out.'
            )
        return np.ones(len(table), bool), []
    labels, codes = distinct(table["line"])
    for name in wanted:
        if key(name) not in map(key, labels):
            advice = way_out(name, filter(None, labels))
            raise notes.refusal(f"{table.grid.name}: no line {quoted(name)}. {advice}")
    taken = np.array([not wanted or key(label) in map(key, wanted) for label in labels])
    spellings: dict[str, str] = {}
    for label in compress(labels, taken):
        spellings.setdefault(key(label), label)
    found = list(spellings.values())
    chosen = taken[codes]
    notes.facts.append(f"lines: {few(map(quoted, found))}, in {counted(int(chosen.sum()), 'row')}")
    if wanted and "" in labels:
        blank = counted(int((codes == labels.index("")).sum()), "row")
        notes.warnings.add(f"{table.grid.name}: left out for want of a line: {blank}.")
    return chosen, found
