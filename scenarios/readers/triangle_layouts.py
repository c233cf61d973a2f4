"""Reduce a wide or a long triangle to a list of amounts, each with its two labels."""

from dataclasses import dataclass, replace

import numpy as np

from scenarios.readers import limits
from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid
from scenarios.readers.headers import Column, Header, find_header, locate, match_row
from scenarios.readers.periods import STEPS, count, is_calendar
from scenarios.readers.reading import Floats, Mask, Texts, few, figure, quoted
from scenarios.readers.rows import is_total, qualifier
from scenarios.readers.table import Table, parse_table
from scenarios.readers.totals import agrees, rounding_unit
from scenarios.readers.words import key, names, way_out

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
        "année de paiement, année de règlement, exercice de règlement, année comptable"
    ),
)
_AMOUNT = Column(
    "amount",
    "amount",
    names(
        "value, values, paid, paid amount, paid claims, payment, payments, cumulative paid, "
        "incremental paid, incurred, montant, montant payé, montant réglé, valeur, paiement, "
        "paiements, paiements cumulés, règlement, règlements, règlements cumulés, charge"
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
_LONG = (_ORIGIN, _DEVELOPMENT, _AMOUNT, _LINE)


@dataclass(frozen=True)
class Entries:
    """For each amount, the cells that hold it, its origin and its development."""

    origins: Cells
    developments: Cells
    cells: Cells
    amounts: Floats

    def __getitem__(self, chosen: Mask) -> "Entries":
        return Entries(
            self.origins[chosen],
            self.developments[chosen],
            self.cells[chosen],
            self.amounts[chosen],
        )


def holds_triangle(grid: Grid) -> bool:
    return _is_long(find_header(grid, _LONG)) or _wide_header(grid) is not None


def read_entries(grid: Grid, line: str | None) -> Entries:
    long, wide = find_header(grid, _LONG), _wide_header(grid)
    if wide and not long.covers(_LONG):
        return _read_wide(grid, *wide, line)
    if not long.found.keys() & {"development", "amount"} and not grid.options.columns:
        raise grid.notes.refusal(
            f"{grid.name}: no triangle found. Head its columns with developments (0, 1, 2 or "
            "12, 24, 36), or give three columns: origin, development and amount."
        )
    return _read_long(grid, long, line)


def _is_long(header: Header) -> bool:
    return {"origin", "development"} <= header.found.keys()


def _read_long(grid: Grid, header: Header, line: str | None) -> Entries:
    if line and "line" not in header.found and (own := locate(line, header.texts)):
        header, line = replace(header, found=header.found | {"amount": own}), None
    table = parse_table(grid, header, _LONG)
    grid.notes.facts.append("long triangle, one amount a row")
    origins, developments, amounts = map(table.cells, ("origin", "development", "amount"))
    entries = Entries(origins, developments, amounts, table["amount"])
    return entries[_choose_line(grid, _lines(table), line)]


def _wide_header(grid: Grid) -> tuple[Header, list[int]] | None:
    """The first row that counts developments, or else names periods, and where it does."""
    for row, texts in grid.top():
        counts = {at: n for at, text in enumerate(texts) if text and (n := count(text)) is not None}
        first, second, *_ = [*sorted(counts.values()), -1, -1]
        periods = [at for at, text in enumerate(texts) if text and is_calendar(text)]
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
    _check_labels(grid, header, across)
    found = {"origin": [_stub(grid, header, across[0])], **header.found}
    amounts = {f"column {grid.letters(at)}": [at] for at in across}
    totals = [
        at
        for at in header.unused()
        if is_total(header.texts[at]) and not qualifier(header.texts[at])
    ]
    figures = amounts | ({"total": totals[:1]} if totals else {})
    columns = [_ORIGIN, _LINE, *(Column(name, "amount", required=False) for name in figures)]
    table = parse_table(grid, replace(header, found=found | figures), columns)
    grid.notes.facts.append("wide triangle")
    block = np.column_stack([table[name] for name in amounts])
    if totals:
        _check_row_totals(table, block)

    chosen = _choose_line(grid, _lines(table), line)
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
    for at in range(across[0], min(across[-1] + 2, len(header.texts))):
        text, below = header.texts[at], grid.cells[header.row + 1 :, at]
        figures = any(cell[:1].isdigit() for cell in below)
        if at in across or not figures or is_total(text):
            continue
        message = (
            f"{grid.place(header.row, at)}: {quoted(text)} is not a development like the others"
        )
        if at < across[-1] or not text or text[0].isdigit():
            grid.notes.problems.add(f"{message}. Correct it, or leave it out with a range.")
        else:
            grid.notes.warnings.add(f"{message}, and its column was ignored.")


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

    return max(range(first), key=merit)


def _check_row_totals(table: Table, block: Floats) -> None:
    """A row's total is its sum or, in a cumulative triangle, its latest amount."""
    unit = rounding_unit(block.ravel())
    cells = table.cells("total")
    for index in np.flatnonzero(~np.isnan(table["total"])).tolist():
        paid = block[index][np.nan_to_num(block[index]) != 0]
        sums, counts = np.array([paid.sum(), paid[-1:].sum()]), np.array([len(paid), 1])
        if not agrees(
            table["total"][index], sums, counts, max(unit, table.grid.options.scale * unit)
        ):
            table.grid.notes.problems.add(
                f"{cells.show(index)} is given as a total, but the row adds up to "
                f"{figure(paid.sum() / table.grid.options.scale)}. Correct the row or the total."
            )


def _lines(table: Table) -> Texts:
    """The line of each row: from its column, or from the title of each stacked triangle."""
    if "line" in table:
        # A merged cell names the line on its first row only.
        named = np.where(table["line"] != "", np.arange(len(table)), 0)
        return table["line"][np.maximum.accumulate(named)]
    grid, header = table.grid, table.header
    at = max(positions[0] for positions in header.found.values())
    alike = np.flatnonzero(grid.cells[:, at] == header.texts[at])
    tops = np.setdiff1d(alike[alike >= header.row], table.rows)
    titles = [_title(grid, int(top), table) for top in tops]
    return np.array(titles, dtype=object)[np.searchsorted(tops, table.rows) - 1]


def _title(grid: Grid, top: int, table: Table) -> str:
    for row in range(top - 1, max(top - 3, -1), -1):
        if row not in table.rows and len(texts := list(filter(None, grid.cells[row]))) == 1:
            return str(texts[0])
    return ""


def _choose_line(grid: Grid, lines: Texts, line: str | None) -> Mask:
    keys = {name: key(name) for name in dict.fromkeys(lines)}
    known = [name for name in keys if name]
    if line is None:
        if len(set(keys.values())) > 1 and known:
            raise grid.notes.refusal(
                f"{grid.name} holds several lines: {few(map(quoted, known), 15)}. "
                f'Choose one, as line = "{known[0]}".'
            )
        return np.ones(len(lines), bool)
    wanted = key(line)
    if wanted not in keys.values():
        advice = way_out(line, known) if known else 'Remove the key, or add a column "line".'
        raise grid.notes.refusal(f"{grid.name} has no line {quoted(line)}. {advice}")
    chosen = np.array([keys[name] == wanted for name in lines])
    grid.notes.facts.append(f"line {quoted(line)}: {chosen.sum():,} of these rows")
    return chosen
