"""The flag with which a command draws its charts."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from scenarios.cli import console

if TYPE_CHECKING:
    from scenarios.report.charts.panels import Panel

SUFFIXES = (".png", ".svg", ".pdf")


def _checked(path: Path | None) -> Path | None:
    """As the flags are read, so that no work is lost to a bad name."""
    if path is None:
        return None
    from esg.errors import InputError
    from scenarios.store.files import check_folder

    with console.refusing_bad_input():
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"--plot is '{path}'; name a file that ends in .png, .svg or .pdf.")
        if path.is_dir():
            raise InputError(f"--plot is '{path}', which is a folder; name a file.")
        check_folder(path.parent)
    return path


Plot = Annotated[
    Path | None,
    Option(metavar="FILE", callback=_checked, help="Draw the charts: .png, .svg or .pdf."),
]


def write_plot(path: Path, panels: Iterable["Panel"]) -> None:
    from scenarios.report.charts.panels import save_panels
    from scenarios.store.files import replacing

    with console.refusing_bad_input(), replacing(path) as (draft,):
        save_panels(panels, draft, path.suffix[1:].lower())
