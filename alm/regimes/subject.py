"""What a study knows that a regime may need, worked out once."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

from alm.company import Company
from alm.market import Source
from alm.projection.projector import Projector
from alm.regimes.assets import Asset, assets_of
from alm.regimes.books import Book, book_of
from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import Estimate, value_at_risk
from alm.simulated.valuation import Mapper
from alm.stress.revalue import Revaluation, Revaluer
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.errors import noting_warnings

INSURANCE_RISKS = ("reserve", "premium", "mortality")


class Subject:
    """A company as every regime sees it.

    A run passes its fitted `projector`, and its one-year losses by risk. `base` and `revalue` are
    net of the study's own allowance for reinsurers' default; `books` show that allowance apart.
    """

    def __init__(
        self,
        company: Company,
        economy: Source,
        *,
        seed: int = 0,
        mapper: Mapper = map,
        projector: Projector | None = None,
        loss_by_risk: Mapping[str, Floats] | None = None,
    ) -> None:
        self.company, self.economy, self.curve = company, economy, economy.initial_curve
        self._mapper, self._loss_by_risk = mapper, loss_by_risk
        with noting_warnings():
            self._projector = projector or Projector(
                company, economy, years=1, seed=seed, measure="real-world"
            )
        self._revaluer = Revaluer(company, economy, seed=seed, mapper=mapper)
        self._revalued: list[tuple[Stress, Revaluation]] = []  # A stress cannot be hashed.

    @cached_property
    def base(self) -> Revaluation:
        return self.revalue(Stress())

    def revalue(self, stress: Stress) -> Revaluation:
        for known, revaluation in self._revalued:
            if known == stress:
                return revaluation
        self._revalued.append((stress, self._revaluer(stress)))
        return self._revalued[-1][1]

    def charge(self, stress: Stress, liabilities: Iterable[str] | None = None) -> float:
        """The loss of own funds, or 0 for a gain.

        With the names of `liabilities`, it counts only those of them whose value rises, and no
        asset. `Stress(adverse_only=True)` makes the same choice among the rows of each.
        """
        if liabilities is None:
            return max(self.base.own_funds - self.revalue(stress).own_funds, 0.0)
        names = list(liabilities)
        if not names:
            return 0.0
        before, after = (
            each.best_estimate_by_liability for each in (self.base, self.revalue(stress))
        )
        return math.fsum(max(after[name] - before[name], 0.0) for name in names)

    @cached_property
    def holdings(self) -> tuple[Asset, ...]:
        """In the order of the company's, and of `Revaluation.assets_by_holding`."""
        return assets_of(self.company, self.economy)

    @cached_property
    def books(self) -> Mapping[str, Book]:
        with noting_warnings():
            if self._projector.pending:
                self._projector.fit(self._mapper)
            return {name: book_of(name, self._projector) for name in self.company.liabilities}

    @cached_property
    def simulated_estimate(self) -> Estimate | None:
        """`simulated_capital`, with its interval."""
        if self._loss_by_risk is None:
            return None
        losses = [
            self._loss_by_risk[risk] for risk in INSURANCE_RISKS if risk in self._loss_by_risk
        ]
        if not losses:
            return Estimate.around(0.0, 0.0)
        return value_at_risk(sum(losses[1:], losses[0]), SCR_LEVEL)

    @property
    def simulated_capital(self) -> float | None:
        """The internal model's SCR for reserve, premium and mortality risk; None without a run."""
        estimate = self.simulated_estimate
        return None if estimate is None else max(estimate.value, 0.0)
