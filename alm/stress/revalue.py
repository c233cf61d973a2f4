"""Today's balance sheet after a shock, with no projection."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm.assets.holdings import CLASSES
from alm.company import Company
from alm.market import Source
from alm.projection.projector import Projector
from alm.risk import measures
from alm.risk.measures import Estimate
from alm.savings.contracts import Savings
from alm.simulated.liability import SimulatedLiability
from alm.simulated.valuation import Mapper
from alm.stress.holdings import Holdings
from alm.stress.markets import Rates
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.errors import noting_warnings


@dataclass(frozen=True, kw_only=True, eq=False)
class Revaluation:
    """A balance sheet at market value. Best estimates are net of reinsurance."""

    assets_by_class: Mapping[str, float]
    assets_by_holding: Floats  # in the order of the company's holdings
    best_estimate_by_liability: Mapping[str, float]
    best_estimate_parts: Mapping[str, Mapping[str, float]]  # of those that have several
    draws: Mapping[str, Floats]  # for each simulated liability, the values whose mean it is
    discretionary: Mapping[str, Floats]  # for savings, the part of those draws that may be cut

    @property
    def assets(self) -> float:
        return math.fsum(self.assets_by_class.values())

    @property
    def best_estimate(self) -> float:
        return math.fsum(self.best_estimate_by_liability.values())

    @property
    def own_funds(self) -> float:
        return self.assets - self.best_estimate

    def change_from(self, base: "Revaluation") -> Estimate:
        """In own funds, with the sampling error of the simulated liabilities on shared draws."""
        gaps = {name: draws - base.draws[name] for name, draws in self.draws.items()}
        return Estimate.around(self.own_funds - base.own_funds, _error(gaps))

    @property
    def standard_error(self) -> float:
        """Of the best estimate, and so of own funds."""
        return _error(self.draws)


def _error(draws: Mapping[str, Floats]) -> float:
    """Of a sum of means. Liabilities read the same scenarios, though some read more of them."""
    longest = max(map(len, draws.values()), default=0)
    total = np.zeros(longest)
    for each in draws.values():
        total[: len(each)] += (each - each.mean()) / len(each)
    return math.sqrt((total**2).sum())


class Revaluer:
    """Revalues one company under many stresses, and prices its bonds only once.

    Its warnings are the base case's, which a run has already given, so it gives none again.

    `abroad` shifts each foreign curve, as a stress's `rates` does that at home. It moves today's
    bond prices alone: the economy keeps its foreign short rates, so what follows reads the move as
    a change of spread.
    """

    def __init__(
        self, company: Company, economy: Source, *, seed: int = 0, mapper: Mapper = map
    ) -> None:
        self.company, self.economy, self._seed, self._mapper = company, economy, seed, mapper
        with noting_warnings():
            self.holdings = Holdings(company, economy)
        self._classes = np.array([type(held).__name__.lower() for held in company.holdings], str)
        self._backed = any(
            isinstance(each, SimulatedLiability) and each.backed
            for each in company.liabilities.values()
        )

    def apply(self, stress: Stress) -> tuple[Company, Source]:
        """As `Stress.apply`."""
        economy = stress.economy(self.economy)
        holdings = self.holdings.after(economy.initial_curve, stress.indices, stress.spreads)
        liabilities = stress.liabilities(self.company)
        return replace(self.company, holdings=holdings, liabilities=liabilities), economy

    def __call__(
        self,
        stress: Stress | None = None,
        *,
        abroad: Rates = 0.0,
        falls: Sequence[float] | None = None,
    ) -> Revaluation:
        """With `falls`, each holding loses its own share, and the stress moves liabilities only."""
        stress = Stress() if stress is None else stress
        economy = stress.economy(self.economy)
        if falls is None:
            values = self.holdings.values(
                economy.initial_curve, stress.indices, stress.spreads, abroad
            )
        else:
            values = self.holdings.fallen(falls)
        if self._backed:
            holdings = self.holdings.worth(values, stress.indices if falls is None else {})
            liabilities = stress.liabilities(self.company)
            company = replace(self.company, holdings=holdings, liabilities=liabilities)
            owed = self._owed(company, economy)
        else:
            owed = self._unbacked(stress, economy) if stress else self._unshocked
        by_class = {name: math.fsum(values[self._classes == name]) for name in CLASSES}
        return replace(owed, assets_by_class=by_class, assets_by_holding=values)

    @cached_property
    def _unshocked(self) -> Revaluation:
        return self._unbacked(Stress(), Stress().economy(self.economy))

    def _unbacked(self, stress: Stress, economy: Source) -> Revaluation:
        liabilities = stress.liabilities(self.company)
        company = replace(self.company, holdings=(), strategy=None, liabilities=liabilities)
        return self._owed(company, economy)

    def _owed(self, company: Company, economy: Source) -> Revaluation:
        """The liabilities' side alone."""
        with noting_warnings():
            projector = Projector(company, economy, years=1, seed=self._seed, measure="real-world")
        draws, discretionary = {}, {}
        for name in projector.pending:
            figures = projector.simulated[name].values_today(self._mapper)
            draws[name] = figures["best_estimate"]
            if isinstance(company.liabilities[name], Savings):
                discretionary[name] = figures["discretionary"]
        valuations = projector.valuations.items()
        return Revaluation(
            assets_by_class={},
            assets_by_holding=np.zeros(0),
            best_estimate_by_liability={
                name: measures.mean(draws[name]).value if name in draws else each.best_estimate
                for name, each in valuations
            },
            best_estimate_parts={name: dict(each.parts) for name, each in valuations if each.parts},
            draws=draws,
            discretionary=discretionary,
        )


def revalue(
    company: Company, economy: Source, stress: Stress | None = None, *, seed: int = 0
) -> Revaluation:
    """The balance sheet just after a stress, or as it stands.

    The seed serves the liabilities that are valued by simulation, whose draws no stress changes.

    >>> from datetime import date
    >>> from alm import Bond
    >>> from esg import Economy
    >>> bond = Bond(name="Zero", nominal=110, coupon=0, maturity=1)
    >>> company = Company(valuation_date=date(2022, 12, 31), holdings=[bond])
    >>> round(revalue(company, Economy(rates=0.0), Stress(rates=0.1)).own_funds, 6)
    100.0
    """
    return Revaluer(company, economy, seed=seed)(stress)
