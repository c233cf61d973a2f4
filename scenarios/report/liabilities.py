"""A liability's own figures, as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scenarios.report.figures import Summary
from scenarios.report.sheets import SHOWN_YEARS, Cell, Figure, Name, Sheet, in_words, year_label

MOST_COLUMNS = 6


def tables(summary: Summary) -> Iterator[Sheet]:
    for name, report in summary["liabilities"].items():
        series = {figure for axis in report["axes"].values() for figure in axis["figures"]}
        hidden = {"axes", "units", "scr_error", *series}
        if keys := [key for key in report if key not in hidden and not key.endswith("_interval")]:
            rows = [[in_words(key), _cell(report, key)] for key in keys]
            yield Sheet(Name(name), ["Value"], rows, size=_size(report, keys))
        for axis, along in report["axes"].items():
            yearly, labels = axis.endswith("year"), list(enumerate(along["labels"]))
            shown = [(at, year_label(label) if yearly else Name(label)) for at, label in labels]
            minor = [at for at, label in labels if yearly and label not in SHOWN_YEARS]
            for first in range(0, len(along["figures"]), MOST_COLUMNS):
                keys = along["figures"][first : first + MOST_COLUMNS]
                yield Sheet(
                    f"By {in_words(axis).lower()}",
                    list(map(in_words, keys)),
                    [[label, *(_cell(report, key, at) for key in keys)] for at, label in shown],
                    name,
                    size=_size(report, keys),
                    minor=minor,
                )


def _size(report: Summary, keys: list[str]) -> float:
    amounts = [key for key in keys if key not in report["units"]]
    sizes = (
        np.abs(report[key]).max(initial=0) for key in amounts if not isinstance(report[key], str)
    )
    return float(max(sizes, default=0))


def _cell(report: Summary, key: str, at: int | None = None) -> Cell:
    value: Any = report[key] if at is None else report[key][at]
    if isinstance(value, str):
        return value
    if unit := report["units"].get(key):
        return Figure(value, "number", 3 if unit == "ratio" else int(value % 1 > 0))
    interval = report.get(f"{key}_interval")
    return Figure(value, interval=interval if interval is None or at is None else interval[at])
