"""A table of disability claims, by age at entry and time in claim."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.life.tables import OLDEST
from esg.arrays import Floats, Integers
from esg.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class ClaimTable:
    """Numbers of `lives` by (age at entry, months in claim), out of any number of entrants.

    A row holds from its age up to the next row's. It may end early, in NaN.

    >>> table = ClaimTable(ages=[20, 50], months=[0, 1, 2], lives=[[100, 40, 9], [100, 60, 25]])
    """

    ages: ArrayLike
    months: ArrayLike
    lives: ArrayLike

    def __post_init__(self) -> None:
        try:
            ages, months, lives = self._arrays
        except (TypeError, ValueError):
            raise InputError("a claim table holds numbers only, in rows of one length.") from None
        if lives.ndim != 2 or (ages.shape, months.shape) != (lives.shape[:1], lives.shape[1:]):
            raise InputError(
                f"lives has the shape {lives.shape}; give a row for each of the {ages.size} ages "
                f"and a column for each of the {months.size} months."
            )
        for name, axis, most in (("ages", ages, OLDEST), ("months", months, 12 * OLDEST)):
            if not axis.size or (np.diff(axis) <= 0).any() or not np.isin(axis, range(most)).all():
                raise InputError(f"the {name} must be whole numbers below {most}, in rising order.")
        if months[0]:
            raise InputError(f"the table starts at month {months[0]:g}; add a column for month 0.")
        for name, values in (("ages", ages), ("months", months), ("lives", lives)):
            object.__setattr__(self, name, values)
        gaps = np.isnan(lives)
        self.refuse(
            np.argwhere((lives < 0) | np.isinf(lives)), "is no number of lives. Correct it."
        )
        holes = gaps[:, :-1] & ~gaps[:, 1:]
        self.refuse(np.argwhere(holes), "is a gap inside the row. Fill it in.")
        self.refuse(np.argwhere(gaps[:, :1]), "leaves the row empty. Fill it in, or remove it.")

    @property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        ages, months, lives = (
            np.array(v, dtype=float) for v in (self.ages, self.months, self.lives)
        )
        return ages, months, lives

    def refuse(self, cells: Integers, reason: str) -> None:
        ages, months, lives = self._arrays
        for row, column in cells:
            raise InputError(
                f"age {ages[row]:g}, month {months[column]:g}: {lives[row, column]:g} {reason}"
            )

    def check_continuance(self) -> None:
        lives = self._arrays[2]
        self.refuse(np.argwhere(lives[:, :1] == 0), "leaves no entrant. Write 10000, or 1.")
        self.refuse(
            np.argwhere(np.diff(lives, prepend=np.inf) > 0),
            "is more than the figure before it. Give the numbers still in claim, which never rise.",
        )

    def rows(self, ages: Integers) -> Floats:
        """The row for each age at entry: the first row, for those younger than it."""
        own, _, lives = self._arrays
        return lives[(np.searchsorted(own, ages, side="right") - 1).clip(0)]

    def last_months(self, ages: Integers) -> Floats:
        return self._arrays[1][np.isfinite(self.rows(ages)).sum(axis=1) - 1]

    def remaining(self, ages: Integers, months: int) -> Floats:
        """The share still in claim by (age at entry, month): linear between columns, then none."""
        own, wanted = self._arrays[1], np.arange(months)
        rows = (row[np.isfinite(row)] for row in self.rows(ages))
        return np.array([np.interp(wanted, own[: len(row)], row / row[0], right=0) for row in rows])
