"""Read EIOPA's risk-free rates where each country's column opens with its parameters.

Below rows labelled LLP, Convergence, UFR, alpha and CRA, a country has either two columns, the
dates and weights (Qb) of its Smith-Wilson curve, or one column of zero rates. A plain table of
rates by country needs none of this, and `read_curve` reads it.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from esg.errors import InputError
from scenarios.readers.cells import Cells
from scenarios.readers.curves import CurveTable
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading, counted, quoted
from scenarios.readers.words import key, way_out

_NEEDED = ("LLP", "Convergence", "UFR", "alpha", "CRA")
_LABELS = {key(label): label for label in ("Coupon_freq", *_NEEDED, "VA")}
_HALF = re.compile(r"[ _](maturities|values)$", re.IGNORECASE)
_CODE = re.compile(r"_LLP_\d+", re.IGNORECASE)  # as in EUR_31_03_2023_SWP_LLP_20_EXT_40_UFR_3.45


@dataclass(frozen=True, kw_only=True, eq=False)
class EiopaParameters:
    """One country's Smith-Wilson curve. Rates are decimals."""

    country: str
    llp: float
    convergence_point: float
    ufr: float
    alpha: float
    cra: float
    va: float
    dates: Floats
    weights: Floats
    reading: Reading


@dataclass(frozen=True)
class _Layout:
    header: int
    labels: int  # the column that names the parameters
    rows: dict[str, int]


def read_eiopa(
    path: Path | str, options: TableOptions | None = None, *, country: str | None = None
) -> EiopaParameters | CurveTable | None:
    """A country's parameters or zero rates, or None if the file is of another sort."""
    try:
        grid = read_grid(path, options, fits=lambda sheet: _layout(sheet) is not None)
    except InputError:
        return None  # `read_curve` will either find its own sheet or say what is wrong.
    if (layout := _layout(grid)) is None:
        return None
    if missing := [label for label in _NEEDED if label not in layout.rows]:
        raise InputError(
            f"{grid.name} looks like EIOPA's, but has no row {', '.join(missing)}. Restore it."
        )
    name, columns = _choose(grid, layout, country or grid.options.columns.get("rate"))
    below = np.arange(max(layout.rows.values()) + 1, len(grid.cells))
    below = below[(grid.cells[below][:, columns] != "").any(axis=1)]
    if not below.size:
        raise InputError(f"{grid.name}: {name} has no figures below its parameters. Add them.")
    first = Cells(grid, below, np.full_like(below, [layout.labels, *columns][-2]), name)
    values = Cells(grid, below, np.full_like(below, columns[-1]), name)
    for cells in (first, values):
        cells.refuse(cells.missing(), "gives no figure. Fill it in.")
    times = first.numbers(small=True)
    first.refuse(np.diff(times, prepend=0) <= 0, "is not after the maturity above. Correct it.")
    if len(columns) == 1:
        rates = values.rates()
        grid.notes.facts.append(f"EIOPA's {counted(below.size, 'zero rate')} for {name}")
        return CurveTable(
            kind="zero", maturities=times, rates=rates, volumes=None, reading=grid.reading
        )
    weights, stated = values.numbers(small=True), _parameters(grid, layout, name, columns)
    grid.notes.check()
    if abs(times[-1] - stated["LLP"]) > 1e-3:
        raise InputError(
            f"{first.show(below.size - 1)} is the last date, yet the last liquid point is "
            f"{stated['LLP']:g} years. Check that no row is missing."
        )
    grid.notes.facts.append(
        f"EIOPA's Smith-Wilson parameters for {name}, with {counted(below.size, 'weight')}; "
        "the UFR is in percent, and adjustments are in basis points"
    )
    return EiopaParameters(
        country=name,
        llp=stated["LLP"],
        convergence_point=stated["LLP"] + stated["Convergence"],
        ufr=round(stated["UFR"] / 100, 12),
        alpha=stated["alpha"],
        cra=stated["CRA"] / 1e4,
        va=stated.get("VA", 0.0) / 1e4,
        dates=times,
        weights=weights,
        reading=grid.reading,
    )


def _layout(grid: Grid) -> _Layout | None:
    top = grid.cells[:60, :5]
    for column in range(top.shape[1]):
        texts = map(key, top[:, column].tolist())
        rows = {_LABELS[text]: row for row, text in enumerate(texts) if text in _LABELS}
        if len(rows) < 4 or not {"Coupon_freq", "Convergence"} & rows.keys():
            continue
        for row in reversed(range(min(rows.values()))):
            names = [text for text in grid.cells[row, column + 1 :] if text]
            if names and names[0][:2].isalpha() and not _CODE.search(names[0]):
                return _Layout(row, column, rows)
    return None


def _choose(grid: Grid, layout: _Layout, wanted: str | None) -> tuple[str, list[int]]:
    """A country's name, and its column of rates or its columns of dates and weights."""
    countries: dict[str, list[int]] = {}
    name, body = "", grid.cells[max(layout.rows.values()) + 1 :]
    for at in range(layout.labels + 1, grid.cells.shape[1]):
        if text := grid.cells[layout.header, at]:
            name = _country(text)
        # A name may stand above the first of its two columns only.
        if text or (name and (body[:, at] != "").any()):
            countries.setdefault(name, []).append(at)
    if wanted is None and len(countries) > 1:
        raise InputError(
            f"{grid.name} holds the curves of {len(countries)} countries. Choose one, as "
            f'column = "{next(iter(countries))}".'
        )
    chosen = [name for name in countries if wanted is None or key(name) == key(_country(wanted))]
    if not chosen:
        raise InputError(
            f"{grid.name} has no country {quoted(str(wanted))}. "
            f"{way_out(str(wanted), list(countries))}"
        )
    columns = [at for name in chosen for at in countries[name]]
    headers = [grid.cells[layout.header, at] for at in columns]
    halves = [_half(text) for text in headers]
    if halves == ["values", "maturities"]:
        return chosen[0], columns[::-1]
    if halves in ([""], ["maturities", "values"]) or headers[1:] == [""]:
        return chosen[0], columns
    raise InputError(
        f"{grid.place(layout.header)}: {chosen[0]} has {counted(len(columns), 'column')}. Give "
        f"{chosen[0]}_Maturities and {chosen[0]}_Values, once each."
    )


def _country(header: str) -> str:
    return _HALF.sub("", header)


def _half(header: str) -> str:
    return header.removeprefix(_country(header))[1:].lower()


def _parameters(grid: Grid, layout: _Layout, name: str, columns: list[int]) -> dict[str, float]:
    """Each stands above the weights, above the dates, or above both."""
    rows = np.array(list(layout.rows.values()))
    cells = Cells(grid, rows, np.where(grid.cells[rows, columns[1]] != "", *columns[::-1]), name)
    needed = np.isin(list(layout.rows), _NEEDED)
    cells.refuse(cells.missing() & needed, "gives no figure. Fill it in.")
    stated = dict(zip(layout.rows, np.nan_to_num(cells.numbers(small=True)).tolist(), strict=True))
    cells.refuse(
        (rows == layout.rows["UFR"]) & (0 < stated["UFR"] < 0.5),
        "is too small for a UFR in percent. Write 3.45% as 3.45, as EIOPA does.",
    )
    return stated
