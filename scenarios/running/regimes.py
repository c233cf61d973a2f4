"""The regulatory capital of a study."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from alm.regimes.assessment import Assessment
from alm.regimes.regime import Regime
from alm.regimes.sampling import Keys, half_widths
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, walk
from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import value_at_risk
from esg.errors import about
from scenarios.running.base import BaseRun, Groups


def analyse(base: BaseRun) -> Groups:
    if not (regimes := base.study.requests.get("regimes")):
        return {}
    projector, losses = base.projector, base.groups["/"]["loss_by_risk"]
    subject = Subject(
        projector.company,
        projector.economy,
        seed=base.study.simulation.seed,
        mapper=base.workers.map,
        projector=projector,
        loss_by_risk=dict(zip(losses["risk"].values.tolist(), losses.values, strict=True)),
    )
    labels = (
        label for held in subject.holdings for label in (held.name, held.issuer, held.currency)
    )
    own_names = {*projector.company.liabilities, *filter(None, labels)}
    groups: Groups = {}
    for name, regime in regimes.items():
        with about(f"[regimes.{name}]"):
            assessment = regime.assess(subject)
            errors = half_widths(_FiguresAsTree(regime), subject)
        assessment.warn_if_unsure()
        groups |= _groups(f"regimes/{name}", name, assessment, errors, own_names)
        groups[f"regimes/{name}"].attrs["internal_model"] = _json(_internal_model(losses))
    return groups


@dataclass(frozen=True)
class _FiguresAsTree(Regime):
    """The same regime with its JSON figures as one more tree, so that the jackknife sees them."""

    regime: Regime

    def assess(self, subject: Subject) -> Assessment:
        def item(value: Any) -> Item:
            if isinstance(value, Mapping):
                return Item(0.0, parts={key: item(each) for key, each in value.items()})
            return Item(value)

        def widened(found: Assessment) -> Assessment:
            trees = {**found.trees, "figures": item(found.figures)}
            others = {name: widened(each) for name, each in found.alternatives.items()}
            return replace(found, trees=trees, alternatives=others)

        return widened(self.regime.assess(subject))


def _internal_model(losses: xr.DataArray) -> dict[str, Any]:
    """Stand-alone capitals, and that of the risks which regimes gather in a non-life module."""
    risks = losses["risk"].values.tolist()
    sets = {risk: [risk] for risk in risks}
    if claims := [risk for risk in risks if risk in ("reserve", "premium")]:
        sets["non_life"] = claims
    figures: dict[str, Any] = {}
    for name, members in sets.items():
        value, *interval = value_at_risk(losses.sel(risk=members).sum("risk").values, SCR_LEVEL)
        figures |= {name: value, f"{name}_interval": interval}
    return figures


def _groups(
    path: str, name: str, assessment: Assessment, errors: Mapping[Keys, float], own_names: set[str]
) -> Groups:
    def with_intervals(values: Mapping[str, Any], *above: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in values.items():
            found[key] = with_intervals(value, *above, key) if isinstance(value, Mapping) else value
            if value is not None and (error := errors.get((*above, key))):
                found[f"{key}_interval"] = [value - error, value + error]
        return found

    def is_named(keys: Keys) -> bool:
        if keys[0] == "not_counted":
            return ": " in keys[-1]
        return len(keys) > 1 and keys[-1] in own_names

    plain = {
        "figures": with_intervals(assessment.figures, "tree", "figures"),
        "headline": with_intervals(assessment.headline, "headline"),
        "by_risk": with_intervals(assessment.by_risk, "by_risk"),
        "defaults": list(assessment.defaults),
        "left_at_zero": list(assessment.left_at_zero),
    }
    attributes = {"name": name, "title": assessment.title, "status": assessment.status}
    items = [
        {
            "path": " / ".join(keys),
            "label": keys[-1],
            "depth": len(keys) - 1,
            "named": is_named(keys),
            "value": float(item.value),
            "half_width": errors.get(("tree", *keys), 0.0),
            "kind": item.kind,
            "rule": item.rule,
            "inputs": _json(item.inputs),
        }
        for keys, item in walk(assessment.trees)
    ]
    used = [
        {"name": key, **vars(each), "value": _json(each.value)}
        for key, each in assessment.parameters.used.items()
    ]
    groups = {
        path: xr.Dataset(attrs=attributes | {key: _json(each) for key, each in plain.items()}),
        f"{path}/tree": _table("item", items),
        f"{path}/parameters": _table("parameter", used),
    }
    for number, (label, other) in enumerate(assessment.alternatives.items()):
        own = {
            keys[2:]: each for keys, each in errors.items() if keys[:2] == ("alternatives", label)
        }
        groups |= _groups(f"{path}/alternatives/{number}", label, other, own, own_names)
    return groups


def _table(dimension: str, rows: list[dict[str, Any]]) -> xr.Dataset:
    columns = rows[0] if rows else ()
    return xr.Dataset({key: (dimension, np.array([row[key] for row in rows])) for key in columns})


def _json(value: Any) -> str:
    def plain(other: Any) -> Any:
        if isinstance(other, np.ndarray | np.generic):
            return other.tolist()
        return dict(other) if isinstance(other, Mapping) else str(other)

    return json.dumps(value, default=plain)
