"""From a policy file or a yearly table to the premium accounts."""

from datetime import date
from typing import get_args

import pandas as pd

from alm.premiums import unexpired
from alm.premiums.cleaning import LONGEST_COVER, clean
from alm.premiums.policies import CutOff, from_policies
from alm.premiums.provision import HISTORY_YEARS
from alm.premiums.record import PremiumAccounts
from alm.premiums.yearly import from_years
from esg.errors import InputError, check_rate, check_whole, suggest


def premium_accounts(
    table: pd.DataFrame,
    *,
    valuation_date: date,
    cut_off: CutOff = "next-day",
    first_date: date | None = None,
    longest_cover: int = LONGEST_COVER,
    unexpired_rate: float | None = None,
    history_years: int = HISTORY_YEARS,
) -> PremiumAccounts:
    """The accounts of a table of policies, or of one with a `year` and a `written` column.

    Policies have `start_date`, `expiry_date` and `written_premium`, and may have `policy_id` and
    `issue_date` or `issue_year`. Years end on the anniversaries of the valuation date. The
    unearned share of a cover is (expiry - cut-off) / (expiry - start), in days.

    >>> policy = {"start_date": ["2022-10-20"], "expiry_date": ["2023-10-20"]}
    >>> table = pd.DataFrame(policy | {"written_premium": [365.0]})
    >>> premium_accounts(table, valuation_date=date(2022, 12, 31)).inputs
    {'written': 365.0, 'unearned': 292.0}
    """
    if not isinstance(valuation_date, date) or not 1900 <= valuation_date.year <= 2200:
        raise InputError(f"valuation_date is {valuation_date}; give a date from 1900 to 2200.")
    if cut_off not in get_args(CutOff):
        raise InputError(f"cut_off is {cut_off!r}. {suggest(str(cut_off), get_args(CutOff))}")
    check_whole("longest_cover", longest_cover, 1, 36_600)
    check_whole("history_years", history_years, 1, 100)
    rate = unexpired.FLAT_RATE if unexpired_rate is None else unexpired_rate
    check_rate("unexpired_rate", rate, 0)
    if "year" in table and "start_date" not in table:
        accounts = from_years(table, valuation_date, rate, history_years)
    else:
        policies, cleaning = clean(table, valuation_date, first_date, longest_cover)
        accounts = from_policies(policies, cleaning, valuation_date, cut_off, rate)
    source = unexpired.FLAT_RATE_SOURCE if unexpired_rate is None else "as given"
    accounts.notes.append(f"The flat rate of unexpired risks is {100 * rate:g}%: {source}.")
    return accounts
