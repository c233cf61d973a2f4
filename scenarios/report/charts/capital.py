"""The one-year loss, where it comes from, and own funds over the years."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from esg.arrays import Floats
from scenarios.report.charts.panels import (
    DARK,
    FAULT,
    NAMED,
    Panel,
    Say,
    amounts,
    fan,
    label,
    name_rows,
    zero_line,
)
from scenarios.report.figures import Summary
from scenarios.report.layout import Money
from scenarios.report.reverse import driver_label
from scenarios.report.sheets import in_words

BINS, OUTLYING = 80, 0.0005
MOST_DRIVERS = 10


def losses(tree: xr.DataTree, summary: Summary) -> Iterator[Panel]:
    money, loss = Money.fitting(summary), tree.dataset["loss"].values
    if np.ptp(loss) > 1e-9 * abs(summary["assets"]):
        paint = partial(_distribution, loss, summary, money)
        yield Panel("Distribution of the one-year loss", paint, scenarios=len(loss))
    if summary["solvency_ratio"] is not None:
        paint = partial(_waterfall, summary, money)
        yield Panel("From stand-alone capital to the SCR", paint, margin=NAMED)


def _distribution(loss: Floats, summary: Summary, money: Money, axes: Axes, say: Say) -> None:
    scr, interval = summary["scr"], np.clip(summary["scr_interval"], loss.min(), loss.max())
    # A few far scenarios would squeeze all the others into one bar.
    low, high = np.quantile(loss[:1_000_000], [OUTLYING, 1 - OUTLYING])
    span = (low, max(high, interval[1])) if high > low else (loss.min(), loss.max())
    counts, edges = np.histogram(loss, BINS, span)
    axes.stairs(100 * counts / len(loss), edges / money.divisor, fill=True, alpha=0.75)
    axes.axvline(scr / money.divisor, color=FAULT, label=say("SCR"))
    low, high = interval / money.divisor
    axes.axvspan(low, high, color=FAULT, alpha=0.2, lw=0, label=say("Its 95% interval"))
    if span[0] < summary["own_funds"] < 2 * span[1]:
        axes.axvline(
            summary["own_funds"] / money.divisor, color=DARK, ls="--", label=say("Own funds")
        )
    label(axes, amounts("Loss, or gain if negative", money, say), say("Share of scenarios, %"))


def _waterfall(summary: Summary, money: Money, axes: Axes, say: Say) -> None:
    risks = sorted(summary["risks"].items(), key=lambda row: -row[1]["standalone"])
    steps = np.array([*(own["standalone"] for _, own in risks), -summary["diversification"]])
    sizes = np.append(steps, summary["scr"]) / money.divisor
    starts = np.append(np.cumsum(steps) - steps, 0) / money.divisor
    axes.barh(range(len(sizes)), sizes, left=starts, color=[*["C0"] * len(risks), "C1", DARK])
    for row, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        end = max(start, start + size), row
        axes.annotate(
            say(money(size * money.divisor)), end, (3, 0), textcoords="offset points", va="center"
        )
    axes.set_xlim(min(0, *(starts + sizes)), 1.18 * max(starts + sizes))
    name_rows(axes, [say(in_words(key)) for key in (*dict(risks), "diversification", "scr")])
    label(axes, amounts("Capital", money, say), "")


def event(summary: Summary) -> Iterator[Panel]:
    drivers = summary.get("event", {}).get("drivers", {})
    known = [(key, own["deviations"]) for key, own in drivers.items() if own["deviations"]]
    if ranked := sorted(known, key=lambda row: -abs(row[1]))[:MOST_DRIVERS]:
        yield Panel("How far each driver moves", partial(_drivers, ranked), margin=NAMED)


def _drivers(ranked: list[tuple[str, float]], axes: Axes, say: Say) -> None:
    axes.barh(range(len(ranked)), [distance for _, distance in ranked], height=0.6)
    axes.axvline(0, color=DARK, lw=0.8)
    keys = [key.partition(".") for key, _ in ranked]
    names = [
        f"{say(in_words(kind))} ({subject})" if subject else say(driver_label(kind))
        for kind, _, subject in keys
    ]
    name_rows(axes, names)
    label(axes, say("Standard deviations from the mean"), "")


def own_funds(tree: xr.DataTree, summary: Summary) -> Iterator[Panel]:
    money = Money.fitting(summary)
    for key in ("own_funds", "assets"):
        table = tree.children["projection"].dataset[f"{key}_percentile"]
        values = table.values[..., 0].T / money.divisor
        paint = partial(_by_year, table["percentile"].values.tolist(), values, key, money)
        yield Panel(in_words(key), paint, scenarios=int(table.attrs["scenarios"]))


def _by_year(
    percentiles: list[float], values: Floats, key: str, money: Money, axes: Axes, say: Say
) -> None:
    zero_line(axes)
    fan(axes, say, percentiles, values)
    label(axes, say("Year"), amounts(in_words(key), money, say))
