"""Calendar dates as times in years."""

from calendar import monthrange
from datetime import date

import numpy as np

DAY = np.timedelta64(1, "D")


def add_months(day: date, months: int) -> date:
    """The same day some months later or earlier; the end of a month stays the end of a month."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    at_end = day.day == monthrange(day.year, day.month)[1]
    return date(year, month + 1, last if at_end else min(day.day, last))


def years_between(start: date, end: date) -> float:
    """Whole years from `start`, plus the elapsed share of the next one.

    Every anniversary is a whole number, so a flow dated on a year end falls in that year.
    """
    years = end.year - start.year
    if add_months(start, 12 * years) > end:
        years -= 1
    opening, closing = add_months(start, 12 * years), add_months(start, 12 * years + 12)
    return years + (end - opening) / (closing - opening)
