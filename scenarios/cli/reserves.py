"""The command that turns a claims triangle into a reserve."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenarios.cli import console, tables
from scenarios.cli.console import AsJson
from scenarios.cli.plots import Plot, write_plot

if TYPE_CHECKING:
    from esg import Curve
    from scenarios.readers import Reading, TableOptions

Text = str | None
SCENARIOS = 100_000


def _option(shown: str, purpose: str) -> Any:
    return Option(metavar=shown, help=purpose)


_METHODS = "chain-ladder, london-chain, bornhuetter-ferguson, cape-cod, mack, glm or bootstrap."
_BOOTSTRAPS = "Simulate around the method: poisson, poisson-by-column or mack."


@tables.with_reader_flags
def reserve(
    file: Annotated[Path, Argument(metavar="FILE", help="A triangle of paid claims.")],
    *,
    cumulative: Annotated[
        bool | None, Option("--cumulative/--incremental", help="What the amounts are; required.")
    ] = None,
    line: Annotated[Text, _option("NAME", "The triangle to take, of several.")] = None,
    method: Annotated[str, _option("NAME", _METHODS)] = "chain-ladder",
    compare: Annotated[bool, Option("--compare", help="Show all methods in one table.")] = False,
    average: Annotated[Text, _option("NAME", "Of the ratios: volume (default) or simple.")] = None,
    last: Annotated[int | None, _option("N", "Average only each column's latest ratios.")] = None,
    exclude: Annotated[
        list[str] | None, _option("RATIOS", "Leave out ratios, as 2019:1,2020:3.")
    ] = None,
    factors: Annotated[
        list[str] | None, _option("FACTORS", "Select factors, as 9=1.02,10=1.01.")
    ] = None,
    tail: Annotated[Text, _option("TAIL", "A factor, exponential or inverse-power.")] = None,
    tail_periods: Annotated[int | None, _option("N", "Developments in the tail.")] = None,
    earned_premiums: Annotated[Text, _option("FILE", "Earned premiums by origin.")] = None,
    loss_ratio: Annotated[float | None, _option("X", "The prior one: 0.8 for 80%.")] = None,
    family: Annotated[Text, _option("NAME", "GLM: poisson (default), gamma, log-normal.")] = None,
    last_sigma: Annotated[Text, _option("RULE", "Mack: mack (default) or log-linear.")] = None,
    bootstrap: Annotated[Text, _option("NAME", _BOOTSTRAPS)] = None,
    centred: Annotated[bool, Option("--centred", help="Remove the bootstrap's bias.")] = False,
    scenarios: Annotated[int | None, _option("N", "Of the bootstrap; 100,000 by default.")] = None,
    seed: Annotated[int | None, _option("S", "Of the bootstrap; 0 by default.")] = None,
    past_inflation: Annotated[Text, _option("X|FILE", "A yearly rate, or an index.")] = None,
    future_inflation: Annotated[Text, _option("X|FILE", "A yearly rate, or a forecast.")] = None,
    discount: Annotated[Text, _option("X|FILE", "A flat rate, as 0.03, or a curve.")] = None,
    kind: Annotated[Text, _option("NAME", "The curve's rates: quotes, par or zero.")] = None,
    column: Annotated[Text, _option("NAME", "The curve's column, or EIOPA's country.")] = None,
    extrapolation: Annotated[Text, _option("flat", "The curve past its last rate.")] = None,
    timing: Annotated[Text, _option("NAME", "Of payments: year-end (default), mid-year.")] = None,
    loading: Annotated[float | None, _option("X", "For handling costs: 0.05 for 5%.")] = None,
    valuation_date: Annotated[
        datetime | None,
        Option(formats=["%Y-%m-%d"], metavar="DATE", help="By default, the triangle's end."),
    ] = None,
    plot: Plot = None,
    table: "TableOptions",
    as_json: AsJson = False,
) -> None:
    """Estimate the reserve of a claims triangle, and how sure it is."""
    from esg.errors import InputError
    from scenarios.readers import TableOptions, read_triangle
    from scenarios.report.reserves import reserve_report
    from scenarios.running.reserves import summarise_reserve
    from scenarios.study.claims import Claims, options_of, triangle_of
    from scenarios.study.document import names_study

    with tables.reading() as warnings:
        if names_study(file):
            raise InputError(f"{file.name} is a study. Name a triangle, or use `stochalm run`.")
        if cumulative is None:
            raise InputError(f"say what {file.name} holds: add --cumulative or --incremental.")
        simulated = method == "bootstrap" or bootstrap is not None
        if not simulated and (centred or scenarios is not None or seed is not None):
            raise InputError("--centred, --scenarios and --seed need a bootstrap. Add --bootstrap.")
        section = _section(
            Claims,
            kind="claims",
            triangle=str(file),
            cumulative=cumulative,
            method=None if method == "bootstrap" else method,
            average=average,
            last=last,
            exclude=_exclusions(exclude),
            factors=_factors(factors),
            tail=_number(tail),
            tail_periods=tail_periods,
            earned_premiums=earned_premiums,
            loss_ratio=loss_ratio,
            family=family,
            last_sigma=last_sigma,
            bootstrap=bootstrap,
            centred=centred or None,
            past_inflation=_number(past_inflation),
            future_inflation=_number(future_inflation),
            timing=timing,
        )
        today = valuation_date.date() if valuation_date else None
        read = read_triangle(file, table, cumulative=cumulative, line=line, valuation_date=today)
        today, triangle = today or read.last_date, triangle_of(read, cumulative)
        # The other flags say where the triangle is in its file.
        shared = table.model_dump(include={"decimal", "dates", "rate_unit"}, exclude_unset=True)
        beside = TableOptions(**shared, **table.model_dump(include={"scale"}, exclude_unset=True))
        options, readings = options_of(
            section, triangle, today, lambda key: (Path(getattr(section, key)), beside)
        )
        readings = {"triangle": read.reading} | readings
        of_curve = {"kind": kind, "column": column, "extrapolation": extrapolation}
        rates = _number(discount)
        if isinstance(rates, str):
            rates, readings["discount"] = _curve(rates, today, shared | of_curve)
        elif any(of_curve.values()):
            raise InputError("--kind, --column and --extrapolation need --discount FILE. Add it.")
        warnings += [message for each in readings.values() for message in each.warnings]
        summary = summarise_reserve(
            triangle,
            options,
            discount=rates,
            loading=loading,
            compare=compare,
            scenarios=(SCENARIOS if scenarios is None else scenarios) if simulated else None,
            seed=seed or 0,
            evidence=plot is not None,
        )
    if plot:
        from scenarios.report.charts.reserves import reserve_panels

        write_plot(plot, reserve_panels(summary))
        del summary["evidence"]
    summary["inputs"] = {
        key: {
            "file": each.path.name,
            "sha256": each.sha256,
            "facts": list(map(tables.as_flags, each.facts)),
        }
        for key, each in readings.items()
    }
    if compare:
        summary["left_out"] = {k: tables.as_flags(why) for k, why in summary["left_out"].items()}
    console.show(summary | {"warnings": warnings}, reserve_report, as_json)
    console.show_warnings(warnings)


def _section(schema: Any, /, **flags: Any) -> Any:
    """The flags that were given, checked as a study's table is."""
    from pydantic import ValidationError

    from esg.errors import InputError
    from scenarios.study.wording import explain

    try:
        return schema(**{key: value for key, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = explain(error, schema)
        raise InputError(*(tables.flag(k) + why.removeprefix(k) for k, why in faults)) from None


def _curve(file: str, today: date | None, flags: dict[str, Any]) -> tuple["Curve", "Reading"]:
    from esg.errors import InputError
    from scenarios.study.curve import CurveFile, fit_source, read_source

    if (tail := flags["extrapolation"]) in ("smith-wilson", "solvency2-2027"):
        raise InputError(
            f"--extrapolation {tail} needs settings that `reserve` does not take. Use flat, "
            "give rates that are already extrapolated, or describe the curve in a study."
        )
    section = _section(CurveFile, file=file, **flags)
    source = read_source(Path(file), section, today)
    return fit_source(source, section).curve, source.reading


def _number(text: Text) -> Any:
    """A number if it reads as one; else the name that it is."""
    from esg.errors import InputError

    try:
        return None if text is None else float(text)
    except ValueError:
        if text and not text.strip("0123456789,.% -"):
            raise InputError(f"'{text}' is not one plain number, as 0.03 or 1.02.") from None
        return text


def _pairs(texts: list[str], mark: str) -> list[list[str]]:
    return [[part.strip() for part in pair.split(mark)] for pair in ",".join(texts).split(",")]


def _exclusions(texts: list[str] | None) -> list[list[Any]] | None:
    from esg.errors import InputError

    try:
        return [[origin, int(age)] for origin, age in _pairs(texts, ":")] if texts else None
    except ValueError:
        given = ",".join(texts or ())
        raise InputError(f"--exclude is '{given}'; give ORIGIN:DEVELOPMENT, as 2019:1.") from None


def _factors(texts: list[str] | None) -> dict[str, float] | None:
    from esg.errors import InputError

    if not texts:
        return None
    try:
        pairs = _pairs(texts, "=")
        if len(factors := {age: float(factor) for age, factor in pairs}) == len(pairs):
            return factors
    except ValueError:
        pass
    given = ",".join(texts)
    raise InputError(f"--factors is '{given}'; give each development once, as 9=1.02,10=1.01.")


COMMANDS = (reserve,)
