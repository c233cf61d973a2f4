"""Tables as data, so that every output shows the same ones."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from scenarios.report.figures import Summary

Kind = Literal["money", "percent", "number"]
SHOWN_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40, 50, 75, 100)
ACRONYMS = {"scr", "bscr", "mcr", "csr", "slt", "nslt", "psap", "prec", "lgd"}


def in_words(key: str) -> str:
    """One of our keys as a label."""
    words = " ".join(word.upper() if word in ACRONYMS else word for word in key.split("_"))
    words = re.sub(r"(?<=[a-z])(?=\d)", " ", words.replace("non life", "non-life"))
    return words[0].upper() + words[1:]


class Name(str):
    """The user's own text, which is never translated."""


@dataclass(frozen=True)
class Figure:
    """Money is in units of the currency, and a percentage is a decimal. None is undefined."""

    value: float | None
    kind: Kind = "money"
    digits: int = 1
    interval: Sequence[float | None] | None = None  # 95%, if the figure is simulated
    bounds: bool = False  # show the interval alone

    @classmethod
    def at(cls, figures: Summary, key: str, kind: Kind = "money", digits: int = 1) -> "Figure":
        return cls(figures[key], kind, digits, figures.get(f"{key}_interval"))


Cell = Figure | str | None


def year_label(year: int) -> Figure:
    """A year of the projection."""
    return Figure(year, "number", 0)


@dataclass(frozen=True)
class Sheet:
    """Each row opens with its label, under the title; leading spaces there show a tree's depth.

    Titles, headers, labels and notes are fixed phrases, apart from a `Name`.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    subject: str = ""  # the line, stress or group that it is about
    notes: Sequence[str] = ()
    detail: bool = False  # too long for the terminal
    size: float | None = None  # of its amounts, if they need a unit of their own
    minor: Collection[int] = ()  # rows that only the workbook and DataFrames have room for

    @property
    def main_rows(self) -> list[Sequence[Cell]]:
        return [row for at, row in enumerate(self.rows) if at not in self.minor]
