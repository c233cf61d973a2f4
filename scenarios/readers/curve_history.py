"""Read a history of zero curves: a row for each date, a column for each maturity."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scenarios.readers.grid import read_grid
from scenarios.readers.headers import Column, Header
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Days, Floats, Reading, few
from scenarios.readers.series import dated_header, has_dates, parse_dated, term_columns


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveHistory:
    """Decimal rates by (rising date, maturity in years)."""

    dates: Days
    maturities: Floats
    values: Floats
    reading: Reading


def read_curve_history(path: Path | str, options: TableOptions | None = None) -> CurveHistory:
    grid = read_grid(path, options, fits=has_dates)
    header, columns = dated_header(grid, [])
    terms = term_columns(grid, header)
    if len(terms) < 3:
        raise grid.notes.refusal(
            f"{grid.place(header.row)}: a history of curves needs a column of dates, and three "
            "or more of zero rates, each headed by its maturity, as 1Y, 5Y and 10Y."
        )
    rates = {f"rates:{at}": [at] for at in terms}
    columns += [Column(name, "rate", gaps=True) for name in rates]
    table = parse_dated(grid, Header(header.row, header.texts, header.found | rates), columns)
    grid.notes.check()
    values = np.column_stack([table[name] for name in rates])
    if (holed := np.isnan(values).any(axis=1)).any():
        rows = few(map(grid.row_number, table.rows[holed]))
        grid.notes.warnings.add(f"{grid.name}: dates that lack a rate were left out: rows {rows}.")
    order = np.argsort(table["date"])
    order = order[~holed[order]]
    return CurveHistory(
        dates=table["date"][order],
        maturities=np.array(list(terms.values())),
        values=values[order],
        reading=table.reading,
    )
