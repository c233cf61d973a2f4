"""A liability that says only what it pays, and leaves its value to simulation."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

from alm.assets.portfolio import Portfolio
from alm.liabilities.liability import Obligation
from alm.market import Basis, Market
from esg.arrays import Floats
from esg.errors import InputError, check_whole, suggest


@dataclass(frozen=True, kw_only=True)
class Flows:
    """By (year, scenario), from year 0 to the market's horizon."""

    paid: Floats
    # Gains of a self-financing position: each has a risk-neutral mean of 0 given the year before.
    # They are taken off `paid` when it is valued, so the closer they track it, the less noise.
    hedge: Floats | None = None
    # Other flows, whose value today is reported under these names.
    reported: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def hedged(self) -> Floats:
        return self.paid if self.hedge is None else self.paid - self.hedge


class Exact(NamedTuple):
    today: float
    by_year: Callable[[Market], Floats]


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedLiability(Obligation):
    """`valuation` gives the value in a year: by a "proxy" fitted on `fitting_scenarios` states, or
    "nested", from `inner_scenarios` for each outer one."""

    valuation: str = "proxy"
    inner_scenarios: int = 1000
    fitting_scenarios: int = 65_536

    valuations: ClassVar[tuple[str, ...]] = ("proxy", "nested")
    backed: ClassVar[bool] = False  # whether its flows depend on the company's holdings
    own_risk: ClassVar[str] = "guarantees"  # takes the loss that no single risk explains

    def __post_init__(self) -> None:
        if self.valuation not in self.valuations:
            advice = suggest(str(self.valuation), self.valuations)
            raise InputError(f"valuation is {self.valuation!r}. {advice}")
        check_whole("inner_scenarios", self.inner_scenarios, 2, 10**6)
        check_whole("fitting_scenarios", self.fitting_scenarios, 1024, 2**21)
        if self.inner_scenarios % 2:
            raise InputError(
                f"inner_scenarios is {self.inner_scenarios}; pairs need an even number."
            )

    @abstractmethod
    def simulator(self, basis: Basis, portfolio: Portfolio) -> Callable[[Market], Flows]:
        """What gives the flows of a block of that basis, whose horizon may be before or after the
        last year. They depend on the market alone, and on its past alone. It must pickle."""

    def narrowed(self, values: Callable[[Sequence[Self]], Floats]) -> Self:
        """With an adverse shock kept to the rows that it makes dearer, where only simulation can
        tell which. `values` gives the best estimates of variants, on the same few scenarios."""
        return self

    def exact(self, basis: Basis) -> Exact:
        """For a liability that offers the "closed-form" valuation."""
        raise InputError("it has no closed form. Choose the proxy, or nesting.")
