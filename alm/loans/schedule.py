"""Each loan's monthly schedule, summed over borrowers of one age.

Chances of death and disability depend on age alone, so nothing is lost in the sum, and nothing
after it grows with the number of loans.
"""

import math
from typing import NamedTuple

import numpy as np

from alm.loans.book import LoanBook
from esg.arrays import Flags, Floats, Integers
from esg.sampling.compiler import kernel


class Schedule(NamedTuple):
    """Insured amounts by (age at the valuation date, month), were every borrower to stay."""

    ages: Integers
    loans: Floats
    balances: Floats  # owed as the month opens
    instalments: Floats  # without the capital of a bullet
    premiums: Floats


def schedule(book: LoanBook, chosen: Flags | bool = True) -> Schedule:
    """A borrower aged 40.25 counts for three quarters at 40, and for a quarter at 41."""
    return _walk(book, book.columns["count"] * chosen, np.empty((0, 0, 0)))[0]


def values_by_loan(book: LoanBook, prices: Floats) -> Floats:
    """`prices` is the worth of 1 of balance, of instalment and of premium, each by (age, month)."""
    return _walk(book, book.columns["count"], prices)[1]


def _walk(book: LoanBook, counts: Floats, prices: Floats) -> tuple[Schedule, Floats]:
    loans = book.columns
    age, months, insured = loans["age"], loans["months"], counts * loans["share"]
    ages = np.arange(math.floor(age.min()), math.ceil(age.max()) + 1)
    sums, values = np.zeros((4, len(ages), int(months.max()))), np.zeros(len(age))
    _add_loans(
        age - ages[0],
        counts,
        loans["balance"] * insured,
        loans["initial_capital"] * insured * loans["premium_rate"] / 12,
        loans["rate"] / 12,
        months.astype(np.int64),
        np.where(loans["repayment"] == "bullet", months, loans["deferred_months"]).astype(np.int64),
        prices,
        sums,
        values,
    )
    return Schedule(ages, *sums), values


@kernel
def _add_loans(
    rows: Floats,
    counts: Floats,
    balances: Floats,
    premiums: Floats,
    rates: Floats,
    terms: Integers,
    deferrals: Integers,
    prices: Floats,
    out: Floats,
    values: Floats,
) -> None:
    for loan in range(len(rows)):
        rate, deferral = rates[loan], deferrals[loan]
        repaying = max(terms[loan] - deferral, 1)
        annuity = -math.expm1(-repaying * math.log1p(rate)) / rate if rate else repaying
        younger = int(rows[loan])
        for row in range(younger, math.ceil(rows[loan]) + 1):
            weight = 1 - abs(rows[loan] - row)
            balance = weight * balances[loan]
            level = balance / annuity
            for month in range(terms[loan]):
                instalment = balance * rate if month < deferral else level
                out[0, row, month] += weight * counts[loan]
                out[1, row, month] += balance
                out[2, row, month] += instalment
                out[3, row, month] += weight * premiums[loan]
                if len(prices):
                    values[loan] += (
                        prices[0, row, month] * balance
                        + prices[1, row, month] * instalment
                        + prices[2, row, month] * weight * premiums[loan]
                    )
                balance += balance * rate - instalment
