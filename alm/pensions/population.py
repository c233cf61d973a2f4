"""A scheme's expected head counts and flows, year by year, in each case of mortality."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Literal

import numpy as np

from alm.life.tables import OLDEST, LifeTable, under_risk
from alm.pensions.cohorts import Cohort
from alm.pensions.members import ACTIVE, DISABLED, RETIRED, STATES, SURVIVOR, Entrants, Members
from alm.pensions.rules import PensionRules
from alm.shock import NO_SHOCK, Shock
from esg.arrays import Floats
from esg.errors import InputError

_AGES = OLDEST + 1


class Population:
    """Projects for as many years as there are `multipliers`, by (year from 0, case).

    `tables` follow STATES, and `prices` is the price index by year, one year further. `figures`
    holds each count and amount by (year, case). `flows` splits the technical deficit by (vintage,
    year, case). The vintage is the year of joining if `by` is "entry"; if it is "award", it is
    the year in which the pension was awarded, and contributions belong to the last. Vintages
    after `last_vintage` are merged with it.
    """

    def __init__(
        self,
        members: Members,
        rules: PensionRules,
        tables: Sequence[LifeTable],
        *,
        today: date,
        multipliers: Floats,
        prices: Floats,
        entrants: Entrants | None = None,
        recruiting_years: int = 0,
        by: Literal["entry", "award"] = "entry",
        last_vintage: int = 0,
        shock: Shock = NO_SHOCK,
    ) -> None:
        years, cases = len(multipliers) - 1, multipliers.shape[1]
        self._rules, self._tables, self._prices = rules, tables, prices
        self._by, self._last_vintage, self._shock = by, last_vintage, shock
        self.figures: dict[str, Floats] = defaultdict(lambda: np.zeros((years + 1, cases)))
        self.flows = np.zeros((last_vintage + 1, years + 1, cases))
        self._counts = np.zeros((3, _AGES, cases))  # of pensioners, by state
        self._pensions = np.zeros((last_vintage + 1, 3, _AGES, cases))  # their totals
        self._open(members)
        self._count_heads(0)
        youngest = int(members.rows["age"].min())
        if entrants:
            youngest = min(youngest, min(entrants.ages) - recruiting_years)
        for table in dict.fromkeys(tables):
            table.warn_of_younger(youngest, today)
        tabled = np.stack([table.rates_by_age(years, today) for table in tables], axis=1)
        tabled = shock.death_rates(tabled)
        for year in range(1, years + 1):
            self._check_rates(tabled[year - 1], year)
            rates = under_risk(tabled[year - 1, :, :, None], multipliers[year])
            self._pay_pensioners(year, rates[:ACTIVE])
            self._work(year, rates[ACTIVE])
            if entrants and year <= recruiting_years:
                self._recruit(year, entrants)
            self._count_heads(year)
        self.figures = dict(self.figures)
        self.figures["technical_deficit"] = self.flows.sum(axis=0)

    def _open(self, members: Members) -> None:
        rows, active = members.rows, members.codes == ACTIVE
        ages = rows["age"].astype(int)
        cells = members.codes[~active] * _AGES + ages[~active]
        counts = rows["count"][~active]
        for array, weights in (
            (self._counts, counts),
            (self._pensions[0], counts * rows["pension"][~active] * (1 + self._shock.revision)),
        ):
            array += np.bincount(cells, weights, 3 * _AGES).reshape(3, _AGES, 1)
        service = rows["service"][active, None]
        cohort = Cohort(
            self._rules,
            0,
            ages=ages[active],
            counts=rows["count"][active, None],
            salaries=rows["salary"][active, None],
            service=service,
            career_pay=np.nan_to_num(rows["career_average"][active, None]) * service,
        )
        self._cohorts = [cohort] if active.any() else []
        for name in ("contributions", "entrants", "new_retired", "new_disabled"):
            self.figures[name][0] = 0.0

    def _check_rates(self, rates: Floats, year: int) -> None:
        present = np.vstack([self._counts.any(axis=2), np.zeros(_AGES, bool)])
        for cohort in self._cohorts:
            present[ACTIVE, cohort.ages] = True
        for state, age in np.argwhere(present & np.isnan(rates)):
            raise InputError(
                f"{self._tables[state].name} has no death rate at age {age}, which the "
                f"{STATES[state]} members need in year {year}. Use a table that starts younger."
            )

    def _pay_pensioners(self, year: int, rates: Floats) -> None:
        """They age, those left are paid along with the new survivors, and pensions rise."""
        rules, figures = self._rules, self.figures
        widowed = self._age(self._counts, rates, rules.widowed_share, figures["deaths"][year])
        figures["new_survivors"][year] += widowed
        pensions = self._pensions[:year]  # Later vintages are still empty.
        self._age(pensions, rates, rules.widowed_share * rules.reversion)
        paid = pensions.sum(axis=2)
        for state in (RETIRED, DISABLED, SURVIVOR):
            figures[f"pensions_{STATES[state]}"][year] = paid[:, state].sum(axis=0)
        benefits = paid.sum(axis=1) * (1 + rules.loading)
        self.flows[:year, year] += benefits
        figures["benefits"][year] = benefits.sum(axis=0)
        pensions *= (1 + rules.pension_indexation) * self._inflation(year + 1)

    def _age(
        self, held: Floats, rates: Floats, reverting: float, deaths: Floats | None = None
    ) -> Floats:
        """Move (..., state, age, case) on by a year, and return what passed to spouses."""
        lost = held * rates
        if deaths is not None:
            deaths += lost.sum(axis=(0, 1))
        held[:] = _older(held - lost, 1)
        passed = reverting * (lost[..., RETIRED, :, :] + lost[..., DISABLED, :, :])
        held[..., SURVIVOR, :, :] += _older(passed, 1 - (self._rules.spouse_age_gap or 0))
        return passed.sum(axis=-2)

    def _inflation(self, year: int) -> float:
        return float(self._prices[year] / self._prices[year - 1])

    def _work(self, year: int, rates: Floats) -> None:
        rules, figures = self._rules, self.figures
        ceiling = (rules.ceiling or math.inf) * (1 + (rules.ceiling_growth or 0)) ** (year - 1)
        ceiling *= self._prices[year] / self._prices[1]
        revaluation = (1 + (rules.career_revaluation or 0)) * self._inflation(year)
        raises = (1 + rules.raises) * self._inflation(year + 1)
        inception = min(rules.disability_rate * self._shock.inception(year), 1.0)
        for cohort in self._cohorts:
            worked = cohort.work(rates, ceiling, revaluation, raises, inception)
            by_entry = self._by == "entry"
            vintage = min(cohort.joined if by_entry else year, self._last_vintage)
            contributions = worked.contributions.sum(axis=0)
            figures["contributions"][year] += contributions
            self.flows[vintage if by_entry else -1, year] -= contributions
            dead, earned = worked.dead
            figures["deaths"][year] += dead.sum(axis=0)
            widowed = rules.widowed_share * dead, rules.widowed_share * rules.reversion * earned
            spouse_ages = (worked.ages - (rules.spouse_age_gap or 0)).clip(0, OLDEST)
            for name, state, ages, (heads, pensions) in (
                ("new_retired", RETIRED, worked.ages.clip(0, OLDEST), worked.retired),
                ("new_disabled", DISABLED, worked.ages.clip(0, OLDEST), worked.disabled),
                ("new_survivors", SURVIVOR, spouse_ages, widowed),
            ):
                figures[name][year] += heads.sum(axis=0)
                np.add.at(self._counts[state], ages, heads)
                np.add.at(self._pensions[vintage, state], ages, pensions)
        self._cohorts = [cohort for cohort in self._cohorts if len(cohort.ages)]

    def _actives(self) -> Floats:
        nobody = np.zeros(self.flows.shape[2])
        return sum((cohort.heads.sum(axis=0) for cohort in self._cohorts), nobody)

    def _recruit(self, year: int, entrants: Entrants) -> None:
        stayers = self._actives()
        if not stayers.all():
            raise InputError(
                f"no active stays beyond year {year}, so entrants have no mean salary to start "
                "from. Add younger actives, or remove the entrants."
            )
        wanted = (1 + entrants.growth) * self.figures["active"][year - 1]
        self.figures["entrants"][year] = recruits = np.maximum(wanted - stayers, 0)
        mean_salary = sum(cohort.payroll.sum(axis=0) for cohort in self._cohorts) / stayers
        nothing = np.zeros((len(entrants.ages), 1))
        cohort = Cohort(
            self._rules,
            year,
            ages=np.array(entrants.ages),
            counts=np.outer(entrants.shares, recruits) / math.fsum(entrants.shares),
            salaries=np.outer(entrants.salary_factors, mean_salary),
            service=nothing,
            career_pay=nothing,
        )
        self._cohorts.append(cohort)

    def _count_heads(self, year: int) -> None:
        for state, heads in zip(STATES, (*self._counts.sum(axis=1), self._actives()), strict=True):
            self.figures[state][year] = heads


def _older(held: Floats, years: int) -> Floats:
    """(..., age, case) moved along the ages. What would fall off an end stays there."""
    if years < 0:
        return _older(held[..., ::-1, :], -years)[..., ::-1, :]
    moved = np.zeros_like(held)
    moved[..., years:, :] = held[..., : _AGES - years, :]
    moved[..., -1, :] += held[..., _AGES - years :, :].sum(axis=-2)
    return moved
