"""What the three models share of a period: its flows, its curves and its interest."""

from collections.abc import Mapping, Sequence

import numpy as np

from alm.ifrs17.accounts.balances import Balances
from alm.ifrs17.accounts.flows import ACQUISITION, Actuals, Estimates, joined
from alm.ifrs17.accounts.joining import OpenActuals
from alm.ifrs17.accounts.timing import blended, forward
from esg.curves.curve import Curve, PiecewiseCurve


class Tranche:
    """Contracts that run from one date to the closing: those of the opening, or new ones."""

    def __init__(self, start: Balances, years: float, waiting: float) -> None:
        self.start = start
        self.due, self.rest = start.estimates.split(years, waiting=waiting)
        self.locked_in = forward(start.carried("locked_in"), years)
        self.accretion = float(np.expm1(-start.carried("locked_in").log_discount(years)))
        self._expected_curve = forward(start.carried("curve"), years)

    def interest(self, signs: Mapping[str, int]) -> float:
        """The unwinding of the first discount, until each flow is due or the period ends."""
        rest = self.rest.value(self._expected_curve, signs)
        return self.due.net(signs) + rest - self.start.estimates.value(self.start.curve, signs)

    def rate_changes(self, curve: Curve, signs: Mapping[str, int]) -> float:
        return self.rest.value(curve, signs) - self.rest.value(self._expected_curve, signs)


class Period:
    def __init__(
        self, opening: Balances, estimates: Estimates, actuals: Actuals, curve: Curve, years: float
    ) -> None:
        self.opening, self.estimates, self.actuals = opening, estimates, actuals
        self.curve, self.years = curve, years
        starts = [(opening, years)] + [
            (each.recognised(opening, curve, years), each.age)
            for each in (actuals.new_contracts if isinstance(actuals, OpenActuals) else ())
        ]
        # A payment in advance falls on the closing date, yet the closing estimates still hold it.
        last_day = sum(start.estimates.claims_at(age) for start, age in starts)
        waiting = min(max(estimates.claims_at(0) / last_day, 0.0), 1.0) if last_day else 0.0
        self.tranches = [Tranche(start, age, waiting) for start, age in starts]
        self.joining = self.tranches[1:]
        self.due = joined(each.due for each in self.tranches)
        self.rest = joined(each.rest for each in self.tranches)
        self.locked_in = _average_locked_in(self.tranches)
        self.covered = any(each.start.estimates.covers for each in self.tranches)
        self.first_loss = sum(each.start.loss_component for each in self.tranches)

    def interest(self, signs: Mapping[str, int]) -> float:
        return sum(each.interest(signs) for each in self.tranches)

    def rate_changes(self, signs: Mapping[str, int]) -> float:
        return sum(each.rate_changes(self.curve, signs) for each in self.tranches)

    def revision(self, curve: Curve) -> float:
        """What new estimates add to the present value of remaining coverage."""
        return self.estimates.value(curve) - self.rest.value(curve)

    def share_served(self, *, discounted: bool = False) -> float:
        """The period's coverage units, over these and all that remain (B119)."""
        now, later = self.actuals.coverage_units, self.estimates.total("coverage_units")
        now = self.due.total("coverage_units") if now is None else now
        if discounted:
            varies = self.opening.group.model == "variable-fee"
            curve = self.curve if varies else self.locked_in
            later = self.estimates.value(curve, {"coverage_units": 1})
        return now / (now + later) if later else float(not self.estimates.covers)

    def awaited(self, signs: Mapping[str, int]) -> float:
        """Cash still to come; at locked-in rates if the group accretes (B126)."""
        if self.opening.group.accrete:
            return self.estimates.value(self.locked_in, signs)
        return self.estimates.net(signs)

    def amortisation(self, interest: float = 0.0) -> tuple[float, float]:
        """The acquisition flows that the period bears, and those that it leaves deferred."""
        paid = self.opening.deferred_acquisition + interest + self.actuals.acquisition
        amortised = self.share_served() * (paid + self.awaited(ACQUISITION))
        return amortised, paid - amortised


def _average_locked_in(tranches: Sequence[Tranche]) -> PiecewiseCurve:
    """Weighted by the coverage units left (B73), or by the outflows left if some have none."""
    covering = [each for each in tranches if each.rest.covers] or [tranches[0]]
    weights = [each.rest.total("coverage_units") for each in covering]
    if not all(weights):
        outflows = (each.rest["claims"] + each.rest["investment_components"] for each in covering)
        weights = [float(abs(each).sum()) for each in outflows]
    average = covering[0].locked_in
    for each, weight, total in [*zip(covering, weights, np.cumsum(weights), strict=True)][1:]:
        if weight:
            average = blended(average, each.locked_in, weight / total)
    return average
