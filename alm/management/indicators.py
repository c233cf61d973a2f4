"""Asset-liability indicators at the valuation date: in total, by asset class and by line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from alm.company import Company
from alm.management.figures import Figures, balance_figures, position_figures
from alm.management.positions import (
    COMMISSION,
    Position,
    asset_positions,
    dated,
    liability_positions,
    nothing,
    shares_profits,
)
from alm.management.returns import add_returns_on_equity
from alm.market import Source
from alm.projection.digest import Digest, digest
from alm.projection.projector import Projector
from alm.simulated.valuation import Mapper
from esg.errors import InputError, check_number, check_whole, suggest
from esg.generator import MOST_SCENARIOS
from esg.scenario_set import ScenarioSet

ASSUMED = ("equity", "property", "cash")
KEY_RATES = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)

NO_KEY = "Best estimates are negative or all 0, so they cannot split the assets. Give a split."


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The keys of [indicators], which `indicators` describes."""

    durations: Mapping[str, float] = field(default_factory=dict)
    key_rates: Sequence[float] = KEY_RATES
    split: Mapping[str, float] = field(default_factory=dict)
    shared: Sequence[str] = ()
    revalue: bool = False

    def check(self, company: Company, economy: Source) -> None:
        if self.revalue and isinstance(economy, ScenarioSet):
            raise InputError("revalue cannot shift the rates of scenarios from a file. Remove it.")
        for name, years in self.durations.items():
            if name not in ASSUMED:
                raise InputError(f"durations names '{name}'. {suggest(name, ASSUMED)}")
            check_number(f"durations.{name}", years, 0, 100, "Give it in years.")
        for maturity in self.key_rates:
            check_number("key_rates has a maturity that", maturity, 0, 200, "Give it in years.")
        if not len(self.key_rates) or any(b - a < 1e-3 for a, b in pairwise(self.key_rates)):
            raise InputError(
                f"key_rates is {list(self.key_rates)}; give rising maturities, as [1, 5, 10]."
            )
        known = company.liabilities
        for key, names in (("split", self.split), ("shared", self.shared)):
            for name in names:
                if name not in known:
                    raise InputError(
                        f"{key} names '{name}', which is not a liability. {suggest(name, known)}"
                    )
        if self.shared and set(self.shared) == set(known):
            raise InputError("shared names every liability. Leave out those that are lines.")
        for name, weight in self.split.items():
            check_number(f"split.{name}", weight, 0, 1e30)
        for name in known if self.split else ():
            if (name in self.split) == (name in self.shared):
                raise InputError(
                    f"split: '{name}' must either have a weight or be listed in shared, "
                    "and not both."
                )
        if self.split and not any(self.split.values()):
            raise InputError("split has weights of 0 only. Give each line's premiums, or a share.")


def indicators(
    company: Company,
    economy: Source,
    *,
    durations: Mapping[str, float] | None = None,
    key_rates: Sequence[float] = KEY_RATES,
    split: Mapping[str, float] | None = None,
    shared: Sequence[str] = (),
    revalue: bool = False,
    scenarios: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """What a run gives under `indicators`. An undefined figure is None; `undefined` says why.

    `durations` of equity, property and cash are assumptions, and 0 unless given. Each line receives
    the assets, and the `shared` liabilities, in proportion to its weight in `split`, or else to its
    best estimate. `revalue` gives the effective durations of simulated liabilities, and
    `scenarios` the expected return on equity.

    >>> from datetime import date
    >>> from alm import Bond
    >>> from esg import Economy
    >>> bond = Bond(name="Zero", nominal=100, coupon=0, maturity=8)
    >>> company = Company(valuation_date=date(2022, 12, 31), holdings=[bond])
    >>> round(indicators(company, Economy(rates=0.03))["assets"]["duration"], 9)
    8.0
    """
    choices = Choices(
        durations=durations or {},
        key_rates=key_rates,
        split=split or {},
        shared=shared,
        revalue=revalue,
    )
    choices.check(company, economy)
    if scenarios is not None:
        check_whole("scenarios", scenarios, 2, MOST_SCENARIOS)
    projector = Projector(company, economy, years=1, seed=seed, measure="real-world")
    projector.fit()
    run = digest(projector, 0, scenarios) if scenarios else None
    return indicators_of(projector, choices, run, seed)


def indicators_of(
    projector: Projector, choices: Choices, run: Digest | None, seed: int, mapper: Mapper = map
) -> dict[str, Any]:
    """As `indicators`, given a fitted projector and its run."""
    keys, opening = [float(key) for key in choices.key_rates], projector.portfolio.opening
    held = asset_positions(projector, choices.durations, keys)
    owed = liability_positions(projector, keys, revalue=choices.revalue, seed=seed, mapper=mapper)
    assets = sum(held.values(), nothing(keys))

    figures = Figures()
    figures.data = balance_figures(assets, sum(owed.values(), nothing(keys)), opening["cash"], keys)
    by_line = _by_line(assets, owed, opening, choices, keys)
    add_returns_on_equity(figures.data, by_line or {}, projector, run)
    if not figures.lacking(NO_KEY if by_line is None else None, "by_line"):
        figures.data["by_line"] = by_line
    assumed = [name for name in ASSUMED if opening[name]]
    return figures.data | {
        "by_class": {name: position_figures(held[name], keys) for name in held if held[name].size},
        "by_liability": {
            name: position_figures(each, keys) | {"parts": _parts(projector, name, keys)}
            for name, each in owed.items()
        },
        "key_rates": keys,
        "split_key": "given" if choices.split else "best_estimate",
        "assumed_durations": {name: float(choices.durations.get(name, 0)) for name in assumed},
        "defaulted_durations": [name for name in assumed if name not in choices.durations],
    }


def _parts(projector: Projector, name: str, keys: Sequence[float]) -> dict[str, Any]:
    curve, parts = projector.economy.initial_curve, projector.valuations[name].flows_by_part()
    positions = {part: dated(flows, curve, keys) for part, flows in parts.items()}
    if shares_profits(projector.company.liabilities[name]):
        lacks = frozenset([COMMISSION])
        positions = {part: replace(each, lacks=lacks) for part, each in positions.items()}
    return {part: position_figures(each, keys) for part, each in positions.items()}


def _by_line(
    assets: Position,
    owed: Mapping[str, Position],
    opening: Mapping[str, float],
    choices: Choices,
    keys: Sequence[float],
) -> dict[str, Any] | None:
    lines = [name for name in owed if name not in choices.shared]
    weights = [choices.split[name] if choices.split else owed[name].value for name in lines]
    if len(lines) == 1:
        weights = [1.0]
    if lines and (min(weights) < 0 or not any(weights)):
        return None
    common = sum((owed[name] for name in owed if name in choices.shared), nothing(keys))
    figures = {}
    for name, weight in zip(lines, weights, strict=True):
        share = weight / math.fsum(weights)
        own = owed[name] + common * share
        figures[name] = balance_figures(assets * share, own, opening["cash"] * share, keys) | {
            "share": share,
            "assets_by_class": {each: value * share for each, value in opening.items()},
        }
    return figures
