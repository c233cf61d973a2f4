"""An instant shock to markets and to liabilities, at the valuation date."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeVar

from alm.assets.ratings import GRADES
from alm.company import Company
from alm.liabilities.liability import Liability
from alm.market import Source
from alm.shock import Shock
from alm.simulated.custom import CustomLiability
from alm.simulated.liability import SimulatedLiability
from alm.simulated.unit_linked import UnitLinked
from alm.stress import markets
from alm.stress.holdings import OTHER_RATINGS, Holdings
from alm.stress.markets import Rates
from esg.errors import InputError, about, check_number, suggest, warn
from esg.scenario_set import ScenarioSet

MARKETS = ("rates", "indices", "spreads", "inflation", "volatilities")
Frozen = TypeVar("Frozen")


@dataclass(frozen=True, kw_only=True)
class Stress(Shock):
    """A `Shock` to liabilities, with any moves of the markets.

    `rates` is added to the annual zero rates of the company's own currency: a number; a mapping
    from maturity, linear between its points and flat outside; or a function of arrays of
    maturities and base rates, which gives what to add. `indices` are relative changes. `spreads`
    is added to the spread of every bond, or by grade, with "default" for the grades left out.
    `inflation` is added to the rate of every future year. `volatilities` are relative changes by
    driver, and leave today's curve alone.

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
                check_number(f"{key}.{name}", change, -1, 5, "Write +25% as 0.25, -40% as -0.4.")
        markets.check_shifts("inflation", self.inflation)
        markets.check_shifts("spreads", self.spreads, 1.0)
        if not callable(self.rates):
            markets.check_shifts("rates", self.rates)
        for maturity in self.rates if isinstance(self.rates, Mapping) else ():
            check_number("rates at a maturity that", maturity, 0, 200, "Give it in years.")
        for rating in self.spreads if isinstance(self.spreads, Mapping) else ():
            if rating not in (known := (*GRADES, OTHER_RATINGS)):
                raise InputError(f"spreads names '{rating}'. {suggest(str(rating), known)}")
        for key in MARKETS:
            if isinstance(given := getattr(self, key), Mapping):
                object.__setattr__(self, key, dict(given))

    @property
    def shock(self) -> Shock:
        """The part that concerns liabilities alone."""
        return Shock(**{each.name: getattr(self, each.name) for each in fields(Shock)})

    @property
    def moved(self) -> frozenset[str]:
        return self.shock.moved | {key for key in MARKETS if markets.moves(getattr(self, key))}

    def only(self, names: frozenset[str]) -> Self:
        rest = {key: getattr(Stress(), key) for key in MARKETS if key not in names}
        return replace(super().only(names), **rest)

    @property
    def sizes(self) -> dict[str, float]:
        """The shocks that move something, keyed as in a study: `indices.equity`."""
        sizes: dict[str, float] = {}
        for key in (each.name for each in fields(self) if each.name in self.moved):
            if isinstance(given := getattr(self, key), Mapping):
                sizes |= {f"{key}.{_label(name)}": float(size) for name, size in given.items()}
            elif not callable(given):
                sizes[key] = float(given)
        return sizes

    def apply(self, company: Company, economy: Source) -> tuple[Company, Source]:
        """Both just after the shock. Bonds keep their spreads, and book values do not move."""
        stressed = self.economy(economy)
        if not self:
            return company, economy
        holdings = Holdings(company, economy).after(
            stressed.initial_curve, self.indices, self.spreads
        )
        return replace(company, holdings=holdings, liabilities=self.liabilities(company)), stressed

    def economy(self, economy: Source) -> Source:
        markets.check_names("indices", self.indices, economy.income_yields)
        if not isinstance(economy, ScenarioSet):
            return markets.shocked(economy, self.rates, self.inflation, self.volatilities)
        for key in ("rates", "inflation", "volatilities"):
            if key in self.moved:
                raise InputError(
                    f"{key} cannot be shocked in scenarios from a file. Run the study on a file "
                    "of stressed scenarios, or describe the economy by its models."
                )
        return economy

    def liabilities(self, company: Company) -> dict[str, Liability | SimulatedLiability]:
        shock, shocked = self.shock, {}
        for name, liability in company.liabilities.items():
            with about(f"liability '{name}'"):
                shocked[name] = self._following_indices(liability).shocked(shock)
        return shocked

    def _following_indices(
        self, liability: Liability | SimulatedLiability
    ) -> Liability | SimulatedLiability:
        if isinstance(liability, UnitLinked) and (change := self.indices.get(liability.index)):
            return altered(liability, fund=liability.columns["fund"] * (1 + change))
        if isinstance(liability, CustomLiability) and markets.moves(self.indices):
            warn(
                "it still sees every index start at 1, so the shock to indices does not reach it. "
                "If it depends on one, run it again with its own amounts changed."
            )
        return liability


def altered(value: Frozen, **changes: Any) -> Frozen:
    """Like `replace`, but it keeps any shock that a liability carries, and warns of nothing."""
    twin = copy(value)
    vars(twin).update(changes)
    return twin


def _label(name: str | float) -> str:
    return name if isinstance(name, str) else f"{name:g}"


def refuse_shocked(company: Company, names: Iterable[str]) -> None:
    """For a method that reads the inputs of these liabilities, where a shock does not show."""
    for name in names:
        if company.liabilities[name]._shock:
            raise InputError(
                f"liability '{name}' carries a shock, which would be left out here. Stress the "
                "markets alone, and change the liability's own inputs."
            )
