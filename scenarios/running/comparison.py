"""Two stored results, side by side."""

import json
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import BaseModel

from alm.risk.measures import Estimate
from alm.stress.comparison import change_error
from esg.arrays import Floats
from esg.errors import InputError
from scenarios.report.figures import Summary, flattened
from scenarios.report.summary import summarise
from scenarios.store.results import open_results
from scenarios.study import schema
from scenarios.study.indicators import Indicators
from scenarios.study.stresses import Shocks

DESCRIPTION = ("name", "valuation_date", "currency", "scenarios", "seed")
NOT_COMPARED = ("stresses", "plans", "reverse_stress", "regimes", "ifrs17", "allocation")
DEFAULTS: dict[str, type[BaseModel]] = {  # by table
    "": schema.Heading,
    "simulation": schema.Simulation,
    "assets": schema.Assets,
    "indicators": Indicators,
    "stress": Shocks,
    "plan": Shocks,
}


def compare(a: str | PathLike[str], b: str | PathLike[str]) -> Summary:
    """What `stochalm compare --json` prints, for two folders or results.nc files.

    Each figure has `a`, `b`, and `change`, which is b less a; if simulated, `change_interval` too.
    """
    trees = open_results(Path(a)), open_results(Path(b))
    one, other = map(summarise, trees)
    currencies = [each["currency"].strip().upper() for each in (one, other)]
    if all(currencies) and currencies[0] != currencies[1]:
        raise InputError(
            f"{a} is in {one['currency']} and {b} is in {other['currency']}. "
            "Compare results in one currency."
        )
    warnings = []
    if currencies[0] != currencies[1]:
        warnings.append(
            f"{b if currencies[0] else a} states no currency. Check that it is the same."
        )
    if others := [key for key in NOT_COMPARED if one.get(key) != other.get(key)]:
        warnings.append(
            f"the results also differ in {', '.join(others)}, which are not compared: the changes "
            "shown are the internal model's, unstressed. See each result's report for the rest."
        )
    studies = [json.loads(tree.attrs["study"]) for tree in trees]
    files = [_scenario_file(*pair) for pair in zip(studies, (one, other), strict=True)]
    paired = one["seed"] == other["seed"] or (files[0] is not None and files[0] == files[1])
    return {
        "a": {"path": str(a)} | {key: one[key] for key in DESCRIPTION},
        "b": {"path": str(b)} | {key: other[key] for key in DESCRIPTION},
        "currency": one["currency"] or other["currency"],
        "paired": paired,
        "differences": {
            "study": _study_differences(*studies),
            "inputs": _differences(one["inputs"], other["inputs"]),
            "versions": _differences(one["versions"], other["versions"]),
        },
        **(sheet := _balance_sheet(one, other, paired)),
        **_capital(trees, one, other, paired, sheet["own_funds"]),
        "warnings": warnings,
    }


def _scenario_file(study: Summary, summary: Summary) -> str | None:
    """The hash of imported scenarios, which no seed changes."""
    name = study.get("economy", {}).get("file", "").replace("\\", "/")
    hashes: dict[str, str] = summary["inputs"]
    return hashes.get(Path(name).as_posix())


def _differences(one: Mapping[str, Any], other: Mapping[str, Any]) -> Summary:
    return {
        key: {"a": one.get(key), "b": other.get(key)}
        for key in {**one, **other}
        if one.get(key) != other.get(key)
    }


def _study_differences(one: Summary, other: Summary) -> Summary:
    """A key at its default is the same as none, as in a result older than that key."""
    found = _differences(*(dict(flattened(study, by_name=True)) for study in (one, other)))
    return {
        key: sides
        for key, sides in found.items()
        if not all(value is None or value == _default(key) for value in sides.values())
    }


def _default(key: str) -> Any:
    table, name = key.partition(".")[0] if "." in key else "", key.rpartition(".")[2]
    field = DEFAULTS[table].model_fields.get(name) if table in DEFAULTS else None
    return field.default if field else None


def _change(a: float, b: float, error: float | None = None) -> Summary:
    figures: Summary = {"a": a, "b": b, "change": b - a}
    if error is not None:
        figures["change_interval"] = list(Estimate.around(b - a, error)[1:])
    return figures


def _valuation_error(summary: Summary, name: str) -> float:
    interval = summary["liabilities"].get(name, {}).get("best_estimate_interval")
    return Estimate(0.0, *interval).standard_error if interval else 0.0


def _balance_sheet(one: Summary, other: Summary, paired: bool) -> Summary:
    """A result keeps no draws of its simulated best estimates, so their errors are upper bounds."""
    figures: Summary = {"assets_by_class": {}, "best_estimate_by_liability": {}}
    total = 0.0
    for key, changes in figures.items():
        for name in one[key] | other[key]:
            values, error = (one[key].get(name, 0.0), other[key].get(name, 0.0)), 0.0
            if key != "assets_by_class" and not (paired and values[0] == values[1]):
                error = math.hypot(_valuation_error(one, name), _valuation_error(other, name))
            changes[name] = _change(*values, error or None)
            total += error
    figures["assets"] = _change(one["assets"], other["assets"])
    for key in ("best_estimate", "own_funds"):
        figures[key] = _change(one[key], other[key], total or None)
    return figures


def _risk_loss(tree: xr.DataTree, risk: str) -> Floats:
    if risk not in tree.to_dataset()["risk"].values:
        return np.zeros(tree.sizes["scenario"])
    return np.asarray(tree["loss_by_risk"].sel(risk=risk).values)


def _capital(
    trees: tuple[xr.DataTree, xr.DataTree],
    one: Summary,
    other: Summary,
    paired: bool,
    own_funds: Summary,
) -> Summary:
    first, second = (np.asarray(tree["loss"].values) for tree in trees)
    scr = _change(one["scr"], other["scr"], change_error(first, second, paired=paired))
    ratios = one["solvency_ratio"], other["solvency_ratio"]
    ratio = {"a": ratios[0], "b": ratios[1], "change": None}
    if None not in ratios:
        slopes = ratios[0] / one["scr"], ratios[1] / other["scr"]
        error = change_error(first, second, paired=paired, weights=slopes)
        valuation = Estimate(0.0, *own_funds.get("change_interval", (0, 0))).standard_error
        ratio = _change(*ratios, math.hypot(error, valuation / min(one["scr"], other["scr"])))
    risks = {}
    for risk in one["risks"] | other["risks"]:
        before, after = (
            each["risks"].get(risk, {}).get("standalone", 0.0) for each in (one, other)
        )
        error = change_error(_risk_loss(trees[0], risk), _risk_loss(trees[1], risk), paired=paired)
        risks[risk] = _change(before, after, error)
    return {"scr": scr, "solvency_ratio": ratio, "risks": risks}
