"""Death rates by age, or by age and year of birth."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from importlib.resources import files
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Flags, Floats, Integers
from esg.errors import InputError, check_number, check_whole, suggest, warn

STANDARD = ("TD 88-90", "TV 88-90", "PM 60-64", "PF 60-64")
OLDEST = 130


def standard_name(name: str) -> str | None:
    """The shipped table that a name means, whatever its case and punctuation."""
    spellings = {re.sub(r"[\W_]", "", known): known for known in STANDARD}
    return spellings.get(re.sub(r"[\W_]", "", name).upper())


def under_risk(rates: Floats, multipliers: Floats) -> Floats:
    """Death rates times multipliers, capped at 1. Where a table ends, it still ends."""
    return np.where(rates < 1, np.minimum(rates * multipliers, 1.0), 1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeTable:
    """`rates` are the probabilities of dying within a year, from `first_age`; then all die.

    A table by generation has one column for each year of birth from `first_generation`, and NaN
    at the ages that a generation had already passed when the table was made. Those born after
    its last generation follow that one.

    >>> impaired = LifeTable.standard("TD 88-90").scaled(1.5)
    """

    rates: ArrayLike
    first_age: int = 0
    first_generation: int | None = None
    name: str = "the life table"

    def __post_init__(self) -> None:
        rates = np.array(self.rates, dtype=float)
        check_whole("first_age", self.first_age, 0, OLDEST)
        if self.first_generation is not None:
            check_whole("first_generation", self.first_generation, 1800, 2200)
        if rates.ndim != 1 + (self.first_generation is not None) or not rates.size:
            raise InputError(
                "give one rate for each age or, with first_generation, a row for each age and "
                "a column for each year of birth."
            )
        object.__setattr__(self, "rates", rates)
        columns = self._columns
        begun = np.logical_or.accumulate(~np.isnan(columns)) | (rates.ndim == 1)
        begun[-1] = True
        for row, column in np.argwhere(begun & ~((columns >= 0) & (columns <= 1))):
            born = f" for {self.first_generation + column}" if self.first_generation else ""
            raise InputError(
                f"the death rate at age {self.first_age + row}{born} is {columns[row, column]:g}; "
                "it must be from 0 to 1. Rates are decimals: 3 per thousand is 0.003."
            )
        if self.last_age > OLDEST:
            raise InputError(f"the table runs to age {self.last_age}; end it by age {OLDEST}.")

    @classmethod
    def standard(cls, name: str) -> Self:
        """One of INSEE's tables: TD 88-90 or PM 60-64 for men, TV 88-90 or PF 60-64 for women."""
        if (known := standard_name(name)) is None:
            raise InputError(f"no life table is called '{name}'. {suggest(name, STANDARD)}")
        text = (
            files("alm.life") / "standard" / f"{known.lower().replace(' ', '-')}.csv"
        ).read_text()
        survivors = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1, usecols=1)
        return cls.from_survivors(survivors, name=known)

    @classmethod
    def from_survivors(
        cls,
        survivors: ArrayLike,
        *,
        first_age: int = 0,
        first_generation: int | None = None,
        name: str = "the life table",
    ) -> Self:
        """From the number alive at each age, l(x), laid out as `rates` would be."""
        alive = np.array(survivors, dtype=float, ndmin=1)
        later = np.concatenate([alive[1:], np.zeros_like(alive[:1])])
        for place in map(tuple, np.argwhere((later > alive) & (alive >= 0) | (alive < 0))):
            raise InputError(
                f"survivors go from {alive[place]:,.10g} at age {first_age + place[0]} to "
                f"{later[place]:,.10g} a year later; they can neither rise nor be negative."
            )
        rates = 1 - np.divide(later, alive, out=np.zeros_like(alive), where=alive != 0)
        return cls(rates=rates, first_age=first_age, first_generation=first_generation, name=name)

    def scaled(self, factor: float) -> Self:
        """Every death rate times `factor`: an abatement of 63% is a factor of 0.37."""
        check_number("factor", factor, 0, 10, "It multiplies the death rates: 37% is 0.37.")
        rates = np.asarray(self.rates)
        scaled = np.where(np.isnan(rates), np.nan, under_risk(rates, np.array(factor)))
        return replace(self, rates=scaled)

    @property
    def _columns(self) -> Floats:
        rates = np.asarray(self.rates)
        return rates.reshape(len(rates), -1)

    @property
    def last_age(self) -> int:
        """The oldest age at which anyone is alive."""
        ended = np.logical_or.accumulate(self._columns == 1)
        return self.first_age + int((~ended).sum(axis=0).max())

    def covers(self, ages: ArrayLike, today: date) -> Flags:
        """Whether the table has a rate for people of these whole ages today."""
        ages = np.asarray(ages).astype(int)
        inside = (ages >= self.first_age) & (ages <= self.last_age)
        generations = self._generations(ages, today)
        return inside & (generations >= 0) & ~np.isnan(self._look_up(ages, generations))

    def death_rates(self, ages: ArrayLike, years: int, today: date) -> Floats:
        """By (year, life): row t is for year t + 1, for those of these whole ages today."""
        ages = np.array(ages, ndmin=1).astype(int)
        for age in ages[~self.covers(ages, today) & (ages <= self.last_age)]:
            raise InputError(
                f"{self.name} has no death rate for someone aged {age} on {today}. "
                "Check the age, or use a table that covers it."
            )
        generations = self._generations(ages, today)
        self.warn_of_younger(int(ages.min(initial=OLDEST)), today)
        return np.nan_to_num(self._look_up(ages + np.arange(years)[:, None], generations), nan=1.0)

    def warn_of_younger(self, age: int, today: date) -> None:
        """Warn if those of this age today, negative if unborn, come after the last generation."""
        count = self._columns.shape[1]
        if self.first_generation and self._generations(np.array(age), today) >= count:
            last = self.first_generation + count - 1
            warn(f"{self.name} ends with those born in {last}, whose rates serve for the younger.")

    def rates_by_age(self, years: int, today: date) -> Floats:
        """By (year, age at its start, from 0 to OLDEST); NaN where the table has no rate."""
        ages = np.arange(OLDEST + 1)
        return self._look_up(ages, self._generations(ages - np.arange(years)[:, None], today))

    def _generations(self, ages: Integers, today: date) -> Integers:
        if self.first_generation is None:
            return np.zeros_like(ages)
        # On average, the last birthday was half a year ago.
        return (today - timedelta(days=182)).year - ages - self.first_generation

    def _look_up(self, ages: Integers, generations: Integers) -> Floats:
        rates = np.pad(self._columns, ((1, 1), (0, 0)), constant_values=((np.nan, 1), (0, 0)))
        rows = (ages - self.first_age + 1).clip(0, len(rates) - 1)
        return rates[rows, generations.clip(0, rates.shape[1] - 1)]


def check_table(name: str, value: object) -> None:
    if not isinstance(value, LifeTable):
        raise InputError(f'{name} is {value!r}; give a table, as LifeTable.standard("TV 88-90").')
