"""Read a yield curve: market quotes, par rates or zero rates."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from esg.dates import years_between
from scenarios.readers import limits
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, find_header, locate
from scenarios.readers.options import TableOptions, choosing
from scenarios.readers.reading import Floats, Reading, few, figure, quoted
from scenarios.readers.table import Table, parse_table
from scenarios.readers.words import key, names, words

CurveKind = Literal["quotes", "par", "zero"]

_MATURITY = Column(
    "maturity",
    "term",
    names(
        "maturity date, maturité, échéance, date d'échéance, date de maturité, years to maturity, "
        "time to maturity, maturité résiduelle"
    ),
    # EIOPA heads its maturities "Country", after the columns beside them.
    fallbacks=names(
        "tenor, term, terme, durée, time, t, year, years, année, années, months, mois, horizon, "
        "country"
    ),
    gaps=True,
)
_DAYS = Column("days", "number", names("jours, days to maturity, nombre de jours"), required=False)
_RATES: dict[CurveKind, tuple[str, ...]] = {
    "zero": names(
        "zero rate, zero rates, zero, zero coupon, zero coupon rate, zero coupon yield, spot, "
        "spot rate, spot rates, zc, tzc, taux zc, taux zéro, taux zéro coupon, taux spot"
    ),
    "par": names(
        "par rate, par rates, par, par yield, taux au pair, taux pair, swap, swap rate, "
        "swap rates, taux swap"
    ),
    "quotes": names("taux moyen pondéré, tmp, weighted average rate, quote, quoted rate"),
}
_ANY_RATE = names(
    "rate, rates, yield, taux, rendement, taux actuariel, interest rate, taux d'intérêt"
)
_QUOTE_COLUMNS = (
    Column(
        "value_date",
        "date",
        names("date de valeur, settlement date"),
        fallbacks=("date",),
        required=False,
    ),
    Column("volume", "amount", names("transaction, transactions, traded volume"), required=False),
)
_STALE_DAYS = 31


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveTable:
    """Rates as quoted, in decimals, by rising maturity in years."""

    kind: CurveKind
    maturities: Floats
    rates: Floats
    volumes: Floats | None
    reading: Reading


def read_curve(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    kind: CurveKind | None = None,
    column: str | None = None,
    valuation_date: date | None = None,
) -> CurveTable:
    """Read a curve. `column` picks one column of rates, and `kind` says what they are."""
    options = choosing(options, "rate", column)
    stated = kind
    grid = read_grid(
        path, options, fits=lambda sheet: _header(sheet, stated).covers(_columns(stated))
    )
    kind = stated or _settle_kind(grid, _header(grid, None))
    header = _header(grid, kind)
    if "maturity" in header.found and "rate" not in header.found and "rate" not in options.columns:
        raise grid.notes.refusal(
            f"{grid.place(header.row)}: no column is headed as {kind or 'curve'} rates among "
            f'{few(map(quoted, filter(None, header.texts)))}. Choose one with column = "...".'
        )
    table = parse_table(grid, header, _columns(kind))
    if kind is None:
        raise grid.notes.refusal(
            f"{grid.place(header.row)}: {quoted(table.cells('rate').header)} does not say what "
            'the rates are. Add kind = "zero", kind = "par" or kind = "quotes".'
        )
    grid.notes.facts.append("read as quotes" if kind == "quotes" else f"read as {kind} rates")
    _check_compounding(table)
    maturities = _maturities(table, kind, valuation_date)
    _warn_of_months(table, maturities)
    volumes = _volumes(table)
    _warn_of_stale_quotes(table, valuation_date)
    order = np.argsort(maturities, kind="stable")
    return CurveTable(
        kind=kind,
        maturities=maturities[order],
        rates=table["rate"][order],
        volumes=None if volumes is None else volumes[order],
        reading=table.reading,
    )


def _columns(kind: CurveKind | None) -> list[Column]:
    rates = _RATES[kind] if kind else tuple(name for known in _RATES.values() for name in known)
    rate = Column("rate", "rate", rates, fallbacks=_ANY_RATE)
    return [_MATURITY, rate, _DAYS, *(_QUOTE_COLUMNS if kind in (None, "quotes") else ())]


def _header(grid: Grid, kind: CurveKind | None) -> Header:
    """A column of days backs up the maturities, or else stands for them."""
    header = find_header(grid, _columns(kind))
    if "days" in header.found and "maturity" not in header.found:
        header.found["maturity"] = header.found.pop("days")
    return header


def _settle_kind(grid: Grid, header: Header) -> CurveKind | None:
    """What the headers say the rates are. Zero rates are preferred, as they need no stripping."""
    chosen = grid.options.columns.get("rate")
    texts = [header.texts[at] for at in locate(chosen, header.texts)] if chosen else header.texts
    for kind, headers in _RATES.items():
        known = set(map(key, headers))
        if any(key(text).removesuffix("%") in known or kind in words(text)[:1] for text in texts):
            return kind
    maturity = {word for at in header.found.get("maturity", []) for word in words(header.texts[at])}
    if "volume" in header.found or (
        "value_date" in header.found and maturity & {"date", "echeance"}
    ):
        return "quotes"
    return "zero" if {"country", "euro"} <= set(map(key, header.texts)) else None


def _check_compounding(table: Table) -> None:
    header = table.cells("rate").header
    if {"continu", "continus", "continuous", "continuously"} & set(words(header)):
        table.grid.notes.problems.add(
            f"{table.grid.name}: {quoted(header)} is compounded continuously. Give rates "
            "compounded once a year, exp(rate) - 1."
        )


def _maturities(table: Table, kind: CurveKind, valuation_date: date | None) -> Floats:
    starts = table["value_date"].tolist() if "value_date" in table else [None] * len(table)
    years = np.full(len(table), np.nan)
    unanchored = np.zeros(len(table), bool)
    for index, (term, start) in enumerate(zip(table["maturity"], starts, strict=True)):
        start = start or (None if "value_date" in table else valuation_date)
        if isinstance(term, date) and start:
            years[index] = (
                (term - start).days / 365 if kind == "quotes" else years_between(start, term)
            )
        elif isinstance(term, float):
            years[index] = term
        elif "days" in table and not np.isnan(table["days"][index]):
            years[index] = table["days"][index] / 365
        else:
            unanchored[index] = term is not None
    cells = table.cells("maturity")
    cells.refuse(cells.missing() & np.isnan(years), "gives no maturity. Fill it in.")
    if "value_date" in table:
        table.refuse(
            unanchored & table.blank("value_date"), "value_date", "gives no date. Fill it in."
        )
    else:
        cells.refuse_first(
            unanchored, "is a date, with none to count from. Give value dates or a valuation date."
        )
    cells.refuse(years <= 0, "is not after the date of the rate. Correct it, or remove the row.")
    cells.refuse(
        years > limits.YEARS,
        f"is more than {limits.YEARS} years away. If the column counts days or months, say so in "
        'its header, as "maturity (days)".',
    )
    if kind != "quotes":
        table.refuse_repeats(years, "maturity", "Keep one rate for each maturity.")
    return years


def _warn_of_months(table: Table, years: Floats) -> None:
    """No curve in years has only terms such as 3, 6, 12 and 120."""
    if len(years) >= 3 and (years % 3 == 0).all() and years.max() >= 24:
        table.grid.notes.warnings.add(
            f"{table.grid.name}: the maturities {few(map(figure, years))} were read as years. "
            'If they are months, head them "maturity (months)".'
        )


def _volumes(table: Table) -> Floats | None:
    if "volume" not in table or table.blank("volume").all():
        return None
    table.refuse(table["volume"] < 0, "volume", "is a negative volume. Correct the cell.")
    blank, cells = table.blank("volume"), table.cells("volume")
    table.grid.notes.warnings.add_each(
        blank, lambda i: f"{cells.show(i)} was read as no volume traded."
    )
    return np.nan_to_num(table["volume"])


def _warn_of_stale_quotes(table: Table, valuation_date: date | None) -> None:
    if valuation_date is None or "value_date" not in table:
        return
    gaps = np.abs((table["value_date"] - np.datetime64(valuation_date)) / np.timedelta64(1, "D"))
    if (far := gaps > _STALE_DAYS).any():
        worst = int(np.nanargmax(gaps))
        table.grid.notes.warnings.add(
            f"{table.cells('value_date').show(worst)} is {gaps[worst]:,.0f} days from the "
            f"valuation date, {valuation_date}; {far.sum()} of {len(table)} quotes are more than "
            f"{_STALE_DAYS} days from it. Check that this is the right curve."
        )
