"""What a projection asks of a liability."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from alm.market import Basis, Market
from esg.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Runoff:
    """A liability in one block of scenarios, by (year, scenario) from year 0."""

    paid: Floats  # at the end of each year
    value: Floats  # risk-neutral, of all that is still to pay
    # paid[1] + value[1] by source of risk. "interest_rate" holds the cost had nothing else moved.
    first_year: Mapping[str, Floats]
    # `value` by (year, years until payment, scenario), where the liability can be reinsured.
    value_by_term: Floats | None = None
    # Figures by scenario that are reported about this liability.
    details: Mapping[str, Floats] = field(default_factory=dict)


class Valuation(ABC):
    """A liability made ready for one basis, with all that scenarios share worked out once."""

    best_estimate: float

    @abstractmethod
    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        """`score` ranks the scenarios by severity, where the liability is tied to others."""


class Liability(ABC):
    """A kind of obligation, as its owner describes it."""

    @property
    @abstractmethod
    def last_year(self) -> int:
        """The year of the last payment."""

    @abstractmethod
    def valuation(self, name: str, basis: Basis) -> Valuation:
        """The name keys the liability's random streams."""
