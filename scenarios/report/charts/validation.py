"""Martingale ratios and the other tests of scenarios, each with its band."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from scenarios.report.charts.panels import (
    DARK,
    FAULT,
    NAMED,
    Panel,
    Say,
    label,
    name_rows,
    whole_ticks,
)
from scenarios.report.evidence import FAMILIES, stored
from scenarios.report.figures import Summary
from scenarios.report.validation import band_used

MARTINGALES = ("deflator", "bonds", "indices")
MOST_TERMS = 3
FURTHEST = 3.0  # bands from the target; a test beyond is drawn there


def panels(tree: xr.DataTree) -> Iterator[Panel]:
    if verdict := stored(tree, "martingales"):
        yield from verdict_panels(verdict)


def verdict_panels(verdict: Summary) -> Iterator[Panel]:
    series, others, count = defaultdict(list), defaultdict(list), verdict["scenarios"]
    for test in verdict["tests"]:
        if test["family"] in MARTINGALES:
            series[test["family"], test["subject"]].append(test)
        else:
            others[test["family"]].append(test)
    # A file may hold many maturities. A few are drawn by year, and the rest with the other tests.
    terms = [key for key in series if key[0] == "bonds" and key[1] != "indexed bond"]
    drawn = np.linspace(0, len(terms) - 1, MOST_TERMS).round()
    for place, key in enumerate(terms):
        if place not in drawn:
            others["bonds"] += series.pop(key)
    for (family, subject), tests in series.items():
        paint = partial(_ratios, tests)
        if family == "indices":
            yield Panel("Martingale test of an index", paint, subject, count)
        elif family == "deflator":
            yield Panel("Martingale test of the deflator", paint, scenarios=count)
        elif subject == "indexed bond":
            yield Panel("Martingale test of indexed bonds", paint, scenarios=count)
        else:
            yield Panel(f"Martingale test of a {subject}", paint, scenarios=count)
    if others:
        paint = partial(_others, others)
        yield Panel("Other tests of the scenarios", paint, scenarios=count, margin=NAMED)


def _ratios(tests: list[Summary], axes: Axes, say: Say) -> None:
    years = np.array([test["year"] for test in tests])
    mean, low, high = (
        np.array([100 * test[key] / test["target"] for test in tests])
        for key in ("mean", "low", "high")
    )
    edges = years if len(years) > 1 else years + np.array([-0.5, 0.5])
    axes.fill_between(edges, low, high, color="C0", alpha=0.2, lw=0, label=say("Band of the test"))
    axes.axhline(100, color=DARK, lw=0.8)
    axes.plot(years, mean, "C0o-", markersize=3, label=say("Simulated"))
    if (failed := np.array([not test["passed"] for test in tests])).any():
        axes.plot(years[failed], mean[failed], "X", color=FAULT, label=say("Failed"))
    whole_ticks(axes)
    label(axes, say("Year"), say("Mean deflated value, % of today's"))


def _others(families: dict[str, list[Summary]], axes: Axes, say: Say) -> None:
    axes.axvspan(-1, 1, color="C0", alpha=0.2, lw=0, label=say("Band of the test"))
    rows, used, passed = np.transpose(
        [
            (row + 0.6 * ((place + 0.5) / len(tests) - 0.5), band_used(test), test["passed"])
            for row, tests in enumerate(families.values())
            for place, test in enumerate(tests)
        ]
    )
    used *= [np.sign(t["mean"] - t["target"]) for tests in families.values() for t in tests]
    used, failed = used.clip(-FURTHEST, FURTHEST), passed == 0
    axes.plot(used[~failed], rows[~failed], "C0o", markersize=3, label=say("Simulated"))
    if failed.any():
        axes.plot(used[failed], rows[failed], "X", color=FAULT, label=say("Failed"))
    label(axes, say("Gap to the target, in bands (3 at most)"), "")
    name_rows(axes, [say(FAMILIES[family]) for family in families])
    reach = 1.15 * max(abs(used).max(), 1)
    axes.set_xlim(-reach, reach)
