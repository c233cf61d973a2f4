"""What a study knows that a regime may need, worked out once."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from alm.company import Company
from alm.market import Source
from alm.projection.projector import Projector
from alm.regimes.assets import Asset, assets_of
from alm.regimes.books import Book, book_of
from alm.risk.capital import SCR_LEVEL
from alm.risk.measures import Estimate, value_at_risk
from alm.simulated.valuation import Mapper
from alm.stress.markets import Rates
from alm.stress.revalue import Revaluation, Revaluer
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.curves.bootstrap import LONGEST
from esg.errors import noting_warnings

INSURANCE_RISKS = ("reserve", "premium", "mortality")


class Subject:
    """A company as every regime sees it.

    A run passes its fitted `projector`, and its one-year losses by risk. `base` and `revalue` are
    net of the study's own allowance for reinsurers' default; `books` are before that allowance.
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
        self._revalued: list[tuple[object, Revaluation]] = []  # A stress cannot be hashed.
        self._left_out: tuple[int, int] | None = None

    @cached_property
    def base(self) -> Revaluation:
        return self.revalue(Stress())

    def revalue(
        self, stress: Stress, *, abroad: Rates = 0.0, falls: Sequence[float] | None = None
    ) -> Revaluation:
        """As a `Revaluer` does, but only once for all rule sets and subsamples."""
        if falls is not None and not (stress or any(falls)):
            falls = None
        key = self._key(stress), abroad, None if falls is None else tuple(falls)
        whole = next((each for known, each in self._revalued if known == key), None)
        if whole is None:
            whole = self._revaluer(stress, abroad=abroad, falls=falls)
            self._revalued.append((key, whole))
        if self._left_out is None:
            return whole
        means = {name: float(self._kept(draws).mean()) for name, draws in whole.draws.items()}
        return replace(
            whole,
            best_estimate_by_liability={**whole.best_estimate_by_liability, **means},
            discretionary={name: self._kept(draws) for name, draws in whole.discretionary.items()},
        )

    def benefits_cut(self, after: Revaluation) -> dict[str, float]:
        """For each savings book, the fall of discretionary benefits. A rise is negative."""
        before = self.base.discretionary.items()
        return {name: float((draws - after.discretionary[name]).mean()) for name, draws in before}

    def _key(self, stress: Stress) -> object:
        """A function of rates is known by the curve that it gives."""
        if not callable(stress.rates):
            return stress
        curve = stress.economy(self.economy).initial_curve
        months = np.arange(1, 12 * min(curve.last_maturity, LONGEST) + 1e-9) / 12
        return replace(stress, rates=0.0), curve.discount(months).tobytes()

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
        losses = [loss for risk, loss in self._loss_by_risk.items() if risk in INSURANCE_RISKS]
        if not losses:
            return Estimate.around(0.0, 0.0)
        estimate = value_at_risk(self._kept(np.sum(losses, axis=0)), SCR_LEVEL)
        return Estimate(*(max(each, 0.0) for each in estimate))

    @property
    def simulated_capital(self) -> float | None:
        """The internal model's SCR for reserve, premium and mortality risk; None without a run."""
        return None if self.simulated_estimate is None else self.simulated_estimate.value

    @property
    def sampled(self) -> bool:
        """Whether what has been asked of it may rest on a simulation."""
        return bool(self.base.draws) or vars(self).get("simulated_estimate") is not None

    def without(self, group: int, groups: int) -> "Subject":
        """The same, less one group of the scenarios behind its best estimates and its capital."""
        twin, books = copy(self), dict(self.books)
        twin._left_out = group, groups
        for cached in ("base", "simulated_estimate"):
            vars(twin).pop(cached, None)
        for name in self.base.draws:
            value = twin.base.best_estimate_by_liability[name]
            books[name] = replace(books[name], gross_by_part={"whole": value})
        for name, draws in twin.base.discretionary.items():
            books[name] = replace(books[name], discretionary=float(draws.mean()))
        twin.books = books
        return twin

    def _kept(self, draws: Floats) -> Floats:
        if self._left_out is None:
            return draws
        group, groups = self._left_out
        return np.delete(draws, np.s_[group::groups])
