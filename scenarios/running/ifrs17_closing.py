"""The IFRS 17 balance sheet of a run, and its closing."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from alm.ifrs17.accounts import Balances, Closing
from alm.ifrs17.accounts.linking import chosen
from alm.ifrs17.accounts.stored import BALANCES_FORMAT, to_dataset
from alm.ifrs17.measurement.records import Measured, added
from esg.errors import about, warn
from scenarios.readers.closings import NODE
from scenarios.readers.reading import few
from scenarios.running.base import BaseRun, Groups
from scenarios.running.ifrs17 import measured
from scenarios.study.ifrs17.accounting import Liabilities, account
from scenarios.study.ifrs17.groups import Book, StatedGroup

Figures = dict[str, Any]
_SHEET = ("remaining_coverage", "loss_component", "incurred_claims", "liability")
_MOVEMENTS = ("statement", "revenue", "by_coverage", "by_component")


def analyse(base: BaseRun) -> Groups:
    if not (request := base.study.requests.get("ifrs17")):
        return {}
    book: Book = request.groups
    liabilities, groups, datasets = measured(base).liabilities, {}, {}
    for position, (name, stated) in enumerate(book.groups.items()):
        with about(stated.place):
            outcome = account(base.projector.company, book, stated, request.curve, liabilities)
            balances = outcome.balances if isinstance(outcome, Closing) else outcome
            groups[name] = _figures(balances) | _sampling(balances, stated, liabilities)
            if isinstance(outcome, Closing):
                groups[name] |= {key: getattr(outcome, key) for key in _MOVEMENTS}
            datasets[f"{NODE}/{position}"] = to_dataset(balances).assign_attrs(
                name=name, dated=int(stated.dated)
            )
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
    errors = np.zeros(2)
    if stated.liability is not None:
        own = liabilities[stated.liability]
        past = chosen(own, stated.origins).values() if stated.origins else [own.incurred_claims]
        sources = [(stated.share, added(each.total for each in past))]
        if balances.loss_component or not stated.group.allocates_premiums:
            sources.append((stated.share_of_coverage(own), own.remaining_coverage.total))
        for share, (value, *bounds) in (each for each in sources if each[0]):
            errors += share * (np.array(bounds) - value)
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
        if not (rest := _rest(own, takers)):
            continue
        left_out.append(name)
        years = few([origin for origin in own.origins if origin in rest], 12)
        warn(
            f"liability '{name}' is not wholly in IFRS 17 groups, so their balance sheet does not "
            f"reconcile with the SCR's. Add a group for the rest, worth {sum(rest.values()):,.0f}"
            + (f", of origin years {years}." if years else ".")
        )
    return left_out


def _rest(own: Measured, takers: Sequence[StatedGroup]) -> dict[str, float]:
    """The present value that no group takes, by origin year or part."""
    taken = {
        origin: (part, [t.share for t in takers if not t.origins or origin in map(str, t.origins)])
        for origin, part in chosen(own, None).items()
    }
    taken["coverage"] = own.remaining_coverage, [each.share_of_coverage(own) for each in takers]
    return {
        key: left * part.present_value
        for key, (part, shares) in taken.items()
        if (left := 1 - math.fsum(shares)) > 1e-9 and part.net_flows[1].any()
    }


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
