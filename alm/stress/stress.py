"""An instant shock to markets and to liabilities, at the valuation date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

from alm.company import Company
from alm.liabilities.liability import Liability
from alm.market import Source
from alm.shock import Shock
from alm.simulated.custom import CustomLiability
from alm.simulated.liability import SimulatedLiability
from alm.simulated.unit_linked import UnitLinked
from alm.stress import markets
from alm.stress.holdings import Holdings
from alm.stress.markets import Rates
from esg.errors import InputError, about, check_number, warn
from esg.scenario_set import ScenarioSet


@dataclass(frozen=True, kw_only=True)
class Stress(Shock):
    """A `Shock` to liabilities, with any moves of the markets.

    `rates` is added to annual zero rates: a number; a mapping from maturity, linear between its
    points and flat outside; or a function of arrays of maturities and base rates, which gives what
    to add. `indices` are relative changes. `spreads` is added to the spread of every bond, or by
    rating, with "default" for the others. `inflation` is added to the rate of every future year.
    `volatilities` are relative changes by driver, and leave today's curve alone.

    >>> crash = Stress(rates=-0.01, indices={"equity": -0.4}, claims=0.1)
    """

    rates: Rates = 0.0
    indices: Mapping[str, float] = field(default_factory=dict)
    spreads: float | Mapping[str, float] = 0.0
    inflation: float = 0.0
    volatilities: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("indices", "volatilities"):
            if not isinstance(changes := getattr(self, key), Mapping):
                raise InputError(f"{key} is {changes!r}; give changes by name.")
            for name, change in changes.items():
                check_number(f"{key}.{name}", change, -1, 5, "A fall of 40% is -0.4.")
        markets.check_shifts("inflation", self.inflation)
        markets.check_shifts("spreads", self.spreads, 1.0)
        if not callable(self.rates):
            markets.check_shifts("rates", self.rates)
        for maturity in self.rates if isinstance(self.rates, Mapping) else ():
            check_number("rates at a maturity that", maturity, 0, 200, "Give it in years.")
        for key in ("rates", "indices", "spreads", "volatilities"):
            if isinstance(given := getattr(self, key), Mapping):
                object.__setattr__(self, key, dict(given))

    @property
    def shock(self) -> Shock:
        """The part that concerns liabilities alone."""
        return Shock(**{each.name: getattr(self, each.name) for each in fields(Shock)})

    @property
    def moved(self) -> list[str]:
        """The names of the shocks that are not zero."""
        return [each.name for each in fields(self) if markets.moves(getattr(self, each.name))]

    def __bool__(self) -> bool:
        return bool(self.moved)

    def apply(self, company: Company, economy: Source) -> tuple[Company, Source]:
        """Both just after the shock. Bonds keep their spreads, and book values do not move."""
        stressed = self.economy(economy)
        if not self:
            return company, economy
        holdings = Holdings(company, economy.initial_curve).after(
            stressed.initial_curve, self.indices, self.spreads
        )
        return replace(company, holdings=holdings, liabilities=self.liabilities(company)), stressed

    def economy(self, economy: Source) -> Source:
        markets.check_names("indices", self.indices, economy.income_yields)
        if not isinstance(economy, ScenarioSet):
            return markets.shocked(economy, self.rates, self.inflation, self.volatilities)
        for key in self.moved:
            if key in ("rates", "inflation", "volatilities"):
                raise InputError(
                    f"{key} cannot be shocked in scenarios from a file. Run the study on a file "
                    "of stressed scenarios, or describe the economy by its models."
                )
        return economy

    def liabilities(self, company: Company) -> dict[str, Liability | SimulatedLiability]:
        shock, shocked = self.shock, {}
        for name, liability in company.liabilities.items():
            with about(f"liability '{name}'"):
                after = liability if shock == Shock() else liability.shocked(shock)
                shocked[name] = self._following_indices(after)
        return shocked

    def _following_indices(
        self, liability: Liability | SimulatedLiability
    ) -> Liability | SimulatedLiability:
        if isinstance(liability, UnitLinked) and (change := self.indices.get(liability.index)):
            return replace(liability, fund=liability.columns["fund"] * (1 + change))
        if isinstance(liability, CustomLiability) and markets.moves(self.indices):
            warn(
                "it still sees every index start at 1, so the shock to indices does not reach it. "
                "If it depends on one, run it again with its own amounts changed."
            )
        return liability
