"""Market and concentration risk."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alm.assets.ratings import GOVERNMENT, UNRATED
from alm.regimes.assets import Asset
from alm.regimes.sbr.options import EQUITIES
from alm.regimes.sbr.valuation import Valuation
from alm.regimes.tree import Item, combine
from alm.stress.exposure import unit_classes
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.errors import InputError


@dataclass(frozen=True)
class RateShock:
    maturities: tuple[float, ...]
    sizes: tuple[float, ...]
    relative: bool

    def __call__(self, maturities: Floats, rates: Floats) -> Floats:
        sizes = np.interp(maturities, self.maturities, self.sizes)
        return np.asarray(sizes * np.abs(rates) if self.relative else sizes)


def market(valuation: Valuation, absorbing: bool) -> Item:
    risks = {
        "interest": _interest,
        "equity": _equity,
        "property": _property,
        "spread": _spread,
        "currency": _currency,
    }
    parts = {name: charge(valuation, absorbing) for name, charge in risks.items()}
    return valuation.case.combined("market", parts, "market risk", earlier=0)


def _held(valuation: Valuation, *classes: str) -> Iterator[tuple[Asset, float]]:
    for asset, value in zip(valuation.case.subject.holdings, valuation.values, strict=True):
        if asset.asset_class in classes and value:
            yield asset, float(value)


def _linked(valuation: Valuation, asset_class: str) -> list[str]:
    """The indices of that class which unit-linked funds follow."""
    classes = unit_classes(valuation.case.subject.company)
    return [index for index, kind in classes.items() if kind == asset_class]


def _interest(valuation: Valuation, absorbing: bool) -> Item:
    case, losses = valuation.case, {}
    bonds = [asset for asset, _ in _held(valuation, "bond")]
    if any(bond.currency for bond in bonds):
        case.notes.default(
            "The drafts shock one curve. Foreign bonds bear the same rise on their own, and their "
            "gain on a fall offsets nothing."
        )
    if valuation.books or bonds:
        maturities = case.calibration.axis("interest.maturities")
        relative = case.calibration["interest.relative"]
        for way, sign, largest in (("up", 1, 5.0), ("down", -1, 1.0)):
            highest = largest if relative or not case.calibration.has(f"interest.{way}") else 0.2
            sizes = sign * case.calibration.table(f"interest.{way}", maturities.shape, highest)
            shock = RateShock(tuple(maturities), tuple(sizes), relative)
            abroad = shock if way == "up" else 0.0
            losses[way] = valuation.loss(Stress(rates=shock), absorbing, abroad=abroad)
    return case.item(max([0.0, *losses.values()]), "interest rate risk", **losses)


def _equity(valuation: Valuation, absorbing: bool) -> Item:
    case, values = valuation.case, defaultdict[str, float](float)
    for asset, value in _held(valuation, "equity"):
        if (category := case.options.held(asset.name).category) is None:
            known = [each for each in EQUITIES if case.calibration.has(f"equity.{each}")]
            falls = {each: case.calibration.number(f"equity.{each}") for each in known}
            category = max(falls, key=falls.__getitem__) if "unlisted" in falls else "unlisted"
            case.notes.default(
                f"Shares of no category count as {category}: give holdings.NAME.category."
            )
        values[category] += value
    inputs, fall = dict[str, float](), 0.0
    for category, value in values.items():
        size = case.calibration.number(f"equity.{category}")
        inputs |= {category: value, f"{category}_fall": size}
        fall += size * value
    linked = {
        index: -case.calibration.number("equity.listed") for index in _linked(valuation, "equity")
    }
    loss = valuation.loss(Stress(indices=linked), absorbing, fall)
    return case.item(max(loss, 0.0), "equity risk", **inputs, liabilities_rise=loss - fall)


def _property(valuation: Valuation, absorbing: bool) -> Item:
    case, linked = valuation.case, _linked(valuation, "property")
    value = math.fsum(value for _, value in _held(valuation, "property"))
    if not (value or linked):
        return case.item(0.0, "property risk", exposure=0.0)
    size = case.calibration.number("property.fall")
    loss = valuation.loss(Stress(indices=dict.fromkeys(linked, -size)), absorbing, size * value)
    return case.item(max(loss, 0.0), "property risk", exposure=value, fall=size)


def _spread(valuation: Valuation, absorbing: bool) -> Item:
    case, exposure, fall = valuation.case, 0.0, 0.0
    for bond, value in _held(valuation, "bond"):
        if bond.grade == GOVERNMENT and case.options.later:
            continue
        if bond.grade == UNRATED and case.options.later:
            case.notes.default(
                "Bonds with no rating bear spread and concentration risk: write government in the "
                "rating column of State and State-guaranteed debt."
            )
        exposure, fall = exposure + value, fall + value * _spread_fall(valuation, bond)
    loss = valuation.loss(Stress(), absorbing, fall)
    return case.item(max(loss, 0.0), "spread risk", exposure=exposure, fall_in_value=fall)


def _spread_fall(valuation: Valuation, bond: Asset) -> float:
    case, duration = valuation.case, bond.modified_duration
    durations = case.calibration.axis("spread.durations")
    if case.options.later:
        bands = case.calibration.axis("spread.bands")
        if bands[0]:
            raise InputError(f"the parameter spread.bands starts at {bands[0]:g}; start it at 0.")
        at_issue = case.notes.given(
            case.options.held(bond.name).spread_at_issue,
            math.inf,
            "Bonds are in the highest band of spread: give holdings.NAME.spread_at_issue.",
        )
        table = case.calibration.table("spread.falls", (len(bands), len(durations)))
        falls = table[np.searchsorted(bands, at_issue, side="right") - 1]
    else:
        falls = case.calibration.table("earlier.spread_falls", durations.shape)
    slope = (falls[-1] - falls[-2]) / (durations[-1] - durations[-2]) if len(falls) > 1 else 0.0
    beyond = max(slope, 0.0) * max(duration - durations[-1], 0.0)
    return min(float(np.interp(duration, durations, falls) + beyond), 1.0)


def _currency(valuation: Valuation, absorbing: bool) -> Item:
    case, parts = valuation.case, {}
    for currency in sorted({a.currency for a in case.subject.holdings if a.currency}):
        losses = {}
        for way, sign in (("up", 1), ("down", -1)):
            move = sign * case.calibration.number(f"currency.{way}")
            losses[way] = valuation.loss(Stress(indices={currency: move}), absorbing)
        parts[currency] = case.item(max(0.0, *losses.values()), "currency risk", **losses)
    return case.total(parts, "currency risk")


def concentration(valuation: Valuation) -> Item:
    """The later draft exempts the State, and leaves banks to the counterparty module."""
    case, exposures = valuation.case, defaultdict[str, float](float)
    classes = ("bond", "equity", "property", *(() if case.options.later else ("cash",)))
    for asset, value in _held(valuation, *classes):
        if value > 0 and not (case.options.later and asset.grade == GOVERNMENT):
            exposures[case.issuer(asset)] += value
    section, assets = "concentration risk", float(valuation.values.clip(0).sum())
    if not exposures:
        return case.item(0.0, section, assets=assets)
    if case.options.later:
        thresholds = np.array([case.calibration.number("concentration.threshold")])
        factors = np.array([case.calibration.number("concentration.factor")])
    else:
        thresholds = case.calibration.axis("earlier.concentration_thresholds")
        factors = case.calibration.table("earlier.concentration_factors", thresholds.shape)
    parts = {
        issuer: case.item(charge, section, exposure=exposure, assets=assets)
        for issuer, exposure in exposures.items()
        if (charge := factors @ (exposure - thresholds * assets).clip(0))
    }
    return combine(parts, 0 if case.options.later else 1, case.options.rule(section))
