"""From each [liabilities.NAME] to a liability of its kind."""

from datetime import date

import numpy as np

import alm
from alm.liabilities.liability import Liability
from esg.errors import InputError, about, warn
from scenarios.readers import read_cash_flows, read_triangle
from scenarios.study import schema
from scenarios.study.document import Document, Keys


def _claims(document: Document, keys: Keys, today: date) -> Liability:
    section = document.read(keys, schema.Claims)
    path = document.file(section.triangle)
    table = read_triangle(
        path, section, cumulative=section.cumulative, line=section.line, valuation_date=today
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
    table = read_cash_flows(path, section, valuation_date=today)
    document.keep(keys, table.reading)
    with about(path.name):
        return alm.CashFlows(times=table.times, amounts=table.amounts, indexed=section.indexed)


KINDS = {"claims": _claims, "cash-flows": _cash_flows}


def build_liabilities(document: Document, today: date) -> dict[str, Liability]:
    liabilities = {}
    for name in document.names(("liabilities",)):
        with document.checking(keys := ("liabilities", name)):
            liabilities[name] = document.choose(keys, "kind", KINDS)(document, keys, today)
    return liabilities
