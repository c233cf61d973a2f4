"""Actives who joined together, followed year by year until the last retires."""

from dataclasses import dataclass

import numpy as np

from alm.pensions.rules import PensionRules
from esg.arrays import Floats, Integers


@dataclass(frozen=True, kw_only=True)
class WorkedYear:
    """Arrays are by (age, mortality case)."""

    ages: Integers  # at the end of the year
    contributions: Floats
    # Head counts, each with the total of the pensions that these people have earned.
    dead: tuple[Floats, Floats]
    disabled: tuple[Floats, Floats]
    retired: tuple[Floats, Floats]


class Cohort:
    """Pay is followed row by row, as the ceiling and credited service are not linear.

    Survival is followed by age only, so the cost of the rows does not grow with the mortality
    cases. Figures are by (row, case), where one case may stand for all.
    """

    def __init__(
        self,
        rules: PensionRules,
        joined: int,
        *,
        ages: Integers,
        counts: Floats,
        salaries: Floats,
        service: Floats,
        career_pay: Floats,
    ) -> None:
        self.rules, self.joined = rules, joined
        order = np.argsort(ages, kind="stable")
        self.ages, self._starts, self._group = np.unique(
            ages[order], return_index=True, return_inverse=True
        )
        self._counts, self._salaries = counts[order], salaries[order]
        self._service, self._career_pay = service[order], career_pay[order]
        self._staying = np.ones((len(self.ages), 1))

    def _total(self, per_head: Floats | float) -> Floats:
        return np.add.reduceat(self._counts * per_head, self._starts) * self._staying

    @property
    def heads(self) -> Floats:
        return self._total(1.0)

    @property
    def payroll(self) -> Floats:
        return self._total(self._salaries)

    def work(
        self, rates: Floats, ceiling: float, revaluation: float, raises: Floats, inception: float
    ) -> WorkedYear:
        """All work the whole year. Then comes death, then disability, then retirement."""
        rules, ages = self.rules, self.ages + 1
        pay = np.minimum(self._salaries, ceiling)
        self._service = self._service + 1
        base = pay
        if rules.benefit_base == "career-average":
            self._career_pay = self._career_pay * revaluation + pay
            base = self._career_pay / self._service
        years_left = (rules.retirement_age - ages)[self._group, None].astype(float)
        credited = rules.credited(self._service, years_left)
        heads, insured = self.heads, rules.accrual_rate * self._total(credited * base)
        earned = rules.accrual_rate * self._total(self._service * base)

        dying = rates[self.ages]
        disabled = (1 - dying) * inception
        able = (1 - dying) * (1 - inception)
        retiring = able * (ages >= rules.retirement_age)[:, None]
        worked = WorkedYear(
            ages=ages,
            contributions=rules.contribution_rate * self._total(pay),
            dead=(heads * dying, insured * dying),
            disabled=(heads * disabled, insured * disabled),
            retired=(heads * retiring, earned * retiring),
        )
        self._salaries = self._salaries * raises[self.ages][self._group, None]
        self.ages, self._staying = ages, self._staying * able
        self._drop_retired()
        return worked

    def _drop_retired(self) -> None:
        groups = int(np.searchsorted(self.ages, self.rules.retirement_age))
        rows = slice(int(np.searchsorted(self._group, groups)))
        self.ages, self._starts = self.ages[:groups], self._starts[:groups]
        self._staying, self._group = self._staying[:groups], self._group[rows]
        self._counts, self._salaries = self._counts[rows], self._salaries[rows]
        self._service, self._career_pay = self._service[rows], self._career_pay[rows]
