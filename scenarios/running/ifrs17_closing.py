"""The IFRS 17 balance sheet of a run, and its closing."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from alm.ifrs17.accounts import Balances, Closing, Estimates, at_fair_value, close
from alm.ifrs17.accounts.linking import Benefits, chosen, estimates_of, joined
from alm.ifrs17.accounts.recognition import unexpired_loss
from alm.ifrs17.accounts.stored import BALANCES_FORMAT, to_dataset
from alm.ifrs17.accounts.timing import years_apart
from alm.ifrs17.measurement.records import Fulfilment, Measured, added
from alm.savings.contracts import Savings
from alm.simulated.unit_linked import UnitLinked
from esg.curves.curve import Curve
from esg.errors import InputError, about, warn
from scenarios.readers.closings import NODE
from scenarios.running.base import BaseRun, Groups
from scenarios.running.ifrs17 import measured
from scenarios.study.ifrs17.groups import Book, StatedGroup
from scenarios.study.ifrs17.starts import Recognition

Figures = dict[str, Any]
Liabilities = Mapping[str, Measured]
_SHEET = ("remaining_coverage", "loss_component", "incurred_claims", "liability")
_MOVEMENTS = ("statement", "revenue", "by_coverage", "by_component")


def analyse(base: BaseRun) -> Groups:
    if not (request := base.study.requests.get("ifrs17")):
        return {}
    book: Book = request.groups
    liabilities, groups, datasets = measured(base).liabilities, {}, {}
    for position, (name, stated) in enumerate(book.groups.items()):
        with about(f"{base.study.path.name}, [ifrs17.groups.{name}]"):
            estimates, curve = stated.expected, request.curve
            if stated.liability is not None:
                estimates = _linked(base, book, stated, liabilities)
                curve = liabilities[stated.liability].curve
            outcome = _account(base, stated, estimates, curve)
            balances = outcome.balances if isinstance(outcome, Closing) else outcome
            groups[name] = _figures(balances) | _sampling(balances, stated, liabilities)
            if isinstance(outcome, Closing):
                groups[name] |= {key: getattr(outcome, key) for key in _MOVEMENTS}
            datasets[f"{NODE}/{position}"] = to_dataset(balances).assign_attrs(name=name)
    rows, left_out = (
        (list(groups.values()), _ungrouped(book, liabilities)) if groups else _plain(liabilities)
    )
    if not rows:
        return {}
    accounts = {"groups": groups, "balance_sheet": _balance_sheet(rows) | {"left_out": left_out}}
    if book.opening_date:
        totals = {key: _summed([each[key] for each in rows]) for key in _MOVEMENTS}
        accounts["closing"] = {"opening_date": book.opening_date.isoformat(), **totals}
    attributes = {"accounts": json.dumps(accounts), "balances_format": BALANCES_FORMAT}
    return {NODE: xr.Dataset(attrs=attributes), **datasets}


def _linked(base: BaseRun, book: Book, stated: StatedGroup, liabilities: Liabilities) -> Estimates:
    name, company = stated.liability, base.projector.company
    if name is None or name not in liabilities:
        raise InputError(f"liability is '{name}', whose scope is 'outside'. Change one of them.")
    benefits: Benefits = "claims"
    if isinstance(company.liabilities[name], Savings):
        benefits = "accounts"
    elif isinstance(company.liabilities[name], UnitLinked):
        benefits = "guarantees"
        if stated.actuals and stated.actuals.underlying_return:
            raise InputError(
                f"underlying_return must be 0: '{name}' holds the guarantees less the charges, "
                "and not the units, whose return offsets that of their assets."
            )
    opened = book.opening_date
    by_year = opened and (opened.month, opened.day) == (12, 31)
    by_year = by_year and "recent_claims" not in stated.expected.columns
    estimates = estimates_of(
        liabilities[name],
        share=stated.share,
        origins=stated.origins,
        benefits=benefits,
        recent_after=opened.year if opened and by_year else None,
    )
    if name in company.lines and estimates.covers and not stated.group.allocates_premiums:
        raise InputError(
            f"the remaining coverage of '{name}' is dated by payment, not by service, so it needs "
            'model = "premium-allocation".'
        )
    for kind in stated.expected.columns:
        if estimates[kind].any() and stated.expected[kind].any():
            warn(f"expected {kind} come on top of those of the liability '{name}'.")
    return joined([estimates, stated.expected])


def _account(
    base: BaseRun, stated: StatedGroup, estimates: Estimates, curve: Curve
) -> Closing | Balances:
    """The closing, or balances alone where the study has no period."""
    start, today = stated.start, base.study.heading.valuation_date
    if start is None:
        return _first_balances(stated, estimates, curve)
    new = isinstance(start, Recognition)
    start = start.start(stated.group, curve) if isinstance(start, Recognition) else start
    if start.day == today:
        entries = {"new_contracts": start.balances.parts}
        return Closing(opening=None, balances=start.balances, entries=entries)
    assert stated.actuals is not None
    years = years_apart(start.day, today)
    closing = close(start.balances, estimates, stated.actuals, curve, years=years, new=new)
    return closing.balances if stated.transition else closing


def _first_balances(stated: StatedGroup, estimates: Estimates, curve: Curve) -> Balances:
    group, given = stated.group, stated.transition
    if given and given.fair_value is not None:
        return at_fair_value(group, estimates, curve, given.fair_value)
    if given is None and estimates.has_coverage:
        raise InputError(
            "cover remains, and its carrying amount depends on the past. Give transition, "
            "initial, or a closing with opening balances."
        )
    balances = Balances(
        group=group, profitability="unassessed", estimates=estimates, curve=curve, locked_in=curve
    )
    if given is None:
        return balances
    if not group.allocates_premiums:
        raise InputError("transition needs fair_value or history under this model.")
    unearned, deferred = given.unearned_premiums or 0.0, given.deferred_acquisition
    loss = unexpired_loss(estimates, curve, unearned - deferred)
    return replace(
        balances,
        profitability="onerous" if loss else "other",
        unearned_premiums=unearned,
        deferred_acquisition=deferred,
        loss_component=loss,
    )


def _figures(balances: Balances) -> Figures:
    group, parts = balances.group, balances.parts
    return {
        **{key: getattr(group, key) for key in ("portfolio", "cohort", "model")},
        "profitability": balances.profitability,
        **parts.by_coverage(),
        **parts.by_component(),
        "liability": parts.total,
        "accumulated_oci": balances.accumulated_oci,
    }


def _sampling(balances: Balances, stated: StatedGroup, liabilities: Liabilities) -> Figures:
    """The error of what the group takes from a liability. A margin absorbs some of it."""
    sources: list[Fulfilment] = []
    if stated.liability is not None:
        own = liabilities[stated.liability]
        sources += chosen(own, stated.origins).values() if stated.origins else [own.incurred_claims]
        if not stated.origins and (balances.loss_component or not stated.group.allocates_premiums):
            sources.append(own.remaining_coverage)
    value, *bounds = added(each.total for each in sources)
    errors = stated.share * (np.array(bounds) - value)
    return {"liability_interval": (balances.liability + errors).tolist()}


def _plain(liabilities: Liabilities) -> tuple[list[Figures], list[str]]:
    """Without groups: incurred claims need no history, but remaining coverage does."""
    rows, left_out = [], []
    for name, own in liabilities.items():
        if own.remaining_coverage.net_flows[1].any():
            left_out.append(name)
            continue
        value, *interval = own.incurred_claims.total
        row = dict(zip(_SHEET, (0.0, 0.0, value, value), strict=True))
        rows.append(row | {"portfolio": name, "liability_interval": interval})
    return rows, left_out


def _ungrouped(book: Book, liabilities: Liabilities) -> list[str]:
    left_out = []
    for name, own in liabilities.items():
        takers = [each for each in book.groups.values() if each.liability == name]
        whole = math.fsum(each.share for each in takers if not each.origins)
        shares = [whole] if own.remaining_coverage.net_flows[1].any() or not own.origins else []
        for origin, part in own.origins.items():
            by_origin = (each.share for each in takers if origin in map(str, each.origins or ()))
            shares += [whole + math.fsum(by_origin)] if part.present_value else []
        if min(shares, default=1.0) < 1 - 1e-9:
            left_out.append(name)
            warn(
                f"liability '{name}' is not wholly in IFRS 17 groups, so their balance sheet does "
                "not reconcile with the SCR's. Add a group for the rest."
            )
    return left_out


def _balance_sheet(rows: Sequence[Figures]) -> Figures:
    """Portfolios that are assets are not offset against those that are liabilities (78)."""
    members = defaultdict(list)
    for row in rows:
        members[row["portfolio"]].append(row)
    portfolios = {
        name: {key: _summed([row[key] for row in own]) for key in (*_SHEET, "liability_interval")}
        for name, own in members.items()
    }
    sheet: Figures = {"portfolios": portfolios}
    for side, sign in (("liabilities", 1), ("assets", -1)):
        own = [each for each in portfolios.values() if sign * each["liability"] > 0]
        sheet[side] = math.fsum(sign * each["liability"] for each in own)
        sheet[f"{side}_interval"] = sorted(
            math.fsum(sign * each["liability_interval"][end] for each in own) for end in (0, 1)
        )
    return sheet


def _summed(alike: Sequence[Any]) -> Any:
    if isinstance(alike[0], dict):
        return {key: _summed([each[key] for each in alike]) for key in alike[0]}
    return np.sum(alike, axis=0).tolist()
