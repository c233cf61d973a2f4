"""From a study's table of kind "pension" to the liability."""

from datetime import date
from typing import Any, Literal

from alm.pensions import Entrants, Members, Pension, PensionRules
from esg.errors import InputError
from scenarios.readers import TableOptions
from scenarios.readers.lives import read_members
from scenarios.study.document import Document, Keys
from scenarios.study.life_tables import build_life_table
from scenarios.study.lives import naming_cells
from scenarios.study.schema import Table, parameters_of

_TABLES = ("mortality", "active_mortality", "disabled_mortality", "survivor_mortality")
_RULES = parameters_of(PensionRules, salary_growth=(float | dict[str, float], ...))
_ENTRANTS = parameters_of(Entrants)


class PensionKeys(TableOptions):
    kind: str
    file: str
    perimeter: Literal["in-payment", "closed-group", "open-group"]
    horizon: int | None = None
    mortality: str | Table
    active_mortality: str | Table | None = None
    disabled_mortality: str | Table | None = None
    survivor_mortality: str | Table | None = None
    rules: Table
    entrants: Table | None = None


def build_pension(document: Document, keys: Keys, today: date) -> Pension | None:
    section = document.read(keys, PensionKeys)
    known = len(document.problems)
    given: dict[str, Any] = {}
    with document.checking(place := (*keys, "rules")):
        given["rules"] = _rules(document.read(place, _RULES).model_dump())
    if section.entrants is not None:
        with document.checking(place := (*keys, "entrants")):
            given["entrants"] = Entrants(**document.read(place, _ENTRANTS).model_dump())
    for key in _TABLES:
        if getattr(section, key) is not None:
            with document.checking(keys):
                given[key] = build_life_table(document, keys, key)
    path = document.file(section.file)
    lives = read_members(path, section, valuation_date=today, currency=document.currency)
    document.keep(keys, lives.table.reading)
    with naming_cells(lives.table):
        members = Members(**lives.columns)
        if len(document.problems) > known:
            return None
        pension = Pension(
            members=members, perimeter=section.perimeter, horizon=section.horizon, **given
        )
        pension.check_ages(today)
    return pension


def _rules(values: Table) -> PensionRules:
    if isinstance(growth := values["salary_growth"], dict):
        if not all(age.isdecimal() for age in growth):
            raise InputError(
                "salary_growth must give a rate from each whole age, as { 0 = 0.045, 35 = 0.04 }."
            )
        values["salary_growth"] = {int(age): rate for age, rate in growth.items()}
    return PensionRules(**values)
