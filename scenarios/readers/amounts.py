"""Read a table's amounts, with its total rows as checksums."""

import numpy as np

from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid
from scenarios.readers.headers import Column, Header
from scenarios.readers.reading import Floats, Indices, Mask, few, figure, quoted
from scenarios.readers.rows import Body, is_subtotal, qualifier
from scenarios.readers.totals import Sums


def read_amounts(
    grid: Grid, header: Header, body: Body, columns: dict[int, Column], additive: bool
) -> tuple[Indices, dict[str, Floats]]:
    """The rows that are data, and the scaled amounts of each column that has some."""
    facts, scale = grid.notes.facts, grid.options.scale
    amounts = [column for column in columns.values() if column.kind == "amount"]
    rows = np.sort(np.append(body.data, np.array(list(body.totals), np.intp)))
    figures = {c.name: header.cells(grid, rows, c.name).amounts() for c in amounts}
    totals = body.totals | _disguised_totals(grid, body, rows, figures, columns)
    is_data = ~np.isin(rows, list(totals))
    if totals:
        listed = (f"{grid.row_number(row)} ({quoted(label)})" for row, label in totals.items())
        facts.append(f"rows skipped, totals: {few(listed)}")

    groups = [at for at, column in columns.items() if column.kind == "text"]
    sums: dict[str, float] = {}
    checked = set()
    for column in amounts:
        values = figures[column.name]
        sums[column.family] = sums.get(column.family, 0) + np.nansum(values[is_data])
        if _check_totals(header.cells(grid, rows, column.name), values, is_data, totals, groups):
            checked.add(column.family)
    if additive:
        for name, total in sums.items():
            verdict = ", which agrees with the file's total" if name in checked else ""
            facts.append(f"sum of {name} as written: {figure(total)}{verdict}")
    elif checked:
        facts.append("the amounts agree with the file's totals")
    if sums and scale != 1:
        facts.append(f"amounts multiplied by {figure(scale)}")
    return rows[is_data], {name: values[is_data] * scale for name, values in figures.items()}


def _disguised_totals(
    grid: Grid, body: Body, rows: Indices, figures: dict[str, Floats], columns: dict[int, Column]
) -> dict[int, str]:
    """Rows that only their sums give away: a last one with no label, or a full one named Total."""
    suspects, last = dict(body.suspects), int(body.data[-1])
    labels = [grid.cells[last, at] for at, column in columns.items() if column.kind != "amount"]
    if labels and not any(labels):
        suspects[last] = ""
    if not suspects:
        return {}
    bare = {row for row, label in suspects.items() if not qualifier(label)}
    others = ~np.isin(rows, [*bare, *body.totals])
    sums = {
        n: Sums(values[others], rows[others], list(body.totals)) for n, values in figures.items()
    }
    totals = {}
    for row, label in suspects.items():
        index = np.searchsorted(rows, row)
        given = {name: values[index] for name, values in figures.items() if abs(values[index]) > 0}
        adds_up = bool(given) and all(
            sums[name].match_block(total, row, at_least=2) for name, total in given.items()
        )
        if adds_up and row in bare:
            totals[row] = label
        elif label and (adds_up or row in bare):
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
    # After an unreadable cell, a wrong sum is no news.
    if not len(stated) or not cells[is_data & np.isnan(values)].missing().all():
        return False
    grid, rows, last = cells.grid, cells.rows[is_data], max(totals)
    sums = Sums(values[is_data], rows, list(totals), [grid.cells[rows, at] for at in groups])
    for index in stated.tolist():
        row, total = int(cells.rows[index]), values[index]
        grand = row == last and not qualifier(totals[row]) and not is_subtotal(totals[row])
        if sums.match_block(total, row):
            continue
        if (grand and len(totals) == 1) or not sums.match_group(total):
            grid.notes.problems.add(
                f"{cells.show(index)} is given as a total, but the rows add up to "
                f"{figure(sums.expected(row, grand))}. Look for a row that is missing or "
                "mistyped, or correct the total."
            )
    return True
