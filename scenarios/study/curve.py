"""From [curve] to an `esg.Curve`. The `curve` command takes the same road."""

from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any, Literal

import esg
from esg.curves import CurveFit, CurveFitter, SmithWilson
from esg.curves.fit import Extrapolation, Method, converged, with_volatility_adjustment
from esg.curves.market import Market
from esg.errors import InputError, about, noting_warnings
from scenarios.readers import CurveTable, Reading, TableOptions, read_curve
from scenarios.readers.eiopa import EiopaParameters, read_eiopa
from scenarios.study.document import Document
from scenarios.study.schema import Section


class FlatCurve(Section):
    flat: float
    extrapolation: Literal["flat"] | None = None


class CurveFile(TableOptions):
    file: str
    kind: Literal["quotes", "par", "zero"] | None = None
    column: str | None = None
    method: Method | None = None
    extrapolation: Extrapolation | None = None
    ufr: float | None = None
    llp: float | None = None
    alpha: float | None = None
    convergence_point: float | None = None
    frequency: int | None = None
    cra: float | None = None
    va: float | None = None
    fsp: float | None = None
    llfr: float | None = None
    llfr_weights: dict[str, float] | None = None

    def settings(self) -> dict[str, Any]:
        """What was given of the settings of a `CurveFitter`."""
        given = self.model_dump(
            include={key.name for key in fields(CurveFitter)}, exclude_none=True
        )
        if self.llfr_weights is not None:
            try:
                given["llfr_weights"] = {float(at): w for at, w in self.llfr_weights.items()}
            except ValueError:
                raise InputError(
                    f"llfr_weights names {', '.join(self.llfr_weights)}; name maturities in years."
                ) from None
        return given


@dataclass(frozen=True, kw_only=True)
class CurveReading(Reading):
    """With the rates that were read, which a report shows beside the curve."""

    market: Market | None


def build_curve(document: Document, today: date) -> esg.Curve:
    keys = ("curve",)
    given = {"file", "flat"} & document.table(keys).keys()
    if len(given) == 2 or not document.table(keys):
        raise InputError('give either file = "quotes.csv" or flat = 0.03, and only one of them.')
    if "flat" in given:
        return esg.Curve.flat(document.read(keys, FlatCurve).flat)
    section = document.read(keys, CurveFile)
    source = read_source(document.file(section.file), section, today)
    document.keep(keys, source.reading)
    fit = fit_source(source, section)
    document.readings["curve"] = CurveReading(
        **vars(source.reading), market=market_of(source, section)
    )
    document.record(keys, {"kind": kind_of(source), "method": fit.method})
    document.report(keys, *fit.notes)
    return fit.curve


def basic_curve(document: Document, today: date) -> esg.Curve | None:
    """The study's curve fitted again without its volatility adjustment, if it has one."""
    if not document.get(("curve", "va")):
        return None
    section = CurveFile.model_validate(document.table(("curve",)) | {"va": None})
    with noting_warnings():
        return fit_source(read_source(document.file(section.file), section, today), section).curve


def read_source(path: Path, section: CurveFile, today: date | None) -> CurveTable | EiopaParameters:
    source = read_eiopa(path, section, country=section.column)
    if source is None:
        return read_curve(
            path, section, kind=section.kind, column=section.column, valuation_date=today
        )
    if section.kind not in (None, "zero"):
        raise InputError(
            f'kind = "{section.kind}" does not suit {path.name}, a zero curve. Remove it.'
        )
    return source


def kind_of(source: CurveTable | EiopaParameters) -> str:
    return source.kind if isinstance(source, CurveTable) else "zero"


def points_of(table: CurveTable) -> dict[str, Any]:
    return {name: getattr(table, name) for name in ("kind", "maturities", "rates", "volumes")}


def market_of(source: CurveTable | EiopaParameters, section: CurveFile) -> Market | None:
    """The rates as a fit sees them. EIOPA's parameters come with none."""
    if not isinstance(source, CurveTable):
        return None
    return Market.of(**points_of(source), frequency=section.frequency, cra=section.cra or 0.0)


def fit_source(source: CurveTable | EiopaParameters, section: CurveFile) -> CurveFit:
    if isinstance(source, CurveTable):
        return CurveFitter(**section.settings()).fit(**points_of(source))
    name = source.reading.path.name
    allowed = () if source.va else ("va",)
    if extra := [
        f"{key} is given, but {name} already holds a complete Smith-Wilson curve. Remove {key}, "
        "or refit EIOPA's file of rates."
        for key, value in section.settings().items()
        if key not in allowed and value != "smith-wilson"
    ]:
        raise InputError(*extra)
    with about(f"{name}, {source.country}"):
        return _rebuild(source, section.va)


def _rebuild(source: EiopaParameters, va: float | None) -> CurveFit:
    curve = SmithWilson(
        ufr=source.ufr,
        alpha=source.alpha,
        dates=source.dates.tolist(),
        weights=source.weights.tolist(),
    )
    curve.check_positive()
    fit = CurveFit(
        curve=curve,
        method="smith-wilson",
        extrapolation="smith-wilson",
        fitted_to=source.llp,
        parameters={"llp": source.llp, "cra": source.cra}
        | ({"va": source.va} if source.va else {}),
        notes=(
            f"{source.country}, rebuilt from EIOPA's parameters: last liquid point {source.llp:g} "
            f"years, credit risk adjustment of {1e4 * source.cra:g} bp already taken off",
        ),
    )
    # A weight that was altered shows as a curve that no longer converges.
    published = converged(fit, curve, source.convergence_point, "published")
    return with_volatility_adjustment(fit, curve, va, source.convergence_point) if va else published
