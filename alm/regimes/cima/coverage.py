"""The coverage of regulated commitments by admitted assets (art. 335)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from alm.regimes.cima.inputs import BANK, CATEGORIES, NOT_ADMITTED
from alm.regimes.cima.positions import Position, by_issuer, strictest
from alm.regimes.parameters import Parameters
from alm.regimes.tree import Item

ROUNDING = 1e-7  # of the commitments: a mix that was solved to sit on a limit does not break it


@dataclass(frozen=True)
class Coverage:
    admitted: Item
    categories: dict[str, dict[str, float]]
    shortfall: float
    breaches: dict[str, Item]  # what is missing
    excesses: dict[str, Item]  # what is held and not counted


def band(category: int, code: Parameters, *, life: bool) -> tuple[float, float]:
    cap = "life_cash_cap" if life and category == BANK else f"caps.{category}"
    return code[f"coverage.floors.{category}"], code[f"coverage.{cap}"]


def cover(
    positions: Sequence[Position],
    commitments: float,
    code: Parameters,
    *,
    receivables: float = 0.0,
    life: bool = False,
) -> Coverage:
    """Each holding is cut by currency, dispersion and location, and then each category's total."""
    excesses: dict[str, Item] = {}
    amounts = _eligible(positions, excesses)
    for places, limit in _dispersion_limits(positions, amounts, commitments, code):
        name = f"dispersion: {positions[places[0]].issuer}"
        _cut(amounts, places, limit, commitments, excesses, name, "art. 335-4")
    if abroad := [place for place, each in enumerate(positions) if each.abroad]:
        limit = code["location.other_member_states"]
        _cut(amounts, abroad, limit, commitments, excesses, "other member States", "art. 335")

    parts, categories, breaches = {}, {}, {}
    for category in CATEGORIES:
        own = [place for place, each in enumerate(positions) if each.category == category]
        floor, cap = band(category, code, life=life)
        held = math.fsum(positions[place].value for place in own)
        eligible = math.fsum(amounts[place] for place in own)
        admitted = min(eligible, cap * commitments)
        missing = max(floor * commitments - admitted, 0.0) if floor else 0.0
        name = f"category_{category}"
        inputs = {"held": held, "eligible": eligible, "cap": cap, "commitments": commitments}
        parts[name] = Item(admitted, "art. 335-1", inputs)
        categories[name] = {"held": held, "share": held / commitments, "admitted": admitted}
        categories[name]["shortfall_to_floor"] = missing
        if missing > ROUNDING * commitments:
            known = {"admitted": admitted, "floor": floor, "commitments": commitments}
            breaches[f"{name}_floor"] = Item(missing, "art. 335-1", known)
        if eligible - admitted > ROUNDING * commitments:
            excesses[f"{name}_cap"] = Item(eligible - admitted, "art. 335-1", inputs)
    parts["receivables"] = Item(receivables, "art. 335-3 and 335-5", {"entered": receivables})
    total = math.fsum(part.value for part in parts.values())
    shortfall = max(commitments - total, 0.0)
    if shortfall > ROUNDING * commitments:
        known = {"admitted": total, "commitments": commitments}
        breaches["coverage"] = Item(shortfall, "art. 335", known)
    return Coverage(Item(total, "art. 335", parts=parts), categories, shortfall, breaches, excesses)


def _eligible(positions: Sequence[Position], excesses: dict[str, Item]) -> list[float]:
    amounts = []
    for each in positions:
        amount = each.value * each.share
        reason, rule = "stake", "art. 335-4"
        if each.category == NOT_ADMITTED:
            amount = 0.0
            reason, rule = ("currency", "art. 335") if each.foreign else ("refused", "art. 335-1")
        if amount < each.value:
            earlier = excesses.get(name := f"{reason}: {each.name}", Item(0.0, rule, {"held": 0}))
            held = float(earlier.inputs["held"]) + each.value
            excesses[name] = Item(earlier.value + each.value - amount, rule, {"held": held})
        amounts.append(amount)
    return amounts


def _dispersion_limits(
    positions: Sequence[Position], amounts: Sequence[float], commitments: float, code: Parameters
) -> list[tuple[list[int], float]]:
    """The raised limit goes to the largest issuers first, while their total allows."""

    def share(places: list[int]) -> float:
        return math.fsum(amounts[place] for place in places) / commitments

    limits, raised = [], 0.0
    for places in sorted(by_issuer(positions), key=share, reverse=True):
        kind = strictest([positions[place] for place in places], code)
        limit = code[f"dispersion.{kind}"]
        if kind == "issuer" and share(places) > limit:
            room = code["dispersion.raised_total"] - raised
            if (higher := min(code["dispersion.raised_issuer"], room)) > limit:
                limit = higher
                raised += min(share(places), limit)
        limits.append((places, limit))
    return limits


def _cut(
    amounts: list[float],
    places: Sequence[int],
    limit: float,
    commitments: float,
    excesses: dict[str, Item],
    name: str,
    rule: str,
) -> None:
    """Bring these amounts down to the limit, pro rata."""
    held, most = math.fsum(amounts[place] for place in places), limit * commitments
    if held > most:
        for place in places:
            amounts[place] *= most / held
    if held - most > ROUNDING * commitments:
        inputs = {"held": held, "limit": limit, "commitments": commitments}
        excesses[name] = Item(held - most, rule, inputs)
