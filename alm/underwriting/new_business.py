"""The policies that a line goes on writing."""

import math
from dataclasses import dataclass

import numpy as np

from alm.underwriting.large_losses import LargeLosses
from esg.arrays import Floats
from esg.errors import check_number, check_rate, check_whole, warn


@dataclass(frozen=True, kw_only=True)
class NewBusiness:
    """A `premium` written and earned in year 1, growing by `growth` a year, for `years` if given.

    `commission` and `expenses` are shares of the premium. The attritional loss ratio is
    log-normal, with mean `loss_ratio` and standard deviation `loss_ratio_deviation`, and
    `large_losses` come on top. `reserve_correlation` links the first year's ratio to the same
    year's loss on the line's reserve.

    >>> plan = NewBusiness(
    ...     premium=500, loss_ratio=0.7, loss_ratio_deviation=0.08, reserve_correlation=0.5
    ... )
    """

    premium: float
    loss_ratio: float
    loss_ratio_deviation: float
    reserve_correlation: float
    growth: float = 0.0
    commission: float = 0.0
    expenses: float = 0.0
    years: int | None = None
    large_losses: LargeLosses | None = None

    def __post_init__(self) -> None:
        check_number("premium", self.premium, 1e-12, 1e30)
        check_rate("loss_ratio", self.loss_ratio, 0, 5)
        check_rate("loss_ratio_deviation", self.loss_ratio_deviation, 0, 3 * self.loss_ratio)
        check_number("reserve_correlation", self.reserve_correlation, -1, 1)
        check_rate("growth", self.growth, -1)
        check_rate("commission", self.commission, 0)
        check_rate("expenses", self.expenses, 0)
        if self.years is not None:
            check_whole("years", self.years, 1, 1000)

    def premiums(self, horizon: int, renewed: float) -> Floats:
        """By year from 0. Renewals that the premium provision already holds are not new."""
        written = np.zeros(horizon + 1)
        count = min(self.years or horizon, horizon)
        written[1 : count + 1] = self.premium * (1 + self.growth) ** np.arange(count)
        if renewed > self.premium:
            warn(
                f"renewals of {renewed:,.0f} exceed year 1's premium of {self.premium:,.0f}, so "
                "nothing new is written in that year. The premium should include them."
            )
        written[1] = max(written[1] - renewed, 0.0)
        return written

    def severity(self, normals: Floats, score: Floats) -> Floats:
        """The loss ratio over its mean, by (year from 1, scenario)."""
        link = self.reserve_correlation
        first = link * score + math.sqrt(1 - link**2) * normals[0]
        variance = math.log1p((self.loss_ratio_deviation / (self.loss_ratio or 1)) ** 2)
        return np.exp(math.sqrt(variance) * np.vstack([first, normals[1:]]) - variance / 2)

    @property
    def combined_ratio(self) -> float:
        """Expected and undiscounted, before reinsurance."""
        large = self.large_losses
        cost = large.frequency * large.layer_mean(0, math.inf) if large else 0.0
        return self.loss_ratio + cost / self.premium + self.commission + self.expenses
