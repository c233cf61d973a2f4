"""A group of contracts, and all that one closing hands to the next."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from alm.ifrs17.accounts.flows import COVERAGE, Estimates
from alm.ifrs17.accounts.timing import tabulated
from esg.curves.curve import Curve, PiecewiseCurve
from esg.errors import InputError, check_number, suggest

Model = Literal["general", "premium-allocation", "variable-fee"]
Profitability = Literal["onerous", "resilient", "other", "unassessed"]
INCURRED = {"incurred_claims": 1}


@dataclass(frozen=True, kw_only=True)
class ContractGroup:
    """Contracts of one portfolio and one year of issue, and the policies chosen for them.

    `oci` keeps the effect of changes in rates out of profit. `discount_units` discounts coverage
    units. Under premium allocation, `expense_acquisition` defers no acquisition flows, and
    `accrete` adds interest to remaining coverage.
    """

    portfolio: str
    cohort: int
    model: Model = "general"
    oci: bool = False
    discount_units: bool = False
    expense_acquisition: bool = False
    accrete: bool = False

    def __post_init__(self) -> None:
        if self.model not in get_args(Model):
            raise InputError(f"model is '{self.model}'. {suggest(self.model, get_args(Model))}")
        for option in ("expense_acquisition", "accrete"):
            if getattr(self, option) and not self.allocates_premiums:
                raise InputError(f'{option} is for model = "premium-allocation" only. Remove it.')
        if self.discount_units and self.allocates_premiums:
            raise InputError("discount_units has no use under premium allocation. Remove it.")
        if self.oci and self.model == "variable-fee":
            raise InputError("oci is not covered under the variable fee approach. Remove it.")

    @property
    def allocates_premiums(self) -> bool:
        return self.model == "premium-allocation"


class Parts(NamedTuple):
    """A liability, or a movement in it."""

    value: float = 0.0  # this and the next two are of remaining coverage
    adjustment: float = 0.0
    margin: float = 0.0
    allocated: float = 0.0  # all of remaining coverage, under premium allocation
    incurred_value: float = 0.0
    incurred_adjustment: float = 0.0
    loss: float = 0.0  # the loss component, which is within the others

    @property
    def total(self) -> float:
        return sum(self[:-1])

    def by_coverage(self) -> dict[str, float]:
        return {
            "remaining_coverage": sum(self[:4]) - self.loss,
            "loss_component": self.loss,
            "incurred_claims": self.incurred_value + self.incurred_adjustment,
        }

    def by_component(self) -> dict[str, float]:
        """Under premium allocation, these are of incurred claims only."""
        return {
            "present_value": self.value + self.incurred_value,
            "risk_adjustment": self.adjustment + self.incurred_adjustment,
            "margin": self.margin,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Balances:
    """A group at one date, from which the times of its estimates and curves run.

    `locked_in` holds the rates of recognition. Under premium allocation, `claims_locked_in` holds
    those at which claims were incurred. `unearned_premiums` are those received less revenue, and
    `deferred_acquisition` the flows paid less their amortisation.
    """

    group: ContractGroup
    profitability: Profitability
    estimates: Estimates
    curve: Curve
    locked_in: Curve
    claims_locked_in: Curve | None = None
    margin: float = 0.0
    loss_component: float = 0.0
    unearned_premiums: float = 0.0
    deferred_acquisition: float = 0.0

    def __post_init__(self) -> None:
        check_number("margin", self.margin, 0)
        check_number("loss_component", self.loss_component, 0)
        if self.margin and self.loss_component:
            raise InputError("margin and loss_component are both given; a group has only one.")
        if self.margin and self.group.allocates_premiums:
            raise InputError("margin has no place under premium allocation. Remove it.")
        if self.unearned_premiums and not self.group.allocates_premiums:
            raise InputError('unearned_premiums is for model = "premium-allocation" only.')
        if self.deferred_acquisition and self.group.expense_acquisition:
            raise InputError("deferred_acquisition contradicts expense_acquisition. Remove one.")
        if self.estimates["recent_claims"].any() and not self.estimates["incurred_claims"].any():
            raise InputError("recent_claims are a part of incurred_claims. Give those as well.")
        needs_units = self.group.allocates_premiums or self.margin or self.deferred_acquisition
        if needs_units and self.estimates.covers and not self.estimates.total("coverage_units"):
            raise InputError(
                "coverage_units are missing from the flows, though cover remains. Give the "
                "service of each future period, such as the sums insured or the months of cover."
            )

    def carried(self, name: Literal["curve", "locked_in", "claims_locked_in"]) -> PiecewiseCurve:
        """One of the curves, in the form that is stored and rolled forward."""
        curve = getattr(self, name) or self.locked_in
        if isinstance(curve, PiecewiseCurve) and curve.held_flat and len(curve.times) > 2:
            return curve
        return tabulated(curve, self.estimates.times)

    @property
    def parts(self) -> Parts:
        flows = self.estimates
        past = Parts(
            incurred_value=flows.value(self.curve, INCURRED),
            incurred_adjustment=flows.total("incurred_adjustment"),
            loss=self.loss_component,
        )
        if self.group.allocates_premiums:
            unexpired = self.unearned_premiums - self.deferred_acquisition
            return past._replace(allocated=unexpired + self.loss_component)
        value, adjustment = flows.value(self.curve), flows.total("risk_adjustment")
        return past._replace(value=value, adjustment=adjustment, margin=self.margin)

    @property
    def liability(self) -> float:
        return self.parts.total

    @property
    def accumulated_oci(self) -> float:
        """A gain if positive: the present value at locked-in rates, less that at current ones."""
        if not self.group.oci:
            return 0.0
        signs = INCURRED if self.group.allocates_premiums else INCURRED | COVERAGE
        locked = self.claims_locked_in or self.locked_in
        return self.estimates.value(locked, signs) - self.estimates.value(self.curve, signs)
