"""Read files of people: annuitants, and the members of a pension scheme."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.readers.captions import CURRENCY_COLUMN, check_currency, warn_of_other_date
from scenarios.readers.grid import read_grid
from scenarios.readers.headers import Column, find_header, optional
from scenarios.readers.life_tables import with_shares
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, quoted
from scenarios.readers.table import Table, parse_table
from scenarios.readers.units import says_part_year
from scenarios.readers.words import key, names, words

_PEOPLE = (
    optional("age", "number", "âge, âge atteint"),
    optional("birth_date", "date", "date of birth, date de naissance, naissance"),
    optional("count", "number", "effectif, effectifs, nombre, headcount, lives"),
    optional("sex", "text", "sexe, gender, genre"),
    CURRENCY_COLUMN,
)
_ANNUITANTS = (
    Column(
        "amount",
        "amount",
        names("annuity, annual amount, yearly amount, rente, rente annuelle, montant annuel"),
        fallbacks=names("montant, arrérage, arrérages, arrérage annuel, pension")
        # Found so as to be refused: the advice to rename them would lose eleven months in twelve.
        + names("rente mensuelle, rente trimestrielle, montant mensuel, monthly amount"),
    ),
    optional("end_age", "number", "age limit, âge limite, âge de fin, âge terme"),
    optional("reversion", "rate", "réversion, reversion rate, taux de réversion"),
    optional("spouse_age", "number", "âge du conjoint"),
    optional("spouse_birth_date", "date", "date de naissance du conjoint"),
)
_MEMBERS = (
    Column("state", "text", names("status, état, statut"), fallbacks=names("catégorie, type")),
    optional("salary", "amount", "pay, annual salary, salaire, salaire annuel"),
    optional("service", "number", "years of service, ancienneté, années de service"),
    optional("career_average", "amount", "salaire moyen de carrière, salaire annuel moyen"),
    optional("pension", "amount", "annual pension, pension annuelle, rente, rente annuelle"),
)
_STATES = {
    key(word) + plural: state
    for state, listing in {
        "active": "active, actif, cotisant, cotisante",
        "retired": "retired, retiree, retraité, retraitée",
        "disabled": "disabled, invalide",
        "survivor": "survivor, widow, widower, survivant, survivante, conjoint, veuf, veuve",
    }.items()
    for word in names(listing)
    for plural in ("", "s")
}
_YEARLY = {"annual", "yearly", "annuel", "annuels", "annuelle", "annuelles"}
_INSTALMENTS = {"frequency", "frequence", "periodicite", "fractionnement"}


@dataclass(frozen=True, eq=False)
class Lives:
    """The columns found, ages being whole. The table can name the cell of any value."""

    columns: dict[str, NDArray[Any]]
    table: Table


def read_annuitants(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    currency: str | None = None,
) -> Lives:
    lives = _read(path, _ANNUITANTS, options, valuation_date, currency)
    table, columns = lives.table, lives.columns
    forgotten = table.blank("reversion") & ~np.isnan(columns.get("spouse_age", np.nan))
    table.grid.notes.warnings.add_each(
        forgotten, lambda row: f"{table.place(row)} has a spouse but no reversion. Add it, or 0."
    )
    columns["reversion"] = np.nan_to_num(columns.get("reversion", 0.0))
    lives.table.grid.notes.check()
    return lives


def read_members(
    path: Path | str,
    options: TableOptions | None = None,
    *,
    valuation_date: date,
    currency: str | None = None,
) -> Lives:
    lives = _read(path, _MEMBERS, options, valuation_date, currency)
    labels, codes = np.unique(lives.columns["state"].astype(str), return_inverse=True)
    lives.columns["state"] = np.array([_STATES.get(key(label), label) for label in labels])[codes]
    lives.table.grid.notes.check()
    return lives


def _read(
    path: Path | str,
    wanted: Sequence[Column],
    options: TableOptions | None,
    today: date,
    currency: str | None,
) -> Lives:
    sought = (*_PEOPLE, *wanted)
    grid = read_grid(path, options, fits=lambda sheet: find_header(sheet, sought).covers(sought))
    header = find_header(grid, sought)
    if "reversion" in header.found:
        grid = with_shares(grid, header.texts[header.position("reversion")])
    table = parse_table(grid, header, sought)
    if "age" not in table and "birth_date" not in table:
        raise table.grid.notes.refusal(
            f"{table.grid.place(table.header.row)}: no column for age or birth_date. Add one, or "
            'name its header with columns = { age = "..." }.'
        )
    table.refuse_part_years(*(column.name for column in wanted if column.kind != "amount"))
    for column in wanted:
        if column.kind == "amount" and column.name in table:
            _check_amounts(table, column.name, today, currency)
    columns = {name: values for name, values in table.values.items() if name != "currency"}
    if len(set(columns.pop("sex", ()))) > 1:
        table.grid.notes.warnings.add(
            f"{table.grid.name} has both sexes, and one life table serves them. For a table each, "
            "split the file between two liabilities."
        )
    for whose in ("", "spouse_"):
        columns.pop(f"{whose}birth_date", None)
        if f"{whose}age" in table or f"{whose}birth_date" in table:
            columns[f"{whose}age"] = _ages(table, f"{whose}age", f"{whose}birth_date", today)
    return Lives(columns, table)


def _check_amounts(table: Table, name: str, today: date, currency: str | None) -> None:
    cells, grid = table.cells(name), table.grid
    check_currency(cells, currency, table.cells("currency") if "currency" in table else None)
    warn_of_other_date(cells, today)
    # A scale of 1000 only says that amounts are in thousands.
    if np.log10(grid.options.scale) % 1 > 0:
        return
    if says_part_year(cells.header):
        grid.notes.problems.add(
            f"{grid.name}: column {quoted(cells.header)} is not by the year. Convert it, or add "
            "scale = 12 if all amounts are monthly."
        )
    elif _YEARLY.isdisjoint(words(cells.header)):
        for title in (table.header.texts[at] for at in table.header.unused()):
            if _INSTALMENTS.intersection(words(title)):
                grid.notes.warnings.add(
                    f"{grid.name}: column {quoted(title)} was ignored, and {quoted(cells.header)} "
                    'read as a whole year\'s. If it is, add "(yearly)" to its header; if it is one '
                    "instalment, convert it."
                )


def _ages(table: Table, age: str, birth: str, today: date) -> Floats:
    ages = table[age] if age in table else np.full(len(table), np.nan)
    if birth in table:
        days = (np.datetime64(today) - table[birth]) / np.timedelta64(1, "D")
        dated = np.isnan(ages) & ~np.isnan(days)
        table.refuse(dated & (days < 0), birth, f"is after the valuation date, {today}. Check it.")
        if any(fact.startswith("two-digit") for fact in table.grid.notes.facts) and dated.any():
            table.grid.notes.warnings.add(
                f"{table.grid.name} may have years of birth in two digits. Write all four."
            )
        ages = np.where(dated, days / 365.25, ages)
    if (ages > np.floor(ages)).any():
        table.grid.notes.facts.append(f"{age} taken at the nearest birthday")
    return np.where(ages < 0, ages, np.floor(ages + 0.5))
