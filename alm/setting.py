"""A company's surroundings, from which a basis is made for any run of scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from alm.assets.bonds import PricedBond
from alm.assets.holdings import Holding
from alm.assets.portfolio import Portfolio
from alm.assets.strategy import Strategy
from alm.dependence import Dependence
from alm.market import Basis, Source
from alm.mortality import MortalityRisk
from esg.errors import about
from esg.generator import Generator
from esg.scenario_set import Replay


@dataclass(frozen=True, kw_only=True)
class Setting:
    economy: Source
    today: date
    holdings: Sequence[Holding]
    bonds: Sequence[PricedBond]
    strategy: Strategy | None
    dependence: Dependence
    mortality: MortalityRisk

    def on(
        self,
        generator: Generator | Replay,
        *,
        last_flow: int = 1,
        rolling_term: int = 0,
        real_years: int | None = None,
    ) -> tuple[Basis, Portfolio]:
        """With the terms that the holdings need, and those given for the liabilities."""
        term = max(rolling_term, (self.strategy.bond_term or 0) if self.strategy else 0)
        horizon = f"a {len(generator.times) - 1}-year horizon"
        with about(horizon + f" with new flows of {term} years" * bool(term)):
            basis = Basis(
                self.economy,
                generator,
                last_flow=max([last_flow, *(math.ceil(bond.times[-1]) for bond in self.bonds)]),
                rolling_term=term,
                dependence=self.dependence,
                mortality=self.mortality,
                today=self.today,
                real_years=real_years,
            )
        return basis, Portfolio(self.holdings, self.bonds, self.strategy, basis)
