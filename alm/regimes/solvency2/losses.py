"""What a market scenario costs, before and after discretionary benefits give way."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from alm.assets.holdings import Bond, Cash, Holding
from alm.market import BLOCK
from alm.projection.projector import Projector
from alm.regimes.assets import Asset
from alm.regimes.subject import Subject
from alm.regimes.tree import Item
from alm.savings.contracts import Savings
from alm.stress.markets import Rates
from alm.stress.revalue import Revaluer
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.curves.bootstrap import LONGEST
from esg.errors import noting_warnings

Held = Callable[[], Sequence[Holding]]  # built only for liabilities that follow the holdings


@dataclass(frozen=True)
class Loss:
    """Gains are negative."""

    assets: float = 0.0  # their fall
    liabilities: float = 0.0  # their rise, discretionary benefits included
    absorbed: float = 0.0  # the fall of discretionary benefits, if they fall

    @property
    def net(self) -> float:
        return self.assets + self.liabilities

    def item(self, rule: str, inputs: Mapping[str, float | str], *, gross: bool) -> Item:
        shown = {"fall_in_assets": self.assets, "rise_in_liabilities": self.liabilities}
        if gross and self.absorbed:
            shown["fall_in_discretionary_benefits"] = self.absorbed
        return Item(max(self.net + self.absorbed * gross, 0.0), rule, {**inputs, **shown})


class _Owed(NamedTuple):
    """The best estimate, and its discretionary part, with draws for what is simulated."""

    known: float
    simulated: Sequence[Floats]
    discretionary: Sequence[Floats]


# Both rule sets, and the subsamples that give sampling errors, ask for the same revaluations.
_REVALUED: WeakKeyDictionary[Revaluer, dict[Hashable, _Owed]] = WeakKeyDictionary()


class Scenarios:
    """Revalues a company. Simulated liabilities keep their draws from one scenario to the next.

    `Subject.revalue` would not do: here shares on one index, or bonds of one grade, fall unequally.
    """

    def __init__(self, subject: Subject) -> None:
        self._subject, self._holdings = subject, subject._revaluer.holdings
        self._revalued = _REVALUED.setdefault(subject._revaluer, {})
        self._values = np.array([asset.value for asset in subject.holdings], dtype=float)
        self._backed = any(getattr(b.liability, "backed", False) for b in subject.books.values())
        self._base = self._owed(self._values, lambda: subject.company.holdings, Stress())

    def moved(self, stress: Stress, abroad: Rates = 0.0) -> Loss:
        """After a move of rates or currencies. `abroad` shifts the foreign curves."""
        market = stress.economy(self._subject.economy).initial_curve, stress.indices, 0.0, abroad
        values = self._holdings.values(*market)
        return self._loss(values, lambda: self._holdings.after(*market), stress)

    def fallen(self, falls: Sequence[float], units: Mapping[str, float]) -> Loss:
        """After each holding, and the units that follow each index, lose a share of their value."""
        values = self._values - self._values * falls
        stress = Stress(indices={index: -size for index, size in units.items()})
        return self._loss(values, lambda: list(map(_after, self._subject.holdings, falls)), stress)

    def _loss(self, values: Floats, holdings: Held, stress: Stress) -> Loss:
        (owed, benefits), (before, had) = self._owed(values, holdings, stress), self._base
        return Loss(math.fsum(self._values - values), owed - before, max(had - benefits, 0.0))

    def _owed(self, values: Floats, holdings: Held, stress: Stress) -> tuple[float, float]:
        """The best estimate, and the discretionary benefits in it."""
        subject = self._subject
        curve = stress.economy(subject.economy).initial_curve
        rates = curve.discount(np.linspace(0, min(curve.last_maturity, LONGEST), 1000)).tobytes()
        key = self._backed and values.tobytes(), tuple(stress.indices.items()), rates
        if key not in self._revalued:
            self._revalued[key] = self._revalue(holdings() if self._backed else (), stress)
        known, *sampled = self._revalued[key]
        means = [math.fsum(subject._kept(each).mean() for each in draws) for draws in sampled]
        return known + means[0], means[1]

    def _revalue(self, holdings: Sequence[Holding], stress: Stress) -> _Owed:
        subject, company = self._subject, self._subject.company
        with noting_warnings():  # The run has given them.
            company = replace(
                company,
                holdings=holdings,
                liabilities=stress.liabilities(company),
                strategy=company.strategy if self._backed else None,
            )
            economy, seed = stress.economy(subject.economy), subject._projector.seed
            projector = Projector(company, economy, years=1, seed=seed, measure="real-world")
        known, simulated, discretionary = 0.0, [], []
        for name, liability in company.liabilities.items():
            if name not in projector.pending:
                known += projector.valuations[name].best_estimate
                continue
            value = projector.simulated[name]
            firsts = range(0, 2 * value.liability.fitting_scenarios, BLOCK)
            blocks = list(subject._mapper(value._branches.values_today, firsts))
            simulated.append(np.concatenate([block["best_estimate"] for block in blocks]))
            if isinstance(liability, Savings):
                discretionary.append(np.concatenate([block["discretionary"] for block in blocks]))
        return _Owed(known, simulated, discretionary)


def _after(asset: Asset, fall: float) -> Holding:
    """Its book value does not move."""
    held = asset.holding
    if not fall or isinstance(held, Cash):
        return held
    book = asset.value if asset.book_value is None else asset.book_value
    if isinstance(held, Bond):
        left = max(1 - fall, 1e-6)  # No spread brings a bond to nothing.
        return replace(held, market_value=asset.value * left, clean=False, book_value=book)
    return replace(held, market_value=asset.value * (1 - fall), book_value=book)
