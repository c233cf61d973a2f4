"""The command that writes a result's report again."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import console


class Language(StrEnum):
    EN = "en"
    FR = "fr"


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that holds results.nc.")],
    language: Annotated[Language | None, Option(help="Instead of the study's.")] = None,
) -> None:
    """Write report.html and results.xlsx again, from results.nc alone."""
    from scenarios.store.results import rewrite_reports

    with console.refusing_bad_input():
        written = rewrite_reports(folder, language.value if language else None)
    console.tell(f"Wrote report.html and results.xlsx in {written}")


COMMANDS = (report,)
