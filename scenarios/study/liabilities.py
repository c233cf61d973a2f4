"""From each [liabilities.NAME] to a liability of its kind."""

from collections.abc import Callable
from datetime import date
from itertools import combinations

import numpy as np

import alm
from alm.liabilities.liability import Liability
from alm.simulated.liability import SimulatedLiability
from esg.errors import about, warn
from scenarios.readers import read_cash_flows
from scenarios.study import schema
from scenarios.study.annuities import build_annuities
from scenarios.study.document import Document, Keys
from scenarios.study.lines import build_line
from scenarios.study.loans import build_loans
from scenarios.study.pension import build_pension
from scenarios.study.savings import build_savings
from scenarios.study.unit_linked import build_unit_linked


def _cash_flows(document: Document, keys: Keys, today: date) -> Liability:
    section = document.read(keys, schema.CashFlows)
    path = document.file(section.file)
    table = read_cash_flows(path, section, valuation_date=today, currency=document.currency)
    document.keep(keys, table.reading)
    with about(path.name):
        return alm.CashFlows(times=table.times, amounts=table.amounts, indexed=section.indexed)


KINDS: dict[str, Callable[[Document, Keys, date], Liability | SimulatedLiability | None]] = {
    "claims": build_line,
    "cash-flows": _cash_flows,
    "pension": build_pension,
    "annuities": build_annuities,
    "loans": build_loans,
    "savings": build_savings,
    "unit-linked": build_unit_linked,
}


def build_liabilities(document: Document, today: date) -> dict[str, Liability | SimulatedLiability]:
    liabilities = {}
    for name in document.names(("liabilities",)):
        with document.checking(keys := ("liabilities", name)):
            if built := document.choose(keys, "kind", KINDS)(document, keys, today):
                liabilities[name] = built
    _warn_of_twins(liabilities)
    return liabilities


def _warn_of_twins(liabilities: dict[str, Liability | SimulatedLiability]) -> None:
    """Amounts are compared, not file names: one file may hold several lines, or be a copy."""
    paid = {
        name: (each.claims if isinstance(each, alm.Line) else each).triangle.cumulative
        for name, each in liabilities.items()
        if isinstance(each, alm.Claims | alm.Line)
    }
    for one, other in combinations(paid, 2):
        if np.array_equal(paid[one], paid[other], equal_nan=True):
            warn(
                f"liabilities '{one}' and '{other}' have the same triangle, which is counted "
                "twice. Check the triangle, sheet and line of each."
            )
