"""The command that judges a scenario file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from scenarios.cli import console, tables
from scenarios.cli.console import AsJson
from scenarios.cli.plots import Plot, write_plot
from scenarios.cli.studies import Measure

if TYPE_CHECKING:
    from scenarios.readers import TableOptions


@tables.with_reader_flags
def validate(
    file: Annotated[
        Path, Argument(metavar="SCENARIO_FILE", help="netCDF, a table, or a study that names one.")
    ],
    measure: Annotated[Measure | None, Option(help="Where the file does not say.")] = None,
    against: Annotated[
        Path | None, Option(metavar="STUDY", help="Test against this study's curve and models.")
    ] = None,
    *,
    plot: Plot = None,
    table: "TableOptions",
    as_json: AsJson = False,
) -> None:
    """Test scenarios: martingales, options, moments, correlations. Exit 1 if any fails."""
    from scenarios.report.validation import summarise_verdict, verdict_report
    from scenarios.running.validation import validate_file

    with tables.reading() as warnings:
        verdict = validate_file(
            file, table, measure=measure.value if measure else None, against=against
        )
    summary = summarise_verdict(verdict) | {"warnings": warnings}
    if plot:
        from scenarios.report.charts.validation import verdict_panels

        write_plot(plot, verdict_panels(summary))
    console.show(summary, verdict_report, as_json)
    console.show_warnings(warnings)
    if not summary["passed"]:
        raise Exit(1)


COMMANDS = (validate,)
