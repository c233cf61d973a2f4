"""The regulatory capital of a study."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from alm.regimes.assessment import Assessment
from alm.regimes.subject import Subject
from alm.regimes.tree import Item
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
        assessment.warn_if_unsure()
        groups |= _groups(f"regimes/{name}", name, assessment, own_names)
    return groups


def _groups(path: str, name: str, assessment: Assessment, own_names: set[str]) -> Groups:
    headline = {
        "requirement": assessment.requirement,
        "own_funds": assessment.own_funds,
        "ratio": assessment.ratio,
    }
    plain = {
        "figures": assessment.figures,
        "headline": headline,
        "by_risk": assessment.by_risk,
        "defaults": list(assessment.defaults),
        "left_at_zero": list(assessment.left_at_zero),
    }
    attributes = {"name": name, "title": assessment.title, "status": assessment.status}
    items = [
        (" / ".join(keys), keys[-1], len(keys) - 1, len(keys) > 1 and keys[-1] in own_names)
        + (float(item.value), item.kind, item.rule, _json(item.inputs))
        for keys, item in _walk(assessment.trees)
    ]
    used = [
        (key, _json(each.value), each.source, each.date, each.status)
        for key, each in assessment.parameters.used.items()
    ]
    groups = {
        path: xr.Dataset(attrs=attributes | {key: _json(each) for key, each in plain.items()}),
        f"{path}/tree": _table("item", "path label depth named value kind rule inputs", items),
        f"{path}/parameters": _table("parameter", "name value source date status", used),
    }
    for number, (label, other) in enumerate(assessment.alternatives.items()):
        groups |= _groups(f"{path}/alternatives/{number}", label, other, own_names)
    return groups


def _walk(
    items: Mapping[str, Item], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Item]]:
    for key, item in items.items():
        yield (*above, key), item
        yield from _walk(item.parts, (*above, key))


def _table(dimension: str, columns: str, rows: list[Any]) -> xr.Dataset:
    return xr.Dataset(
        {
            name: (dimension, np.array([row[place] for row in rows]))
            for place, name in enumerate(columns.split())
        }
    )


def _json(value: Any) -> str:
    def plain(other: Any) -> Any:
        if isinstance(other, np.ndarray | np.generic):
            return other.tolist()
        return dict(other) if isinstance(other, Mapping) else str(other)

    return json.dumps(value, default=plain)
