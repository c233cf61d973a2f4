"""The `stochalm` command. Each command imports what it needs when it runs."""

import gc
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, cast

import typer

from scenarios.cli import (
    allocation,
    audit,
    calibration,
    comparison,
    curves,
    parameters,
    premiums,
    report,
    reserves,
    studies,
    validation,
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *studies.COMMANDS,
    *report.COMMANDS,
    *allocation.COMMANDS,
    *audit.COMMANDS,
    *comparison.COMMANDS,
    *validation.COMMANDS,
    *curves.COMMANDS,
    *calibration.COMMANDS,
    *reserves.COMMANDS,
    *premiums.COMMANDS,
    *parameters.COMMANDS,
):
    app.command()(cast(Callable[..., None], command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"stochalm {version('stochalm')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Economic scenarios, asset-liability projections and solvency capital.

    Start with `stochalm demo`.

    Exit status: 0 on success, 1 for a failed validation, 2 for bad input.
    """


def main() -> None:
    # The libraries create a million lasting objects. Searching them for garbage, while they load
    # and again on exit, would take a fifth of a short run.
    gc.set_threshold(100_000)
    try:
        app(prog_name="stochalm")
    finally:
        gc.freeze()
