"""A curve with its quotes, and its distance from the market."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from scenarios.report.charts.panels import DARK, LINES, MARKS, Panel, Say, label, zero_line
from scenarios.report.evidence import stored
from scenarios.report.figures import Summary

EXACT = 5e-7  # a distance that is only rounding


def panels(tree: xr.DataTree) -> Iterator[Panel]:
    if curve := stored(tree, "curve"):
        yield from curve_panels({"": curve})


def curve_panels(curves: Mapping[str, Summary]) -> Iterator[Panel]:
    """One curve, or several to compare, by method."""
    if len(curves) == 1:
        yield Panel("Today's curve", partial(_curve, next(iter(curves.values()))))
    else:
        yield Panel("Zero rates", partial(_compared, curves, "zero_rates"))
        yield Panel("One-year forward rates", partial(_compared, curves, "forwards"))
    if any(len(curve.get("errors", ())) for curve in curves.values()):
        yield Panel("Distance from the market's zero rates", partial(_errors, curves))


def _curve(curve: Summary, axes: Axes, say: Say) -> None:
    years = np.arange(len(curve["forwards"]) + 1)
    axes.plot(curve["maturities"], _percent(curve["zero_rates"]), label=say("Zero rate"))
    if len(years) > 1:
        forwards = _percent(curve["forwards"])
        axes.stairs(forwards, years, baseline=None, color="C1", label=say("One-year forward rate"))
    if "par_rates" in curve:
        axes.plot(years[1:], _percent(curve["par_rates"]), "C2--", label=say("Par rate"))
    if "quotes" in curve:
        quotes = curve["quoted_maturities"], _percent(curve["quotes"])
        axes.plot(*quotes, "o", color=DARK, markersize=3, label=say("Market quotes"))
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    label(axes, say("Maturity, years"), say("Annual rate, %"))


def _compared(curves: Mapping[str, Summary], key: str, axes: Axes, say: Say) -> None:
    for (method, curve), line in zip(curves.items(), LINES, strict=False):
        rates = _percent(curve[key])
        times = curve["maturities"] if key == "zero_rates" else np.arange(1, len(rates) + 1)
        axes.plot(times, rates, linestyle=line, label=method)
    if key == "zero_rates":
        market = max(curves.values(), key=lambda curve: len(curve["errors"]))
        points = market["error_maturities"], _percent(market["market_rates"])
        axes.plot(*points, "o", color=DARK, markersize=3, label=say("Market"))
    label(axes, say("Maturity, years"), say("Annual rate, %"))


def _errors(curves: Mapping[str, Summary], axes: Axes, say: Say) -> None:
    zero_line(axes)
    for (method, curve), mark in zip(curves.items(), MARKS, strict=False):
        errors = np.multiply(curve["errors"], 1e4)
        name = method if len(curves) > 1 else None
        axes.plot(curve["error_maturities"], errors, marker=mark, markersize=3, lw=0.8, label=name)
    if all(np.all(np.abs(curve["errors"]) < EXACT) for curve in curves.values()):
        axes.set_ylim(-1, 1)
        note = say("The curve matches the market exactly.")
        axes.text(0.5, 0.7, note, ha="center", transform=axes.transAxes)
    label(axes, say("Maturity, years"), say("Curve less market, basis points"))


def _percent(rates: list[float]) -> list[float]:
    # Rounded, or a flat curve would be drawn as its noise.
    return [round(100 * rate, 6) for rate in rates]
