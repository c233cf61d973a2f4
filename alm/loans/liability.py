"""A book of loan insurance as a liability."""

import math
from dataclasses import dataclass

import numpy as np

from alm.liabilities.liability import Liability, Valuation
from alm.life.tables import OLDEST, LifeTable, check_table
from alm.loans.book import LoanBook, beyond_table
from alm.loans.disability import DisabilityCover
from alm.loans.valuation import LoanValuation
from alm.market import Basis
from alm.shock import DEATHS, INCEPTION, exposed
from esg.errors import InputError, check_kind, check_rate, check_whole, warn, warn_if_high


@dataclass(frozen=True, kw_only=True, eq=False)
class Loans(Liability):
    """Cover that repays a borrower's balance on death before `end_age`, and `disability` if given.

    `lapse` is yearly. `expenses`, the lender's fixed `commission` and the `insurer_fee` are shares
    of premiums. For each guarantee, the lender also takes `profit_share` of the present value of
    premiums less benefits, commission and fee, if that is positive. The fee is not a cash flow.

    >>> book = LoanBook(
    ...     age=40, initial_capital=2e5, balance=1.5e5, rate=0.03, months=180, premium_rate=0.003
    ... )
    >>> loans = Loans(book=book, mortality=LifeTable.standard("TD 88-90"), end_age=70, lapse=0.04)
    """

    book: LoanBook
    mortality: LifeTable
    end_age: int | None = None
    disability: DisabilityCover | None = None
    lapse: float = 0.0
    expenses: float = 0.0
    commission: float = 0.0
    insurer_fee: float = 0.0
    profit_share: float = 0.0

    def __post_init__(self) -> None:
        check_kind("book", self.book, LoanBook)
        check_table("mortality", self.mortality)
        if self.disability is not None:
            check_kind("disability", self.disability, DisabilityCover)
        for name in ("lapse", "expenses", "commission", "insurer_fee", "profit_share"):
            check_rate(name, getattr(self, name), 0, 1)
        warn_if_high("lapse", self.lapse, 0.5)
        ages, last_age = self.book.columns["age"], self.mortality.last_age
        self.book.refuse(ages > last_age, "age", beyond_table(last_age))
        if self.end_age is not None:
            self._check_end_age(self.end_age)
        if self.disability:
            oldest = (ages + self.book.columns["months"] / 12).max()
            self.disability.warn_of_gaps(math.floor(ages.min()), math.ceil(oldest) - 1)

    def _check_end_age(self, end_age: int) -> None:
        check_whole("end_age", end_age, 1, OLDEST)
        if self.disability and self.disability.end_age > end_age:
            raise InputError(
                f"end_age is {end_age}, before the end of disability cover at "
                f"{self.disability.end_age}. Death must be covered at least as long."
            )
        if (past := np.flatnonzero(self.book.columns["age"] >= end_age)).size:
            warn(
                f"cover ends at {end_age}, so it has ended for {past.size:,} of the loans, first "
                f"loan {past[0] + 1}. They bring neither premiums nor benefits."
            )

    @property
    def exposures(self) -> frozenset[str]:
        names = DEATHS | exposed(
            mass_lapse=True,
            lapses=self.lapse,
            expenses=self.expenses,
            expense_inflation=self.expenses,
        )
        return names | INCEPTION | {"recovery"} if self.disability else names

    @property
    def last_year(self) -> int:
        return math.ceil(self.book.columns["months"].max() / 12)

    def prepare(self, name: str, basis: Basis) -> Valuation:
        covered = self.mortality.covers(self.book.age, basis.today)
        self.book.refuse(~covered, "age", "is not in the life table. Use one that covers it.")
        terms = ("expenses", "commission", "insurer_fee", "profit_share")
        return LoanValuation(
            basis,
            self.book,
            mortality=self.mortality,
            end_age=self.end_age or OLDEST + 1,
            cover=self.disability,
            lapse=self.lapse,
            terms={name: getattr(self, name) for name in terms},
            shock=self._shock,
        )
