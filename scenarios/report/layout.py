"""Figures as text, and the pieces that every terminal report is made of."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from scenarios.report.figures import Summary
from scenarios.report.sheets import Cell, Figure, Sheet

LOPSIDED = 2  # One side of an interval over the other. Beyond it, ± would mislead.
SMALL = 5  # In the company's unit. One decimal then leaves two digits at most.


@dataclass(frozen=True)
class Money:
    """Amounts in the unit that leaves the balance sheet three to five digits."""

    divisor: float
    unit: str
    currency: str
    decimals: int = 1

    @classmethod
    def fitting(cls, summary: Summary) -> "Money":
        size = max(abs(summary["assets"]), abs(summary["best_estimate"] or 0))
        money = cls.of_size(size, summary["currency"])
        if summary.get("solvency_ratio") is None:
            return money
        # Three digits of the SCR, so that a reader can work out the ratio again.
        decimals = 2 - math.floor(math.log10(summary["scr"] / money.divisor))
        return replace(money, decimals=min(max(decimals, 1), 4))

    @classmethod
    def of_size(cls, size: float, currency: str) -> "Money":
        power = min(int(math.log10(max(size, 100)) - 2) // 3, 3)
        unit = ("", "thousand", "million", "billion")[power]
        return cls(1000.0**power, unit, currency)

    @property
    def label(self) -> str:
        return f"{self.unit} {self.currency}".strip()

    @property
    def plural(self) -> str:
        """Such as "millions of MAD"."""
        return " of ".join(filter(None, [self.unit and f"{self.unit}s", self.currency]))

    def for_sheet(self, sheet: Sheet) -> "Money":
        """A small liability would be all zeros in the company's unit, so it takes its own."""
        small = sheet.size and sheet.size < self.divisor * SMALL
        return Money.of_size(sheet.size or 0, self.currency) if small else self

    def __call__(self, amount: float) -> str:
        return (
            f"{amount / self.divisor:z,.{self.decimals}f}" if math.isfinite(amount) else "unbounded"
        )

    def within(self, figures: Summary, key: str) -> str:
        return self.around(figures[key], figures[f"{key}_interval"])

    def around(self, value: float, interval: Sequence[float]) -> str:
        return cell_text(Figure(value, interval=interval), self)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column(Text(title), overflow="fold")
    for header in headers:
        grid.add_column(Text(header), justify="right", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))  # As Text, a name such as [bold] is not markup.
    return grid


def percent(share: float, digits: int = 0) -> str:
    return f"{share:z.{percent_digits(share, digits)}%}" if math.isfinite(share) else "unbounded"


def percent_digits(share: float, digits: int) -> int:
    """Up to two more than asked for, if a ratio that falls short would otherwise read 100%."""
    return next((n for n in range(digits, digits + 3) if round(100 * share, n) < 100), digits)


def sheets(tables: Iterable[Sheet], money: Money) -> Iterator[RenderableType]:
    for sheet in tables:
        if not sheet.detail:
            own = money.for_sheet(sheet)
            title = ": ".join(filter(None, [sheet.title, sheet.subject]))
            title += f" (in {own.label or 'units'})" if own != money else ""
            rows = ([cell_text(cell, own) for cell in row] for row in sheet.main_rows)
            yield table(title, sheet.headers, rows)
            if sheet.notes:
                yield Text("\n".join(sheet.notes))


def cell_text(cell: Cell, money: Money) -> str:
    if not isinstance(cell, Figure):
        return cell or ""
    if cell.value is None:
        return "none"

    def show(value: float) -> str:
        if cell.kind == "money":
            return money(value)
        if cell.kind == "percent":
            return percent(value, cell.digits)
        return f"{value:z,.{cell.digits}f}"

    if cell.bounds:
        return " to ".join(
            "unbounded" if each is None else show(each) for each in cell.interval or ()
        )
    if cell.interval is None:
        return show(cell.value)
    low, high = cell.interval
    if low is None or high is None or math.isinf(high - low):
        return f"{show(cell.value)} ±?"
    if cell.kind == "percent" and cell.value == low == 0 < high:  # an event that was never drawn
        return f"under {show(high)}"
    margin = show((high - low) / 2)
    shorter, longer = sorted([cell.value - low, high - cell.value])
    if longer > LOPSIDED * shorter and margin != show(0.0):
        return f"{show(cell.value)} ({show(low)} to {show(high)})"
    return f"{show(cell.value)} ±{margin}"


def listing(title: str, lines: Iterable[str]) -> Text:
    return Text.assemble((title, "bold"), *(f"\n  {line}" for line in lines))
