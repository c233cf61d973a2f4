"""A triangle's development, its reserve, the bootstrap's distributions and its residuals."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from scenarios.report.charts.panels import (
    DARK,
    FAULT,
    Panel,
    Say,
    amounts,
    label,
    name_ticks,
    whole_ticks,
    zero_line,
)
from scenarios.report.evidence import stored
from scenarios.report.figures import Summary
from scenarios.report.layout import Money

PERIODS = {
    "origin": ("Residuals by origin", "Origin"),
    "development": ("Residuals by development", "Development period"),
    "calendar": ("Residuals by calendar period", "Calendar period, from the first"),
}
NAMED_ORIGINS = 5  # in a legend


def panels(tree: xr.DataTree, money: Money) -> Iterator[Panel]:
    views = {"ultimate": "Reserve loss to ultimate", "one_year": "Reserve loss over one year"}
    for line, evidence in stored(tree, "claims").items():
        yield from (
            Panel(
                title,
                partial(_distribution, evidence[key], "Undiscounted loss", money),
                line,
                evidence[key]["scenarios"],
            )
            for key, title in views.items()
        )
        yield from _residual_panels(evidence["residuals"], line)


def reserve_panels(summary: Summary) -> Iterator[Panel]:
    """For the summary of `stochalm reserve`, with its evidence."""
    evidence = summary["evidence"]
    yield Panel("Development", partial(_development, summary))
    yield Panel("Reserve by origin", partial(_by_origin, summary["by_origin"]))
    yield Panel("Payments to come", partial(_payments, summary["by_time"]))
    if "residuals" in evidence:
        yield from _residual_panels(evidence["residuals"], "")
    for key, title, amount in (
        ("reserve", "Distribution of the reserve", "Undiscounted reserve"),
        ("one_year", "Reserve loss over one year", "Undiscounted loss"),
    ):
        if key in evidence:
            paint = partial(
                _distribution, evidence[key], amount, _unit(np.abs(evidence[key]["edges"]).max())
            )
            yield Panel(title, paint, scenarios=summary["scenarios"])
    if "comparison" in summary:
        yield Panel("Reserve by method", partial(_methods, summary["comparison"]))


def _residual_panels(residuals: Summary, line: str) -> Iterator[Panel]:
    if len(residuals["residual"]):
        for period, (title, _) in PERIODS.items():
            yield Panel(title, partial(_residuals, residuals, period), line)


def _unit(size: float) -> Money:
    return Money.of_size(20 * size, "")  # An axis needs fewer digits than a table.


def _in_units(size: float, name: str, say: Say) -> tuple[float, str]:
    """The divisor that leaves a few digits, and the axis's label with its unit."""
    return _unit(size).divisor, amounts(name, _unit(size), say)


def _distribution(law: Summary, name: str, money: Money, axes: Axes, say: Say) -> None:
    divisor, amount = money.divisor, amounts(name, money, say)
    shares, edges = np.multiply(law["shares"], 100), np.divide(law["edges"], divisor)
    axes.stairs(shares, edges, fill=True, color="C0", alpha=0.6)
    axes.axvline(law["mean"] / divisor, color=DARK, lw=1, label=say("Mean"))
    axes.axvline(law["quantile"] / divisor, color=FAULT, ls="--", label=say("99.5% quantile"))
    low, high = np.array(law["quantile_interval"], dtype=float) / divisor
    if np.isfinite([low, high]).all():
        axes.axvspan(low, high, color=FAULT, alpha=0.2, lw=0, label=say("Its 95% interval"))
    label(axes, amount, say("Share of scenarios, %"))


def _residuals(residuals: Summary, period: str, axes: Axes, say: Say) -> None:
    places, values = np.array(residuals[period]), np.array(residuals["residual"])
    periods, group = np.unique(places, return_inverse=True)
    means = np.bincount(group, values) / np.bincount(group)
    zero_line(axes)
    crowded = len(values) > 1000  # As one image, or a page would hold a shape for each cell.
    axes.plot(
        places, values, "C0o", markersize=1.5 if crowded else 3, alpha=0.6, rasterized=crowded
    )
    axes.plot(periods, means, color=FAULT, label=say("Mean"))
    label(axes, say(PERIODS[period][1]), say("Residual, in standard deviations"))
    whole_ticks(axes)
    if period == "origin":
        name_ticks(axes, residuals["origins"], first=1)


def _development(summary: Summary, axes: Axes, say: Say) -> None:
    paid, origins = summary["evidence"]["cumulative"], summary["by_origin"]["origin"]
    ultimates = np.array(summary["by_origin"]["ultimate"])
    divisor, amount = _in_units(abs(ultimates).max(), "Cumulative payments", say)
    ages = np.arange(1, paid.shape[1] + 1)
    end = ages[-1] + max(1, len(ages) / 10)
    colours = colormaps["viridis"](np.linspace(0.9, 0, len(paid)))
    named = np.linspace(0, len(paid) - 1, NAMED_ORIGINS).round()
    for row, colour in enumerate(colours):
        name = str(origins[row]) if row in named else None
        axes.plot(ages, paid[row] / divisor, ".-", color=colour, lw=1, markersize=3, label=name)
    axes.scatter(np.full(len(paid), end), ultimates / divisor, c=colours, marker="D", s=12)
    label(axes, say("Development period"), amount)
    shown = ages[: max(len(ages) * 9 // 10, 1) : -(-len(ages) // 8)]
    axes.set_xticks([*shown, end], [*map(str, shown), say("Ultimate")])


def _by_origin(columns: Summary, axes: Axes, say: Say) -> None:
    reserves = np.array(columns["reserve"])
    divisor, amount = _in_units(abs(reserves).max(), "Undiscounted reserve", say)
    places = np.arange(len(reserves))
    axes.bar(places, reserves / divisor, color="C0", alpha=0.8)
    simulated = "standard_deviation" in columns
    if errors := columns.get("standard_deviation" if simulated else "standard_error"):
        name = "± one bootstrap deviation" if simulated else "± one standard error"
        spread = np.divide(errors, divisor)
        axes.errorbar(places, reserves / divisor, spread, fmt="none", color=DARK, label=say(name))
    label(axes, say("Origin"), amount)
    name_ticks(axes, list(map(str, columns["origin"])))


def _payments(columns: Summary, axes: Axes, say: Say) -> None:
    payments = np.array(columns["payments"])
    divisor, amount = _in_units(abs(payments).max(), "Expected payments", say)
    axes.bar(columns["time"][1:], payments[1:] / divisor, color="C0", alpha=0.8)
    label(axes, say("Year"), amount)
    whole_ticks(axes)


def _methods(methods: Summary, axes: Axes, say: Say) -> None:
    reserves = np.array([each["reserve"] for each in methods.values()])
    errors = np.array([each.get("standard_error", np.nan) for each in methods.values()])
    divisor, amount = _in_units(abs(reserves).max(), "Undiscounted reserve", say)
    rows, name = np.arange(len(methods)), say("± one standard error")
    axes.errorbar(reserves / divisor, rows, xerr=errors / divisor, fmt="C0o", label=name)
    label(axes, amount, say("Method"))
    axes.set_yticks(rows, list(methods))
    axes.set_ylim(len(rows) - 0.5, -0.5)
