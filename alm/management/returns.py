"""The first year's expected return on equity, of the company and of each line."""

from collections.abc import Mapping
from typing import Any

from alm.management.measures import NOTHING
from alm.projection.digest import Digest
from alm.projection.projector import Projector
from alm.risk.measures import mean
from esg.arrays import Floats

KEY = "return_on_equity"
NO_RUN = "No scenario was run."
NO_EQUITY = "Own funds are not positive."
Balance = dict[str, Any]


def add_returns_on_equity(
    total: Balance, lines: Mapping[str, Balance], projector: Projector, run: Digest | None
) -> None:
    """A line's equity is its share of the assets and of the shared liabilities, less its own."""
    own_funds = projector.assets - projector.best_estimate
    least = NOTHING * (abs(projector.assets) + abs(projector.best_estimate))
    later = (own_funds - run.arrays["scenario", "loss"]) / projector.discount if run else None
    _add(total, own_funds, later, least)
    if len(lines) == 1:
        _add(next(iter(lines.values())), own_funds, later, least)
        return
    owed = {name: projector.valuations[name].best_estimate for name in lines}
    costs = run.group("cost") if run else {}
    divided = own_funds + sum(owed.values())
    grown = run.arrays["sample", "own_funds"][1] + sum(costs[n] for n in lines) if run else None
    for name, line in lines.items():
        later = None if grown is None else line["share"] * grown - costs[name]
        _add(line, line["share"] * divided - owed[name], later, least)


def _add(balance: Balance, equity: float, later: Floats | None, least: float) -> None:
    if equity <= least or later is None:
        balance[KEY], balance["undefined"][KEY] = None, NO_EQUITY if equity <= least else NO_RUN
    else:
        value, *interval = mean(later / equity - 1)
        balance |= {KEY: value, f"{KEY}_interval": interval}
