"""A liability's own figures, laid out for a terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.table import Table

from scenarios.report.figures import Summary
from scenarios.report.layout import Money, table

SHOWN_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40, 50, 75, 100)
MOST_COLUMNS = 6
SMALL = 5  # In the company's unit. One decimal then leaves two digits at most.


def liability_tables(summary: Summary) -> Iterator[Table]:
    usual = Money.fitting(summary)
    for name, report in summary["liabilities"].items():
        series = {figure for axis in report["axes"].values() for figure in axis["figures"]}
        hidden = {"axes", "units", "scr_error", *series}
        scalars = [key for key in report if key not in hidden and not key.endswith("_interval")]
        if scalars:
            money, unit = _legible(report, scalars, usual, summary["currency"])
            cells = ([_label(key), _cell(report, key, money)] for key in scalars)
            yield table(name + unit, ["Value"], cells)
        for axis, along in report["axes"].items():
            labels, figures = along["labels"], along["figures"]
            rows = [
                at
                for at, label in enumerate(labels)
                if not axis.endswith("year") or label in SHOWN_YEARS
            ]
            for first in range(0, len(figures), MOST_COLUMNS):
                keys = figures[first : first + MOST_COLUMNS]
                money, unit = _legible(report, keys, usual, summary["currency"])
                yield table(
                    f"{name}, by {_label(axis).lower()}{unit}",
                    list(map(_label, keys)),
                    (
                        [str(labels[at]), *(_cell(report, key, money, at) for key in keys)]
                        for at in rows
                    ),
                )


def _legible(report: Summary, keys: list[str], usual: Money, currency: str) -> tuple[Money, str]:
    """A small liability would be all zeros in the company's unit, so it names its own."""
    amounts = [key for key in keys if key not in report["units"]]
    size = max(
        (np.abs(report[key]).max(initial=0) for key in amounts if not isinstance(report[key], str)),
        default=0,
    )
    own = Money.of_size(size, currency)
    if 0 < size < usual.divisor * SMALL and own != usual:
        return own, f" (in {own.label or 'units'})"
    return usual, ""


def _label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _cell(report: Summary, key: str, money: Money, at: int | None = None) -> str:
    value: Any = report[key] if at is None else report[key][at]
    if isinstance(value, str):
        return value
    if unit := report["units"].get(key):
        return f"{value:z,.3f}" if unit == "ratio" else f"{value:z,.{int(value % 1 > 0)}f}"
    return money.within(report, key) if f"{key}_interval" in report else money(value)
