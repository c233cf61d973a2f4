"""Unexpired risks by the flat-rate, 24ths and pro rata rules."""

from datetime import date

import numpy as np
import pandas as pd

from alm.premiums.cleaning import LONGEST_COVER, Days, Policies
from esg.arrays import Floats
from esg.dates import DAY

FLAT_RATE = 0.36
FLAT_RATE_SOURCE = (
    "CIMA insurance code, articles 334-9 and 334-10, as a 2016 study (IIA Yaounde) reports them; "
    "unconfirmed against the text in force"
)

RULE_NAMES = {"flat_rate": "flat rate", "twenty_fourths": "24ths", "pro_rata": "pro rata"}

_YEAR = 365.25  # days
_INSTALMENTS = np.array([1, 3, 6, 12])  # months


def months_back(today: date, months: int, count: int) -> Days:
    """The first days of the last `count` periods that end today, and then tomorrow."""
    tomorrow = pd.Timestamp(np.datetime64(today, "D") + DAY)
    days = [tomorrow - pd.DateOffset(months=months * back) for back in range(count, -1, -1)]
    return np.array([day.date() for day in days], "datetime64[D]")


def flat_rate(policies: Policies, today: date, rate: float) -> float:
    """`rate` times the premiums due in their last period, and all that is paid for later years.

    The period is the shortest of a month, a quarter, a half-year and a year that holds the cover.
    """
    due = np.maximum(policies.starts, policies.issues)
    periods = _INSTALMENTS[np.searchsorted(_INSTALMENTS, np.minimum(_months(policies), 12))]
    shares = rate * (_months_ago(due, today) < periods)

    # A cover of several years is cut into policy years, of which the current one takes the rate.
    elapsed = _months_ago(policies.starts, today)
    years = np.maximum(_months(policies) / 12, 1)
    left = years - elapsed // 12
    several = (rate * left.clip(0, 1) + (left - 1).clip(0)) / years
    shares = np.where(policies.days > LONGEST_COVER, several, shares)
    return float(policies.premiums @ np.where(elapsed < 0, 1, shares))


def twenty_fourths(policies: Policies, today: date) -> float:
    """Each cover lasts whole months, from the middle of the month in which it starts."""
    elapsed = _months_ago(policies.starts, today) + 0.5
    return float(policies.premiums @ np.clip(1 - elapsed / _months(policies), 0, 1))


def _months(policies: Policies) -> Floats:
    return np.maximum(np.rint(12 * policies.days / _YEAR), 1)


def _months_ago(days: Days, today: date) -> Floats:
    """0 in the month that ends today, 1 in the month before, and -1 after today."""
    count = 12 * max(today.year - days.min().item().year + 1, 1)
    return count - np.searchsorted(months_back(today, 1, count), days, side="right").astype(float)
