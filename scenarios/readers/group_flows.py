"""Read the expected flows of a group of contracts, and the actual cash of several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from alm.ifrs17.accounts import Actuals, Estimates
from alm.ifrs17.accounts.flows import COLUMNS
from alm.ifrs17.accounts.timing import years_apart
from esg.errors import InputError, about
from scenarios.readers import limits
from scenarios.readers.captions import CURRENCY_COLUMN, check_currency
from scenarios.readers.headers import Column, Kind
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading, counted, few, quoted
from scenarios.readers.table import Table, open_table
from scenarios.readers.words import names, way_out

_SYNONYMS = {
    "premiums": "premium, premiums received, primes, prime, primes encaissées, cotisations",
    "claims": "claims paid, claims and expenses, sinistres, sinistres payés, sinistres et frais, "
    "prestations",
    "acquisition": "acquisition flows, acquisition cash flows, acquisition costs, "
    "frais d'acquisition",
    "investment_components": "investment component, composante investissement, "
    "composantes d'investissement, composante d'investissement",
    "risk_adjustment": "ajustement pour risque",
    "coverage_units": "unités de couverture",
    "incurred_claims": "sinistres survenus",
    "recent_claims": "sinistres récents, survenus dans la période",
    "incurred_adjustment": "ajustement sur sinistres survenus",
    "past_claims": "sinistres antérieurs",
    "underlying_return": "rendement des éléments sous-jacents",
}
_TIME = Column(
    "time",
    "term",
    names("times, temps, t, date, échéance"),
    fallbacks=names("year, years, année, années, exercice, month, months, mois"),
)
_GROUP = Column("group", "text", names("groupe, groupe de contrats"), fallbacks=names("name, nom"))
_ONE_GROUP = replace(_GROUP, required=False, fallbacks=())
_CALENDAR_YEARS = range(1900, 2400)


def read_estimates(
    path: Path, options: TableOptions | None, *, start: date, currency: str | None = None
) -> tuple[Estimates, Reading]:
    """Flows by years from `start`, by date, or by calendar year, which means its 31 December."""
    table, amounts = _open(path, [_TIME, _ONE_GROUP], COLUMNS, options, currency)
    times = np.array([_time(term, start) for term in table["time"]])
    table.refuse(times < 0, "time", f"is before these estimates, of {start}. Remove past flows.")
    table.refuse(times > limits.YEARS, "time", f"is more than {limits.YEARS} years away.")
    if len(groups := dict.fromkeys(filter(None, table.values.get("group", ())))) > 1:
        table.grid.notes.problems.add(
            f"{table.grid.name} holds several groups: {few(map(quoted, groups))}. Give each its "
            'own file or sheet or, to add them up, add columns = { group = "" }.'
        )
    _note_gaps(table, list(amounts), times)
    reading = table.reading
    with about(path.name):
        return Estimates(times=times, **amounts), reading


def read_actuals(
    path: Path, options: TableOptions | None, groups: Sequence[str], *, currency: str | None = None
) -> tuple[dict[str, Actuals], Reading]:
    """One row for each group. A blank cell is a figure not given."""
    table, amounts = _open(path, [_GROUP], list(Actuals.__dataclass_fields__), options, currency)
    found = table["group"]
    table.refuse_repeats(found, "group", "Give one row for each group.")
    for name in sorted(set(found) - {*groups, ""}):
        table.refuse(found == name, "group", f"is no group of the study. {way_out(name, groups)}")
    reading, actuals = table.reading, {}
    for row, name in enumerate(found):
        given = {
            key: float(each[row]) for key, each in amounts.items() if not table.blank(key)[row]
        }
        with about(table.place(row)):
            actuals[str(name)] = Actuals(**given)
    return actuals, reading


def _open(
    path: Path,
    labels: Sequence[Column],
    kinds: Sequence[str],
    options: TableOptions | None,
    currency: str | None,
) -> tuple[Table, Mapping[str, Floats]]:
    columns = [Column(kind, _kind(kind), names(_SYNONYMS[kind]), required=False) for kind in kinds]
    table = open_table(path, [*labels, *columns, CURRENCY_COLUMN], options)
    if not (present := [kind for kind in kinds if kind in table]):
        raise InputError(f"{path.name}: no column of amounts. Head them {few(kinds)}.")
    for at in table.header.unused():
        title = table.header.texts[at]
        if any(cell[-1:].isdigit() for cell in table.grid.cells[table.rows, at]):
            table.grid.notes.warnings.add(
                f"{path.name}: column '{title}' was ignored. If it holds cash flows, add them to "
                f"one of {few(kinds, 9)}."
            )
    for kind in present:
        texts = table.grid.cells[table.rows, table.header.position(kind)]
        unknown = table.blank(kind) & np.array([any(map(str.isalpha, text)) for text in texts])
        table.refuse(unknown, kind, "is not an amount. Give it, or leave the cell empty for none.")
        if _kind(kind) == "amount":
            stated = table.cells("currency") if "currency" in table else None
            check_currency(table.cells(kind), currency, stated)
    return table, {kind: np.nan_to_num(table[kind]) for kind in present}


def _note_gaps(table: Table, kinds: Sequence[str], times: Floats) -> None:
    """An empty cell is no flow. Between two flows, or in an empty row, it may be an omission."""
    notes = table.grid.notes
    empty = {kind: table.cells(kind).texts == "" for kind in kinds}
    bare = np.all(list(empty.values()), axis=0)
    notes.warnings.add_each(
        bare, lambda row: f"{table.place(row)} has a time and no amount. Fill it in, or remove it."
    )
    for kind, gaps in empty.items():
        if not gaps.any():
            continue
        notes.facts.append(f"{kind}: {counted(int(gaps.sum()), 'empty cell')} read as 0")
        header, given = quoted(table.cells(kind).header), times[~gaps]
        if gaps.all():
            notes.warnings.add(f"{table.grid.name}: {header} is empty. Fill it in, or remove it.")
        holes = gaps & ~bare & ~np.isin(times, given)
        holes &= (times > given.min(initial=np.inf)) & (times < given.max(initial=0))
        if holes.any():
            rows = few(map(table.grid.row_number, table.rows[holes]))
            notes.warnings.add(
                f"{table.grid.name}: {header} is empty between two amounts, and was read as 0, "
                f"in rows {rows}. Fill it in, with 0 for none."
            )


def _kind(column: str) -> Kind:
    """Coverage units are no money, so `scale` leaves them alone."""
    return "number" if column == "coverage_units" else "amount"


def _time(term: date | float | None, start: date) -> float:
    if isinstance(term, float) and term in _CALENDAR_YEARS:
        term = date(int(term), 12, 31)
    if isinstance(term, date):
        return years_apart(start, term)
    return np.nan if term is None else term
