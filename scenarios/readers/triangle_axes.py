"""Place each amount of a triangle by its labels."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from scenarios.readers import limits
from scenarios.readers.cells import Cells
from scenarios.readers.periods import (
    STEPS,
    Periods,
    is_calendar,
    month_after,
    month_numbers,
    period_label,
    read_counts,
    read_periods,
    regular_periods,
    stated_months,
)
from scenarios.readers.reading import Days, Indices, few
from scenarios.readers.triangle_layouts import Entries


@dataclass(frozen=True)
class Axes:
    """The row and column of each amount, and what a row and a column stand for."""

    origins: Periods
    columns: Indices
    step: int  # months from one development to the next
    first_age: int  # months from the start of an origin to the end of its first development
    payments: bool = False  # dated one by one, so that a cell may have several

    @property
    def start(self) -> int:
        return int(self.origins.starts.min())

    @property
    def rows(self) -> Indices:
        return (self.origins.starts - self.start) // self.origins.months

    def label(self, row: int) -> int | str:
        months = self.origins.months
        start = self.start + row * months
        return period_label(start, months) if self.origins.dated else start // months

    def ends(self, shape: tuple[int, ...]) -> Indices:
        """The month at which each cell closes."""
        rows, columns = np.indices(shape)
        return self.start + rows * self.origins.months + self.first_age + columns * self.step


def find_axes(entries: Entries, cumulative: bool, valuation_date: date | None) -> Axes:
    year_end = month_after(valuation_date) % 12 if valuation_date else 0
    origins = read_periods(entries.origins)
    if not isinstance(origins, Periods):
        origins = regular_periods(origins) or _years_of(entries.origins, origins, year_end)
    labels = entries.developments
    if 2 * sum(map(is_calendar, set(labels.texts))) > len(set(labels.texts)):
        axes = _by_calendar(entries, origins, cumulative, valuation_date)
    else:
        axes = _by_age(labels, origins)
    _check_size(axes, entries)
    return axes


def _years_of(cells: Cells, days: Days, year_end: int) -> Periods:
    cells.grid.notes.facts.append("dates of origin grouped by year")
    return Periods((month_numbers(days) - year_end) // 12 * 12 + year_end, 12)


def _by_age(labels: Cells, origins: Periods) -> Axes:
    """Developments counted from 0, from 1, or in months."""
    counts = read_counts(labels, "a development")
    used = np.unique(counts)
    first = int(used[0])
    gap = int(np.gcd.reduce(np.diff(used))) if len(used) > 1 else max(first, 1)
    unit = stated_months(labels.texts[-1], labels.header) or (1 if gap > 1 else origins.months)
    step = gap * unit
    if step not in STEPS or first > gap:
        raise labels.grid.notes.refusal(
            f"{labels.place(int(counts.argmin()))}: the developments are {few(used)}. They must "
            "start with the first period and rise evenly, as 0, 1, 2 or 1, 2, 3 or 12, 24, 36."
        )
    return Axes(origins, (counts - first) // gap, step, first * unit or step)


def _by_calendar(
    entries: Entries, origins: Periods, cumulative: bool, valuation_date: date | None
) -> Axes:
    """Developments given as the period, or the date, of payment."""
    labels = entries.developments
    if not origins.dated:
        raise labels.grid.notes.refusal(
            f"{entries.origins.show(0)} has no date, so payments cannot be dated from it. "
            "Label the origins with their years."
        )
    paid = read_periods(labels)
    if isinstance(paid, Periods):
        months, step, payments = paid.starts + paid.months - 1, paid.months, False
        if not paid.floating:
            origins = replace(origins, floating=False)
    else:
        if valuation_date:
            late = (paid > np.datetime64(valuation_date)) & (np.nan_to_num(entries.amounts) != 0)
            labels.refuse_first(late, f"is after the valuation date, {valuation_date}. Remove it.")
        regular = regular_periods(paid) if cumulative else None
        months, step = month_numbers(paid), regular.months if regular else origins.months
        payments = not cumulative
        origins = _pin_years(origins, paid, valuation_date, labels)
    step = min(step, origins.months)
    columns = (months - origins.starts) // step
    if payments and valuation_date is None and step - (months.max() - origins.starts[0]) % step > 3:
        labels.grid.notes.warnings.add(
            f"{labels.show(int(months.argmax()))} is the latest payment, well before the end of "
            "its period. If the last diagonal is a part year, the reserve is understated."
        )
    early = (columns < 0) & (np.nan_to_num(entries.amounts) != 0)
    entries.cells.refuse(early, "is paid before its origin begins. Check the two labels.")
    return Axes(origins, columns, step, step, payments)


def _pin_years(origins: Periods, paid: Days, valuation_date: date | None, labels: Cells) -> Periods:
    """Dated payments need dated origins: years end with the valuation, or else the payments."""
    if not origins.floating:
        return origins
    closings = regular_periods(paid)
    if valuation_date and month_numbers(paid).max() + 1 >= month_after(valuation_date) - 2:
        year_end = month_after(valuation_date) % 12
    elif closings and closings.months == 12 and (paid != paid.astype("datetime64[M]")).all():
        year_end = int(closings.starts[0]) % 12
    else:
        year_end = 0
    if year_end:
        labels.grid.notes.warnings.add(
            f"{labels.grid.name}: the origins were read as years ending with month {year_end} of "
            "the year named. If they are calendar years, label them with their first day."
        )
    return replace(origins, starts=origins.starts - -year_end % 12, floating=False)


def _check_size(axes: Axes, entries: Entries) -> None:
    grid, rows = entries.cells.grid, axes.rows
    height, width = int(rows.max()) + 1, int(axes.columns.max()) + 1
    if max(height, width) > limits.TRIANGLE_SIDE:
        raise grid.notes.refusal(
            f"{grid.name} spans {height:,} origins and {width:,} developments; the limit is "
            f"{limits.TRIANGLE_SIDE:,} of each. Look for a mistyped label."
        )
    if len(absent := np.setdiff1d(np.arange(height), rows)):
        grid.notes.problems.add(
            f"{grid.name}: the origins run from {axes.label(0)} to {axes.label(height - 1)} but "
            f"skip {few(axes.label(int(row)) for row in absent)}. Correct the labels, or add "
            "zeros for an origin without claims."
        )
