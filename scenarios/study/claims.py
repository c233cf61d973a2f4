"""From a claims table to `alm.Claims`."""

from datetime import date

import numpy as np

import alm
from esg.errors import InputError, about, warn
from scenarios.readers import read_triangle
from scenarios.study.document import Document, Keys
from scenarios.study.schema import LineTables


class Claims(LineTables):
    kind: str
    triangle: str
    cumulative: bool
    line: str | None = None
    indexed: bool = False


def build_claims(document: Document, keys: Keys, today: date) -> alm.Claims:
    section = document.read(keys, Claims)
    path = document.file(section.triangle)
    table = read_triangle(
        path,
        section,
        cumulative=section.cumulative,
        line=section.line,
        valuation_date=today,
        currency=document.currency,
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
