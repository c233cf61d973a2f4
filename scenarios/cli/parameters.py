"""The command that prints the start of a regime's parameter file."""

import json
from collections.abc import Iterator, Mapping
from enum import StrEnum
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer


class Name(StrEnum):
    SOLVENCY2 = "solvency2"
    SBR = "sbr"
    CIMA = "cima"
    MOROCCO_MARGIN = "morocco_margin"


def parameters(regime: Annotated[Name, typer.Argument(help="Whose parameters to print.")]) -> None:
    """Print a regime's parameter file: blank for SBR, or the bundled values to override."""
    if regime is Name.SBR:
        from alm.regimes.sbr.calibration import template

        typer.echo(template(), nl=False)
    else:
        typer.echo("\n".join(_bundled(regime)))


def _bundled(regime: str) -> Iterator[str]:
    """Values are commented out, so that those left alone keep their source and status."""
    import alm.regimes
    from alm.regimes.parameters import bundled, flattened

    yield f"# The bundled parameters of {regime}. Remove the # before those that you change, and"
    yield f"# name this file as parameters in [regimes.{regime}]."
    folder = Path(alm.regimes.__file__).parent / regime
    # A file named for a year holds what changes then, so it comes last.
    for path in sorted(folder.rglob("*.toml"), key=lambda each: (each.stem.isdigit(), each)):
        yield f"\n## {path.relative_to(folder).with_suffix('').as_posix()}"
        if path.stem.isdigit():
            yield f"## What the {path.stem} rules change. Give a name once in this file: your value"
            yield "## applies to the rule set that the study uses, whichever section it is in."
        values = flattened(bundled(path)).items()
        for origin, group in groupby(values, lambda v: (v[1].source, v[1].date, v[1].status)):
            yield "\n## {} ({}; {})".format(*origin)
            yield from (f"# {name} = {_toml(each.value)}" for name, each in group)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


COMMANDS = (parameters,)
