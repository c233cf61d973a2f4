"""Regulatory parameters: dated data, each with its source, that a user may override.

A file is TOML. `source`, `date` and `status` at its top, or in any table, cover all that lies
below. Later files override earlier ones value by value; a list is one value.
"""

import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from alm.regimes.checks import check_matrix, check_value, is_correlation, mirrored, model_for
from esg.errors import InputError

UNSURE = ("illustrative", "unconfirmed")
STATUSES = ("confirmed", "unconfirmed", "illustrative", "user")
NOTES = ("source", "date", "status")


@dataclass(frozen=True)
class Parameter:
    value: Any
    source: str = ""
    date: str = ""
    status: str = "user"


class Bundled(dict[str, Any]):
    """A set that comes with the package. It says which names exist, and what each is like."""


class Layer(dict[str, Any]):
    """A user's set, which can tell the place where each key is written."""

    def __init__(
        self, table: Mapping[str, Any], place: Callable[[tuple[str, ...]], str] | None = None
    ) -> None:
        super().__init__(table)
        self.places = {".".join(keys): place(keys) for keys in _paths(table)} if place else {}


class Parameters:
    """Values by dotted name. It remembers which were asked for.

    Any layer that is not `bundled` is checked against those that are, and against the sets that
    it is `like`, which lend no value. A table of theirs that has a `default` takes any name.
    """

    def __init__(self, *layers: Mapping[str, Any], like: Iterable[Mapping[str, Any]] = ()) -> None:
        self.known: dict[str, Parameter] = {}
        self.used: dict[str, Parameter] = {}
        models = [*like, *(layer for layer in layers if isinstance(layer, Bundled))]
        usual = {name: each.value for model in models for name, each in flattened(model).items()}
        for layer in layers:
            if isinstance(layer, Bundled):
                self._lay(flattened(layer))
            else:
                self._override(layer, usual)

    def _lay(self, given: Mapping[str, Parameter]) -> None:
        for name in filter(is_correlation, given):
            # A pair may be written either way round, and one number may stand for a whole table.
            for old in [key for key in self.known if key not in given]:
                nested = old.startswith(f"{name}.") or name.startswith(f"{old}.")
                if nested or old == mirrored(name):
                    del self.known[old]
        self.known |= given

    def _override(self, layer: Mapping[str, Any], usual: Mapping[str, Any]) -> None:
        given, problems = flattened(layer), []
        self._lay(given)
        values, seen = {name: each.value for name, each in self.known.items()}, set[str]()
        for name, each in given.items():
            try:
                check_value(name, each.value, model_for(name, usual) if usual else None)
            except InputError as error:
                problems.append(_placed(layer, name, str(error)))
        for name in [] if problems else filter(is_correlation, given):
            if (table := name.rsplit(".", 2)[0]) not in seen and is_correlation(table):
                seen.add(table)
                try:
                    check_matrix(table, values)
                except InputError as error:
                    problems.append(_placed(layer, name, str(error)))
        if problems:
            raise InputError(*problems)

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
    return Bundled(tomllib.loads(path.read_text(encoding="utf-8")))


def flattened(layer: Mapping[str, Any]) -> dict[str, Parameter]:
    def below(table: Mapping[str, Any], prefix: str, above: Parameter) -> Iterator[Any]:
        notes: dict[str, Any] = {key: str(table[key]) for key in NOTES if key in table}
        here = replace(above, **notes)
        if here.status not in STATUSES:
            problem = f"{prefix}status is '{here.status}'; give one of {', '.join(STATUSES)}."
            raise InputError(_placed(layer, f"{prefix}status", problem))
        status = "user" if here.status == "confirmed" and not here.source else here.status
        for key, value in table.items():
            if isinstance(value, Mapping):
                yield from below(value, f"{prefix}{key}.", here)
            elif key not in NOTES:
                yield f"{prefix}{key}", replace(here, value=value, status=status)

    return dict(below(layer, "", Parameter(None)))


def _paths(table: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    for key, value in table.items():
        yield (key,)
        if isinstance(value, Mapping):
            yield from ((key, *rest) for rest in _paths(value))


def _placed(layer: Mapping[str, Any], name: str, problem: str) -> str:
    place = layer.places.get(name) if isinstance(layer, Layer) else None
    return f"{place}: {problem}" if place else problem
