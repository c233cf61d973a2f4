"""The best estimate of cover that is promised but not yet given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg import Curve
from esg.arrays import Floats
from esg.errors import InputError, check_number, check_rate, check_whole, warn

HISTORY_YEARS = 3
HIGHEST_LOSS_RATIO = 10.0
USUAL_LOSS_RATIOS = (0.1, 2.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class PremiumProvision:
    """The undiscounted flows of the unexpired cover.

    `claims` and `expenses` are by year from 0, and fall at year ends. `net_premiums`, which is
    `future_premiums` less acquisition costs, is received at time 0.
    """

    claims: Floats
    expenses: Floats
    future_premiums: float
    net_premiums: float
    unearned: float
    loss_ratio: float
    combined_ratio: float
    expense_rate: float

    def best_estimate(self, curve: Curve) -> float:
        """Claims and expenses, discounted, less net premiums. It may be negative."""
        prices = curve.discount(np.arange(float(len(self.claims))))
        return float((self.claims + self.expenses) @ prices) - self.net_premiums

    def expense_best_estimate(self, curve: Curve, claims_best_estimate: float) -> float:
        """`expense_rate` times the claims and premium best estimates together."""
        return self.expense_rate * (claims_best_estimate + self.best_estimate(curve))


@dataclass(frozen=True, kw_only=True)
class Premiums:
    """The premium side of a line of business at the valuation date.

    The cover still to give is the `unearned` premium, plus `renewal_rate` times the latest year's
    `written` premium if `renewals` are inside the contract boundary. It costs `loss_ratio` in
    claims and `expense_ratio` in expenses. Without a `loss_ratio`, the ultimates of the last
    `history_years` are divided by their `earned` premiums (by year, the latest last). Renewals
    bear `acquisition_rate`, and `expense_rate` loads the claims and premium best estimates.

    >>> premiums = Premiums(unearned=100, loss_ratio=0.8, expense_ratio=0.1)
    >>> premiums.provision([0.75, 0.25], ultimates=[]).claims.tolist()
    [0.0, 60.0, 20.0]
    """

    unearned: float
    loss_ratio: float | None = None
    earned: Sequence[float] = ()
    history_years: int = HISTORY_YEARS
    expense_ratio: float = 0.0
    renewals: bool = False
    written: float | None = None
    renewal_rate: float | None = None
    acquisition_rate: float = 0.0
    expense_rate: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "earned", tuple(np.ravel(self.earned).tolist()))
        check_number("unearned", self.unearned, 0)
        check_whole("history_years", self.history_years, 1, 100)
        for amount in self.earned:
            check_number("earned", amount)
        for name in ("expense_ratio", "acquisition_rate", "expense_rate"):
            check_rate(name, getattr(self, name), 0)
        if self.written is not None:
            check_number("written", self.written, 0)
        if self.renewal_rate is not None:
            check_rate("renewal_rate", self.renewal_rate, 0, 2)
        if self.loss_ratio is not None:
            check_rate("loss_ratio", self.loss_ratio, 0, HIGHEST_LOSS_RATIO)
        elif not self.earned:
            raise InputError("loss_ratio is missing. Give it, or the earned premiums by year.")
        for name in ("written", "renewal_rate"):
            if self.renewals and getattr(self, name) is None:
                raise InputError(f"{name} is missing, and renewals need it. Give it.")

    def provision(self, pattern: ArrayLike, ultimates: ArrayLike) -> PremiumProvision:
        """The flows of the unexpired cover, paid like a new origin year.

        `pattern` is the yearly shares of an origin year's cost, the first paid at the end of
        year 1. `ultimates` is the expected cost of each origin year, the latest last.
        """
        shares = np.append(0.0, checked_pattern(pattern))
        loss_ratio = self.loss_ratio
        if loss_ratio is None:
            loss_ratio = self._past_loss_ratio(np.asarray(ultimates, dtype=float))
        future = (self.written or 0.0) * (self.renewal_rate or 0.0) if self.renewals else 0.0
        cover = (self.unearned + future) * shares
        return PremiumProvision(
            claims=loss_ratio * cover,
            expenses=self.expense_ratio * cover,
            future_premiums=future,
            net_premiums=future * (1 - self.acquisition_rate),
            unearned=self.unearned,
            loss_ratio=loss_ratio,
            combined_ratio=loss_ratio + self.expense_ratio,
            expense_rate=self.expense_rate,
        )

    def _past_loss_ratio(self, ultimates: Floats) -> float:
        years = min(self.history_years, len(self.earned), len(ultimates))
        if not years:
            raise InputError("loss_ratio is missing, and there are no ultimates. Give it.")
        costs, earned = ultimates[-years:], np.array(self.earned[-years:])
        if earned.min() <= 0:
            raise InputError(
                f"earned premium is {earned.min():,.0f} in one of the last {years} years, so it "
                "gives no loss ratio. Give loss_ratio, or lower history_years."
            )
        ratio = float(costs.sum() / earned.sum())
        advice = "Check that premiums and claims cover the same business, in the same unit"
        if not 0 <= ratio <= HIGHEST_LOSS_RATIO:
            raise InputError(f"loss_ratio works out at {ratio:,.0%}. {advice}, or give it.")
        low, high = USUAL_LOSS_RATIOS
        if ((costs < low * earned) | (costs > high * earned)).any():
            each = ", ".join(f"{one:,.1%}" for one in costs / earned)
            warn(
                f"the loss ratio of {ratio:.1%} rests on yearly ratios of {each}, the latest "
                f"last. {advice}; or give loss_ratio or history_years."
            )
        return ratio


def checked_pattern(pattern: ArrayLike) -> Floats:
    shares = np.ravel(np.asarray(pattern, dtype=float))
    if not abs(shares.sum() - 1) < 1e-6:
        raise InputError(
            f"pattern adds up to {shares.sum():.7g}; it must add up to 1. Give the share paid in "
            "each year, as decimals and not cumulated."
        )
    return shares
