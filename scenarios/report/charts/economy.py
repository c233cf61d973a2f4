"""Fans of the rates, inflation and indices that a run projected."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from scenarios.report.charts.panels import Panel, Say, fan, label
from scenarios.report.evidence import stored

RATES = {
    "short_rate": ("Short rate", "Continuous rate, %"),
    "zero_rate_1": ("One-year zero rate", "Annual rate, %"),
    "zero_rate_10": ("10-year zero rate", "Annual rate, %"),
    "inflation": ("Inflation", "Continuous rate, %"),
}


def panels(tree: xr.DataTree) -> Iterator[Panel]:
    if not (fans := stored(tree, "economy")):
        return
    paint = partial(_fan, fans["percentiles"])
    for name, table in fans["rates"].items():
        title, unit = RATES[name]
        if len(table[0]) > 1:  # A curve may reach that term from today only.
            yield Panel(title, partial(paint, table, unit), scenarios=fans["scenarios"])
    for name, table in fans["indices"].items():
        yield Panel(
            "Index", partial(paint, table, "Price, from 100 today"), name, fans["scenarios"]
        )


def _fan(
    percentiles: list[float], table: list[list[float]], unit: str, axes: Axes, say: Say
) -> None:
    fan(axes, say, percentiles, np.round(100 * np.array(table, dtype=float), 6))
    label(axes, say("Year"), say(unit))
