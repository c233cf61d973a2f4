"""The 1-in-200 event and the reverse stresses, as plain data and as tables."""

import json
import math
from collections.abc import Iterator

import xarray as xr

from scenarios.report.figures import Summary, by_label, figures_of, numbered
from scenarios.report.language import Phrase
from scenarios.report.sheets import Cell, Figure, Kind, Name, Sheet

# By kind of driver: its label, and how its move is shown.
DRIVERS: dict[str, tuple[str, Kind, int]] = {
    "rate_1": ("Change in the 1-year rate", "percent", 2),
    "rate_10": ("Change in the 10-year rate", "percent", 2),
    "index": ("Return of indices, before income", "percent", 1),
    "price_index": ("Inflation over the year", "percent", 2),
    "inflation": ("Change in the inflation rate", "percent", 2),
    "spread_factor": ("Change in the spread factor", "percent", 2),
    "mortality": ("Change in death rates", "percent", 1),
    "mortality_trend": ("Change in the mortality trend", "percent", 2),
    "claims": ("One-year loss on claims reserves", "money", 1),
    "premium": ("Loss on new business", "money", 1),
    "reinsurer_default": ("Loss on reinsurers", "money", 1),
    "default": ("Loss on bond defaults", "money", 1),
}
# By key: the label, and how the figure is shown.
OUTCOMES: dict[str, tuple[str, Kind, int]] = {
    "solvency_ratio": ("Own funds after the shock, over today's SCR", "percent", 1),
    "loss": ("One-year loss", "money", 1),
    "probability": ("Probability of that loss or worse", "percent", 3),
    "return_period": ("Return period, in years", "number", 1),
    "revalued_ratio": ("Check: the same ratio, with the shock revalued", "percent", 1),
    "scr_after": ("SCR measured after the shock", "money", 1),
    "solvency_ratio_after": ("Own funds after the shock, over that SCR", "percent", 1),
}
GIVEN = "The intervals after the shock take that shock as given."
TOO_FEW = "Too few scenarios reach it to describe the shock."


def summarise(tree: xr.DataTree) -> Summary:
    summary: Summary = {}
    if "event" in tree.children:
        summary["event"] = _figures(tree.children["event"].to_dataset())
    if "reverse_stress" in tree.children:
        summary["reverse_stress"] = list(map(_figures, numbered(tree, "reverse_stress")))
    return summary


def _figures(found: xr.Dataset) -> Summary:
    figures = figures_of(found.drop_dims(["driver", "risk"], errors="ignore"))
    for key, axis in (("drivers", "driver"), ("risks", "risk")):
        if names := [name for name in found if axis in found[name].dims]:
            figures[key] = by_label(found[names], axis)
    return figures | {key: json.loads(text) for key, text in found.attrs.items()}


def driver_label(kind: str) -> str:
    return DRIVERS[kind][0]


def tables(summary: Summary) -> Iterator[Sheet]:
    if (event := summary.get("event")) and event["drivers"]:
        headers = ["At the SCR", "Overall mean", "Standard deviations"]
        yield Sheet("The 1-in-200 event", headers, list(_drivers(event, "move", "mean")))
        yield Sheet(
            "Scenarios to replay",
            ["Number"],
            [
                ["At the SCR", Name(event["scr_scenario"])],
                ["Worst first year", Name(event["worst_scenario"])],
            ],
        )
    for found in summary.get("reverse_stress", ()):
        subject = Phrase(f"{100 * found['solvency_ratio']:g}%")
        notes = [GIVEN] * ("scr_after" in found) if "drivers" in found else [TOO_FEW]
        headers = ["Value", "95% interval: from", "to"]
        yield Sheet("Reverse stress", headers, list(_outcomes(found)), subject, notes)
        if "drivers" in found:
            rows = list(_drivers(found, "move"))
            yield Sheet("Joint shock", ["Move", "Standard deviations"], rows, subject)


def _outcomes(found: Summary) -> Iterator[list[Cell]]:
    """Both bounds are shown, since those of a rare event are far from symmetrical."""
    for key, (label, kind, digits) in OUTCOMES.items():
        if key in found:
            values = [found[key], *found.get(f"{key}_interval", ())]
            bounded = [None if each is None or math.isinf(each) else each for each in values]
            yield [label, *(Figure(each, kind, digits) for each in bounded)]
    if "nearest_scenario" in found:
        yield ["Nearest scenario", Name(found["nearest_scenario"])]


def _drivers(found: Summary, *keys: str) -> Iterator[list[Cell]]:
    heading = None
    for key, figures in found["drivers"].items():
        kind, _, subject = key.partition(".")
        label, unit, digits = DRIVERS[kind]
        if subject and heading != kind:
            heading = kind
            yield [label]
        cells = [Figure.at(figures, each, unit, digits) for each in keys]
        distance = Figure.at(figures, "deviations", "number", 2)
        yield [Name(f"  {subject}") if subject else label, *cells, distance]
