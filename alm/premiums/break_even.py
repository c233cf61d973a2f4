"""The premium that just pays for claims, costs and the shareholder's profit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from alm.premiums.provision import checked_pattern
from esg import Curve
from esg.errors import InputError, check_number, check_rate

_LATEST = 100  # years


def break_even_premium(
    *,
    claims: float,
    pattern: ArrayLike,
    curve: Curve,
    acquisition_rate: float = 0.0,
    expense_ratio: float = 0.0,
    expense_time: float | Sequence[float] = 1.0,
    profit_rate: float = 0.0,
    profit_time: float | None = None,
    premium_delay: float = 0.0,
) -> float:
    """The present value of `claims`, over that of what a unit of premium leaves to pay them.

    Claims are a fixed amount, paid in the middle of each year of `pattern`. The three rates are
    shares of the premium sought. It is collected after `premium_delay`, net of acquisition costs;
    expenses fall at `expense_time`, or in equal parts at several; profit is taken at
    `profit_time`, by default the end of the pattern.

    >>> free = Curve.from_zero_rates(maturities=[1, 2], rates=[0, 0])
    >>> break_even_premium(claims=60, pattern=[1], curve=free, acquisition_rate=0.25)
    80.0
    """
    shares = checked_pattern(pattern)
    profit_time = len(shares) if profit_time is None else profit_time
    expense_times = np.ravel(expense_time).tolist()
    check_number("claims", claims, 0)
    check_rate("acquisition_rate", acquisition_rate, 0)
    check_rate("expense_ratio", expense_ratio, 0)
    check_rate("profit_rate", profit_rate)
    check_number("profit_time", profit_time, 0, _LATEST, "Times are in years.")
    check_number("premium_delay", premium_delay, 0, 5, "Times are in years.")
    for time in expense_times or [expense_time]:
        check_number("expense_time", time, 0, _LATEST, "Times are in years.")
    left = float(
        (1 - acquisition_rate) * curve.discount(premium_delay)
        - expense_ratio * np.mean(curve.discount(expense_times))
        - profit_rate * curve.discount(profit_time)
    )
    if left <= 1e-12:
        raise InputError(
            f"no premium breaks even: costs and profit take {1 - left:.1%} of it before any "
            "claim. Lower acquisition_rate, expense_ratio or profit_rate."
        )
    return claims * float(shares @ curve.discount(np.arange(len(shares)) + 0.5)) / left
