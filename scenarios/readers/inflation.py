"""Read claims inflation: levels of an index by date, or a rate for each year."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from esg.errors import InputError
from scenarios.readers.grid import read_grid
from scenarios.readers.headers import Column
from scenarios.readers.options import TableOptions
from scenarios.readers.periods import month_after, month_end
from scenarios.readers.reading import Floats, Indices, Reading
from scenarios.readers.series import dated_header, has_dates, parse_dated
from scenarios.readers.table import Table
from scenarios.readers.words import names

_INDEX = Column(
    "index",
    "number",
    names("price index, cpi, level, indice, indice des prix, ipc, niveau"),
    required=False,
)
_RATE = Column(
    "rate",
    "rate",
    names("inflation, inflation rate, taux, taux d'inflation"),
    required=False,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class InflationTable:
    """The logarithm of the price level, at rising month ends."""

    months: Indices
    logs: Floats
    reading: Reading

    def past_rates(self, today: date, years: int) -> list[float]:
        """Of that many years up to today, the latest last."""
        return self._rates(month_after(today) + 12 * np.arange(-years, 1))

    def future_rates(self, today: date) -> list[float]:
        """Of every whole year after today."""
        years = max((self.months[-1] - month_after(today)) // 12, 1)
        return self._rates(month_after(today) + 12 * np.arange(years + 1))

    def _rates(self, months: Indices) -> list[float]:
        if months[0] < self.months[0] or months[-1] > self.months[-1]:
            has, needs = (
                f"from {month_end(int(span[0]))} to {month_end(int(span[-1]))}"
                for span in (self.months, months)
            )
            raise InputError(
                f"{self.reading.path.name} follows prices {has}, but they are needed {needs}. "
                "Add the missing years."
            )
        return np.expm1(np.diff(np.interp(months, self.months, self.logs))).tolist()


def read_inflation(path: Path | str, options: TableOptions | None = None) -> InflationTable:
    """Of a file with both, the index is read, unless `columns` names the rate."""
    unscaled = options and options.model_copy(update={"scale": 1.0})  # It may be the triangle's.
    grid = read_grid(path, unscaled, fits=has_dates)
    header, columns = dated_header(grid, [_INDEX, _RATE])
    named = {name for name, text in grid.options.columns.items() if text}
    if not (header.found.keys() | named) & {"index", "rate"}:
        raise grid.notes.refusal(
            f"{grid.name}: no inflation found. Head one column 'year' or 'date', and another "
            "'index' for price levels or 'rate' for yearly rates."
        )
    name = "index" if "index" in header.found and "rate" not in named else "rate"
    table = parse_dated(grid, header, columns)
    grid.notes.check()
    order = np.argsort(table["date"])
    months = np.array([month_after(day) for day in table["date"][order].tolist()])
    _check(table, name, order, months)
    values = table[name][order]
    grid.notes.facts.append(f"read as {'price levels' if name == 'index' else 'yearly rates'}")
    if name == "index":
        return InflationTable(months=months, logs=np.log(values), reading=table.reading)
    logs = np.append(0.0, np.log1p(values).cumsum())
    months = np.append(months[0] - 12, months)
    return InflationTable(months=months, logs=logs, reading=table.reading)


def _check(table: Table, name: str, order: Indices, months: Indices) -> None:
    values, steps = table[name], np.full(len(order), 12)
    steps[order[1:]] = np.diff(months)
    table.refuse(table.blank(name), name, f"gives no {name}. Fill it in, or remove the row.")
    table.refuse(steps > 12, "date", "comes over a year after the date before. Add those between.")
    if name == "index":
        table.refuse(values <= 0, name, "is not a positive level. Head a column of rates 'rate'.")
        jumps = np.zeros(len(order), dtype=bool)
        jumps[order[1:]] = abs(np.diff(values[order])) > 0.3 * values[order[:-1]]
        cells = table.cells(name)
        table.grid.notes.warnings.add_each(
            jumps,
            lambda row: (
                f"{cells.show(row)} is over 30% away from the level before. Check that the index "
                "keeps one base, and that it does not hold rates."
            ),
        )
    else:
        table.refuse(values <= -0.5, name, "is not a rate of inflation. Correct the cell.")
        advice = "comes under a year after the date before. Give one rate a year, or an index."
        table.refuse(steps < 12, "date", advice)
    table.grid.notes.check()
