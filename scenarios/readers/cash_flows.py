"""Read a schedule of cash flows."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from esg.dates import years_between
from scenarios.readers import limits
from scenarios.readers.headers import Column
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading
from scenarios.readers.table import open_table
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
)
_CALENDAR_YEARS = range(1900, 2400)


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlowTable:
    """Amounts by rising time, in years from the valuation date."""

    times: Floats
    amounts: Floats
    reading: Reading


def read_cash_flows(
    path: Path | str, options: TableOptions | None = None, *, valuation_date: date
) -> CashFlowTable:
    """Read flows placed by time, by date or by calendar year, which means its 31 December."""
    table = open_table(path, _COLUMNS, options)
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
    return CashFlowTable(times=times[order], amounts=table["amount"][order], reading=table.reading)


def _time(term: date | float | None, valuation_date: date) -> float:
    if isinstance(term, date):
        return years_between(valuation_date, term)
    return np.nan if term is None else term
