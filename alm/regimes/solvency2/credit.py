"""Spread factors and concentration, which both go by credit quality step."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from alm.assets.ratings import folded
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.positions import Position, listed
from alm.regimes.tree import Item, aggregate


def spread_factor(position: Position, parameters: Parameters) -> float:
    """The share of its value that a holding loses."""
    if position.asset.asset_class != "bond":
        return 0.0
    if position.spread_factor is not None:
        return position.spread_factor
    if position.kind == "eea_government":
        return 0.0
    step = "unrated" if position.step is None else f"step{position.step}"
    rows = parameters[f"spread.{_table(position)}.{step}"]
    duration = max(position.asset.modified_duration, 1.0)
    start, level, slope = max(row for row in rows if row[0] < duration)
    return float(min(level + slope * (duration - start), 1.0))


def _table(position: Position) -> str:
    """A covered or a government bond has its own only if it is rated well enough."""
    if position.step is not None and position.kind == "other_government":
        return position.kind
    return "covered" if position.kind == "covered" and position.step in (0, 1) else "corporate"


def concentration(held: Sequence[Position], parameters: Parameters, notes: Notes) -> Item:
    invested = [each for each in held if each.kind != "cash"]
    assets = math.fsum(each.asset.value for each in invested)
    groups: dict[tuple[str, str], list[Position]] = defaultdict(list)
    unnamed = []
    for each in invested:
        asset = each.asset
        if each.kind == "eea_government" or each.diversified or not asset.value:
            continue
        if each.kind == "property":
            groups["property", folded(asset.name)].append(each)
        else:
            groups[_table(each), folded(asset.issuer or asset.name)].append(each)
            unnamed += [] if asset.issuer else [asset.name]
    if unnamed:
        notes.default(
            f"For concentration, a line with no issuer is one name of its own: {listed(unnamed)}. "
            "That is too low if lines share an issuer: give the holdings an issuer column. It is "
            "too high for a fund: list it in investments.diversified."
        )
    rules, parts = parameters["concentration"], dict[str, Item]()
    for (table, _), group in groups.items():
        if (excess := _excess(table, group, assets, rules)).value:
            first = group[0].asset
            name = first.name if table == "property" else first.issuer or first.name
            parts[f"{name} ({table})" if name in parts else name] = excess
    total = aggregate({name: part.value for name, part in parts.items()}, 0)
    return Item(total, "Art. 182 to 187", {"assets": assets}, parts)


def _excess(table: str, group: Sequence[Position], assets: float, rules: Mapping[str, Any]) -> Item:
    exposure = math.fsum(each.asset.value for each in group)
    inputs = {"exposure": exposure}
    if table == "property":
        threshold, factor = rules["property_threshold"], rules["property_factor"]
    else:
        weighted = math.fsum(
            each.asset.value * (rules["unrated_step"] if each.step is None else each.step)
            for each in group
        )
        inputs["step"] = step = math.ceil(round(weighted / exposure, 9))
        threshold = rules["covered_threshold"] if table == "covered" else rules["threshold"][step]
        factor = rules["other_government_factor" if table == "other_government" else "factor"][step]
    charge = factor * max(exposure - threshold * assets, 0.0)
    return Item(charge, "Art. 184 to 187", inputs | {"threshold": threshold, "factor": factor})
