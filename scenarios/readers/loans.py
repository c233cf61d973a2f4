"""Read a file of insured loans."""

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm.loans.book import LONGEST_LOAN, beyond_table, faults
from esg.dates import add_months, years_between
from scenarios.readers.captions import CURRENCY_COLUMN, check_currency, warn_of_other_date
from scenarios.readers.dates import YEARS_IN
from scenarios.readers.headers import Column
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading, quoted
from scenarios.readers.table import Table, open_table
from scenarios.readers.words import key, names, words

_COLUMNS = (
    Column("age", "number", names("âge actuel, âge atteint, current age"), required=False),
    Column("birth_date", "date", names("date of birth, date de naissance"), required=False),
    Column(
        "initial_capital",
        "amount",
        names("capital initial, capital emprunté, montant initial, original amount, loan amount"),
    ),
    Column(
        "balance",
        "amount",
        names("outstanding balance, outstanding, capital restant dû, CRD, encours"),
    ),
    Column(
        "rate",
        "rate",
        names(
            "loan rate, interest rate, taux du prêt, taux d'intérêt, taux nominal, taux du crédit"
        ),
        fallbacks=names("taux"),
    ),
    Column(
        "months",
        "number",
        names("remaining months, months left, remaining term, mois restants, durée restante")
        + names("durée résiduelle"),
        required=False,
    ),
    Column(
        "maturity",
        "date",
        names("maturity date, end date, date de fin, date d'échéance, dernière échéance"),
        required=False,
    ),
    Column("premium_rate", "rate", names("taux de prime, taux d'assurance, taux de cotisation")),
    Column("share", "number", names("insured share, quotité, quotité assurée"), required=False),
    Column(
        "repayment",
        "text",
        names("repayment type, loan type, type de prêt, type de remboursement, amortissement"),
        required=False,
        fallbacks=names("type"),
    ),
    Column(
        "deferred_months",
        "number",
        names("deferral, différé, différé restant, mois de différé, durée du différé"),
        required=False,
    ),
    Column("count", "number", names("nombre, effectif, nombre de prêts"), required=False),
    CURRENCY_COLUMN,
)
_REPAYMENTS = {
    key(name): repayment
    for repayment, listing in {
        "level": "level, amortising, amortizing, amortissable, constant, échéances constantes",
        "deferred": "deferred, différé, différé partiel, avec différé",
        "bullet": "bullet, in fine, interest only",
    }.items()
    for name in names(listing)
}
_DATED = {"age": "birth_date", "months": "maturity"}
_SURELY_PERCENT = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class LoanTable:
    columns: dict[str, NDArray[Any]]  # the arguments of `alm.LoanBook`
    reading: Reading


def read_loans(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    last_age: int,
    currency: str | None = None,
) -> LoanTable:
    """Read one loan a row. `last_age` is that of the life table."""
    table = open_table(path, _COLUMNS, options)
    balances = table.cells("balance")
    check_currency(balances, currency, table.cells("currency") if "currency" in table else None)
    check_currency(table.cells("initial_capital"), currency)
    warn_of_other_date(balances, valuation_date)
    _check_units(table)
    sources = {name: _source(table, name) for name in _DATED}
    needed = (*sources.values(), "share", "count", "repayment")
    gaps = {name: table.blank(name) for name in needed if name in table}
    for name, blank in gaps.items():
        table.refuse(blank, name, f"gives no {name}. Fill it in.")
    loans = {name: table[name] for name in ("initial_capital", "balance", "rate", "premium_rate")}
    for name, source in sources.items():
        loans[name] = table[name] if name == source else _from_dates(table, source, valuation_date)
    loans["share"] = _shares(table)
    loans["count"] = table["count"] if "count" in table else np.ones(len(table))
    loans["deferred_months"] = np.nan_to_num(
        table.values.get("deferred_months", np.zeros(len(table)))
    )
    loans["repayment"] = _repayments(table, loans["deferred_months"])
    for where, name, reason in faults(loans):
        if (source := sources.get(name, name)) in table:
            table.refuse(where & ~gaps.get(source, np.False_), source, reason)
    table.refuse(loans["age"] > last_age, sources["age"], beyond_table(last_age))
    table.grid.notes.warnings.add_each(
        loans["balance"] > 1.01 * loans["initial_capital"],
        lambda i: f"{balances.show(i)} is above the initial capital. Check both columns.",
    )
    return LoanTable(columns=loans, reading=table.reading)


def _source(table: Table, name: str) -> str:
    """The column itself, or else the dates that give it."""
    for source in (name, _DATED[name]):
        if source in table:
            return source
    raise table.grid.notes.refusal(
        f"{table.grid.place(table.header.row)}: no column for {name} or {_DATED[name]}. Add one, "
        f'or name its header with columns = {{ {name} = "..." }}.'
    )


def _check_units(table: Table) -> None:
    """Headers are matched without their units, which must then be the expected ones."""
    for name, unit in (("age", "year"), ("months", "month"), ("deferred_months", "month")):
        header = table.cells(name).header if name in table else ""
        if any(w[1:] and YEARS_IN.get(w, YEARS_IN[unit]) != YEARS_IN[unit] for w in words(header)):
            raise table.grid.notes.refusal(
                f"{table.grid.name}: {quoted(header)} is not in {unit}s. Convert the column."
            )
    if "months" in table and (table["months"] <= LONGEST_LOAN / 12).all():
        header = table.cells("months").header
        if not any(YEARS_IN.get(word) == YEARS_IN["month"] for word in words(header)):
            raise table.grid.notes.refusal(
                f"{table.grid.name}: {quoted(header)} could count months or years. Give it in "
                'months, and add "(months)" to its header.'
            )
    for name in ("rate", "premium_rate"):
        header = table.cells(name).header
        if {"monthly", "month", "mensuel", "mois"} & set(words(header)):
            raise table.grid.notes.refusal(
                f"{table.grid.name}: {quoted(header)} is monthly. Give twelve times that rate."
            )


def _from_dates(table: Table, name: str, today: date) -> Floats:
    """Exact ages, or the monthly instalments that fall after today."""

    def count(day: date | None) -> float:
        if day is None:
            return math.nan
        if name == "birth_date":
            return years_between(day, today)
        months = 12 * (day.year - today.year) + day.month - today.month
        return months + (add_months(today, months) < day)

    days, codes = np.unique(table[name], return_inverse=True)
    return np.array([count(day) for day in days.tolist()], dtype=float)[codes]


def _shares(table: Table) -> Floats:
    if "share" not in table:
        table.grid.notes.facts.append("no share column: every loan is insured in full")
        return np.ones(len(table))
    shares = table["share"]
    if (shares <= _SURELY_PERCENT).any():
        return shares
    table.grid.notes.facts.append("shares read in percent")
    return shares / 100


def _repayments(table: Table, deferred: Floats) -> NDArray[np.str_]:
    notes = table.grid.notes
    if "repayment" not in table:
        notes.facts.append("no repayment column: level instalments, after any deferred months")
        return np.where(deferred > 0, "deferred", "level")
    labels, codes = np.unique(table["repayment"].astype(str), return_inverse=True)
    kinds = [_REPAYMENTS.get(key(label), "") for label in labels]
    notes.facts.extend(
        f"repayment {quoted(label)} read as {kind}"
        for label, kind in zip(labels, kinds, strict=True)
        if kind and kind != label
    )
    repayments = np.array(kinds)[codes]
    table.refuse(
        (repayments == "deferred") & table.blank("deferred_months"),
        "repayment",
        "needs the months of deferral left. Give them in a column deferred_months.",
    )
    return repayments
