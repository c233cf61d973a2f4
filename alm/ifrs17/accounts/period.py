"""What the three models share of a period: its flows, its curves and its interest."""

from collections.abc import Mapping

import numpy as np

from alm.ifrs17.accounts.balances import Balances
from alm.ifrs17.accounts.flows import Actuals, Estimates
from alm.ifrs17.accounts.timing import forward
from esg.curves.curve import Curve


class Period:
    def __init__(
        self, opening: Balances, estimates: Estimates, actuals: Actuals, curve: Curve, years: float
    ) -> None:
        self.opening, self.estimates, self.actuals = opening, estimates, actuals
        self.curve, self.years = curve, years
        self.due, self.rest = opening.estimates.split(years)
        self.locked_in = forward(opening.carried("locked_in"), years)
        self.accretion = float(np.expm1(-opening.carried("locked_in").log_discount(years)))
        self._expected_curve = forward(opening.carried("curve"), years)

    def interest(self, signs: Mapping[str, int]) -> float:
        """The unwinding of the opening discount, until each flow is due or the period ends."""
        due = sum(sign * self.due.total(name) for name, sign in signs.items())
        rest = self.rest.value(self._expected_curve, signs)
        return due + rest - self.opening.estimates.value(self.opening.curve, signs)

    def rate_changes(self, signs: Mapping[str, int]) -> float:
        return self.rest.value(self.curve, signs) - self.rest.value(self._expected_curve, signs)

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

    def amortisation(self) -> tuple[float, float]:
        """The acquisition flows that the period bears, and those that it leaves deferred."""
        paid = self.opening.deferred_acquisition + self.actuals.acquisition
        amortised = self.share_served() * (paid + self.estimates.total("acquisition"))
        return amortised, paid - amortised
