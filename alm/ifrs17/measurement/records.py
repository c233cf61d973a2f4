"""What a measurement finds. Outflows and liabilities are positive."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from alm.liabilities.liability import Schedule, merged
from alm.risk.measures import Estimate
from esg.arrays import Floats
from esg.curves.curve import Curve

TYPES = ("premiums", "claims", "expenses")
PARTS = ("incurred_claims", "remaining_coverage")
NO_FLOWS: Schedule = (np.zeros(0), np.zeros(0))
NOTHING = Estimate(0.0, 0.0, 0.0)


def added(estimates: Iterable[Estimate]) -> Estimate:
    """Bounds are added too, which errs on the wide side."""
    return Estimate(*(math.fsum(each) for each in zip(NOTHING, *estimates, strict=True)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Fulfilment:
    """Expected flows in money, their value, and the adjustment for their non-financial risk."""

    flows: Mapping[str, Schedule]  # by each of TYPES; premiums received are negative
    present_value: float
    present_value_error: float = 0.0  # its standard error, if it is simulated
    risk_adjustment: Estimate = NOTHING
    # The adjustment expected to remain after 0, 1, 2 and more years. It ends at 0.
    risk_run_off: Floats = field(default_factory=lambda: np.zeros(1))

    @property
    def net_flows(self) -> Schedule:
        return merged(*self.flows.values())

    @property
    def total(self) -> Estimate:
        value = Estimate.around(self.present_value, self.present_value_error)
        return added([value, self.risk_adjustment])


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """One liability, gross. Reinsurance held is apart, and negative where it is an asset."""

    kind: str
    curve: Curve  # the current rates at which it is measured
    incurred_claims: Fulfilment
    remaining_coverage: Fulfilment
    held: Mapping[str, Fulfilment]  # by each of PARTS; empty without reinsurance
    origins: Mapping[str, Fulfilment]  # incurred claims by origin year, oldest first
    acquisition: float = 0.0  # of renewals, among the expenses of remaining coverage at time 0
    standalone: Estimate = NOTHING  # its risk adjustment if it were alone
    unmeasured: bool = False  # some of it has no simulated risk, and none was stated
    bridge: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)  # by part

    @property
    def parts(self) -> dict[str, Fulfilment]:
        return {part: getattr(self, part) for part in PARTS}


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurement:
    """The company's liabilities at the valuation date, gross of reinsurance."""

    curve: Curve
    liabilities: Mapping[str, Measured]
    risk_adjustment: Estimate
    stated_adjustment: float  # the part of it that comes from stated amounts and capitals
    # Of the simulated risk and its own adjustment, stated amounts aside; None without any.
    confidence: Estimate | None
    standard_deviation: Estimate  # of the simulated present value

    @property
    def present_value(self) -> Estimate:
        return added(
            Estimate.around(part.present_value, part.present_value_error)
            for each in self.liabilities.values()
            for part in each.parts.values()
        )

    @property
    def incurred_claims(self) -> Estimate:
        """The liability: present value plus risk adjustment."""
        return added(each.incurred_claims.total for each in self.liabilities.values())

    @property
    def coverage_fulfilment(self) -> Estimate:
        """The same for remaining coverage, before any contractual service margin."""
        return added(each.remaining_coverage.total for each in self.liabilities.values())

    @property
    def reinsurance_held(self) -> Estimate:
        return added(
            part.total for each in self.liabilities.values() for part in each.held.values()
        )

    @property
    def standalone(self) -> Estimate:
        return added(each.standalone for each in self.liabilities.values())
