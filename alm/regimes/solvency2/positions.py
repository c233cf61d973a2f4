"""Each holding with its type and its credit quality step."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from alm.assets.holdings import Equity, Property
from alm.assets.ratings import GOVERNMENT, grade
from alm.regimes.assets import Asset
from alm.regimes.regime import Notes
from alm.regimes.solvency2.options import Investments
from alm.regimes.subject import Subject
from alm.stress.exposure import unit_classes
from esg.errors import InputError, suggest

STEPS = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "CCC": 6}
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Position:
    asset: Asset
    kind: str  # an equity type, a bond type, "property" or "cash"
    step: int | None  # None if unrated
    spread_factor: float | None
    diversified: bool


def listed(names: Iterable[str]) -> str:
    """The first few, for a sentence."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


def positions(subject: Subject, seen: Investments, notes: Notes) -> list[Position]:
    _check_keys(subject, seen)
    held = [_position(asset, seen) for asset in subject.holdings]
    shares, states, unrated = [], [], []
    for each in held:
        asset = each.asset
        if asset.asset_class == "equity" and not _find(seen.equity_types, asset):
            shares.append(asset.name)
        if asset.asset_class != "bond" or each.spread_factor is not None:
            continue
        if asset.grade == GOVERNMENT and not _find(seen.bond_types, asset):
            states.append(asset.name)
        elif each.step is None and each.kind != "eea_government":
            unrated.append(asset.name)
    for names, sentence in (
        (shares, "Shares are of type 2: {}. Set investments.equity_types."),
        (states, "Government bonds have no exemption: {}. Set investments.bond_types."),
        (unrated, "Bonds count as unrated: {}. Set investments.ratings or investments.bond_types."),
    ):
        if names:
            notes.default(sentence.format(listed(names)))
    return held


def unit_types(subject: Subject, seen: Investments, notes: Notes) -> dict[str, str]:
    """For each index that units follow, its equity type or "property"."""
    types = {}
    for index, kind in unit_classes(subject.company).items():
        if kind == "property" and index not in seen.equity_types:
            types[index] = "property"
        else:
            sentence = f"Units that follow {index} are of type 2. Set investments.equity_types."
            types[index] = notes.given(seen.equity_types.get(index), "type2", sentence)
    return types


def _position(asset: Asset, seen: Investments) -> Position:
    kind = {
        "equity": _find(seen.equity_types, asset) or "type2",
        "bond": _find(seen.bond_types, asset) or "corporate",
    }.get(asset.asset_class, asset.asset_class)
    return Position(
        asset=asset,
        kind=kind,
        step=STEPS.get(grade(_find(seen.ratings, asset) or asset.grade)),
        spread_factor=_find(seen.spread_factors, asset),
        diversified=any(label in seen.diversified for label in _labels(asset)),
    )


def _labels(asset: Asset) -> list[str]:
    """What a key may call it, the most precise first."""
    labels = [asset.name, *filter(None, [asset.issuer])]
    if isinstance(asset.holding, Equity | Property):
        return [*labels, asset.holding.index]
    return [*labels, asset.grade] if asset.asset_class == "bond" else labels


def _find(table: Mapping[str, Value], asset: Asset) -> Value | None:
    return next((table[label] for label in _labels(asset) if label in table), None)


def _check_keys(subject: Subject, seen: Investments) -> None:
    def labels(*classes: str) -> set[str]:
        held = (asset for asset in subject.holdings if asset.asset_class in classes)
        return {label for asset in held for label in _labels(asset)}

    known = {
        "equity_types": labels("equity") | set(unit_classes(subject.company)),
        "bond_types": labels("bond"),
        "ratings": labels("bond", "equity", "cash"),
        "spread_factors": labels("bond"),
        "currency_shocks": {asset.currency for asset in subject.holdings if asset.currency},
        "diversified": labels("bond", "equity", "property"),
    }
    if problems := [
        f"investments.{key} names '{name}', which fits no holding that it can apply to. "
        + (suggest(name, sorted(names)) if names else "Remove it.")
        for key, names in known.items()
        for name in getattr(seen, key)
        if name not in names
    ]:
        raise InputError(*problems)
