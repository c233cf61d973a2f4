"""Which loans a shock makes dearer."""

import numpy as np

from alm.loans.book import LoanBook
from alm.loans.schedule import Schedule, values_by_loan
from esg.arrays import Flags, Floats


def dearer_loans(
    book: LoanBook,
    due: Schedule,
    before: Floats,
    after: Floats,
    *,
    expenses: Floats,
    commission: float,
    insurer_fee: float,
    profit_share: float,
) -> Flags:
    """`before` and `after` are discounted chances by (age, month): of paying for death cover, of
    dying, of paying for disability cover, and of claiming on it.

    The lender bears its share of a loan's change on each guarantee that is in profit today.
    """
    change, kept = after - before, 1 - commission - insurer_fee
    prices = np.zeros((3, *due.premiums.shape))
    for row, benefits in enumerate((due.balances, due.instalments)):
        paying, claiming = 2 * row, 2 * row + 1
        profit = (kept * due.premiums * before[paying] - benefits * before[claiming]).sum()
        shared = profit_share if profit > 0 else 0.0
        prices[row] = (1 - shared) * change[claiming]
        prices[2] += (expenses + commission - 1 + shared * kept) * change[paying]
    return values_by_loan(book, prices) > 0
