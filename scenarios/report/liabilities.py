"""A liability's own figures, laid out for a terminal."""

from collections.abc import Iterator
from typing import Any

from rich.table import Table

from scenarios.report.layout import Money, table
from scenarios.report.summary import Summary

SHOWN_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40, 50, 75, 100)
MOST_COLUMNS = 6


def liability_tables(liabilities: Summary, money: Money) -> Iterator[Table]:
    for name, report in liabilities.items():
        series = {figure for axis in report["axes"].values() for figure in axis["figures"]}
        hidden = {"axes", "units", "scr_error", *series}
        scalars = [key for key in report if key not in hidden and not key.endswith("_interval")]
        if scalars:
            yield table(
                name, ["Value"], ([_label(key), _cell(report, key, money)] for key in scalars)
            )
        for axis, along in report["axes"].items():
            labels, figures = along["labels"], along["figures"]
            rows = [
                at
                for at, label in enumerate(labels)
                if not axis.endswith("year") or label in SHOWN_YEARS
            ]
            for first in range(0, len(figures), MOST_COLUMNS):
                keys = figures[first : first + MOST_COLUMNS]
                yield table(
                    f"{name}, by {_label(axis).lower()}",
                    list(map(_label, keys)),
                    (
                        [str(labels[at]), *(_cell(report, key, money, at) for key in keys)]
                        for at in rows
                    ),
                )


def _label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _cell(report: Summary, key: str, money: Money, at: int | None = None) -> str:
    value: Any = report[key] if at is None else report[key][at]
    if isinstance(value, str):
        return value
    if unit := report["units"].get(key):
        return f"{value:z,.3f}" if unit == "ratio" else f"{value:z,.{int(value % 1 > 0)}f}"
    return money.within(report, key) if f"{key}_interval" in report else money(value)
