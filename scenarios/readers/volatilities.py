"""Read quoted volatilities: of swaptions, as a list or a grid, and of options on an index."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from esg.errors import InputError
from scenarios.readers.dates import tenor_years
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, find_header
from scenarios.readers.options import TableOptions, choosing
from scenarios.readers.reading import Floats, Reading
from scenarios.readers.series import term_columns
from scenarios.readers.table import Table, open_table, parse_table
from scenarios.readers.units import BASIS_POINTS, PERCENT, says_basis_points
from scenarios.readers.words import names, words

_EXPIRY = Column(
    "expiry",
    "term",
    names("expiries, expiration, option expiry, option term, expiry tenor, échéance de l'option"),
    fallbacks=names("échéance, maturity, maturité, term, option"),
)
_TENOR = Column("tenor", "term", names("swap tenor, swap term, swap, durée du swap, durée"))
_STRIKE = Column("strike", "rate", names("prix d'exercice, taux d'exercice"), required=False)
_VOLATILITY = Column(
    "volatility",
    "rate",
    names(
        "vol, volatilité, implied volatility, implied vol, volatilité implicite, normal vol, "
        "normal volatility, volatilité normale, vol normale"
    ),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class VolatilityTable:
    """`quotes` holds an array for each keyword of the calibration, in years and decimals."""

    quotes: dict[str, Floats]
    reading: Reading


def read_swaptions(
    path: Path | str, options: TableOptions | None = None, *, column: str | None = None
) -> VolatilityTable:
    """One quote a row, or a grid with expiries down and tenors across."""
    options = choosing(options, "volatility", column)
    columns = [_EXPIRY, _TENOR, _STRIKE, _in_basis_points(_VOLATILITY)]
    grid = read_grid(
        path, options, fits=lambda sheet: "expiry" in find_header(sheet, columns).found
    )
    header = find_header(grid, columns)
    if "volatility" not in header.found and column is None:
        corner = header if header.found.keys() == {"expiry"} else _open_corner(grid)
        if corner and (tenors := term_columns(grid, corner)):
            return _read_grid(grid, corner, tenors)
    points = _says_basis_points(grid, header, header.found.get("volatility", []))
    columns[-1] = replace(columns[-1], kind="number" if points else "rate")
    table = _parse_swaptions(grid, header, columns)
    quotes = {
        "expiries": _years(table, "expiry"),
        "tenors": _years(table, "tenor"),
        "volatilities": table["volatility"] / (1e4 if points else 1),
    }
    return VolatilityTable(quotes=quotes | _strikes(table), reading=table.reading)


def read_options(
    path: Path | str, options: TableOptions | None = None, *, column: str | None = None
) -> VolatilityTable:
    """One quote a row. A strike is a share of today's price."""
    columns = [_EXPIRY, replace(_STRIKE, kind="number", fallbacks=("moneyness",)), _VOLATILITY]
    table = open_table(path, columns, choosing(options, "volatility", column))
    if "strike" in table and PERCENT & set(words(table.cells("strike").header)):
        # Excel holds 0.9 for 90 %, whatever the header says.
        table.values["strike"] /= 100 if (table["strike"] > 5).all() else 1
    quotes = {"expiries": _years(table, "expiry"), "volatilities": table["volatility"]}
    return VolatilityTable(quotes=quotes | _strikes(table), reading=table.reading)


def _parse_swaptions(grid: Grid, header: Header, columns: list[Column]) -> Table:
    """Swaptions have a third unit, which a refusal about units must offer."""
    try:
        table = parse_table(grid, header, columns)
        grid.notes.check()
    except InputError as error:
        offer = ' For basis points, write "bp" in the header or in a title above it.'
        raise InputError(*(why + offer * ("rate_unit" in why) for why in error.problems)) from None
    return table


def _open_corner(grid: Grid) -> Header | None:
    """A row of tenors after a corner that is empty, or reads as "Expiry / Tenor" does."""
    for row, texts in grid.top():
        at = next((at for at, text in enumerate(texts) if tenor_years(text)), 0) - 1
        if at >= 0 and all(word in _EXPIRY.ranks for word in words(texts[at])[:1]):
            return Header(row, texts, {"expiry": [at]})
    return None


def _read_grid(grid: Grid, header: Header, tenors: dict[int, float]) -> VolatilityTable:
    grid.notes.facts.append("a grid, with expiries down and tenors across")
    points = _says_basis_points(grid, header, [*header.found["expiry"], *tenors])
    across = {f"volatilities:{at}": [at] for at in tenors}
    columns = [Column(name, "number" if points else "rate", gaps=True) for name in across]
    table = _parse_swaptions(
        grid, replace(header, found=header.found | across), [_EXPIRY, *columns]
    )
    values = np.column_stack([table[name] for name in across]) / (1e4 if points else 1)
    rows, places = np.nonzero(~np.isnan(values))
    quotes = {
        "expiries": _years(table, "expiry")[rows],
        "tenors": np.array(list(tenors.values()))[places],
        "volatilities": values[rows, places],
    }
    return VolatilityTable(quotes=quotes, reading=table.reading)


def _in_basis_points(column: Column) -> Column:
    spellings = (
        f"{name} {unit}" for name in (column.name, *column.synonyms) for unit in BASIS_POINTS
    )
    return replace(column, synonyms=(*column.synonyms, *spellings))


def _says_basis_points(grid: Grid, header: Header, positions: list[int]) -> bool:
    """In the headers of these columns or in a title above them, unless `rate_unit` is given."""
    titles = [text for row, texts in grid.top() if row < header.row for text in texts]
    texts = [*titles, *(header.texts[at] for at in positions)]
    said = not grid.options.rate_unit and any(map(says_basis_points, texts))
    if said:
        grid.notes.facts.append("volatilities read in basis points")
    return said


def _years(table: Table, name: str) -> Floats:
    dated = np.array([term is not None and not isinstance(term, float) for term in table[name]])
    table.refuse(dated, name, "is a date. Give a length of time, such as 6M or 5Y.")
    return np.where(dated, np.nan, table[name]).astype(float)


def _strikes(table: Table) -> dict[str, Floats]:
    if "strike" not in table or (blank := table.blank("strike")).all():
        table.grid.notes.facts.append("no strikes: the quotes are at the money")
        return {}
    table.refuse(blank, "strike", "gives no strike, where other rows do. Fill it in.")
    return {"strikes": table["strike"]}
