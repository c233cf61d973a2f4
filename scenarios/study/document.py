"""A study file being read: its tables, the files it names, and everything wrong with them."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from unicodedata import normalize

from pydantic import BaseModel, ValidationError

from esg.errors import InputError, suggest, warn
from scenarios.readers import Reading, TableOptions, read_text
from scenarios.study.schema import FORMAT, Table
from scenarios.study.wording import explain, key_lines, spell, syntax_problem

Keys = tuple[str, ...]
Schema = TypeVar("Schema", bound=BaseModel)
Choice = TypeVar("Choice")


def names_study(path: Path) -> bool:
    return path.suffix.casefold() == ".toml" or (path / "study.toml").is_file()


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path = path / "study.toml" if path.is_dir() else path
        text, self.sha256 = read_text(path)
        text = normalize("NFC", text)  # as in tables: macOS may write é as e and an accent
        try:
            self._tables = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(syntax_problem(path.name, text, error)) from None
        self._lines = key_lines(text)
        self.resolved: Table = {}  # what was understood, defaults included
        self.readings: dict[str, Reading] = {}  # by the table that names the file
        self.findings: dict[str, list[str]] = {}  # what was fitted or derived, by table
        self.problems: list[str] = []
        if isinstance(found := self._tables.get("format"), int) and found > FORMAT:
            raise InputError(
                f"{self.place(('format',))}: format is {found}, and this version of stochalm "
                f"reads format {FORMAT}. Upgrade stochalm."
            )

    @property
    def currency(self) -> str | None:
        return str(self.get(("currency",)) or "") or None

    def place(self, keys: Keys, key: str = "") -> str:
        """The file, the nearest line and the table, for `key` in the table at `keys`."""
        path = (*keys, key)
        lines = (self._lines.get(path[:length]) for length in range(len(path), 0, -1))
        line = next(filter(None, lines), None)
        table = [self._heading(keys)] if isinstance(self.get(keys), dict) and keys else []
        return ", ".join([self.path.name, *([f"line {line}"] if line else []), *table])

    def _heading(self, keys: Keys) -> str:
        if len(keys) < 2 or not isinstance(self.get(keys[:1]), list):
            return f"[{'.'.join(keys)}]"
        name = self.get((*keys[:2], "name"))
        label = f"'{name}'" if name and isinstance(name, str) else f"number {int(keys[1]) + 1}"
        return f"[[{keys[0]}]] {label}"

    def entries(self, key: str) -> list[Keys]:
        """The keys of each table headed [[key]]."""
        return [(key, str(position)) for position in range(len(self.get((key,)) or ()))]

    def get(self, keys: Keys) -> Any:
        """The value as written, or None."""
        value: Any = self._tables
        for key in keys:
            if isinstance(value, list):
                value = {str(position): each for position, each in enumerate(value)}
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def table(self, keys: Keys) -> Table:
        """The table as written; empty if absent."""
        if not isinstance(value := self.get(keys), dict | None):
            raise InputError(
                f"{self.place(keys)}: {'.'.join(keys)} is {spell(value)}; it must be a table, "
                f"under the heading [{'.'.join(keys)}]."
            )
        return value or {}

    def names(self, keys: Keys) -> list[str]:
        """The keys of a table. One that is no table has none, and its parent reports it."""
        return list(value) if isinstance(value := self.get(keys), dict) else []

    def read(self, keys: Keys, schema: type[Schema]) -> Schema:
        try:
            section = schema.model_validate(self.table(keys))
        except ValidationError as error:
            faults = explain(error, schema)
            raise InputError(*(f"{self.place(keys, key)}: {why}" for key, why in faults)) from None
        self.record(keys, section.model_dump(mode="json", exclude_none=True))
        return section

    def record(self, keys: Keys, values: Table) -> None:
        table: Any = self.resolved
        for key in keys:
            table = table[int(key)] if isinstance(table, list) else table.setdefault(key, {})
        table.update({key: value for key, value in values.items() if value != {}})

    def choose(self, keys: Keys, key: str, choices: Mapping[str, Choice]) -> Choice:
        """What the table's `model` or `kind` names."""
        name = self.table(keys).get(key)
        if isinstance(name, str) and name in choices:
            return choices[name]
        found = "missing" if name is None else spell(name)
        advice = suggest(str(name or ""), choices)
        raise InputError(f"{self.place(keys, key)}: {key} is {found}. {advice}")

    def pairs(self, keys: Keys) -> dict[tuple[str, str], float]:
        """A table of correlations, each written as one.other = value."""
        pairs: dict[tuple[str, str], float] = {}
        for one, row in self.table(keys).items():
            if not isinstance(row, dict):
                raise InputError(
                    f"{self.place(keys, one)}: {one} is {spell(row)}; name both sides of a "
                    "correlation, without quotes around the dot, as one.other = 0.5."
                )
            pairs |= {(one, other): value for other, value in row.items()}
        return pairs

    def file(self, name: str) -> Path:
        if re.search(r"[\b\t\n\f\r]", name):
            raise InputError(
                f"in the path {spell(name)}, a backslash and the letter after it are read as one "
                "character, such as a tab. Write paths with forward slashes, as data/paid.csv."
            )
        # A study written on Windows, or files named on macOS, should open elsewhere.
        path = self.path.parent
        for part in Path(name.replace("\\", "/")).parts:
            spellings = (path / part, path / normalize("NFD", part))
            path = next(filter(os.path.exists, spellings), spellings[0])
        return path

    def refuse_file_keys(self, keys: Keys, *others: str) -> None:
        """For a table that names no file: the keys that say how to read one would be ignored."""
        for key in self.names(keys):
            if key in (*TableOptions.model_fields, *others):
                raise InputError(
                    f"{self.place(keys, key)}: {key} is about a file, and none is named. "
                    "Name one, or remove it."
                )

    def keep(self, keys: Keys, reading: Reading) -> None:
        self.readings[".".join(keys)] = reading
        for message in reading.warnings:
            warn(message)

    def report(self, keys: Keys, *lines: str) -> None:
        """Tell the reader of `stochalm check` what was worked out for a table."""
        self.findings.setdefault(".".join(keys), []).extend(lines)

    @contextmanager
    def checking(self, keys: Keys = ()) -> Iterator[None]:
        """Note what goes wrong inside and carry on, so that all problems come at once."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                placed = problem.startswith((f"{self.path.name},", f"{self.path.name}:"))
                # A parameter's message opens with its name, which gives the line.
                key = re.split(r"[ .]", problem)[0]
                self.problems.append(problem if placed else f"{self.place(keys, key)}: {problem}")

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
