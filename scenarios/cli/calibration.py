"""The command that fits a model to a file, or every model that a study asks for."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenarios.cli import console, tables
from scenarios.cli.console import AsJson
from scenarios.cli.curves import Kind
from scenarios.cli.plots import Plot, write_plot

if TYPE_CHECKING:
    from scenarios.readers import TableOptions


class Model(StrEnum):
    VASICEK = "vasicek"
    CIR = "cir"
    G2 = "g2"
    BLACK_SCHOLES = "black-scholes"
    MERTON = "merton"
    AUTO = "auto"
    INFLATION = "inflation"
    ARMA = "arma"


class Target(StrEnum):
    HISTORY = "history"
    SWAPTIONS = "swaptions"
    OPTIONS = "options"
    CURVE = "curve"


class Frequency(StrEnum):
    WEEKLY = "weekly"
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    YEARLY = "yearly"


# The settings that each target takes, beside the model, the column and the reader's.
_SETTINGS = {
    Target.HISTORY: (
        "resample",
        "price_index",
        "short_rate",
        "income_yield",
        "seed",
        "name",
        "hold",
    ),
    Target.SWAPTIONS: ("study", "hold"),
    Target.OPTIONS: ("study", "name", "hold"),
    Target.CURVE: ("study", "kind"),
}
# Settings that only some models heed. `esg.calibrate` refuses the others itself.
_HEEDED_BY = {
    "name": (Model.BLACK_SCHOLES, Model.MERTON, Model.AUTO),
    "seed": (Model.MERTON, Model.AUTO),
}


@tables.with_reader_flags
def calibrate(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A history, quotes, a curve, or a study (.toml).")
    ],
    *,
    model: Annotated[
        Model | None, Option(help="auto chooses between black-scholes and merton.")
    ] = None,
    column: Annotated[str | None, Option(metavar="NAME", help="The column to fit.")] = None,
    resample: Annotated[Frequency | None, Option(help="Keep each period's last value.")] = None,
    price_index: Annotated[
        bool, Option("--price-index", help="For inflation: the file holds an index, not rates.")
    ] = False,
    short_rate: Annotated[
        float | None, Option(metavar="X", help="The period's average; gives the risk premium.")
    ] = None,
    income_yield: Annotated[
        float | None, Option(metavar="X", help="Dividends or rents that the prices leave out.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="S", help="Of the test for jumps; 0.")] = None,
    to: Annotated[Target, Option(help="What the file holds.")] = Target.HISTORY,
    study: Annotated[
        Path | None, Option(metavar="FILE", help="For a fit to prices: the curve and the rates.")
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="INDEX", help="The index's name in a study; equity.")
    ] = None,
    hold: Annotated[
        list[str] | None, Option(metavar="NAME=X", help="Hold a parameter; may be repeated.")
    ] = None,
    kind: Annotated[Kind | None, Option(help="With --to curve: what its rates are.")] = None,
    plot: Plot = None,
    table: "TableOptions",
    as_json: AsJson = False,
) -> None:
    """Fit a model to a history or to prices, and print a block to paste into a study."""
    from esg.errors import InputError
    from scenarios.report.calibration import calibration_report
    from scenarios.running import calibration
    from scenarios.study.document import names_study

    settings: dict[str, Any] = {
        "resample": resample and resample.value,
        "price_index": price_index or None,
        "short_rate": short_rate,
        "income_yield": income_yield,
        "seed": seed,
        "study": study,
        "name": name,
        "hold": hold or None,
        "kind": kind and kind.value,
    }
    settings = {key: value for key, value in settings.items() if value is not None}
    if names_study(file):
        with console.refusing_bad_input(), console.announcing_compilation():
            if model or column or settings or to != Target.HISTORY or table != type(table)():
                raise InputError(f"{file.name} is a study, which says what to fit. Give no option.")
            summary, fits = calibration.calibrate_study(file)
    else:
        with console.refusing_bad_input():
            if model is None:
                raise InputError(f"--model is missing. Choose from: {', '.join(Model)}.")
            for key in (key for key in settings if key not in _SETTINGS[to]):
                raise InputError(f"{tables.flag(key)} does not apply with --to {to}. Remove it.")
            for key in (key for key in settings if model not in _HEEDED_BY.get(key, Model)):
                raise InputError(f"{tables.flag(key)} does not apply to {model}. Remove it.")
            if to != Target.HISTORY and study is None:
                raise InputError(f"--to {to} needs --study, for the curve and the rate model.")
            # Outside `reading`, so that its problems keep the words of a study file.
            setting = calibration.open_setting(settings.pop("study", None), to.value)
        with tables.reading() as warnings:
            summary, fits = calibration.calibrate_file(
                file, table, setting, to=to.value, model=model.value, column=column, **settings
            )
        messages = [*map(tables.as_flags, summary["warnings"]), *warnings]
        summary["warnings"] = list(dict.fromkeys(messages))
        for read in summary["files"].values():
            read["facts"] = [tables.as_flags(fact) for fact in read["facts"]]
    if plot:
        from scenarios.report.charts.calibration import fit_panels

        write_plot(plot, fit_panels(fits))
    console.show(summary, calibration_report, as_json)
    console.show_warnings(summary["warnings"])


COMMANDS = (calibrate,)
