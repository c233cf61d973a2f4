"""Read the model points of savings contracts."""

from datetime import date
from pathlib import Path

import numpy as np

from esg.dates import years_between
from scenarios.readers.captions import CURRENCY_COLUMN, check_currency, warn_of_other_date
from scenarios.readers.headers import Column, optional
from scenarios.readers.options import TableOptions
from scenarios.readers.table import Table, open_table
from scenarios.readers.words import names

_SURELY_PERCENT = 2  # A share is near 1, so its unit shows, which that of a small rate does not.


_COLUMNS = (
    Column(
        "account",
        "amount",
        names("accounts, account value, encours, épargne, pm, provision mathématique"),
        fallbacks=names("balance, reserve, amount, montant, valeur de rachat"),
    ),
    Column(
        "term",
        "term",
        names("remaining term, years to run, durée restante, durée résiduelle"),
        fallbacks=names("maturity, maturity date, maturité, échéance, date d'échéance, terme"),
    ),
    optional("count", "number", "contracts, policies, nombre, nombre de contrats, effectif"),
    optional("age", "number", "âge, âge moyen, attained age, âge atteint"),
    optional("seniority", "number", "ancienneté, years in force"),
    optional("guaranteed_rate", "rate", "tmg, taux garanti, taux minimum garanti"),
    optional("profit_share", "number", "pb, taux de pb, participation aux bénéfices"),
    optional("charge", "rate", "charges, chargement, chargements, chargement sur encours"),
    CURRENCY_COLUMN,
)


def read_savings(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    currency: str | None = None,
) -> Table:
    """Terms come back in years. Problems wait for `reading`, so that the caller can add more."""
    table = open_table(path, _COLUMNS, options)
    table.refuse_part_years("age", "seniority", "guaranteed_rate", "charge")
    accounts = table.cells("account")
    check_currency(accounts, currency, table.cells("currency") if "currency" in table else None)
    warn_of_other_date(accounts, valuation_date)
    years = [years_between(valuation_date, t) if isinstance(t, date) else t for t in table["term"]]
    table.values["term"] = terms = np.array(years, dtype=float)
    table.refuse(terms <= 0, "term", f"is already past on {valuation_date}. Remove the row.")
    if (terms % 1 > 0).any():
        table.grid.notes.facts.append("terms rounded to the nearest year end")
    if "profit_share" in table:
        given = table["profit_share"][table["profit_share"] > 0]
        if given.size and (given > _SURELY_PERCENT).all():
            table.values["profit_share"] = table["profit_share"] / 100
            table.grid.notes.facts.append("profit shares read in percent")
    for column in _COLUMNS:
        name = column.name
        if name in table and column.kind in ("amount", "number"):
            table.refuse(table[name] < 0, name, "is negative. Check its sign.")
        if name in table and not column.required and column is not CURRENCY_COLUMN:
            table.refuse(table.blank(name), name, f"gives no {name}. Fill it in.")
    return table
