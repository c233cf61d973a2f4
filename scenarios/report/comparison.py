"""Two results side by side, as tables."""

import json
from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from scenarios.report.core import RATIO
from scenarios.report.figures import Summary
from scenarios.report.indicators import CLASSES
from scenarios.report.layout import Money, sheets
from scenarios.report.sheets import Cell, Figure, Kind, Name, Sheet, in_words

HEADERS = ("A", "B", "Change")
DIFFERENCES = {
    "study": "Study keys that differ",
    "inputs": "Files that differ, by SHA-256",
    "versions": "Versions that differ",
}
PAIRED = "The runs share their random numbers, so changes are measured scenario by scenario."
INDEPENDENT = "The runs have different random numbers. With one seed, changes would be surer."
SHOWN_DIGITS = 12  # of a hash


def comparison_report(summary: Summary) -> Iterator[RenderableType]:
    size = max(abs(summary[key][side]) for key in ("assets", "best_estimate") for side in "ab")
    money = Money.of_size(size, summary["currency"])
    line = "{path} ({name}, {valuation_date}, {scenarios:,} scenarios, seed {seed})"
    lines = [f"{side.upper()}: {line.format(**summary[side])}" for side in "ab"]
    unit = f"Amounts in {money.label}. " if money.label else ""
    yield Text("\n".join([*lines, f"{unit}Changes are B less A; ± is half a 95% interval."]))
    if not any(summary["differences"].values()):
        yield Text("The inputs are the same.")
    yield from sheets(tables(summary), money)


def tables(summary: Summary) -> Iterator[Sheet]:
    for group, title in DIFFERENCES.items():
        length = SHOWN_DIGITS if group == "inputs" else None
        if rows := [
            [Name(key), *(_written(each[side], length) for side in "ab")]
            for key, each in summary["differences"][group].items()
        ]:
            yield Sheet(title, HEADERS[:2], rows)
    held, owed = summary["assets_by_class"], summary["best_estimate_by_liability"]
    balance = [
        _row("Assets", summary["assets"]),
        *(_row(f"  {CLASSES[name]}", each) for name, each in held.items() if any(each.values())),
        _row("Best estimate", summary["best_estimate"]),
        *(_row(Name(f"  {name}"), each) for name, each in owed.items()),
        _row("Own funds", summary["own_funds"]),
    ]
    yield Sheet("Balance sheet", HEADERS, balance)
    risks = summary["risks"].items()
    alone = [_row(in_words(risk), each) for risk, each in risks]
    yield Sheet("Stand-alone capital", HEADERS, alone)
    capital = [
        _row("SCR", summary["scr"]),
        _row(RATIO, summary["solvency_ratio"], "percent"),
    ]
    yield Sheet("Capital", HEADERS, capital, notes=[PAIRED if summary["paired"] else INDEPENDENT])


def _written(value: Any, length: int | None) -> str:
    if value is None:
        return "absent"
    return Name(value[:length] if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _row(label: str, figures: Summary, kind: Kind = "money") -> list[Cell]:
    return [label, *(Figure.at(figures, key, kind) for key in ("a", "b", "change"))]
