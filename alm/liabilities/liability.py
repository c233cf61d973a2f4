"""What a projection asks of a liability."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from alm.market import Basis, Market
from alm.reserving.futures import Drawer
from alm.shock import Shockable
from esg.arrays import Floats
from esg.curves.curve import Curve

if TYPE_CHECKING:
    import xarray as xr

Schedule = tuple[Floats, Floats]  # times, and the amounts then due


def merged(*schedules: Schedule) -> Schedule:
    """Their sum, with each time once, in order."""
    times, amounts = (np.concatenate(each) for each in zip(*schedules, strict=True))
    distinct, which = np.unique(times, return_inverse=True)
    return distinct, np.bincount(which, amounts).astype(float)


@dataclass(frozen=True, kw_only=True)
class Runoff:
    """A liability in one block of scenarios, by (year, scenario) from year 0."""

    paid: Floats  # at the end of each year
    value: Floats  # risk-neutral, of all that is still to pay; it stops at the last year known
    # paid[1] + value[1] by source of risk. "interest_rate" holds the cost had nothing else moved.
    first_year: Mapping[str, Floats]
    # Where the liability can be reinsured: the amounts and the prices behind `value`, both by
    # (year, years until payment, scenario).
    by_term: tuple[Floats, Floats] | None = None
    # What reinsurers pay, less what they are paid, and the value of what they owe. If given,
    # `paid` and `value` are net of these.
    ceded: tuple[Floats, Floats] | None = None
    premiums: Floats | None = None  # written on new business; `paid` is net of them
    # Figures by scenario that are reported about this liability.
    details: Mapping[str, Floats] = field(default_factory=dict)


class Valuation(ABC):
    """A liability made ready for one basis, with all that scenarios share worked out once."""

    best_estimate: float
    parts: Mapping[str, float] = MappingProxyType({})  # of the best estimate, if it has several

    @abstractmethod
    def expected_flows(self) -> Schedule:
        """Times in years, and amounts in money, whose value on today's curve is the best estimate.

        A positive amount is paid out. All are net of reinsurance.
        """

    def flows_by_part(self) -> Mapping[str, Schedule]:
        """The expected flows of each of `parts`."""
        return {}

    def flows_by_type(self) -> Mapping[str, Schedule]:
        """The expected flows as premiums, claims and expenses, as far as they are told apart."""
        return {"claims": self.expected_flows()}

    def values_by_mortality(self, curve: Curve, shocks: Floats) -> Floats | None:
        """Its value on a fixed curve under each scenario's mortality, if it depends on that."""
        return None

    def draw_claims_through(self, wrap: Callable[[Drawer], Drawer]) -> None:  # noqa: B027
        """Let `wrap` put a stand-in before the bootstrap of past claims, if there is one."""

    def report(self) -> "xr.Dataset | None":
        """Figures to publish about the liability: scalars, or series along one dimension."""
        return None

    @abstractmethod
    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        """`score` ranks the scenarios by severity, where the liability is tied to others."""


class Obligation(Shockable, ABC):
    """What every liability tells, whether or not its value needs a simulation."""

    @property
    @abstractmethod
    def last_year(self) -> int:
        """The year of the last payment."""

    @property
    def renewed_term(self) -> int:
        """The longest term of `Market.prices` that it needs at any date, past its last year too."""
        return 0


class Liability(Obligation):
    """A kind of obligation, as its owner describes it."""

    @abstractmethod
    def prepare(self, name: str, basis: Basis) -> Valuation:
        """The name keys the liability's random streams."""
