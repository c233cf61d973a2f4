"""A defined-benefit scheme as a liability."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Literal

import numpy as np

from alm.liabilities.liability import Liability, Valuation
from alm.life.rows import negative, refuse, uncovered
from alm.life.shocks import ShockGrid
from alm.life.tables import LifeTable, check_table
from alm.market import Basis
from alm.pensions.members import ACTIVE, STATES, SURVIVOR, Entrants, Members
from alm.pensions.population import Population
from alm.pensions.report import describe
from alm.pensions.rules import PensionRules
from alm.pensions.valuation import SchemeValuation
from alm.shock import DEATHS, INCEPTION, exposed
from esg.errors import InputError, check_whole, suggest, warn

PERIMETERS = ("in-payment", "closed-group", "open-group")


@dataclass(frozen=True, kw_only=True, eq=False)
class Pension(Liability):
    """The scheme pays benefits less contributions at each year end, its `entrants`' included.

    At every year end, the balance sheet carries the `perimeter` of that date: the pensions then
    "in-payment"; all future flows of the "closed-group" of those then members; or the flows of
    the "open-group" over the next `horizon` years, which is no technical provision.

    `mortality` is that of the retired, and of any other state that has no table of its own.
    """

    members: Members
    rules: PensionRules
    perimeter: Literal["in-payment", "closed-group", "open-group"]
    mortality: LifeTable
    active_mortality: LifeTable | None = None
    disabled_mortality: LifeTable | None = None
    survivor_mortality: LifeTable | None = None
    entrants: Entrants | None = None
    horizon: int | None = None

    def __post_init__(self) -> None:
        if self.perimeter not in PERIMETERS:
            advice = suggest(str(self.perimeter), PERIMETERS)
            raise InputError(f"perimeter is {self.perimeter!r}. {advice}")
        for table in self.tables:
            check_table("mortality", table)
        if self.horizon is not None:
            check_whole("horizon", self.horizon, 1, 100)
        if self.entrants:
            self._check_entrants(self.entrants)
        elif self.perimeter == "open-group":
            raise InputError("perimeter is 'open-group', but there are no entrants. Add them.")
        self._check_actives()

    def _check_entrants(self, entrants: Entrants) -> None:
        if self.horizon is None:
            raise InputError(
                "horizon is missing; give the years over which to value an open group."
            )
        if max(entrants.ages) >= self.rules.retirement_age:
            raise InputError(
                f"entrants join at {max(entrants.ages)}; their ages must be below the "
                f"retirement_age of {self.rules.retirement_age}."
            )

    def _check_actives(self) -> None:
        rows, rules, active = self.members.rows, self.rules, self.members.codes == ACTIVE
        if rules.benefit_base == "career-average":
            served = active & (rows["service"] > 0)
            refuse(rows, [negative(rows["career_average"], "career_average", served)])
        counts = rows["count"][active]
        if late := counts[rows["age"][active] >= rules.retirement_age].sum():
            warn(
                f"{late:,.0f} of the actives are already {rules.retirement_age} or older. They "
                "work one more year, and then retire."
            )
        if counts[rows["salary"][active] > 3 * (rules.ceiling or np.inf)].sum() > counts.sum() / 2:
            warn(
                f"most salaries are over three times the ceiling of {rules.ceiling:,.0f}. "
                "Check that it is a yearly amount, in the same unit."
            )

    @property
    def tables(self) -> list[LifeTable]:
        """In the order of STATES."""
        return [getattr(self, f"{state}_mortality", None) or self.mortality for state in STATES]

    def check_ages(self, today: date) -> None:
        """Refuse anyone for whom the tables have no death rate on this date."""
        rows, codes = self.members.rows, self.members.codes
        faults = [
            uncovered(table, rows["age"], today, "age", codes == state)
            for state, table in enumerate(self.tables)
        ]
        refuse(rows, faults)

    def _lifetime(self, age: float, *, married: bool = True) -> int:
        """The years until the last pension that someone of this age could draw or leave."""
        gap = max(self.rules.spouse_age_gap or 0, 0) if married else 0
        return max(table.last_age for table in self.tables) + 2 + gap - int(age)

    @property
    def renewed_term(self) -> int:
        if not self.entrants or not self.horizon:
            return 0
        if self.perimeter == "open-group":
            return self.horizon
        return self._lifetime(min(self.entrants.ages))

    @property
    def exposures(self) -> frozenset[str]:
        active = self.members.codes == ACTIVE
        names = DEATHS | exposed(revision=not active.all())
        return names | INCEPTION if self.rules.disability_rate and active.any() else names

    @property
    def last_year(self) -> int:
        ages, alone = self.members.rows["age"], self.members.codes == SURVIVOR
        lifetimes = [
            self._lifetime(ages[rows].min(), married=married)
            for rows, married in ((alone, False), (~alone, True))
            if rows.any()
        ]
        return max(*lifetimes, self.horizon or 0, self.renewed_term + 1)

    def prepare(self, name: str, basis: Basis) -> Valuation:
        self.check_ages(basis.today)
        last, horizon, indexed = self.last_year, self.horizon or 0, self.rules.indexed
        years = max(last, basis.years + self.renewed_term)
        times = np.arange(years + 1.0)
        # The projection runs on the inflation that today's prices expect. Scenarios rescale it.
        prices = basis.growth(times, indexed=indexed)
        grid = ShockGrid(basis.mortality, last, years)
        project = partial(
            Population,
            self.members,
            self.rules,
            self.tables,
            today=basis.today,
            multipliers=grid.multipliers,
            prices=np.append(prices, prices[-1]),
            shock=self._shock,
        )
        closed = project(by="award", last_vintage=1)
        rolling = self.perimeter == "open-group"
        in_payment = self.perimeter == "in-payment"
        # One vintage for each year end, and a last for all that the balance sheet never carries.
        distinct = in_payment or (self.entrants and not rolling)
        scheme = project(
            entrants=self.entrants,
            recruiting_years=basis.years + horizon if rolling else max(basis.years, horizon),
            by="award" if in_payment else "entry",
            last_vintage=basis.years + 1 if distinct else 0,
        )
        discount = basis.discount(times)
        deficits = {
            "in-payment": closed.flows[0],
            "closed-group": closed.figures["technical_deficit"],
        }
        if self.entrants:
            deficits["open-group"] = scheme.figures["technical_deficit"][: horizon + 1]
        values = {
            key: discount[: len(each)] @ each @ grid.weights for key, each in deficits.items()
        }
        figures = {key: each @ grid.weights for key, each in scheme.figures.items()}
        return SchemeValuation(
            basis,
            grid,
            scheme.flows / prices[:, None],
            term=horizon if rolling else years,
            indexed=indexed,
            report=describe(figures, horizon or last, values, self.perimeter),
        )
