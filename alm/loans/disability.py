"""Who becomes disabled, and for how long."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from alm.life.tables import OLDEST
from alm.loans.claim_table import ClaimTable
from esg.arrays import Floats, Integers
from esg.errors import InputError, about, check_rate, check_whole, warn

_AGES = np.arange(OLDEST + 1)
_LEFT_OVER = 0.05  # of entrants: more than this should not vanish because a table stops


@dataclass(frozen=True, kw_only=True, eq=False)
class DisabilityCover:
    """Pays the instalments of a borrower in claim, after `waiting_months` and until `end_age`.

    `entry` is the yearly chance of a claim: one rate, or rates from each of some ages.
    In the four-state form, `continuance` is the monthly chance that a claim goes on. In the
    five-state form it is a table of those still temporarily disabled; `transition` counts, out of
    the same entrants, those who become permanently disabled in the month that follows; and
    `permanent` is their own continuance. Of the other temporary claims that end, the share
    `recovery` become active again. The cover takes `premium_share` of the premium while it runs.

    >>> cover = DisabilityCover(entry=0.0025, continuance=0.9, end_age=63, premium_share=0.2)
    """

    entry: float | Mapping[int, float]
    continuance: float | ClaimTable
    transition: ClaimTable | None = None
    permanent: ClaimTable | None = None
    end_age: int
    premium_share: float
    waiting_months: int = 0
    recovery: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.entry, Mapping) and self.entry:
            object.__setattr__(self, "entry", dict(self.entry))
            for age, rate in self.entry.items():
                check_whole("an age of entry", age, 0, OLDEST)
                check_rate(f"entry at age {age}", rate, 0, 1)
        else:
            check_rate("entry", self.entry, 0, 1)
        check_whole("end_age", self.end_age, 1, OLDEST)
        check_whole("waiting_months", self.waiting_months, 0, 36)
        check_rate("premium_share", self.premium_share, 0, 1)
        check_rate("recovery", self.recovery, 0, 1)
        if isinstance(self.continuance, Real) and self.transition is self.permanent is None:
            check_rate("continuance", self.continuance, 0, 1)
        elif len(self._tables) < 3:
            raise InputError(
                "continuance, transition and permanent must all be tables, for five states. "
                "For four, give continuance alone, as a monthly rate."
            )
        else:
            for name in ("continuance", "permanent"):
                with about(name):
                    self._tables[name].check_continuance()
            self._check_transition()

    @property
    def _tables(self) -> dict[str, ClaimTable]:
        given = {name: getattr(self, name) for name in ("continuance", "transition", "permanent")}
        return {name: table for name, table in given.items() if isinstance(table, ClaimTable)}

    def entry_rates(self, ages: Integers) -> Floats:
        """Yearly, at each attained age."""
        by_age = self.entry if isinstance(self.entry, Mapping) else {0: self.entry}
        own, rates = np.array(sorted(by_age.items())).T
        return rates[(np.searchsorted(own, ages, side="right") - 1).clip(0)] * (ages < self.end_age)

    def course(self, months: int, faster: float = 0.0) -> tuple[Floats, Floats, Floats]:
        """Of those who enter, by (age at entry from 0, months since): the shares temporarily
        disabled, permanently disabled, and recovering in that month. `faster` is a relative
        change of the rate at which temporary claims end."""
        permanent, moving = np.zeros((2, len(_AGES), months))
        if isinstance(self.continuance, ClaimTable):
            temporary = self.continuance.remaining(_AGES, months)
            moving[:, 1:] = self._moving(months - 1)
            if faster:
                temporary, moving = _ending_faster(temporary, moving, faster)
            lasting = self._tables["permanent"].remaining(_AGES, months)
            for month in np.flatnonzero(moving.any(axis=0)):
                then = (_AGES + month // 12).clip(max=OLDEST)
                permanent[:, month:] += moving[:, month, None] * lasting[then, : months - month]
        else:
            lasts = max(self.continuance - faster * (1 - self.continuance), 0)
            temporary = np.tile(float(lasts) ** np.arange(months), (len(_AGES), 1))
        ending = -np.diff(temporary, prepend=1) - moving
        return temporary, permanent, self.recovery * ending

    def warn_of_gaps(self, youngest: int, oldest: int) -> None:
        """Say where the tables fall short of the ages that borrowers will have."""
        ages = np.arange(youngest, min(oldest + 1, self.end_age))
        if not ages.size:
            return
        listed = {name: np.asarray(table.ages) for name, table in self._tables.items()}
        if isinstance(self.entry, Mapping):
            listed["entry"] = np.array(sorted(self.entry))
        for name, own in listed.items():
            widest = np.diff(own).max(initial=0)
            if widest and (ages[0] < own[0] or ages[-1] >= own[-1] + widest):
                warn(
                    f"{name} has ages {own[0]:g} to {own[-1]:g}, and claims may start from "
                    f"{ages[0]} to {ages[-1]}. The nearest row is used: add rows if it is unfit."
                )
        if self.permanent:
            rows, last = self.permanent.rows(ages), self.permanent.last_months(ages)
            left, stop = np.nanmin(rows, axis=1) / rows[:, 0], ages + last / 12
            for at in np.flatnonzero((left > _LEFT_OVER) & (stop < min(oldest, self.end_age)))[:1]:
                warn(
                    f"permanent stops at age {stop[at]:.4g} for those who enter at {ages[at]}, "
                    f"with {left[at]:.0%} still in claim and cover until {self.end_age}. Their "
                    "claims end there: extend the table, or check its unit, if they should go on."
                )

    def _moving(self, months: int) -> Floats:
        """The share of entrants who become permanently disabled in the month after each."""
        given = np.nan_to_num(self._tables["transition"].rows(_AGES))[:, :months]
        entrants = self._tables["continuance"].rows(_AGES)[:, :1]
        return np.pad(given / entrants, ((0, 0), (0, months - given.shape[1])))

    def _check_transition(self) -> None:
        continuance, transition = self._tables["continuance"], self._tables["transition"]
        months = np.asarray(transition.months)
        if (np.diff(months) != 1).any():
            raise InputError("transition skips some months; give a column for each month from 0.")
        moving = self._moving(len(months))
        leaving = -np.diff(continuance.remaining(_AGES, len(months) + 1))
        first = int(min(np.min(transition.ages), np.min(continuance.ages)))
        for age, month in np.argwhere((moving > leaving + 1e-12)[first:]):
            raise InputError(
                f"transition at age {first + age}, month {month}, takes "
                f"{100 * moving[first + age, month]:.4g}% of entrants, and only "
                f"{100 * leaving[first + age, month]:.4g}% leave the continuance table in that "
                "month. Count both tables out of the same entrants."
            )
        if 0 < np.nanmax(transition.lives) < 1 and np.nanmax(continuance.lives) >= 100:
            raise InputError(
                "transition holds probabilities, and continuance numbers of lives. "
                "Count both tables out of the same entrants."
            )


def _ending_faster(temporary: Floats, moving: Floats, change: float) -> tuple[Floats, Floats]:
    """The monthly chance of becoming permanently disabled stays, and so does a table's end."""
    before = np.where(temporary[:, :-1] > 0, temporary[:, :-1], 1.0)
    staying, worsening = temporary[:, 1:] / before, moving[:, 1:] / before
    staying = np.where(staying > 0, staying - change * (1 - staying - worsening), 0.0).clip(0)
    left = np.hstack([temporary[:, :1], staying]).cumprod(axis=1)
    return left, np.hstack([moving[:, :1], left[:, :-1] * worsening])
