"""Stress tests, as plain data and as tables."""

import json
from collections.abc import Iterator

import xarray as xr

from scenarios.report.figures import Summary, by_label, figures_of, numbered
from scenarios.report.language import Phrase
from scenarios.report.sheets import Cell, Figure, Name, Sheet, in_words

OPTIONAL = ("solvency_ratio", "solvency_ratio_change", "scr_liability_form")
ILLUSTRATIVE = "The sizes of the standard sensitivities are illustrative, and are no regulator's."


def summarise(tree: xr.DataTree) -> Summary:
    stresses = {}
    for own in numbered(tree, "stresses"):
        figures = figures_of(own.drop_dims(["stressed_risk", "asset_class", "liability"]))
        for name in OPTIONAL:
            figures |= {key: figures.get(key) for key in (name, f"{name}_interval")}
        for key in ("assets_by_class", "best_estimate_by_liability"):
            figures[key] = own[key].to_series().to_dict()
        stresses[own.attrs["name"]] = figures | {
            "risks": by_label(own[["standalone", "contribution"]], "stressed_risk"),
            "shocks": json.loads(own.attrs["shocks"]),
            "adverse_only": bool(own.attrs.get("adverse_only")),
            "illustrative": bool(own.attrs["illustrative"]),
        }
    return {"stresses": stresses} if stresses else {}


def stress_label(name: str, own: Summary) -> str:
    """The names of the standard sensitivities are ours, and the others the user's."""
    return Phrase(in_words(name)) if own["illustrative"] else Name(name)


def tables(summary: Summary) -> Iterator[Sheet]:
    if not (stresses := summary.get("stresses")):
        return
    # Pairs, since the user may have taken the words of a standard sensitivity.
    labelled = [(stress_label(name, own), own) for name, own in stresses.items()]
    notes = [ILLUSTRATIVE] if any(each["illustrative"] for each in stresses.values()) else []
    yield Sheet(
        "After a stress",
        ["Own funds", "SCR", "Solvency ratio"],
        [["Unstressed", *_levels(summary)], *([k, *_levels(own)] for k, own in labelled)],
    )
    yield Sheet(
        "Change from base",
        ["Own funds", "SCR", "Solvency ratio"],
        [[name, *_changes(own)] for name, own in labelled],
        notes=["The errors are those of the differences, on the same scenarios.", *notes],
    )
    yield Sheet(
        "Stress",
        ["Shock", "Size"],
        [[name, *shock] for name, own in labelled for shock in _shocks(own)],
        notes=notes,
    )
    for name, own in labelled:
        yield from _details(name, own, summary)


def _shocks(own: Summary) -> Iterator[list[Cell]]:
    yield from ([key, Figure(size, "percent", 2)] for key, size in own["shocks"].items())
    if own["adverse_only"]:
        yield ["adverse_only", "yes"]


def _levels(own: Summary) -> list[Cell]:
    ratio = Figure.at(own, "solvency_ratio", "percent", 0)
    return [Figure(own["own_funds"]), Figure.at(own, "scr"), ratio]


def _changes(own: Summary) -> list[Cell]:
    low, high = own["own_funds_change_interval"]
    return [
        Figure(own["own_funds_change"], interval=None if low == high else (low, high)),
        Figure.at(own, "scr_change"),
        Figure.at(own, "solvency_ratio_change", "percent"),
    ]


def _details(name: str, own: Summary, base: Summary) -> Iterator[Sheet]:
    def row(label: str, before: float, after: float) -> list[Cell]:
        return [label, Figure(before), Figure(after), Figure(after - before)]

    classes, owed = "assets_by_class", "best_estimate_by_liability"
    rows = [
        row("Assets", base["assets"], own["assets"]),
        *(row(f"  {in_words(k)}", base[classes][k], value) for k, value in own[classes].items()),
        row("Best estimate", base["best_estimate"], own["best_estimate"]),
        *(row(Name(f"  {key}"), base[owed][key], value) for key, value in own[owed].items()),
        row("Own funds", base["own_funds"], own["own_funds"]),
    ]
    yield Sheet(
        "Stressed balance sheet", ["Unstressed", "Stressed", "Change"], rows, name, detail=True
    )
    rows = [
        [
            in_words(k),
            Figure.at(at, "standalone"),
            Figure.at(at, "contribution"),
        ]
        for k, at in own["risks"].items()
    ]
    yield Sheet("Stressed capital", ["Stand-alone", "Contribution"], rows, name, detail=True)
