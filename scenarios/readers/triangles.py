"""Read a claims triangle, keeping zeros, missing cells and future cells apart."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from scenarios.readers.captions import check_currency
from scenarios.readers.cells import Cells
from scenarios.readers.grid import read_grid
from scenarios.readers.options import TableOptions
from scenarios.readers.periods import month_end
from scenarios.readers.reading import Floats, Indices, Mask, Reading, counted, few, figure, quoted
from scenarios.readers.triangle_axes import Axes, find_axes
from scenarios.readers.triangle_layouts import Entries, holds_triangle, read_entries
from scenarios.readers.words import words

_INCURRED = {"incurred", "charge", "charges", "encourus"}
_UNITS_APART = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class TriangleTable:
    """Amounts as given, by origin (oldest first) and development.

    `values` is NaN in the future and where a past cell is empty; `missing` marks the latter.
    """

    values: Floats
    missing: Mask
    origins: tuple[int | str, ...]
    origin_months: int
    development_months: int
    months_run: int  # since the last origin began
    last_date: date | None
    reading: Reading


def read_triangle(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    cumulative: bool,
    line: str | None = None,
    valuation_date: date | None = None,
    currency: str | None = None,
) -> TriangleTable:
    """Read a wide or long triangle. `line` picks one where the file has several."""
    grid = read_grid(path, options, fits=holds_triangle)
    entries = read_entries(grid, line)
    check_currency(entries.cells, currency, entries.currencies)
    axes = find_axes(entries, cumulative, valuation_date)
    values, sources = _arrange(entries, axes)
    grid.notes.check()

    ends = axes.ends(values.shape)
    latest = _latest_diagonal(entries.cells, values, sources, ends, axes, cumulative)
    past = ends <= latest
    if (values[~past] == 0).any():
        grid.notes.facts.append("zeros beyond the latest diagonal read as future cells")
    height, width = int(past[:, 0].sum()), int(past[0].sum())
    if height < len(values):
        unborn = few(axes.label(row) for row in range(height, len(values)))
        grid.notes.warnings.add(f"{grid.name}: origins with no amount yet were left out: {unborn}.")
    values, past = np.where(past, values, np.nan)[:height, :width], past[:height, :width]
    missing = past & np.isnan(values)
    origins = tuple(axes.label(row) for row in range(height))
    last_date = _last_date(entries.cells, axes, latest, valuation_date)
    grid.notes.facts.append(
        f"{counted(height, 'origin')} of {counted(axes.origins.months, 'month')}, {origins[0]} to "
        f"{origins[-1]}; {counted(width, 'development')} of {counted(axes.step, 'month')}; "
        f"{counted(int(missing.sum()), 'cell')} missing"
        + (f"; ends on {last_date}" if last_date else "; no dates")
    )
    _note_amount_to_date(entries.cells, values, past, cumulative)
    _warn_of_incurred(entries.cells, line)
    _warn_of_slips(entries.cells, values, origins, cumulative)
    return TriangleTable(
        values=values,
        missing=missing,
        origins=origins,
        origin_months=axes.origins.months,
        development_months=axes.step,
        months_run=latest - axes.start - (height - 1) * axes.origins.months,
        last_date=last_date,
        reading=grid.reading,
    )


def _arrange(entries: Entries, axes: Axes) -> tuple[Floats, Indices]:
    """The amounts on their grid, and the entry that each came from, or -1."""
    shape = int(axes.rows.max()) + 1, max(int(axes.columns.max()), 0) + 1
    placed = np.flatnonzero(axes.columns >= 0)
    slots = axes.rows[placed] * shape[1] + axes.columns[placed]
    sources = np.full(shape[0] * shape[1], -1)
    used, first = np.unique(slots, return_index=True)
    sources[used] = placed[first]
    cells = entries.cells
    if not axes.payments:
        cells.grid.notes.problems.add_each(
            sources[slots] != placed,
            lambda i: (
                f"{cells.show(placed[i])} has the same origin and development as row "
                f"{cells.grid.row_number(cells.rows[sources[slots[i]]])}. Keep one, or choose one "
                "triangle with line or range."
            ),
        )
    elif len(used) < len(slots):
        cells.grid.notes.facts.append("payments of the same origin and period added up")
        cells.refuse(cells.missing(), "gives no amount. Fill it in, or remove the row.")
    values = np.bincount(slots, entries.amounts[placed], len(sources))
    return np.where(sources >= 0, values, np.nan).reshape(shape), sources.reshape(shape)


def _latest_diagonal(
    cells: Cells, values: Floats, sources: Indices, ends: Indices, axes: Axes, cumulative: bool
) -> int:
    """The month at which the triangle stops. Zeros past its last amount are padding."""
    grid, given = cells.grid, ~np.isnan(values)
    paid = given & (values != 0)
    if not paid.any():
        raise grid.notes.refusal(f"{grid.name}: every amount is empty or zero. Check the file.")
    latest, written = int(ends[paid].max()), int(ends[given].max())
    # Zeros that stop on a diagonal of their own, with blanks beyond, were meant.
    if not cumulative and written < ends.max() and given[ends == written].all():
        latest = written
    newest = axes.start + len(values) * axes.origins.months
    if latest <= newest:
        return latest
    edge = ends == latest
    present = paid if cumulative else given
    if not axes.payments and 2 * present[edge].sum() <= edge.sum():
        raise grid.notes.refusal(
            f"{cells.show(int(sources[edge & present][0]))} lies beyond the diagonal on which "
            "most origins stop. Remove it or, if developments are shorter than origins, head "
            "them in months (3, 6, 9)."
        )
    grid.notes.warnings.add(
        f"{grid.name}: the amounts run {latest - newest} months past the end of the last origin. "
        "That is right for a line in run-off; otherwise remove the projected amounts."
    )
    return latest


def _last_date(cells: Cells, axes: Axes, latest: int, valuation_date: date | None) -> date | None:
    grid, origins = cells.grid, axes.origins
    if not origins.dated:
        return None
    if latest // 12 > date.max.year - 1:
        raise grid.notes.refusal(f"{grid.name}: the dates are out of range. Check the labels.")
    end = month_end(latest)
    if valuation_date is None:
        return None if origins.split else end
    # Accounts may close on the last working day, or open on 1 January.
    if abs((valuation_date - end).days) <= 3:
        return end
    same_year = end.month == 12 and end.year == valuation_date.year
    if origins.floating and same_year and valuation_date.day >= 25:
        if not origins.split:
            grid.notes.warnings.add(
                f"{grid.name}: the origins were read as years ending on {valuation_date.day} "
                f"{valuation_date:%B}, the valuation date. If they are calendar years, the last "
                "diagonal is a part year, which understates the reserve."
            )
        return valuation_date
    raise grid.notes.refusal(
        f"{grid.name}: by its labels the triangle ends on {end}, but the valuation date is "
        f"{valuation_date}. Use the triangle of that date. Years that do not end in December "
        "take the name of the year in which they end, or both, as 2021/22."
    )


def _note_amount_to_date(cells: Cells, values: Floats, past: Mask, cumulative: bool) -> None:
    """The one total of a triangle that can be checked against the accounts."""
    diagonal = values[np.arange(len(values)), past.sum(axis=1) - 1]
    total = figure(np.nansum(diagonal if cumulative else values))
    summed = "cumulative: the latest diagonal adds" if cumulative else "incremental: the cells add"
    cells.grid.notes.facts.append(f"read as {summed} up to {total}")


def _warn_of_incurred(cells: Cells, line: str | None) -> None:
    """Incurred claims pass for paid ones, and leave the case reserves out of the reserve."""
    grid, first = cells.grid, cells.rows.min()
    # Above one line of several stand the titles of the others.
    titles = [] if line else [text for row, texts in grid.top() if row < first for text in texts]
    labels = [cells.header] if cells.header else titles
    for label in (*labels, line or "", grid.sheet or ""):
        if _INCURRED & set(words(label)):
            grid.notes.warnings.add(
                f"{grid.name} says {quoted(label)}. If the amounts include case reserves, give "
                "the paid triangle instead: they are taken as payments."
            )
            return


def _warn_of_slips(
    cells: Cells, values: Floats, origins: tuple[int | str, ...], cumulative: bool
) -> None:
    name, warnings = cells.grid.name, cells.grid.notes.warnings
    changes = np.diff(values, axis=1)
    steps = int((~np.isnan(changes)).sum())
    falls, rises = int((changes < 0).sum()), int((changes > 0).sum())
    if cumulative and 3 * falls > steps:
        warnings.add(
            f"{name} is declared cumulative, but falls in {falls} of its {steps} steps. "
            "If its amounts are incremental, say cumulative = false."
        )
    if not cumulative and steps >= 3 and 10 * falls <= steps < 2 * rises:
        warnings.add(
            f"{name} is declared incremental, but falls in only {falls} of its {steps} steps. "
            "If its amounts are cumulative, say cumulative = true."
        )
    emptied = ((values[:, 1:] == 0) & (values[:, :-1] > 0)).any(axis=1)
    if cumulative and emptied.any():
        which = few(origins[row] for row in np.flatnonzero(emptied))
        warnings.add(
            f"{name}: the cumulative amount falls to zero for origin {which}. "
            "If it is unknown, leave the cell empty."
        )
    for origin, ratio in zip(origins, _relative_sizes(values), strict=True):
        if ratio > _UNITS_APART or ratio < 1 / _UNITS_APART:
            warnings.add(
                f"{name}: origin {origin} is about {max(ratio, 1 / ratio):,.0f} times "
                f"{'larger' if ratio > 1 else 'smaller'} than the others. Check that it is in "
                "the same unit, and not in thousands."
            )


def _relative_sizes(values: Floats) -> Floats:
    """Each origin's typical ratio to the others at the same development."""
    logs = np.ma.log(np.ma.masked_invalid(np.abs(values)))
    logs[:, logs.count(axis=0) < 3] = np.ma.masked  # of two, neither is typical
    return np.exp(np.ma.median(logs - np.ma.median(logs, axis=0), axis=1).filled(0))
