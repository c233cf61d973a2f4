"""The selected estimate: what a triangle and the actuary's choices say will be paid, and when."""

from functools import cached_property

import numpy as np

from alm.reserving import inflation
from alm.reserving.choices import Choices
from alm.reserving.development import Development
from alm.reserving.glm import Regression
from alm.reserving.london import london_increments, london_lines
from alm.reserving.triangle import Mask, Triangle
from esg.arrays import Flags, Floats
from esg.errors import InputError, check_kind, warn


class Selection:
    """Cells are at the prices of the latest period; `reserves` and `payments` are inflated.

    If `indexed`, the caller adds future inflation itself.
    """

    def __init__(self, triangle: Triangle, choices: Choices, *, indexed: bool = False) -> None:
        check_kind("triangle", triangle, Triangle)
        _check_inflation(choices, indexed)
        self.choices, self.paid, self._indexed = choices, triangle.latest, indexed
        revalued = np.ones(triangle.cumulative.shape)
        if choices.past_inflation is not None:
            revalued = inflation.revaluation(triangle, choices.past_inflation)
            triangle = inflation.restated(triangle, revalued)
        self.triangle = triangle
        # A premium is earned over its whole origin, which may span several developments.
        span = triangle.origin_months // triangle.development_months
        self._premium_revaluation = revalued[:, :span].mean(axis=1)
        self.development = development = Development.fit(triangle, choices)
        self.ahead = development.ahead
        self.years = -(-int(self.ahead.max()) // triangle.per_year)
        self.prices = self._prices(len(development.pattern))  # of each period to come
        if choices.future_inflation is not None:
            inflation.warn_if_short(choices.future_inflation, self.years)

        self.loss_ratio = choices.loss_ratio
        self.has_prior: Mask = np.zeros(len(triangle.ages), dtype=bool)
        # The chain ladder develops `base` to `costs`. A prior cost implies its own base.
        self.base, self.costs = triangle.latest, development.ultimates
        if choices.earned_premiums:
            self._take_priors(self._premium_revaluation)
        self.pattern = development.pattern
        self.future = np.where(self.ahead > 0, self._increments(), 0.0)
        self._warn_of_gaps()

    def _prices(self, periods: int) -> Floats:
        rates = self.choices.future_inflation
        return inflation.forecast(0.0 if rates is None else rates, periods, self.triangle.per_year)

    def _take_priors(self, revalued: Floats) -> None:
        triangle, premiums = self.triangle, np.zeros(len(self.base))
        for origin, premium in (self.choices.earned_premiums or {}).items():
            row = triangle.row(origin, "earned_premiums")
            premiums[row], self.has_prior[row] = premium * revalued[row], True
        if (unearned := self.has_prior & (premiums == 0) & (triangle.latest > 0)).any():
            raise InputError(
                f"earned_premiums is 0 for origin {triangle.named(unearned)}, which has paid "
                "claims. Give its premium, or leave the origin out to keep the chain ladder."
            )
        shares = self.development.share_paid[triangle.ages - 1]
        seen = self.has_prior & ~triangle.absent
        paid, used_up = triangle.latest[seen].sum(), (premiums * shares)[seen].sum()
        if used_up > 0 and paid > 0 and not 0.1 < paid / used_up < 5:
            warn(
                f"the payments imply a loss ratio of {paid / used_up:.3g}. Check that "
                "earned_premiums and the triangle are in the same unit."
            )
        self._warn_of_odd_years(seen & (shares > 0.1), premiums * shares)
        if self.loss_ratio is None:
            if min(paid, used_up) <= 0:
                raise InputError(
                    "earned_premiums covers no origin with both premiums and payments, so Cape "
                    "Cod has no loss ratio. Give the premiums of older origins too."
                )
            self.loss_ratio = float(paid / used_up)
        self.costs = np.where(self.has_prior, self.loss_ratio * premiums, self.costs)
        self.base = np.where(self.has_prior, self.costs * shares, self.base)

    def _warn_of_odd_years(self, judged: Flags, used_up: Floats) -> None:
        rows = np.flatnonzero(judged & (used_up > 0))
        ratios = self.triangle.latest[rows] / used_up[rows]
        if len(rows) > 1 and ratios.max() > 2 * np.median(np.delete(ratios, ratios.argmax())) > 0:
            warn(
                f"origin {self.triangle.origins[rows[ratios.argmax()]]} implies a loss ratio of "
                f"{ratios.max():.0%}, over twice the others'. Is its premium a full year's?"
            )

    def _increments(self) -> Floats:
        if self.choices.method == "london-chain":
            return london_increments(self.development, *london_lines(self.development))
        if self.choices.method != "glm":
            return np.outer(self.costs, self.pattern)
        means = self.regression.means
        tail = np.diff(np.cumprod(self.development.tail), prepend=1.0)
        costs = self.triangle.latest + (means * ~self.triangle.past).sum(axis=1)
        shares = np.append(means.sum(axis=0), means.sum() * tail)
        self.pattern = shares / shares.sum()
        return np.hstack([means, np.outer(costs, tail)])

    @cached_property
    def regression(self) -> Regression:
        return Regression.fit(self.development, self.choices.family)

    @property
    def is_plain(self) -> bool:
        """Whether this is the textbook chain ladder of a whole triangle."""
        choices, development = self.choices, self.development
        return (
            choices.method in ("chain-ladder", "mack")
            and choices.average == "volume"
            and not (choices.last or choices.exclude or choices.factors)
            and bool(development.observed.all() and not self.triangle.missing.any())
        )

    @property
    def worth(self) -> Floats:
        """What 1 in each cell adds to the reserve."""
        return np.where(self.ahead > 0, self.prices[self.ahead], 0.0)

    @property
    def ultimates(self) -> Floats:
        if self.is_plain and self.choices.past_inflation is self.choices.future_inflation is None:
            return self.costs
        return self.paid + (self.future * self.worth).sum(axis=1)

    @property
    def reserves(self) -> Floats:
        return self.ultimates - self.paid

    @property
    def payments(self) -> Floats:
        """Expected in each year to come; element 0, for today, is zero."""
        return self.by_year(self.future)

    def by_year(self, cells: Floats) -> Floats:
        years = -(-self.ahead // self.triangle.per_year)
        return np.bincount(years.ravel(), (cells * self.worth).ravel()).astype(float)

    @property
    def times(self) -> Floats:
        """When each year's payments fall."""
        early = 0.5 if self.choices.timing == "mid-year" else 0.0
        return (np.arange(self.years + 1) - early).clip(0)

    @property
    def yearly_pattern(self) -> Floats:
        """The shares by year of the cost of a new origin year, made of equal origins."""
        triangle = self.triangle
        starts = np.arange(0, 12, triangle.origin_months) // triangle.development_months
        periods = np.add.outer(starts, np.arange(len(self.pattern)))
        amounts = self.pattern * self._prices(int(periods.max()) + 1)[periods + 1]
        shares = np.bincount((periods // triangle.per_year).ravel(), amounts.ravel())
        return shares / shares.sum()

    @property
    def yearly_ultimates(self) -> Floats:
        """By whole origin year, counted back from the latest, to set against earned premiums."""
        costs, in_a_year = self.ultimates, 12 // self.triangle.origin_months
        if self._indexed and self.choices.past_inflation is not None:
            # At the prices of the premium, since indexation adds the inflation until payment.
            costs = (self.triangle.latest + self.future.sum(axis=1)) / self._premium_revaluation
        return costs[len(costs) % in_a_year :].reshape(-1, in_a_year).sum(axis=1)

    def _warn_of_gaps(self) -> None:
        triangle = self.triangle
        if (absent := triangle.absent & ~self.has_prior).any():
            warn(
                f"origin {triangle.named(absent)}: no amount is given, so it is left out and gets "
                "no reserve. If it has claims, the best estimate and the SCR are too low."
            )
        if (holes := triangle.missing & ~triangle.absent[:, None]).any():
            outcome = (
                "The ratios on either side are left out."
                if np.isnan(triangle.cumulative[holes]).all()
                else "It is estimated from the other cells; write 0 if nothing was paid."
            )
            warn(f"{triangle.cells(holes)}: the cell is empty. {outcome}")
        unpaid = (triangle.latest <= 0) & (triangle.ages < triangle.ages[0]) & ~triangle.absent
        unpaid &= ~self.has_prior & (self.choices.method != "london-chain")
        if unpaid.any():
            amounts = triangle.latest[unpaid]
            warn(
                f"origin {triangle.named(unpaid)} has paid {amounts.max():,.10g}"
                f"{' at most' * (len(amounts) > 1)} so far, and the chain ladder only scales what "
                "is paid: it gets no positive reserve and little or no risk. If claims are "
                "expected, the best estimate and the SCR are too low: consider "
                'method = "bornhuetter-ferguson".'
            )
        older = triangle.calendar[:, -1] < triangle.calendar[triangle.past].max()
        if len(self.development.tail) and older.any():
            warn(
                f"origin {triangle.named(older)} passed the last column before today, yet gets "
                "the whole tail. If some of it is already paid, the reserve is too high."
            )


def _check_inflation(choices: Choices, indexed: bool) -> None:
    past, future = choices.past_inflation is not None, choices.future_inflation is not None
    if indexed and future:
        raise InputError("future_inflation is given, but indexed takes each scenario's. Keep one.")
    if past and not (future or indexed):
        raise InputError(
            "past_inflation takes inflation out, and nothing puts it back. Add a forecast, or "
            "future_inflation = 0 for a reserve in today's money."
        )
    if future and not past:
        warn(
            "future_inflation is given without past_inflation, so the triangle is taken to be in "
            "today's money. If past inflation is still in it, inflation is counted twice."
        )
