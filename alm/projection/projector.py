"""A company and an economy, made ready to be projected one block of scenarios at a time."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm.assets.bonds import price
from alm.assets.currencies import check_currencies, curve_of
from alm.assets.holdings import CLASSES, Bond
from alm.assets.portfolio import Portfolio
from alm.company import Company
from alm.dependence import Dependence
from alm.liabilities.liability import Runoff, Valuation
from alm.market import BLOCK, Market, Source
from alm.setting import Setting
from alm.simulated.liability import SimulatedLiability
from alm.simulated.valuation import Mapper, SimulatedValue
from esg.arrays import Floats
from esg.errors import InputError, about
from esg.generator import Measure

RISKS = (
    "interest_rate",
    "spread",
    "default",
    "equity",
    "property",
    "currency",
    "inflation",
    "reserve",
    "premium",
    "reinsurer_default",
    "mortality",
    "guarantees",
    "other",
    "dealing_costs",
)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One block of scenarios, from number `first`."""

    first: int
    paths: Mapping[str, Floats]  # by (year, scenario); values may stop before the horizon
    deflator: Floats  # likewise
    loss: Floats  # own funds today, less the discounted own funds of year 1
    gross_loss: Floats | None  # the same with no reinsurance, if there is any
    loss_by_risk: Mapping[str, Floats]  # adds up to `loss`
    details: Mapping[str, Mapping[str, Floats]]  # by liability; `cost` is year 1's, paid and owed


def balance_paths(
    portfolio: Portfolio, market: Market, runoffs: Collection[Runoff]
) -> dict[str, Floats]:
    """The balance sheet and its flows, by (year, scenario), as the portfolio pays the run-offs."""
    dates = market.basis.years + 1
    outgo = _total([each.paid for each in runoffs], dates)
    valued = min([dates, *(len(each.value) for each in runoffs)])
    owed = _total([each.value[:valued] for each in runoffs], valued)
    held = portfolio.project(market, outgo)
    assets = _total([held[name] for name in CLASSES], dates)
    paths = {"assets": assets, "best_estimate": owed, "own_funds": assets[:valued] - owed}
    if written := [each.premiums for each in runoffs if each.premiums is not None]:
        paths["premiums"] = _total(written, dates)
    if ceded := [each.ceded for each in runoffs if each.ceded]:
        paths["ceded_flows"], paths["recoverables"] = np.sum(ceded, axis=0)
    return paths | {"outgo": outgo} | held


def _total(parts: Sequence[Floats], dates: int) -> Floats:
    total = np.empty((dates, BLOCK))
    total[:] = parts[0] if parts else 0.0
    for part in parts[1:]:
        total += part
    return total


class Projector:
    """All that scenarios share, worked out once. Building one checks the inputs together."""

    def __init__(
        self, company: Company, economy: Source, *, years: int, seed: int, measure: Measure
    ) -> None:
        self.company, self.economy, self.seed = company, economy, seed
        generator = economy.yearly(years=years, seed=seed, measure=measure)
        check_currencies(company.holdings, economy)
        curve, bonds = economy.initial_curve, []
        for held in company.holdings:
            if isinstance(held, Bond):
                with about(f"bond '{held.name}'"):
                    bonds.append(price(held, curve_of(held, economy), company.valuation_date))
        liabilities = company.liabilities
        for name, liability in liabilities.items():
            with about(f"liability '{name}'"):
                curve.discount(liability.last_year)
        setting = Setting(
            economy=economy,
            today=company.valuation_date,
            holdings=company.holdings,
            bonds=bonds,
            strategy=company.strategy,
            dependence=Dependence(company.lines, company.liability_correlation),
            mortality=company.mortality,
        )
        self.basis, self.portfolio = setting.on(
            generator,
            last_flow=max([1, *(each.last_year for each in liabilities.values())]),
            rolling_term=max([0, *(each.renewed_term for each in liabilities.values())]),
        )
        self.valuations: dict[str, Valuation] = {}
        for name, liability in sorted(liabilities.items()):
            with about(f"liability '{name}'"):
                self.valuations[name] = (
                    SimulatedValue(name, liability, setting, self.basis, self.portfolio)
                    if isinstance(liability, SimulatedLiability)
                    else liability.prepare(name, self.basis)
                )
        self.simulated = {
            name: each for name, each in self.valuations.items() if isinstance(each, SimulatedValue)
        }
        self.assets = math.fsum(self.portfolio.opening.values())
        self.discount = float(curve.discount(1))
        self.recoverable = -math.fsum(
            each.parts.get("reinsurance", 0.0) for each in self.valuations.values()
        )

    @property
    def best_estimate(self) -> float:
        return math.fsum(each.best_estimate for each in self.valuations.values())

    @property
    def pending(self) -> list[str]:
        """The liabilities whose best estimate is not known until `fit`."""
        return [name for name, each in self.simulated.items() if each.pending]

    @property
    def nested(self) -> bool:
        return any(each.liability.valuation == "nested" for each in self.simulated.values())

    def fit(self, mapper: Mapper = map) -> None:
        """Value the simulated liabilities, and fit their proxies. It comes before any outcome."""
        for name, each in self.simulated.items():
            with about(f"liability '{name}'"):
                each.fit(mapper)

    def audit(self, loss: Floats, mapper: Mapper = map) -> None:
        for each in self.simulated.values():
            each.audit(loss, mapper)

    def outcomes(self, first: int, count: int) -> Iterator[Outcome]:
        """The blocks that cover `count` scenarios from `first`, a multiple of BLOCK."""
        for market in self.basis.markets(first, count):
            with np.errstate(all="ignore"):  # What goes wrong is reported below, by scenario.
                outcome = self.project(market)
                total = outcome.paths["own_funds"].sum(axis=0) + outcome.paths["assets"][-1]
            for lane in np.flatnonzero(~np.isfinite(total[: first + count - outcome.first])):
                raise InputError(
                    f"own funds overflow in scenario {outcome.first + lane}. "
                    "Lower the volatilities, or shorten the horizon."
                )
            yield outcome

    def run_offs(self, market: Market) -> dict[str, Runoff]:
        lines = self.company.lines if len(self.company.lines) > 1 else []
        scores = {line: self.basis.dependence.score(market.streams, line) for line in lines}
        return {
            name: valuation.run_off(market, scores.get(name))
            for name, valuation in self.valuations.items()
        }

    def project(self, market: Market) -> Outcome:
        """Any block of its basis, drawn or made by hand. `outcomes` also checks for overflow."""
        runoffs = self.run_offs(market)
        paths = balance_paths(self.portfolio, market, runoffs.values())
        loss = self.assets - self.best_estimate - self.discount * paths["own_funds"][1]
        gross_loss = None
        if "recoverables" in paths:
            relief = self.discount * (paths["ceded_flows"][1] + paths["recoverables"][1])
            gross_loss = loss + relief - self.recoverable
        return Outcome(
            first=market.streams.first,
            paths=paths,
            deflator=market.paths["deflator"],
            loss=loss,
            gross_loss=gross_loss,
            loss_by_risk=self._attribute(market, runoffs, paths["dealing_costs"][1]),
            details={
                name: {**runoff.details, "cost": runoff.paid[1] + runoff.value[1]}
                for name, runoff in runoffs.items()
            },
        )

    def _attribute(
        self, market: Market, runoffs: Mapping[str, Runoff], costs: Floats
    ) -> dict[str, Floats]:
        """Each risk's loss: the value exposed to it today, less its discounted value in a year."""
        opening = self.portfolio.opening
        today = {
            "interest_rate": opening["bond"] + opening["cash"] - self.best_estimate,
            "equity": opening["equity"],
            "property": opening["property"],
        }
        later: dict[str, Any] = defaultdict(float, self.portfolio.after_one_year(market))
        for runoff in runoffs.values():
            for risk, cost in runoff.first_year.items():
                later[risk] = later[risk] - cost
        if self.company.strategy and any(self.company.strategy.rules()[2]):
            later["dealing_costs"] = -costs
        risks = sorted(later, key=RISKS.index)
        return {risk: today.get(risk, 0.0) - self.discount * later[risk] for risk in risks}
