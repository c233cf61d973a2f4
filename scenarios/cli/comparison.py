"""The command that sets two results side by side."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from scenarios.cli import console
from scenarios.cli.console import AsJson


def compare(
    a: Annotated[Path, Argument(metavar="A", help="A run's folder, or its results.nc.")],
    b: Annotated[Path, Argument(metavar="B", help="Another. Changes are B less A.")],
    as_json: AsJson = False,
) -> None:
    """Compare two results: the inputs that differ, and the change in own funds and capital."""
    from scenarios.report.comparison import comparison_report
    from scenarios.running.comparison import compare as compared

    with console.refusing_bad_input():
        summary = compared(a, b)
    console.show(summary, comparison_report, as_json)
    console.show_warnings(summary["warnings"])


COMMANDS = (compare,)
