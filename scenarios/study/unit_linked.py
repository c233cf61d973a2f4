"""From a table of unit-linked contracts to `alm.UnitLinked`."""

from datetime import date
from typing import Any

import numpy as np

import alm
from alm.simulated.unit_linked import COLUMNS, faults
from esg.errors import warn
from scenarios.readers import TableOptions
from scenarios.readers.unit_linked import read_unit_linked
from scenarios.study.document import Document, Keys
from scenarios.study.life_tables import build_life_table
from scenarios.study.schema import Table


class UnitLinked(TableOptions):
    kind: str
    file: str
    index: str
    mortality: str | Table | None = None
    valuation: str = alm.UnitLinked.valuation
    inner_scenarios: int = alm.UnitLinked.inner_scenarios
    fitting_scenarios: int = alm.UnitLinked.fitting_scenarios


def build_unit_linked(document: Document, keys: Keys, today: date) -> alm.UnitLinked:
    section = document.read(keys, UnitLinked)
    mortality = None if section.mortality is None else build_life_table(document, keys)
    path = document.file(section.file)
    table = read_unit_linked(path, section, valuation_date=today, currency=document.currency)
    given: dict[str, Any] = {name: table[name] for name in COLUMNS if name in table}
    filled = dict.fromkeys(COLUMNS, np.zeros(len(table))) | given
    for name, wrong, rule in faults(filled, mortality if "age" in given else None):
        if name in given:
            table.refuse(wrong, name, f"cannot be used: {rule}")
    document.keep(keys, table.reading)
    funds, guarantees = (given["count"] @ given[name] for name in ("fund", "guarantee"))
    document.report(
        keys, f"count times amount: funds of {funds:,.0f} and guarantees of {guarantees:,.0f}"
    )
    if "age" in given and mortality is None:
        warn(f"{section.file} gives ages, but nobody dies: name a table with mortality.")
    method = section.model_dump(
        include={"index", "valuation", "inner_scenarios", "fitting_scenarios"}
    )
    return alm.UnitLinked(**given, **method, mortality=mortality)
