"""From a [liabilities.NAME] of kind "savings" to its contracts."""

from datetime import date
from typing import Any, Literal

from alm.life.tables import LifeTable
from alm.savings.contracts import LONGEST_TERM, RATE_LIMITS, Savings
from esg.errors import InputError
from scenarios.readers import TableOptions
from scenarios.readers.savings import read_savings
from scenarios.readers.table import Table
from scenarios.study import schema
from scenarios.study.document import Document, Keys
from scenarios.study.life_tables import build_life_table

_COLUMNS = {"term": "terms", "count": "counts", "age": "ages", "seniority": "seniorities"}


class SavingsSection(TableOptions):
    kind: str
    file: str
    accounts: Literal["total", "per-contract"] | None = None
    mortality: str | schema.Table | None = None
    guaranteed_rate: float | None = None
    profit_share: float | None = None
    charge: float | None = None
    reference_term: int
    provision_years: int
    provision: float | list[float] = 0.0
    lapses: float | list[float]
    dynamic_lapses: list[list[float]] = []  # noqa: RUF012
    expense_rate: float = 0.0
    contract_expense: float = 0.0
    expense_inflation: float = 0.0
    valuation: str = Savings.valuation
    inner_scenarios: int = Savings.inner_scenarios
    fitting_scenarios: int = Savings.fitting_scenarios


def build_savings(document: Document, keys: Keys, today: date) -> Savings:
    section = document.read(keys, SavingsSection)
    mortality = None if section.mortality is None else build_life_table(document, keys)
    path = document.file(section.file)
    table = read_savings(path, section, valuation_date=today, currency=document.currency)
    _check_rows(table, mortality, today)
    document.keep(keys, table.reading)

    others = {"kind", "file", "accounts", "mortality", *TableOptions.model_fields}
    given: dict[str, Any] = section.model_dump(exclude=others, exclude_none=True)
    given |= {name: table[column] for column, name in _COLUMNS.items() if column in table}
    for name in RATE_LIMITS:
        if name in table and name in given:
            raise InputError(f"{name} is both a key and a column of {path.name}. Keep one.")
        if name in table:
            given[name] = table[name]
        elif name not in given and name != "charge":
            raise InputError(f"{name} is missing. Add that key, or a column to {path.name}.")

    accounts, counts = table["account"], given.get("counts")
    if section.accounts is None and counts is not None and (counts != 1).any():
        raise InputError(
            f"accounts is missing: {path.name} has counts, so each account may be the total of "
            'its row or that of one contract. Add accounts = "total" or accounts = "per-contract".'
        )
    if section.accounts == "per-contract" and counts is not None:
        accounts = accounts * counts
    document.report(keys, f"accounts of {accounts.sum():,.0f} in all")
    return Savings(accounts=accounts, mortality=mortality, **given)


def _check_rows(table: Table, mortality: LifeTable | None, today: date) -> None:
    reason = f"is more than {LONGEST_TERM} years away. Give the years to run, or a full date."
    table.refuse(table["term"] > LONGEST_TERM, "term", reason)
    for name, (low, high) in RATE_LIMITS.items():
        if name in table:
            outside = (table[name] < low) | (table[name] > high)
            table.refuse(outside, name, f"is not from {low:.0%} to {high:.0%}. Check its unit.")
    if mortality is not None and "age" in table:
        known = table["age"] >= 0
        outside = known.copy()
        outside[known] = ~mortality.covers(table["age"][known].clip(0, 1000), today)
        reason = (
            f"is outside {mortality.name}, which runs from age {mortality.first_age} to "
            f"{mortality.last_age}. Check the age, or use another table."
        )
        table.refuse(outside, "age", reason)
