"""The counterparty default module, and what default takes off recoverables."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alm.assets.ratings import folded, grade
from alm.regimes.books import Book
from alm.regimes.parameters import Parameters
from alm.regimes.provisions import default_charge, default_variance
from alm.regimes.regime import Notes
from alm.regimes.solvency2.options import Accounts, Counterparty
from alm.regimes.solvency2.positions import STEPS, Position, listed
from alm.regimes.tree import Item, combine
from esg.errors import InputError, suggest

OTHER_BANKS, OTHER_REINSURERS = "Banks not named", "Reinsurers not named"
Counterparties = Mapping[str, Counterparty]


class Exposure(NamedTuple):
    name: str
    loss: float  # given default
    probability: float
    inputs: Mapping[str, float]


def probability(party: Counterparty, parameters: Parameters) -> float:
    rules = parameters["default"]
    if (step := STEPS.get(grade(party.rating))) is not None:
        return float(rules["probability"][step])
    if party.solvency_ratio is not None:
        table = rules["solvency_ratios"], rules["probability_by_solvency_ratio"]
        return float(np.interp(party.solvency_ratio, *table))
    return float(rules["supervised_probability" if party.supervised else "unrated_probability"])


def with_unnamed(parties: Counterparties, lines: Sequence[str], notes: Notes) -> Counterparties:
    """Whatever share of the reinsured lines is not placed goes to one unrated reinsurer."""
    left = dict.fromkeys(lines, 1.0)
    for name, party in parties.items():
        for line, share in party.reinsures.items():
            if line not in left:
                raise InputError(
                    f"counterparties.{name}.reinsures names '{line}', which is no reinsured line. "
                    + (suggest(line, lines) if lines else "Give the line its reinsurance table.")
                )
            left[line] -= share
    for line, share in left.items():
        if share < -1e-6:
            raise InputError(
                f"counterparties reinsure {1 - share:.1%} of {line}; 100% is the most."
            )
    if not (left := {line: share for line, share in left.items() if share > 1e-6}):
        return parties
    notes.default(
        f"One unrated reinsurer stands behind {listed(left)}. Name each under counterparties, "
        "with its rating and what it reinsures."
    )
    return {**parties, OTHER_REINSURERS: Counterparty(reinsures=left)}


def recoverable(book: Book, parties: Counterparties, parameters: Parameters) -> Item:
    """Less expected default. A share with no named reinsurer has the treaty's own probability."""
    shares = {
        name: party.reinsures[book.name]
        for name, party in parties.items()
        if book.name in party.reinsures and name != OTHER_REINSURERS
    }
    chance = (1 - sum(shares.values())) * (book.default_probability or 0.0) + math.fsum(
        share * probability(parties[name], parameters) for name, share in shares.items()
    )
    times, amounts = book.ceded_flows
    # Modified duration times value, which holds even where the value is near zero.
    weighted = float(
        amounts * times @ (book.curve.discount(times) / (1 + book.curve.zero_rate(times)))
    )
    odds = chance / max(1 - chance, 1e-12)
    lost = max(min(parameters["recoverables.loss"] * odds * weighted, book.ceded), 0.0)
    inputs = {"probability": chance, "duration_times_value": weighted}
    parts = {
        "ceded": Item(book.ceded, "Art. 41"),
        "default_adjustment": Item(0.0 - lost, "Art. 42 and 61", inputs),
    }
    return Item(book.ceded - lost, "Art. 41", {}, parts)


def reinsurers(
    parties: Counterparties,
    recoverables: Mapping[str, float],
    mitigation: Mapping[str, float],
    parameters: Parameters,
) -> list[Exposure]:
    exposures = []
    for name, party in parties.items():
        if party.reinsures:
            rules = parameters["default"]
            owed, saved = (
                math.fsum(share * by_line.get(line, 0.0) for line, share in party.reinsures.items())
                for by_line in (recoverables, mitigation)
            )
            share = rules["pledged_reinsurance_loss" if party.pledged else "reinsurance_loss"]
            loss = share * (owed + rules["mitigation_share"] * saved)
            loss = max(loss - rules["collateral_share"] * party.collateral, 0.0)
            inputs = {"recoverables": owed, "mitigation": saved, "collateral": party.collateral}
            exposures.append(Exposure(name, loss, probability(party, parameters), inputs))
    return exposures


def deposits(
    held: Sequence[Position], parties: Counterparties, parameters: Parameters, notes: Notes
) -> list[Exposure]:
    """Cash at bank, and the other exposures that the user states. An overdraft offsets nothing."""
    exposures = [
        Exposure(name, party.exposure, probability(party, parameters), {"other": party.exposure})
        for name, party in parties.items()
        if party.exposure
    ]
    known, unrated = {folded(name): party for name, party in parties.items()}, []
    cash = [each for each in held if each.kind == "cash"]
    for each in (each for each in cash if each.asset.value > 0):
        bank, value = each.asset.issuer or OTHER_BANKS, each.asset.value
        party = known.get(folded(bank), Counterparty())
        if each.step is not None and not party.rating:
            chance = parameters["default.probability"][each.step]
        else:
            chance = probability(party, parameters)
            unrated += [] if folded(bank) in known else [each.asset.name]
        exposures.append(Exposure(bank, value, chance, {"cash": value}))
    if unrated:
        notes.default(f"Cash is at an unrated bank: {listed(unrated)}. Set investments.ratings.")
    if sum(each.name == OTHER_BANKS for each in exposures) > 1:
        notes.default("All cash with no issuer is at one bank. Give the holdings an issuer column.")
    banks = {each.asset.issuer for each in cash if each.asset.issuer}
    for name, party in parties.items():
        if not (party.reinsures or party.exposure or folded(name) in map(folded, banks)):
            raise InputError(
                f"counterparties.{name} owes nothing: no cash has it as issuer. Check its name, or "
                "give it reinsures or exposure."
            )
    return exposures


def type1(exposures: Sequence[Exposure], parameters: Parameters) -> Item:
    by_name: dict[str, list[Exposure]] = defaultdict(list)
    for each in exposures:
        if each.loss > 0:
            by_name[folded(each.name)].append(each)
    if not by_name:
        return Item(0.0, "Art. 200")
    parts, chances = {}, []
    for group in by_name.values():
        loss, inputs = math.fsum(each.loss for each in group), defaultdict[str, float](float)
        chances.append(math.fsum(each.loss * each.probability for each in group) / loss)
        for key, amount in (pair for each in group for pair in each.inputs.items()):
            inputs[key] += amount
        rule = "Art. 192 and 199: loss given default"
        parts[group[0].name] = Item(loss, rule, {**inputs, "probability": chances[-1]})
    losses = [part.value for part in parts.values()]
    variance = default_variance(losses, chances, **parameters["default.variance"])
    charge = default_charge(variance, math.fsum(losses), **parameters["default.bands"])
    return Item(charge, "Art. 200 and 201", {"standard_deviation": math.sqrt(variance)}, parts)


def default_risk(exposures: Sequence[Exposure], accounts: Accounts, parameters: Parameters) -> Item:
    rules = parameters["default"]
    owed = {
        "overdue_receivables": accounts.overdue_receivables,
        "receivables": accounts.receivables,
    }
    type2 = (
        rules["overdue_factor"] * accounts.overdue_receivables
        + rules["receivables_factor"] * accounts.receivables
    )
    parts = {"type1": type1(exposures, parameters), "type2": Item(type2, "Art. 202", owed)}
    return combine(parts, rules["correlation"], "Art. 189")
