"""The pieces that every terminal report is made of."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rich import box
from rich.table import Table
from rich.text import Text

from scenarios.report.summary import Summary


@dataclass(frozen=True)
class Money:
    """Amounts in the unit that leaves the balance sheet three to five digits."""

    divisor: float
    label: str

    @classmethod
    def fitting(cls, summary: Summary) -> "Money":
        size = max(abs(summary["assets"]), abs(summary["best_estimate"] or 0))
        return cls.of_size(size, summary["currency"])

    @classmethod
    def of_size(cls, size: float, currency: str) -> "Money":
        power = min(int(math.log10(max(size, 100)) - 2) // 3, 3)
        unit = ("", "thousand", "million", "billion")[power]
        return cls(1000.0**power, f"{unit} {currency}".strip())

    def __call__(self, amount: float) -> str:
        return f"{amount / self.divisor:z,.1f}" if math.isfinite(amount) else "unbounded"

    def span(self, interval: Sequence[float]) -> str:
        return f"{self(interval[0])} to {self(interval[1])}"

    def within(self, figures: Summary, key: str) -> str:
        return self.around(figures[key], figures[f"{key}_interval"])

    def around(self, value: float, interval: Sequence[float]) -> str:
        if math.isinf(interval[1] - interval[0]):
            return f"{self(value)} ±?"
        return f"{self(value)} ±{self((interval[1] - interval[0]) / 2)}"


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column(Text(title), overflow="fold")
    for header in headers:
        grid.add_column(Text(header), justify="right", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))  # As Text, a name such as [bold] is not markup.
    return grid


def percent(share: float, digits: int = 0) -> str:
    return f"{share:z.{digits}%}" if math.isfinite(share) else "unbounded"


def listing(title: str, lines: Iterable[str]) -> Text:
    return Text.assemble((title, "bold"), *(f"\n  {line}" for line in lines))
