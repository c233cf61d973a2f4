"""Tables as data, so that every output shows the same ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from scenarios.report.figures import Summary

Kind = Literal["money", "percent", "number"]


class Name(str):
    """The user's own text, which is never translated."""


@dataclass(frozen=True)
class Figure:
    """Money is in units of the currency, and a percentage is a decimal. None is undefined."""

    value: float | None
    kind: Kind = "money"
    digits: int = 1
    interval: Sequence[float | None] | None = None  # 95%, if the figure is simulated

    @classmethod
    def at(cls, figures: Summary, key: str, kind: Kind = "money", digits: int = 1) -> "Figure":
        return cls(figures[key], kind, digits, figures.get(f"{key}_interval"))


Cell = Figure | str | None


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
