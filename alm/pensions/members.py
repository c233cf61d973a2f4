"""Who belongs to a scheme today, and who will join it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from alm.life.rows import as_columns, negative, no_age, refuse
from esg.arrays import Floats, Integers
from esg.errors import InputError, check_number, check_rate, check_whole

STATES = ("retired", "disabled", "survivor", "active")
RETIRED, DISABLED, SURVIVOR, ACTIVE = range(4)


@dataclass(frozen=True, kw_only=True, eq=False)
class Members:
    """Each row is `count` people in one `state`: active, retired, disabled or survivor.

    Amounts are yearly and per head. An active has the `salary` of the coming year, years of
    `service` and, if benefits rest on it, a revalued `career_average`. The others have the
    `pension` due in a year. What does not apply to a row is ignored, and may be NaN.

    >>> members = Members(state=["active", "retired"], age=[40, 70], salary=9e4, service=12,
    ...                   pension=4e4)
    """

    state: ArrayLike
    age: ArrayLike
    count: ArrayLike = 1.0
    salary: ArrayLike | None = None
    service: ArrayLike | None = None
    career_average: ArrayLike | None = None
    pension: ArrayLike | None = None

    def __post_init__(self) -> None:
        rows = self.rows
        if np.shape(self.state) not in ((), rows["age"].shape):
            raise InputError(f"state must be one word, or one for each of {len(rows['age'])} rows.")
        active, known = self.codes == ACTIVE, self.codes >= 0
        faults = [
            (~known, "state", "is not active, retired, disabled or survivor. Choose one."),
            no_age(rows["age"], "age"),
            negative(rows["count"], "count"),
            negative(rows["salary"], "salary", active),
            negative(rows["service"], "service", active),
            negative(rows["pension"], "pension", known & ~active),
            (active & (rows["service"] > rows["age"]), "service", "exceeds the age. Give years."),
        ]
        refuse({**rows, "state": np.broadcast_to(self.state, active.shape)}, faults)

    @cached_property
    def rows(self) -> dict[str, Floats]:
        names = ("age", "count", "salary", "service", "career_average", "pension")
        return as_columns(np.size(self.age), **{name: getattr(self, name) for name in names})

    @cached_property
    def codes(self) -> Integers:
        """Each row's place in STATES, or -1."""
        states = np.broadcast_to(self.state, self.rows["age"].shape).astype(str)
        return np.select([states == state for state in STATES], range(len(STATES)), -1)


@dataclass(frozen=True, kw_only=True)
class Entrants:
    """Recruits at each year end, enough for the number of actives to rise by `growth` a year.

    They are spread over `ages` by `shares`, and paid `salary_factors` times the mean salary of
    the actives who stay.

    >>> entrants = Entrants(growth=0.01, ages=[25, 35], shares=[0.8, 0.2], salary_factors=[0.8, 1])
    """

    growth: float
    ages: Sequence[int]
    shares: Sequence[float]
    salary_factors: Sequence[float]

    def __post_init__(self) -> None:
        check_rate("growth", self.growth, -0.2, 0.2)
        if not len(self.ages) == len(self.shares) == len(self.salary_factors):
            raise InputError("ages, shares and salary_factors must be lists of the same length.")
        for age, share, factor in zip(self.ages, self.shares, self.salary_factors, strict=True):
            check_whole("ages", age, 10, 100)
            check_rate("shares", share, 0, 1)
            check_number("salary_factors", factor, 0, 10, "They multiply the mean salary.")
        if abs(sum(self.shares) - 1) > 1e-6:
            raise InputError(f"shares add up to {sum(self.shares):g}; they must add up to 1.")
