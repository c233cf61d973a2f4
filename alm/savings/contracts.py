"""Savings contracts, as their insurer describes them."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from alm.assets.holdings import LARGEST_AMOUNT
from alm.assets.portfolio import Portfolio
from alm.life.tables import OLDEST, LifeTable
from alm.market import Basis, Market
from alm.savings import adverse
from alm.savings.fund import NO_RULES, Fund
from alm.savings.policies import Policies, merge
from alm.savings.stepping import Terms
from alm.savings.surrender import MassSurrender
from alm.shock import DEATHS, exposed
from alm.simulated.liability import Flows, SimulatedLiability
from esg.arrays import Flags, Floats, Integers
from esg.errors import InputError, about, check_number, check_rate, check_whole, warn, warn_if_high

LONGEST_TERM = 100
RATE_LIMITS = {"guaranteed_rate": (-0.1, 0.2), "profit_share": (0.0, 1.0), "charge": (0.0, 0.2)}
_LIMITS = RATE_LIMITS | {
    "accounts": (0.0, LARGEST_AMOUNT),
    "terms": (0.0, LONGEST_TERM),
    "counts": (0.0, LARGEST_AMOUNT),
    "ages": (0.0, OLDEST),
    "seniorities": (0.0, OLDEST),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Savings(SimulatedLiability):
    """Accounts credited each year with a share of book income, and at least a guaranteed rate.

    From `accounts` to `seniorities`, each argument is one number, or one for each model point.
    An account is the total of its point; terms are years to run, rounded to a year end.

    The insurer aims at the zero rate of `reference_term` years. What is due beyond it goes to the
    `provision`, and must be credited within `provision_years`. Today's provision is a list, the
    amount whose limit is the nearest first, or one amount, spread evenly over those years.
    `lapses` is a yearly rate, or one for each seniority from 0, the last serving for the rest.
    `dynamic_lapses` adds a broken line through points (credited less market rate, extra rate).

    >>> savings = Savings(
    ...     accounts=[6e6, 4e6], terms=[8, 15], guaranteed_rate=[0.02, 0.0], profit_share=0.85,
    ...     provision_years=8, reference_term=10, lapses=0.04,
    ... )
    """

    accounts: ArrayLike
    terms: ArrayLike
    guaranteed_rate: ArrayLike
    profit_share: ArrayLike
    charge: ArrayLike = 0.0
    counts: ArrayLike | None = None
    ages: ArrayLike | None = None
    seniorities: ArrayLike | None = None
    mortality: LifeTable | None = None
    reference_term: int
    provision_years: int
    provision: float | Sequence[float] = 0.0
    lapses: float | Sequence[float]
    dynamic_lapses: Sequence[Sequence[float]] = ()
    expense_rate: float = 0.0
    contract_expense: float = 0.0
    expense_inflation: float = 0.0

    backed: ClassVar[bool] = True
    _reached = np.array(True)  # by shocks to lapses and deaths: all the points, or a flag for each

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("reference_term", self.reference_term, 1, 50)
        check_whole("provision_years", self.provision_years, 0, 50)
        check_rate("expense_rate", self.expense_rate, 0, 0.2)
        warn_if_high("expense_rate", self.expense_rate, 0.05)
        check_number("contract_expense", self.contract_expense, 0, LARGEST_AMOUNT)
        check_rate("expense_inflation", self.expense_inflation, -0.1, 0.3)
        self._check_points()
        self._check_provision()
        self._check_lapses()
        if not isinstance(self.mortality, LifeTable | None):
            raise InputError(f"mortality is {self.mortality!r}; give a LifeTable.")
        needs = {
            "mortality": self.mortality is not None and self.ages is None and "age",
            "lapses": np.size(self.lapses) > 1 and self.seniorities is None and "seniority",
            "contract_expense": bool(self.contract_expense) and self.counts is None and "count",
        }
        for key, column in needs.items():
            if column:
                raise InputError(f"{key} needs the {column} of each model point. Give it.")
        if self.ages is not None and self.mortality is None:
            warn("ages are given but no mortality, so nobody dies. Name a life table.")

    @property
    def exposures(self) -> frozenset[str]:
        expenses = self.expense_rate or self.contract_expense
        names = exposed(
            mass_lapse=True,
            lapses=np.any(self.lapses) or np.size(self.dynamic_lapses),
            expenses=expenses,
            expense_inflation=expenses,
        )
        return names | DEATHS if self.mortality else names

    @property
    def last_year(self) -> int:
        return int(self._whole_terms.max())

    @property
    def renewed_term(self) -> int:
        return self.reference_term

    def narrowed(self, values: Callable[[Sequence[Self]], Floats]) -> Self:
        if not (self._shock.adverse_only and self._shock.moved - {"expenses", "expense_inflation"}):
            return self

        accounts, counts, *others = map(self._column, ("accounts", "counts", "ages", "seniorities"))
        costs = self.contract_expense * counts / np.where(accounts > 0, accounts, 1)
        groups = adverse.groups([self._products, self._whole_terms, costs, *others], accounts)
        chosen = adverse.dearer_points(groups, lambda each: values([*map(self._reaching, each)]))
        return self._reaching(chosen)

    def _reaching(self, points: Flags) -> Self:
        twin = copy(self)
        object.__setattr__(twin, "_reached", points)
        return twin

    def simulator(self, basis: Basis, portfolio: Portfolio) -> Callable[[Market], Flows]:
        shock, elapsed = self._shock, np.arange(-1.0, self.last_year)
        growth = (1 + self.expense_inflation + shock.expense_inflation) ** elapsed
        terms = Terms(
            reference_term=int(self.reference_term),
            expense_rate=float(self.expense_rate),
            expense_factors=shock.expense_factors(elapsed),
            contract_expenses=self.contract_expense * (1 + shock.expenses) * growth,
            managed=portfolio.strategy is not None,
            rules=portfolio.strategy.rules() if portfolio.strategy else NO_RULES,
        )
        fund = Fund(portfolio, self._policies(basis), terms, self._vintages)
        if not shock.mass_lapse:
            return fund
        reached = float((self._column("accounts") * self._reached).sum())
        return MassSurrender(fund, shock.mass_lapse * reached)

    def _policies(self, basis: Basis) -> Policies:
        ages, columns = np.unique(self._column("ages").astype(np.int64), return_inverse=True)
        deaths = np.zeros((self.last_year, len(ages)))
        if self.mortality is not None:
            self._check_ages(self.mortality, basis.today)
            deaths = self.mortality.death_rates(ages, self.last_year, basis.today)
        shock, reached = self._shock, np.broadcast_to(self._reached, len(columns))
        if shock.moved & DEATHS:
            deaths = np.hstack([deaths, shock.death_rates(deaths)])
            columns = columns + reached * len(ages)
        # The provision needs an owner, however few stay.
        staying = np.maximum(1 - shock.mass_lapse * reached, 1e-12)
        return merge(
            products=self._products,
            seniorities=self._column("seniorities").astype(np.int64),
            ages=columns,
            terms=self._whole_terms,
            accounts=staying * self._column("accounts"),
            counts=staying * self._column("counts"),
            lapses=np.array(self.lapses, dtype=float, ndmin=1),
            dynamic_lapses=np.array(self.dynamic_lapses, dtype=float).reshape(-1, 2),
            deaths=deaths,
            uncertain_deaths=bool(basis.mortality) and self.mortality is not None,
            lapse_shocks=float(shock.lapses) * reached,
            limited_fall=shock.adverse_only,
        )

    def _column(self, name: str) -> Floats:
        given = getattr(self, name)
        return np.broadcast_to(0.0 if given is None else given, np.size(self.accounts))

    @property
    def _products(self) -> Floats:
        return np.column_stack([self._column(name) for name in RATE_LIMITS])

    @property
    def _whole_terms(self) -> Integers:
        return np.floor(self._column("terms") + 0.5).astype(np.int64).clip(1)

    @property
    def _vintages(self) -> Floats:
        years = self.provision_years
        if np.ndim(self.provision) == 0:
            return np.full(years, self.provision, dtype=float) / max(years, 1)
        return np.pad(np.array(self.provision, dtype=float), (0, years - np.size(self.provision)))

    def _check_points(self) -> None:
        size = _numbers("accounts", self.accounts).size
        for name, (low, high) in _LIMITS.items():
            if getattr(self, name) is None and name in ("counts", "ages", "seniorities"):
                continue
            values = _numbers(name, getattr(self, name))
            if values.ndim > 1 or (values.ndim and values.size != size):
                raise InputError(
                    f"{name} has {values.size} values for {size} model points. "
                    "Give one number, or a flat list with one for each."
                )
            check = check_rate if name in RATE_LIMITS else check_number
            for at in np.flatnonzero(~((values >= low) & (values <= high))):
                place = f" of model point {at + 1}" if values.ndim else ""
                check(name + place, float(values.flat[at]), low, high)
            object.__setattr__(self, name, values)
        for at in np.flatnonzero(self._column("terms") == 0):
            raise InputError(f"the term of model point {at + 1} is already past. Remove it.")
        if not self._column("accounts").any():
            raise InputError("accounts are all 0. Give the value of at least one.")

    def _check_provision(self) -> None:
        amounts = _numbers("provision", self.provision)
        for amount in amounts.flat:
            check_number("provision", float(amount), 0, LARGEST_AMOUNT)
        years = self.provision_years
        if amounts.ndim > 1 or (amounts.size > years and (amounts.ndim or amounts.any())):
            raise InputError(
                f"provision is {self.provision}, with provision_years = {years}. Give at most one "
                "amount for each of those years."
            )
        if amounts.any() and not (self._column("accounts") * self._column("profit_share")).any():
            raise InputError("provision belongs to no one, as no account has a profit_share.")

    def _check_lapses(self) -> None:
        rates = _numbers("lapses", self.lapses)
        if not rates.size or rates.ndim > 1:
            raise InputError("lapses must be a yearly rate, or a list of them by seniority.")
        for rate in rates.flat:
            check_rate("lapses", float(rate), 0, 1)
        points = _numbers("dynamic_lapses", self.dynamic_lapses)
        if not points.size:
            return
        if points.ndim != 2 or points.shape[1] != 2 or not (np.diff(points[:, 0]) > 0).all():
            raise InputError(
                "dynamic_lapses must be pairs of a gap (credited less market rate) and an extra "
                "lapse rate, by rising gap, as [[-0.04, 0.2], [-0.01, 0]]."
            )
        for value in points.flat:
            check_rate("dynamic_lapses", float(value), -1, 1)
        if (np.diff(points[:, 1]) > 0).any():
            warn(
                "dynamic_lapses rise as the credited rate improves. Check the sign of the gaps: "
                "they are the credited rate less the market rate."
            )

    def _check_ages(self, table: LifeTable, today: date) -> None:
        ages = self._column("ages")
        for at in np.flatnonzero(~table.covers(ages, today)):
            with about(f"model point {at + 1}"):
                raise InputError(
                    f"{table.name} has no death rate at age {ages[at]:g}. Check the age, or use "
                    "a table that covers it."
                )


def _numbers(name: str, given: object) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or a regular list of numbers.") from None
