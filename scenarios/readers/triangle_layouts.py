"""Reduce a wide or a long triangle to a list of amounts, each with its two labels."""

import re
from dataclasses import dataclass, replace

import numpy as np

from scenarios.readers import limits
from scenarios.readers.captions import CURRENCY_COLUMN
from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid
from scenarios.readers.headers import Column, Header, find_header, locate, match_row
from scenarios.readers.numbers import spelling
from scenarios.readers.periods import STEPS, count, is_calendar, named_period
from scenarios.readers.reading import Floats, Mask, figure, quoted
from scenarios.readers.rows import is_total, qualifier
from scenarios.readers.table import Table, parse_table
from scenarios.readers.totals import agrees, rounding_unit
from scenarios.readers.triangle_lines import choose_line
from scenarios.readers.words import is_missing, names, words

_ORIGIN = Column(
    "origin",
    "text",
    names(
        "origin year, origin period, origin quarter, origin month, accident year, accident date, "
        "accident period, accident quarter, accident month, underwriting year, loss year, ay, "
        "origine, année d'origine, survenance, année de survenance, exercice de survenance, "
        "date de survenance, trimestre de survenance, mois de survenance, année de souscription"
    ),
    fallbacks=names("year, année, exercice"),
)
_DEVELOPMENT = Column(
    "development",
    "text",
    names(
        "dev, lag, age, development lag, development period, development year, dev year, "
        "développement, année de développement, période de développement, mois de développement, "
        "trimestre de développement, délai, déroulement"
    ),
    fallbacks=names(
        "payment date, payment year, payment period, calendar year, calendar period, valuation, "
        "valuation date, evaluation date, date, date de paiement, date de règlement, "
        "année de paiement, année de règlement, exercice de règlement, année comptable, "
        "exercice comptable, année d'inventaire, date d'inventaire, année calendaire"
    ),
)
_AMOUNT = Column(
    "amount",
    "amount",
    names(
        "value, values, paid, paid amount, paid claims, payment, payments, cumulative paid, "
        "incremental paid, incurred, montant, montant payé, montant réglé, valeur, paiement, "
        "paiements, paiements cumulés, règlement, règlements, règlements cumulés, charge, "
        "montant cumulé, montants cumulés, cumulative amount"
    ),
    fallbacks=names("cumulative, incremental, claims, loss, losses, cumul, sinistres"),
    gaps=True,
)
_LINE = Column(
    "line",
    "text",
    names("lob, line of business, branche, ligne, ligne d'activité"),
    fallbacks=names("segment, garantie, class, catégorie, product, produit"),
    required=False,
)
_BESIDE = set(names("premium, premiums, prime, primes, exposure, exposition, ultimate, ultime"))
_LONG = (_ORIGIN, _DEVELOPMENT, _AMOUNT, _LINE, CURRENCY_COLUMN)


@dataclass(frozen=True)
class Entries:
    """For each amount, the cells that hold it, its origin and its development."""

    origins: Cells
    developments: Cells
    cells: Cells
    amounts: Floats
    currencies: Cells | None = None

    def __getitem__(self, chosen: Mask) -> "Entries":
        return Entries(
            self.origins[chosen],
            self.developments[chosen],
            self.cells[chosen],
            self.amounts[chosen],
            None if self.currencies is None else self.currencies[chosen],
        )


def holds_triangle(grid: Grid) -> bool:
    return _is_long(find_header(grid, _LONG)) or _wide_header(grid) is not None


def read_entries(grid: Grid, line: str | None) -> Entries:
    long, wide = find_header(grid, _LONG), _wide_header(grid)
    # In a long file with numbered origins, a row of data can look like a wide header.
    if wide and not long.covers(_LONG) and not (_is_long(long) and wide[1][0] == 0):
        return _read_wide(grid, *wide, line)
    if not long.found.keys() & {"development", "amount"} and not grid.options.columns:
        raise grid.notes.refusal(
            f"{grid.name}: no triangle found. Head its columns with developments (0, 1, 2 or "
            "12, 24, 36), or give three columns: origin, development and amount. Of "
            'triangles side by side, choose one with range = "A2:K12".'
        )
    return _read_long(grid, long, line)


def _is_long(header: Header) -> bool:
    return {"origin", "development"} <= header.found.keys()


def _read_long(grid: Grid, header: Header, line: str | None) -> Entries:
    if line and "line" not in header.found and (own := locate(line, header.texts)):
        header, line = replace(header, found=header.found | {"amount": own}), None
    table = parse_table(grid, header, _LONG, additive=False)
    grid.notes.facts.append("long triangle, one amount a row")
    origins, developments, amounts = map(table.cells, ("origin", "development", "amount"))
    currencies = table.cells("currency") if "currency" in table else None
    entries = Entries(origins, developments, amounts, table["amount"], currencies)
    return entries[choose_line(table, line)]


def _wide_header(grid: Grid) -> tuple[Header, list[int]] | None:
    """The first row that counts developments, or else names periods, and where it does."""
    for row, texts in grid.top():
        counts = {at: n for at, text in enumerate(texts) if text and (n := count(text)) is not None}
        first, second, *_ = [*sorted(counts.values()), -1, -1]
        periods = [at for at, text in enumerate(texts) if text and _is_period(text)]
        if (
            0 <= first <= 12
            and second - first in STEPS
            and not any(at < min(counts) for at in periods)
        ):
            across = list(counts)
        elif len(periods) > 1 and periods[0] > 0 and _are_labels(texts[periods[0] :]):
            across = periods
        else:
            continue
        if _has_stub(grid, row, across[0]) or across[0] == 0:
            header = match_row(grid, row, texts, (_ORIGIN, _LINE))
            return header, across
    return None


def _is_period(text: str) -> bool:
    """An amount such as 45000 is not taken for an Excel date here."""
    return bool(named_period(text)) or (is_calendar(text) and not spelling(text).marks)


def _are_labels(texts: list[str]) -> bool:
    return all(is_calendar(text) or not any(map(str.isdigit, text)) for text in texts)


def _has_stub(grid: Grid, row: int, first: int) -> bool:
    """Whether labels stand to the left of the amounts, just below this row."""
    stub = grid.cells[row + 1 : row + 4, :first].ravel()
    return any(is_calendar(text) or count(text) is not None for text in stub)


def _read_wide(grid: Grid, header: Header, across: list[int], line: str | None) -> Entries:
    if len(across) > limits.TRIANGLE_SIDE:
        raise grid.notes.refusal(
            f"{grid.place(header.row)}: {len(across):,} developments; the limit is "
            f"{limits.TRIANGLE_SIDE:,}. Group them into longer periods."
        )
    found = {"origin": [_stub(grid, header, across[0])], **header.found}
    _check_labels(grid, replace(header, found=found), across)
    amounts = {f"amounts:{at}": [at] for at in across}
    totals = [
        at
        for at in header.unused()
        if is_total(header.texts[at]) and not qualifier(header.texts[at])
    ]
    figures = amounts | ({"total": totals[:1]} if totals else {})
    columns = [_ORIGIN, _LINE, *(Column(name, "amount", required=False) for name in figures)]
    table = parse_table(grid, replace(header, found=found | figures), columns, additive=False)
    grid.notes.facts.append("wide triangle")
    block = np.column_stack([table[name] for name in amounts])
    if totals:
        _check_row_totals(table, block)

    chosen = choose_line(table, line)
    rows, positions = (
        axis.ravel() for axis in np.meshgrid(table.rows[chosen], across, indexing="ij")
    )
    stub = table.header.position("origin")
    down = Cells(grid, rows, np.full_like(rows, stub), header.texts[stub])
    along = Cells(grid, np.full_like(rows, header.row), positions)
    if is_calendar(header.texts[across[0]]) and count(down.texts[0]) is not None:
        grid.notes.facts.append("origins across, developments down")
        down, along = along, down
    return Entries(down, along, Cells(grid, rows, positions), block[chosen].ravel())


def _check_labels(grid: Grid, header: Header, across: list[int]) -> None:
    """A column of amounts with a bad heading would otherwise be ignored, and its payments lost."""
    first, last = across[0], across[-1]
    known = {*across, *(at for positions in header.found.values() for at in positions)}
    for at in range(max(first - 1, header.position("origin")), min(last + 2, len(header.texts))):
        text, below = header.texts[at], grid.cells[header.row + 1 :, at]
        if at in known or is_total(text) or not any(spelling(cell).marks for cell in below):
            continue
        fault = f"{grid.place(header.row, at)}: {quoted(text)} is not a development like the others"
        if first < at < last or is_missing(text) or re.search(r"[\d#]", text):
            grid.notes.problems.add(f"{fault}. Correct it, or remove the column.")
        elif not _BESIDE & set(words(text)):
            grid.notes.warnings.add(f"{fault}, and its column was ignored.")


def _stub(grid: Grid, header: Header, first: int) -> int:
    """The column of origins when its header is unknown: the best stocked with labels."""
    if first == 0:
        raise grid.notes.refusal(
            f"{grid.place(header.row, 0)}: no column of origins before the developments. Add one, "
            'and head it "origin".'
        )

    def merit(at: int) -> tuple[int, int]:
        texts = grid.cells[header.row + 1 : header.row + 50, at]
        years = sum(len(text) != 5 and is_calendar(text) for text in texts)
        return years, sum(count(text) is not None or is_calendar(text) for text in texts)

    return max(reversed(range(first)), key=merit)


def _check_row_totals(table: Table, block: Floats) -> None:
    """A row's total is its sum or, in a cumulative triangle, its latest amount."""
    scale, cells = table.grid.options.scale, table.cells("total")
    written, totals = np.nan_to_num(block / scale), table["total"] / scale
    unit = rounding_unit(written.ravel())
    for index in np.flatnonzero(~np.isnan(totals)).tolist():
        paid = written[index][written[index] != 0]
        sums, counts = np.array([paid.sum(), paid[-1:].sum()]), np.array([len(paid), 1])
        if not agrees(totals[index], sums, counts, unit):
            table.grid.notes.problems.add(
                f"{cells.show(index)} is given as a total, but the row adds up to "
                f"{figure(paid.sum())}. Correct the row or the total."
            )
