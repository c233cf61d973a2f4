"""The command that turns a table of rates into a curve."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenarios.cli import console, tables
from scenarios.cli.console import AsJson
from scenarios.cli.plots import Plot, write_plot

if TYPE_CHECKING:
    from scenarios.readers import TableOptions


class Kind(StrEnum):
    QUOTES = "quotes"
    PAR = "par"
    ZERO = "zero"


class Method(StrEnum):
    BOOTSTRAP = "bootstrap"
    NELSON_SIEGEL = "nelson-siegel"
    SVENSSON = "svensson"
    SMITH_WILSON = "smith-wilson"


class Extrapolation(StrEnum):
    FLAT = "flat"
    SMITH_WILSON = "smith-wilson"
    SOLVENCY2_2027 = "solvency2-2027"


Number = float | None


def _rate(purpose: str) -> Any:
    return Option(metavar="X", help=purpose)


def _years(purpose: str) -> Any:
    return Option(metavar="N", help=purpose)


@tables.with_reader_flags
def curve(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Treasury quotes, par or zero rates, or EIOPA's file.")
    ],
    *,
    method: Annotated[Method | None, Option(help="How to fit; bootstrap by default.")] = None,
    extrapolation: Annotated[Extrapolation | None, Option(help="Past the last rate.")] = None,
    ufr: Annotated[Number, _rate("The ultimate forward rate: 0.033 for 3.3%.")] = None,
    llp: Annotated[Number, _years("The last liquid point: no later rate is fitted.")] = None,
    alpha: Annotated[Number, _rate("The speed of convergence; searched by default.")] = None,
    convergence_point: Annotated[Number, _years("By default LLP + 40, and 60 at least.")] = None,
    frequency: Annotated[int | None, _years("Coupons a year of par rates; 1 by default.")] = None,
    cra: Annotated[Number, _rate("Credit risk adjustment: 0.001 for 10 bp.")] = None,
    va: Annotated[Number, _rate("Volatility adjustment: 0.002 for 20 bp.")] = None,
    fsp: Annotated[Number, _years("2027: the first smoothing point.")] = None,
    llfr: Annotated[Number, _rate("2027: the last liquid forward rate, continuous.")] = None,
    llfr_weights: Annotated[
        str | None, Option(metavar="WEIGHTS", help="2027: instead of --llfr, as 20=0.4,30=0.6.")
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Show the methods side by side.")] = False,
    years: Annotated[int | None, _years("The last maturity to print.")] = None,
    kind: Annotated[Kind | None, Option(help="What the rates are, if no header says.")] = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column of rates, or EIOPA's country.")
    ] = None,
    valuation_date: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="Maturity dates count from it: 2022-12-31."
        ),
    ] = None,
    plot: Plot = None,
    table: "TableOptions",
    as_json: AsJson = False,
) -> None:
    """Build a zero-coupon curve from a table of rates."""
    from esg.curves import CurveFitter
    from esg.curves.bootstrap import LONGEST
    from esg.curves.fit import warn_of_jumps
    from esg.errors import InputError, check_whole
    from scenarios.readers import CurveTable
    from scenarios.report.curves import curve_report, summarise_curve
    from scenarios.study.curve import (
        CurveFile,
        fit_source,
        kind_of,
        market_of,
        points_of,
        read_source,
    )
    from scenarios.study.document import names_study

    with tables.reading() as warnings:
        if names_study(file):
            raise InputError(
                f"{file.name} is a study. Name a table of rates, or see the study's curve with "
                "`stochalm check`."
            )
        if years is not None:
            check_whole("--years", years, 1, LONGEST)
        if compare and ufr is not None and not (method or extrapolation):
            method = Method.SMITH_WILSON
        named = {"kind": kind, "method": method, "extrapolation": extrapolation}
        choices: dict[str, Any] = {key: choice.value for key, choice in named.items() if choice}
        section = CurveFile(
            **table.model_dump(exclude_unset=True),
            **choices,
            file=str(file),
            column=column,
            ufr=ufr,
            llp=llp,
            alpha=alpha,
            convergence_point=convergence_point,
            frequency=frequency,
            cra=cra,
            va=va,
            fsp=fsp,
            llfr=llfr,
            llfr_weights=None if llfr_weights is None else _weights(llfr_weights),
        )
        source = read_source(file, section, valuation_date.date() if valuation_date else None)
        warnings += source.reading.warnings
        fit, others = fit_source(source, section), {}
        if compare:
            if not isinstance(source, CurveTable):
                raise InputError(f"{file.name} holds parameters; --compare needs a file of rates.")
            others = CurveFitter(**section.settings()).compare(**points_of(source))
        summary = summarise_curve(source.reading, kind_of(source), fit, others, years)
        warn_of_jumps(fit.curve, min(fit.fitted_to, fit.curve.last_maturity))
    if plot:
        from scenarios.report.charts.curves import curve_panels
        from scenarios.running.evidence import curve_evidence

        market = market_of(source, section)
        fits = others or {fit.method: fit}
        curves = {name: curve_evidence(each.curve, market, years) for name, each in fits.items()}
        write_plot(plot, curve_panels(curves))
    summary["facts"] = [tables.as_flags(fact) for fact in summary["facts"]]
    console.show(summary | {"warnings": warnings}, curve_report, as_json)
    console.show_warnings(warnings)


def _weights(text: str) -> dict[str, float]:
    from esg.errors import InputError

    try:
        pairs = [pair.split("=") for pair in text.split(",")]
        if len(weights := {at.strip(): float(weight) for at, weight in pairs}) == len(pairs):
            return weights
    except ValueError:
        pass
    raise InputError(f"--llfr-weights is '{text}'; give each maturity once, as 20=0.4,30=0.6.")


COMMANDS = (curve,)
