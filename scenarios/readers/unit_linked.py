"""Read groups of unit-linked contracts."""

from datetime import date
from pathlib import Path

import numpy as np

from esg.dates import years_between
from scenarios.readers.captions import CURRENCY_COLUMN, check_currency, warn_of_other_date
from scenarios.readers.headers import Column
from scenarios.readers.options import TableOptions
from scenarios.readers.table import Table, read_table
from scenarios.readers.words import names

_COLUMNS = (
    Column("count", "number", names("nombre, effectif, contracts, policies, nombre de contrats")),
    Column(
        "fund",
        "amount",
        names("fonds, épargne, encours, fund value, valeur du fonds, valeur de rachat"),
    ),
    Column(
        "guarantee",
        "amount",
        names("garantie, garantie plancher, capital garanti, montant garanti, guaranteed amount"),
    ),
    Column(
        "term",
        "term",
        names("durée restante, durée résiduelle, remaining term"),
        fallbacks=names("durée, terme, years, maturity, maturity date, échéance, date d'échéance"),
    ),
    Column("age", "number", names("âge moyen, âge atteint, attained age"), required=False),
    Column(
        "charge",
        "rate",
        names("charges, fee, fees, frais, frais de gestion, frais sur encours")
        + names("chargement, chargements, chargement sur encours"),
        required=False,
    ),
    CURRENCY_COLUMN,
)
_TOKEN_GUARANTEE = 0.01  # Of the fund. Below it, the column is likelier a percentage of it.
_NEAR_YEAR_END = 0.02  # A week, in years.


def read_unit_linked(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    currency: str | None = None,
) -> Table:
    """Terms and ages come back whole. Problems wait for `reading`: the caller can add more."""
    table = read_table(path, _COLUMNS, options)
    table.refuse_part_years("age", "charge")
    notes = table.grid.notes
    stated = table.cells("currency") if "currency" in table else None
    check_currency(table.cells("fund"), currency, stated)
    check_currency(table.cells("guarantee"), currency)
    warn_of_other_date(table.cells("fund"), valuation_date)
    _round_terms(table, valuation_date)
    if "age" in table and (table["age"] % 1 > 0).any():
        table.values["age"] = np.where(table["age"] < 0, table["age"], np.floor(table["age"] + 0.5))
        notes.facts.append("age taken at the nearest birthday")
    guarantees = table["guarantee"]
    if 0 < guarantees.sum() <= _TOKEN_GUARANTEE * table["fund"][guarantees > 0].sum():
        notes.warnings.add(
            f"{table.grid.name}: the guarantees are at most {_TOKEN_GUARANTEE:.0%} of the funds. "
            "Give each as an amount for one contract, not as a percentage."
        )
    return table


def _round_terms(table: Table, today: date) -> None:
    years = np.array([years_between(today, t) if isinstance(t, date) else t for t in table["term"]])
    table.refuse(years <= 0, "term", f"is already past on {today}. Remove the row.")
    table.values["term"] = whole = np.maximum(np.floor(years + 0.5), 1)
    if (moved := (years > 0) & (np.abs(whole - years) > _NEAR_YEAR_END)).any():
        table.grid.notes.warnings.add(
            f"{table.place(int(moved.argmax()), 'term')}: the projection steps yearly, so terms "
            f"are moved to the nearest year end, from year 1 ({moved.sum():,} of {len(table):,})."
        )
