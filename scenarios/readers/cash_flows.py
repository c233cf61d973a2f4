"""Read a schedule of cash flows."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from esg.dates import years_between
from scenarios.readers import limits
from scenarios.readers.captions import CURRENCY_COLUMN, check_currency, warn_of_other_date
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column, Header, find_header
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading
from scenarios.readers.table import parse_table
from scenarios.readers.words import names

_COLUMNS = (
    Column(
        "time",
        "term",
        names("temps, t, date, payment date, date de paiement, date de règlement, échéance"),
        fallbacks=names(
            "year, years, année, années, calendar year, exercice, maturity, maturité, term, "
            "date d'échéance, month, months, mois"
        ),
    ),
    Column(
        "amount",
        "amount",
        names("amounts, montant, montants, cash flow, cash flows, flux, flux de trésorerie"),
        fallbacks=names(
            "payment, payments, paiement, paiements, règlement, règlements, prestations"
        ),
    ),
    CURRENCY_COLUMN,
)
_YEARS_AHEAD = re.compile(r"[Nn] ?\+ ?(\d{1,3})")
_CALENDAR_YEARS = range(1900, 2400)


@dataclass(frozen=True, kw_only=True)
class FlowReading(Reading):
    dated: bool  # whether times were counted in days, from dates


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlowTable:
    """Amounts by rising time, in years from the valuation date."""

    times: Floats
    amounts: Floats
    reading: Reading


def read_cash_flows(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    currency: str | None = None,
) -> CashFlowTable:
    """Read flows placed by time, by date or by calendar year, which means its 31 December."""
    grid = read_grid(
        path, options, fits=lambda sheet: find_header(sheet, _COLUMNS).covers(_COLUMNS)
    )
    header = find_header(grid, _COLUMNS)
    _spell_out_years(grid, header, valuation_date)
    table = parse_table(grid, header, _COLUMNS)
    amounts = table.cells("amount")
    check_currency(amounts, currency, table.cells("currency") if "currency" in table else None)
    warn_of_other_date(amounts, valuation_date)
    terms = table["time"]
    is_year = np.array([isinstance(t, float) and t in _CALENDAR_YEARS for t in terms])
    if is_year.any():
        table.grid.notes.facts.append("calendar years read as their 31 December")
        terms[is_year] = [date(int(year), 12, 31) for year in terms[is_year]]
    times = np.array([_time(term, valuation_date) for term in terms])
    table.refuse(
        times < 0, "time", f"is before the valuation date, {valuation_date}. Remove past flows."
    )
    table.refuse(
        times > limits.YEARS,
        "time",
        f"is more than {limits.YEARS} years away. If the column counts months or days, say so in "
        'its header, as "time (months)".',
    )
    if (table["amount"] < 0).any() and not (table["amount"] > 0).any():
        table.grid.notes.warnings.add(
            f"{table.grid.name}: every amount is negative, and so is money received. "
            "Write what is paid out as positive."
        )
    order = np.argsort(times, kind="stable")
    reading = FlowReading(**vars(table.reading), dated=any(isinstance(t, date) for t in terms))
    return CashFlowTable(times=times[order], amounts=table["amount"][order], reading=reading)


def _spell_out_years(grid: Grid, header: Header, valuation_date: date) -> None:
    """N+1 is a year after the valuation. N alone could be the year past or the year to come."""
    for at in header.found.get("time", []):
        for row, text in enumerate(grid.cells[:, at]):
            if ahead := _YEARS_AHEAD.fullmatch(text):
                grid.cells[row, at] = f"{ahead[1]} years"
                grid.notes.facts.append("N+1 read as one year after the valuation date")
                if (valuation_date.month, valuation_date.day) != (12, 31):
                    grid.notes.warnings.add(
                        f"{grid.name}: N+1 was read as one year after {valuation_date}. If it "
                        "means a calendar year, write the year."
                    )


def _time(term: date | float | None, valuation_date: date) -> float:
    if isinstance(term, date):
        return years_between(valuation_date, term)
    return np.nan if term is None else term
