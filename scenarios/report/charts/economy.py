"""Fans of the rates, inflation and indices that a run projected."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from scenarios.report.charts.panels import Panel, Say, label, whole_ticks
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
    fan = partial(_fan, fans["percentiles"])
    for name, table in fans["rates"].items():
        title, unit = RATES[name]
        yield Panel(title, partial(fan, table, unit), scenarios=fans["scenarios"])
    for name, table in fans["indices"].items():
        yield Panel("Index", partial(fan, table, "Price, from 100 today"), name, fans["scenarios"])


def _fan(
    percentiles: list[float], table: list[list[float]], unit: str, axes: Axes, say: Say
) -> None:
    values = np.round(100 * np.array(table, dtype=float), 6)
    years, middle = np.arange(values.shape[1]), len(percentiles) // 2
    for band in range(middle):
        name = f"{100 * (1 - 2 * percentiles[band]):g}{say('% of scenarios')}"
        low, high = values[band], values[-1 - band]
        axes.fill_between(years, low, high, color="C0", alpha=0.12 * (band + 1), lw=0, label=name)
    axes.plot(years, values[middle], "C0", label=say("Median"))
    whole_ticks(axes)
    label(axes, say("Year"), say(unit))
