"""The plain numbers of an assessment, read off its trees."""

from collections.abc import Mapping
from typing import Any

from alm.regimes.tree import Item

MODULES = ("market", "default", "life", "health", "non_life")


def figures(trees: Mapping[str, Item]) -> dict[str, Any]:
    """A ratio is left out where its requirement is zero."""
    scr, mcr, sheet = trees["scr"], trees["mcr"], trees["balance_sheet"]
    bscr, (assets, liabilities) = scr.parts["bscr"], sheet.parts.values()
    provisions = liabilities.parts["technical_provisions"].parts
    ratios = {"solvency_ratio": ("own_funds", scr), "mcr_ratio": ("mcr_own_funds", mcr)}
    return {
        "scr": scr.value,
        **_values(scr),
        "net_bscr": trees.get("net_bscr", bscr).value,
        **{name: _values(bscr.parts[name]) | {"total": bscr.parts[name].value} for name in MODULES},
        "intangibles": bscr.parts["intangibles"].value,
        "mcr": mcr.value,
        "linear_mcr": mcr.parts["linear"].value,
        "assets": assets.value,
        "liabilities": liabilities.value,
        "best_estimate": provisions["best_estimate"].value,
        "risk_margin": provisions["risk_margin"].value,
        "recoverables": assets.parts["recoverables"].value,
        "deferred_tax": liabilities.parts["deferred_tax"].value
        - assets.parts["deferred_tax"].value,
        "own_funds": trees["own_funds"].value,
        "tiers": _values(trees["own_funds"]),
        "mcr_own_funds": trees["mcr_own_funds"].value,
        **{
            key: trees[top].value / low.value for key, (top, low) in ratios.items() if low.value > 0
        },
    }


def by_risk(scr: Item) -> dict[str, float]:
    bscr = scr.parts["bscr"]
    market, modules = _values(bscr.parts["market"]), _values(bscr)
    return {
        "interest_rate": market.pop("interest"),
        **market,
        "counterparty": modules["default"],
        **{name: modules[name] for name in ("life", "health", "non_life", "intangibles")},
        "operational": scr.parts["operational"].value,
    }


def _values(item: Item) -> dict[str, float]:
    return {name: float(part.value) for name, part in item.parts.items()}
