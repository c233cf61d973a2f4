"""Annuities in payment, workers' compensation ones included."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from alm.liabilities.liability import Liability, Valuation
from alm.life.contingent import ContingentFlows
from alm.life.rows import as_columns, negative, no_age, refuse, uncovered
from alm.life.shocks import ShockGrid
from alm.life.tables import LifeTable, check_table, under_risk
from alm.market import Basis
from alm.shock import DEATHS, NO_SHOCK, Shock
from esg.arrays import Floats
from esg.errors import InputError, check_rate, warn

if TYPE_CHECKING:
    import xarray as xr

FREQUENCIES = (1, 2, 3, 4, 6, 12)


@dataclass(frozen=True, kw_only=True, eq=False)
class Annuities(Liability):
    """Each row is `count` people of a whole `age`, each paid `amount` a year while alive.

    The instalment at time t is amount / frequency * (1 + growth)^t, times the price index if
    `indexed`. After a death, the share `reversion` goes to the spouse while alive. All stops when
    the annuitant reaches, or would have reached, `end_age`; NaN or None means for life. Lives are
    independent, and the force of mortality is constant within a year of age.

    >>> book = Annuities(age=[65, 72], amount=[12_000, 8000], frequency=12,
    ...                  mortality=LifeTable.standard("TV 88-90"))
    """

    age: ArrayLike
    amount: ArrayLike
    mortality: LifeTable
    count: ArrayLike = 1.0
    end_age: ArrayLike | None = None
    reversion: ArrayLike = 0.0
    spouse_age: ArrayLike | None = None
    spouse_mortality: LifeTable | None = None  # by default, `mortality`
    frequency: int = 1
    timing: Literal["arrears", "advance"] = "arrears"
    growth: float = 0.0
    indexed: bool = False

    def __post_init__(self) -> None:
        check_table("mortality", self.mortality)
        check_table("spouse_mortality", self._spouse_table)
        if self.frequency not in FREQUENCIES:
            raise InputError(
                f"frequency is {self.frequency!r}; give the payments a year: 1, 2, 3, 4, 6 or 12."
            )
        if self.timing not in ("arrears", "advance"):
            raise InputError(f"timing is {self.timing!r}; choose 'arrears' or 'advance'.")
        check_rate("growth", self.growth, -0.2, 0.2)
        if self.indexed and self.growth > 0:
            warn(f"growth of {self.growth:.2%} comes on top of inflation, as indexed is true.")
        rows = self._rows
        share, ends = rows["reversion"], rows["end_age"]
        faults = [
            no_age(rows["age"], "age"),
            negative(rows["amount"], "amount"),
            negative(rows["count"], "count"),
            no_age(ends, "end_age", ~np.isnan(ends)),
            (ends <= rows["age"], "end_age", "is already reached. Remove annuities that are over."),
            (~((share >= 0) & (share <= 1)), "reversion", "must be from 0 to 1: 60% is 0.6."),
            no_age(rows["spouse_age"], "spouse_age", share > 0),
        ]
        refuse(rows, faults)

    @cached_property
    def _rows(self) -> dict[str, Floats]:
        names = ("age", "amount", "count", "end_age", "reversion", "spouse_age")
        return as_columns(np.size(self.age), **{name: getattr(self, name) for name in names})

    @property
    def _spouse_table(self) -> LifeTable:
        return self.spouse_mortality or self.mortality

    def check_ages(self, today: date) -> None:
        """Refuse anyone for whom the tables have no death rate on this date."""
        rows = self._rows
        married = rows["reversion"] > 0
        faults = [
            uncovered(self.mortality, rows["age"], today, "age", np.ones_like(married)),
            uncovered(self._spouse_table, rows["spouse_age"], today, "spouse_age", married),
        ]
        refuse(rows, faults)

    @cached_property
    def _terms(self) -> Floats:
        rows = self._rows
        spouse = np.where(
            rows["reversion"] > 0, self._spouse_table.last_age - rows["spouse_age"], 0
        )
        longest = np.maximum(self.mortality.last_age - rows["age"], spouse) + 1
        return np.fmin(longest, rows["end_age"] - rows["age"])

    @property
    def exposures(self) -> frozenset[str]:
        return DEATHS | {"revision"}

    @property
    def last_year(self) -> int:
        return max(int(self._terms.max()), 1)

    def prepare(self, name: str, basis: Basis) -> Valuation:
        self.check_ages(basis.today)
        rows, years, frequency = self._rows, self.last_year, int(self.frequency)
        periods = np.arange(years * frequency)
        times = (periods + (self.timing == "arrears")) / frequency
        # Rows with the same two ages and the same term differ only in size.
        spouse_age = np.where(rows["reversion"] > 0, rows["spouse_age"], -1)
        keys = np.stack([rows["age"], spouse_age, self._terms]).astype(int)
        (ages, spouse_ages, terms), group = np.unique(keys, axis=1, return_inverse=True)
        yearly = rows["amount"] * rows["count"]
        married = spouse_ages >= 0
        running = periods[:, None] < terms * frequency
        instalments = (1 + self.growth) ** times / frequency
        members = _Lives(self.mortality, ages, times, basis.today)
        spouses = _Lives(self._spouse_table, spouse_ages[married], times, basis.today)

        def chances(shock: Shock, case: Floats) -> tuple[Floats, Floats]:
            """By (time, group): that the annuitant is paid, and that the spouse is."""
            alive = members.survival(shock, case)
            widowed = spouses.survival(shock, case) * (1 - alive[:, married]) * running[:, married]
            return alive * running, widowed

        def unit_values(shock: Shock) -> Floats:
            """By row: the best estimate of 1 a year."""
            grid, values = ShockGrid(basis.mortality, members.years), np.zeros((2, len(ages)))
            prices = instalments * basis.discount(times, indexed=self.indexed)
            for weight, case in zip(grid.weights, grid.multipliers.T, strict=True):
                alive, widowed = chances(shock, case)
                values[0] += weight * prices @ alive
                values[1, married] += weight * prices @ widowed
            return (1 + shock.revision) * (values[0, group] + rows["reversion"] * values[1, group])

        books = {self._shock: yearly * (1 + self._shock.revision)}
        if self._shock.adverse_only:
            dearer = unit_values(self._shock) > unit_values(NO_SHOCK)
            books = {self._shock: books[self._shock] * dearer, NO_SHOCK: yearly * ~dearer}

        def expected(multipliers: Floats) -> Floats:
            cases = np.zeros((multipliers.shape[1], len(times)))
            for shock, amounts in books.items():
                own = np.bincount(group, amounts)
                reverting = np.bincount(group, amounts * rows["reversion"])[married]
                for total, case in zip(cases, multipliers.T, strict=True):
                    alive, widowed = chances(shock, case)
                    total += alive @ own + widowed @ reverting
            return cases.T * instalments[:, None]

        valuation = AnnuityFlows(basis, times, expected, self.indexed)
        valuation.describe(basis, float(rows["count"].sum()), float(np.sum([*books.values()])))
        return valuation


class _Lives:
    def __init__(self, table: LifeTable, ages: ArrayLike, times: Floats, today: date) -> None:
        distinct, self._which = np.unique(ages, return_inverse=True)
        self._year = np.ceil(times).astype(int).clip(1) - 1
        self.years = int(self._year[-1]) + 1  # to the last instalment, which may open a year
        self._rates = table.death_rates(distinct, self.years, today)
        self._elapsed = (times - self._year)[:, None]

    def survival(self, shock: Shock, multipliers: Floats) -> Floats:
        """By (time, life)."""
        staying = 1 - under_risk(shock.death_rates(self._rates), multipliers[1:, None])
        opening = np.cumprod(np.vstack([np.ones_like(staying[0]), staying]), axis=0)
        return (opening[self._year] * staying[self._year] ** self._elapsed)[:, self._which]


class AnnuityFlows(ContingentFlows):
    def describe(self, basis: Basis, lives: float, yearly: float) -> None:
        self._lives, self._yearly = lives, yearly
        prices = basis.growth(self.times, indexed=self.indexed)
        years = np.ceil(self.times).astype(int).clip(1)
        self._payments = np.bincount(years - 1, self.amounts * prices)

    def report(self) -> "xr.Dataset":
        import xarray as xr

        return xr.Dataset(
            {
                "annuitants": ((), self._lives, {"long_name": "Annuitants", "units": "count"}),
                "yearly_amount": ((), self._yearly, {"long_name": "Annuities a year"}),
                "payments": ("year", self._payments, {"long_name": "Expected payments"}),
            },
            coords={"year": np.arange(1, len(self._payments) + 1)},
        )
