"""From [curve] to an `esg.Curve`."""

from datetime import date
from typing import Any, Literal

import esg
from esg.errors import InputError
from scenarios.readers import TableOptions, read_curve
from scenarios.study.document import Document
from scenarios.study.schema import Section


class FlatCurve(Section):
    flat: float
    extrapolation: Literal["flat"] | None = None


class CurveFile(TableOptions):
    file: str
    kind: Literal["quotes", "par", "zero"] | None = None
    column: str | None = None
    extrapolation: Literal["flat"] | None = None


def build_curve(document: Document, today: date) -> esg.Curve:
    keys = ("curve",)
    given = {"file", "flat"} & document.table(keys).keys()
    if len(given) == 2 or not document.table(keys):
        raise InputError('give either file = "quotes.csv" or flat = 0.03, and only one of them.')
    if "flat" in given:
        return esg.Curve.flat(document.read(keys, FlatCurve).flat)
    section = document.read(keys, CurveFile)
    path = document.file(section.file)
    table = read_curve(
        path, section, kind=section.kind, column=section.column, valuation_date=today
    )
    document.keep(keys, table.reading)
    document.record(keys, {"kind": table.kind})
    points: dict[str, Any] = {"maturities": table.maturities, "rates": table.rates}
    points["extrapolation"] = section.extrapolation
    if table.kind == "quotes":
        return esg.Curve.from_quotes(**points, volumes=table.volumes)
    return (esg.Curve.from_par_rates if table.kind == "par" else esg.Curve.from_zero_rates)(
        **points
    )
