"""What a scheme collects and promises, and how pay and families are assumed to behave."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm.life.tables import OLDEST
from esg.arrays import Floats
from esg.errors import (
    InputError,
    check_number,
    check_rate,
    check_whole,
    suggest,
    warn,
    warn_if_high,
)

_CHOICES = {
    "benefit_base": ("final-salary", "career-average"),
    "credited_service": ("actual", "floor", "cap", "projected"),
}


@dataclass(frozen=True, kw_only=True)
class PensionRules:
    """A pension is accrual_rate * service * the benefit base, on pay up to the yearly `ceiling`.

    `salary_growth` is one rate, or a rate from each age, as {0: 0.045, 35: 0.04}. On disability
    or death in service, `credited_service` counts the actual years, at least `credited_years`
    ("floor"), at most that many ("cap"), or adds the years to retirement up to that many
    ("projected"). The spouse is `spouse_age_gap` years younger. `loading` is a share of the
    pensions that stands for benefits and expenses not projected. If `indexed`, every rate of
    growth of an amount comes on top of inflation.

    >>> rules = PensionRules(retirement_age=60, contribution_rate=0.18, accrual_rate=0.02,
    ...     benefit_base="final-salary", salary_growth=0.04, pension_indexation=0.03)
    """

    retirement_age: int
    contribution_rate: float
    accrual_rate: float
    benefit_base: Literal["final-salary", "career-average"]
    salary_growth: float | Mapping[int, float]
    pension_indexation: float
    career_revaluation: float | None = None
    ceiling: float | None = None
    ceiling_growth: float | None = None
    disability_rate: float = 0.0
    credited_service: Literal["actual", "floor", "cap", "projected"] = "actual"
    credited_years: float | None = None
    reversion: float = 0.0
    married_share: float | None = None
    spouse_age_gap: int | None = None
    loading: float = 0.0
    indexed: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} is {value!r}. {suggest(str(value), choices)}")
        check_whole("retirement_age", self.retirement_age, 30, 100)
        check_rate("accrual_rate", self.accrual_rate, 0, 0.2)
        for name in ("contribution_rate", "disability_rate", "reversion", "loading"):
            check_rate(name, getattr(self, name), 0, 1)
        warn_if_high("loading", self.loading, 0.15)
        check_rate("pension_indexation", self.pension_indexation, -0.2, 0.2)
        for name in ("career_revaluation", "ceiling_growth"):
            check_rate(name, getattr(self, name) or 0, -0.2, 0.2)
        for age, rate in self._raises.items():
            check_whole("salary_growth's age", age, 0, OLDEST)
            check_rate("salary_growth", rate, -0.2, 0.3)
        if not self._raises:
            raise InputError("salary_growth is empty; give a rate, or a rate from each age.")
        if self.ceiling is not None:
            check_number("ceiling", self.ceiling, 1e-9, hint="Leave it out if there is none.")
        check_number("credited_years", self.credited_years or 0, 0, 100)
        check_rate("married_share", self.married_share or 0, 0, 1)
        check_whole("spouse_age_gap", self.spouse_age_gap or 0, -20, 20)
        self._check_companions()
        if self.indexed and self.pension_indexation > 0:
            warn(
                f"pension_indexation of {self.pension_indexation:.2%} comes on top of inflation, "
                "as indexed is true. Write 0 for pensions that only follow prices."
            )

    def _check_companions(self) -> None:
        """No rule is assumed, and none is ignored in silence."""
        for name, needed, rule in (
            ("career_revaluation", self.benefit_base == "career-average", "a career average"),
            ("ceiling_growth", self.ceiling is not None, "a ceiling"),
            ("credited_years", self.credited_service != "actual", "a rule of credited_service"),
            ("married_share", self.reversion > 0, "a reversion"),
            ("spouse_age_gap", self.reversion > 0, "a reversion"),
        ):
            if needed and getattr(self, name) is None:
                raise InputError(f"{name} is missing; {rule} needs it.")
            if not needed and getattr(self, name) is not None:
                warn(f"{name} has no effect without {rule}.")

    @property
    def _raises(self) -> Mapping[int, float]:
        growth = self.salary_growth
        return growth if isinstance(growth, Mapping) else {0: growth}

    @property
    def raises(self) -> Floats:
        """The growth of pay at each age. The first rate also serves below its age."""
        ages, rates = zip(*sorted(self._raises.items()), strict=True)
        return np.array(rates)[np.searchsorted(ages[1:], np.arange(OLDEST + 1), side="right")]

    @property
    def widowed_share(self) -> float:
        """Of the members who die, those who leave a pension."""
        return (self.married_share or 0.0) if self.reversion else 0.0

    def credited(self, service: Floats, years_left: Floats) -> Floats:
        """The years that count on disability or death in service."""
        years = self.credited_years or 0.0
        match self.credited_service:
            case "floor":
                return np.maximum(service, years)
            case "cap":
                return np.minimum(service, years)
            case "projected":
                return np.maximum(service, np.minimum(service + years_left, years))
        return service
