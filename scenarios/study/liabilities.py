"""From each [liabilities.NAME] to a liability of its kind."""

from datetime import date
from itertools import combinations

import numpy as np

import alm
from alm.liabilities.liability import Liability
from esg.errors import InputError, about, warn
from scenarios.readers import read_cash_flows, read_triangle
from scenarios.study import schema
from scenarios.study.document import Document, Keys


def _currency(document: Document) -> str | None:
    return str(document.get(("currency",)) or "") or None


def _claims(document: Document, keys: Keys, today: date) -> Liability:
    section = document.read(keys, schema.Claims)
    path = document.file(section.triangle)
    table = read_triangle(
        path,
        section,
        cumulative=section.cumulative,
        line=section.line,
        valuation_date=today,
        currency=_currency(document),
    )
    document.keep(keys, table.reading)
    if (table.origin_months, table.development_months) != (12, 12):
        raise InputError(
            f"{path.name} has origins of {table.origin_months} months and development periods of "
            f"{table.development_months}. Only yearly triangles are modelled: add it up by year."
        )
    if table.missing.any():
        cells = (table.place(*cell) for cell in np.argwhere(table.missing)[:5])
        advice = "is empty, but not in the future. Give the amount, or 0 if it is nil."
        raise InputError(*(f"{cell} {advice}" for cell in cells))
    if table.last_date is None:
        warn(f"{path.name} has no dates: its latest diagonal is taken to end on {today}.")
    with about(path.name):
        triangle = alm.Triangle(table.values, cumulative=section.cumulative, origins=table.origins)
    return alm.Claims(triangle=triangle, indexed=section.indexed)


def _cash_flows(document: Document, keys: Keys, today: date) -> Liability:
    section = document.read(keys, schema.CashFlows)
    path = document.file(section.file)
    table = read_cash_flows(path, section, valuation_date=today, currency=_currency(document))
    document.keep(keys, table.reading)
    with about(path.name):
        return alm.CashFlows(times=table.times, amounts=table.amounts, indexed=section.indexed)


KINDS = {"claims": _claims, "cash-flows": _cash_flows}


def build_liabilities(document: Document, today: date) -> dict[str, Liability]:
    liabilities = {}
    for name in document.names(("liabilities",)):
        with document.checking(keys := ("liabilities", name)):
            liabilities[name] = document.choose(keys, "kind", KINDS)(document, keys, today)
    _warn_of_twins(liabilities)
    return liabilities


def _warn_of_twins(liabilities: dict[str, Liability]) -> None:
    """Amounts are compared, not file names: one file may hold several lines, or be a copy."""
    paid = {
        name: each.triangle.cumulative
        for name, each in liabilities.items()
        if isinstance(each, alm.Claims)
    }
    for one, other in combinations(paid, 2):
        if np.array_equal(paid[one], paid[other], equal_nan=True):
            warn(
                f"liabilities '{one}' and '{other}' have the same triangle, which is counted "
                "twice. Check the triangle, sheet and line of each."
            )
