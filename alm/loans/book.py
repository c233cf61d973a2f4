"""The loans that are insured, one row each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alm.life.tables import OLDEST
from esg.arrays import Flags
from esg.errors import InputError

REPAYMENTS = ("level", "deferred", "bullet")
LONGEST_LOAN = 600  # months

Columns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class LoanBook:
    """Loans at the valuation date. Each argument is a list by loan, or one value for all.

    `rate` is the nominal yearly rate, twelve times the monthly one, and `months` the instalments
    left. `premium_rate` is yearly, on the insured `share` of the initial capital. `repayment` is
    "level", "bullet", or "deferred", which pays only interest for `deferred_months` more.

    >>> book = LoanBook(
    ...     age=[35, 52], initial_capital=200_000, balance=[180_000, 60_000], rate=0.03,
    ...     months=[216, 60], premium_rate=0.003,
    ... )
    """

    age: ArrayLike
    initial_capital: ArrayLike
    balance: ArrayLike
    rate: ArrayLike
    months: ArrayLike
    premium_rate: ArrayLike
    share: ArrayLike = 1.0
    repayment: ArrayLike = "level"
    deferred_months: ArrayLike = 0
    count: ArrayLike = 1.0

    def __post_init__(self) -> None:
        given = {name: _column(name, getattr(self, name)) for name in self.columns}
        sizes = {name: len(values) for name, values in given.items() if len(values) != 1}
        if len(set(sizes.values())) > 1 or 0 in sizes.values():
            found = ", ".join(f"{size} for {name}" for name, size in sizes.items())
            raise InputError(
                f"the loans have lists of {found}; give lists of one length, with a loan at least."
            )
        for name, values in given.items():
            object.__setattr__(self, name, np.resize(values, max(sizes.values(), default=1)))
        for name, values in self.columns.items():
            if name != "repayment":
                self.refuse(~(abs(values) < 1e30), name, "is not a finite number. Fill it in.")
        for fault in faults(self.columns):
            self.refuse(*fault)

    @property
    def columns(self) -> Columns:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def refuse(self, where: Flags, name: str, reason: str) -> None:
        for row in np.flatnonzero(where):
            raise InputError(f"loan {row + 1}, {name}: {self.columns[name][row]} {reason}")


def faults(loans: Columns) -> Iterator[tuple[Flags, str, str]]:
    """The rows at fault, their column and why. A gap is not among the faults."""
    age, months, deferred = loans["age"], loans["months"], loans["deferred_months"]
    yield (age < 0) | (age > OLDEST), "age", "gives no living borrower's age. Correct it."
    for name in ("count", "initial_capital", "balance", "deferred_months"):
        yield loans[name] < 0, name, "is negative. Correct it."
    yield months <= 0, "months", "leaves nothing to repay: the term is past. Remove the loan."
    yield months > LONGEST_LOAN, "months", f"is over {LONGEST_LOAN} months away. Correct it."
    for name in ("months", "deferred_months"):
        yield loans[name] > np.floor(loans[name]), name, "is not a whole number. Round it."
    for name, most in (("rate", 0.5), ("premium_rate", 0.1), ("share", 1)):
        reason = f"is not between 0 and {most:.0%}. Check its unit: 0.3% is 0.003."
        yield (loans[name] < 0) | (loans[name] > most), name, reason
    repayment = loans["repayment"]
    yield (
        ~np.isin(repayment, REPAYMENTS),
        "repayment",
        f"is not a way to repay. Choose from: {', '.join(REPAYMENTS)}.",
    )
    yield (
        (repayment == "deferred") & (deferred >= months) & (months > 0),
        "deferred_months",
        "leaves no month to repay in. Shorten it, or make the loan a bullet.",
    )
    yield (
        (repayment == "level") & (deferred > 0),
        "deferred_months",
        "is given for a level loan. Write 0, or make its repayment deferred.",
    )


def beyond_table(last_age: int) -> str:
    return f"is beyond the life table, which ends at {last_age}. Correct it, or change the table."


def _column(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        column = np.array(values, dtype=str if name == "repayment" else float, ndmin=1)
    except (TypeError, ValueError):
        column = None
    if column is None or column.ndim != 1:
        raise InputError(f"{name} is {values!r:.60}; give a number, or a list with one by loan.")
    return column
