"""Loan schedules in NumPy, from the closed form of the balance."""

import numpy as np


def by_loan(book):
    """Loans running, opening balances, instalments and premiums, each by (loan, month)."""
    loans = {name: values[:, None] for name, values in book.columns.items()}
    term, rate, month = loans["months"], loans["rate"] / 12, np.arange(loans["months"].max())
    deferral = np.where(loans["repayment"] == "bullet", term, loans["deferred_months"])

    def annuity(months):
        return np.where(rate > 0, (1 - (1 + rate) ** -months) / np.where(rate > 0, rate, 1), months)

    insured, running = loans["count"] * loans["share"], month < term
    opening = loans["balance"] * insured
    level = opening / annuity(np.maximum(term - deferral, 1))
    return running * np.array(
        np.broadcast_arrays(
            loans["count"],
            np.where(month < deferral, opening, level * annuity(term - month)),
            np.where(month < deferral, opening * rate, level),
            loans["initial_capital"] * insured * loans["premium_rate"] / 12,
        )
    )


def by_age(book, ages):
    return np.maximum(1 - abs(ages[:, None] - book.age), 0) @ by_loan(book)
