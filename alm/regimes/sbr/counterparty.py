"""Reinsurers' expected default, and the capital for that of all counterparties."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from alm.assets.ratings import GOVERNMENT, UNRATED, grade
from alm.regimes.books import run_off
from alm.regimes.provisions import default_charge, default_variance
from alm.regimes.sbr.case import Case
from alm.regimes.sbr.underwriting import life, non_life
from alm.regimes.sbr.valuation import Valuation
from alm.regimes.tree import Item
from esg.errors import InputError


class Exposure(NamedTuple):
    firm: str
    loss: float  # given default
    rung: str


Exposures = dict[str, Exposure]  # by role and firm


def default_adjustment(valuation: Valuation, name: str) -> Item:
    """The sum over years i from 1 of loss rate * exposure(i) * PD * (1 - PD)^(i - 1) * v(i)."""
    case, given = valuation.case, valuation.case.options.of(name)
    left = run_off(valuation.obligations(name), valuation.curve)
    years = np.arange(float(len(left)))
    prices = valuation.curve.discount(years)
    if case.options.default_adjustment == "reported":
        left = left * prices
    remaining = (left / left[0]).clip(0) if left[0] > 0 else 1.0 * (left != 0)
    benefits = valuation.parts[name].get("discretionary", 0.0) * remaining
    if case.options.default_adjustment == "reported":
        benefits = benefits / prices
    owed = valuation.ceded_share(name) * (left + benefits)
    exposures = (owed + (given.reinsurer_balance - given.reinsurer_deposits) * remaining).clip(0)
    chance = case.default_probability(case.reinsurer_rung(name))
    rate = case.calibration.number("default_adjustment.loss_rate")
    expected = (exposures * prices)[1:] @ (chance * (1 - chance) ** years[:-1])
    inputs = {"default_probability": chance, "loss_rate": rate}
    variant = case.options.default_adjustment
    return case.item(-rate * expected, "default adjustment", **inputs, variant=variant)


def counterparty(valuation: Valuation) -> Item:
    case, section = valuation.case, "counterparty risk"
    reinsurers = _reinsurers(valuation)
    if case.options.later:
        type_1 = _type_1(case, reinsurers | _banks(valuation) | _cedants(case))
    else:
        charges = {}
        for name, (_, loss, rung) in reinsurers.items():
            factor = case.calibration.number(f"earlier.reinsurers.{rung}")
            charges[name] = case.item(loss * factor, section, loss=loss, factor=factor)
        type_1 = case.total(charges, "counterparty risk, reinsurers")
    if not case.options.receivables:
        case.notes.zero("Counterparty risk on receivables: give them in receivables.")
    table, charges = "type_2" if case.options.later else "earlier.receivables", {}
    for kind, amount in case.options.receivables.items():
        factor = case.calibration.number(f"{table}.{kind}") if amount else 0.0
        charges[kind] = case.item(amount * factor, section, amount=amount, factor=factor)
    parts = {"type_1": type_1, "type_2": case.total(charges, "counterparty risk, receivables")}
    return case.combined("counterparty", parts, section, earlier=1)


def _reinsurers(valuation: Valuation) -> Exposures:
    case, treaties = valuation.case, defaultdict[tuple[str | None, str], list[str]](list)
    for name in valuation.books:
        given = case.options.of(name)
        if valuation.ceded_share(name) or given.reinsurer_balance:
            reinsurer = given.reinsurer and case.spelt(given.reinsurer)
            treaties[reinsurer, case.reinsurer_rung(name)].append(name)
    exposures = {}
    for (reinsurer, rung), names in treaties.items():
        if reinsurer is None and len(names) > 1:
            case.notes.default(
                "Unnamed reinsurers of one rating are one name: give liabilities.NAME.reinsurer."
            )
        owed = sum(valuation.ceded(n) + case.options.of(n).reinsurer_balance for n in names)
        deposits = sum(case.options.of(name).reinsurer_deposits for name in names)
        if case.options.later:
            gross, net = (
                life(valuation, False, each).value + non_life(valuation, each).value
                for each in (names, [])
            )
            rate = case.calibration.number("type_1.reinsurer_loss_rate")
            loss = rate * (owed + max(gross - net, 0.0)) - deposits
        else:
            loss = (1 - case.calibration.number("earlier.recovery")) * (owed - deposits)
        if (label := f"reinsurer {reinsurer or rung}") in exposures:
            raise InputError(f"liabilities give {label} two ratings. Give it the same in each.")
        exposures[label] = Exposure(reinsurer or label, max(loss, 0.0), rung)
    return exposures


def _banks(valuation: Valuation) -> Exposures:
    """A bank's accounts add up, and take the worst of their ratings. No overdraft is set off."""
    case, exposures = valuation.case, Exposures()
    for asset in case.subject.holdings:
        if asset.asset_class == "cash" and asset.value > 0 and asset.grade != GOVERNMENT:
            ratio = case.options.held(asset.name).solvency_ratio
            if asset.grade == UNRATED and ratio is None:
                case.notes.default(
                    "Cash with no rating is at a bank of the lowest grade: fill in the rating "
                    "column, or give holdings.NAME.solvency_ratio."
                )
            rung = case.calibration.rung(asset.grade, ratio, "bank")
            bank = case.issuer(asset)
            _, held, other = exposures.get(label := f"bank {bank}", (bank, 0.0, rung))
            worst = max(rung, other, key=case.default_probability)
            exposures[label] = Exposure(bank, held + asset.value, worst)
    return exposures


def _cedants(case: Case) -> Exposures:
    return {
        f"cedant {name}": Exposure(
            case.spelt(name),
            max(cedant.deposits + cedant.receivables - cedant.provisions, 0.0),
            case.calibration.rung(grade(cedant.rating), cedant.solvency_ratio, "insurer"),
        )
        for name, cedant in case.options.cedants.items()
    }


def _type_1(case: Case, exposures: Exposures) -> Item:
    section, number = "counterparty risk, type 1", case.calibration.number
    losses = {label: each.loss for label, each in exposures.items() if each.loss}
    if not losses:
        return case.item(0.0, section, loss_given_default=0.0)
    # A firm defaults once in all its roles, with the mean of their chances, weighted by loss.
    owed, expected = defaultdict[str, float](float), defaultdict[str, float](float)
    for firm, loss, rung in (exposures[label] for label in losses):
        owed[firm] += loss
        expected[firm] += loss * case.default_probability(rung)
    chances = [expected[firm] / loss for firm, loss in owed.items()]
    constants = {key: number(f"type_1.{key}", 10) for key in ("inter", "intra", "intra_base")}
    if min(constants["inter"], constants["intra_base"]) <= max(chances):
        raise InputError(
            "the parameters type_1.inter and type_1.intra_base must exceed every probability of "
            "default. Raise them."
        )
    variance = default_variance(list(owed.values()), chances, **constants)
    thresholds, total = case.calibration.axis("type_1.thresholds"), math.fsum(losses.values())
    multiples = case.calibration.table("type_1.multiples", thresholds.shape, 20)
    charge = default_charge(variance, total, thresholds=[*thresholds], multiples=[*multiples])
    inputs = {"loss_given_default": total, "deviation": math.sqrt(variance)}
    return case.item(charge, section, **inputs, **losses)
