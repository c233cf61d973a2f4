"""Regulatory parameters: dated data, each with its source, that a user may override.

A file is TOML. `source`, `date` and `status` at its top, or in any table, cover all that lies
below. Later files override earlier ones value by value; a list is one value.
"""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from esg.errors import InputError

STATUSES = ("confirmed", "unconfirmed", "illustrative", "user")
NOTES = ("source", "date", "status")


@dataclass(frozen=True)
class Parameter:
    value: Any
    source: str = ""
    date: str = ""
    status: str = "user"


class Parameters:
    """Values by dotted name. It remembers which were asked for."""

    def __init__(self, *layers: Mapping[str, Any]) -> None:
        self.known = {
            name: each for layer in layers for name, each in _flatten(layer, "", Parameter(None))
        }
        self.used: dict[str, Parameter] = {}

    def __getitem__(self, name: str) -> Any:
        """A value, or the nested table of all those below that name."""
        if name in self.known:
            self.used[name] = self.known[name]
            return self.known[name].value
        below = [key[len(name) + 1 :] for key in self.known if key.startswith(f"{name}.")]
        if not below:
            raise InputError(f"the parameter {name} is missing. Add it to your parameter file.")
        return {key: self[f"{name}.{key}"] for key in dict.fromkeys(k.split(".")[0] for k in below)}


def bundled(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def _flatten(
    table: Mapping[str, Any], prefix: str, above: Parameter
) -> Iterator[tuple[str, Parameter]]:
    notes: dict[str, Any] = {key: str(table[key]) for key in NOTES if key in table}
    here = replace(above, **notes)
    if here.status not in STATUSES:
        raise InputError(f"{prefix}status is '{here.status}'; give one of {', '.join(STATUSES)}.")
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.", here)
        elif key not in NOTES:
            yield prefix + key, replace(here, value=value)
