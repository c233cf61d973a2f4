"""What was understood of a file, and what is wrong with it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from esg.errors import InputError
from scenarios.readers import limits

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Days = NDArray[np.datetime64]
Texts = NDArray[np.object_]
ErrorCells = dict[tuple[int, int], str]  # such as #REF!, by row and column from 0


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was read, for the person who signs the figures."""

    path: Path
    sha256: str
    facts: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass
class Messages:
    """The first few messages of a kind, and a count of the rest."""

    shown: list[str] = field(default_factory=list)
    hidden: int = 0

    def add(self, message: str) -> None:
        if message in self.shown:
            return
        if len(self.shown) < limits.MESSAGES:
            self.shown.append(message)
        else:
            self.hidden += 1

    def add_each(self, where: Mask, describe: Callable[[int], str]) -> None:
        """One message for each true position, leaving room for faults of other kinds."""
        positions = np.flatnonzero(where)
        first = positions[: limits.MESSAGES // 2]
        for position in first:
            self.add(describe(int(position)))
        self.hidden += len(positions) - len(first)

    def listed(self, name: str, noun: str) -> tuple[str, ...]:
        rest = [f"{name}: and {counted(self.hidden, 'more ' + noun)}."] if self.hidden else []
        return (*self.shown, *rest)


@dataclass
class Notes:
    """A reading in progress. Problems pile up, so that all are reported at once."""

    path: Path
    sha256: str
    facts: list[str] = field(default_factory=list)
    warnings: Messages = field(default_factory=Messages)
    problems: Messages = field(default_factory=Messages)

    def refusal(self, *last: str) -> InputError:
        """The error to raise when reading cannot go on."""
        return InputError(*self.problems.listed(self.path.name, "problem"), *last)

    def check(self) -> None:
        if self.problems.shown:
            raise self.refusal()

    def reading(self) -> Reading:
        """What was understood so far, unless there were problems."""
        self.check()
        return Reading(
            path=self.path,
            sha256=self.sha256,
            facts=tuple(dict.fromkeys(self.facts)),
            warnings=self.warnings.listed(self.path.name, "warning"),
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A cell as a message shows it: on one line, and short."""
    line = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f"'{line[:57]}...'" if len(line) > 60 else f"'{line}'"


def few(items: Iterable[object], most: int = 8) -> str:
    names: Sequence[str] = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def figure(value: float) -> str:
    return f"{value:,.14g}"
