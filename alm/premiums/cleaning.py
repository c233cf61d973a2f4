"""Which rows of a policy file count, and why the others do not."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esg.arrays import Floats
from esg.dates import DAY
from esg.errors import InputError, warn

Days = NDArray[np.datetime64]

LONGEST_COVER = 366  # days
YEARS_BEFORE, YEARS_AFTER = 30, 2  # the plausible start dates, around the valuation date
KEPT = "kept"
RULES = {
    "missing_premium": "no premium",
    "missing_date": "a date is missing",
    "zero_premium": "zero premium",
    "no_cover": "expiry on or before start",
    "implausible_date": "start or issue outside the window",
    "long_cover": "cover too long",
    "issued_later": "issued after the valuation date",
}
_WAYS_OUT = {
    "implausible_date": " If the dates are right, set first_date.",
    "long_cover": " To keep them, raise longest_cover, which is in days.",
}
_HARMLESS = ("zero_premium", "issued_later")


@dataclass(frozen=True, kw_only=True, eq=False)
class Policies:
    """The rows kept. `numbers` are codes from 0, and -1 where the policy has no number."""

    premiums: Floats
    starts: Days
    expiries: Days
    issues: Days
    numbers: NDArray[np.intp]

    @property
    def days(self) -> Floats:
        return (self.expiries - self.starts).astype(float)

    def unexpired(self, cut_off: np.datetime64) -> Floats:
        """The share of each cover that lies after the cut-off."""
        return np.clip((self.expiries - cut_off).astype(float) / self.days, 0, 1)


def clean(
    table: pd.DataFrame, today: date, first_date: date | None, longest_cover: int
) -> tuple[Policies, pd.DataFrame]:
    """The rows kept, and the count and amount under the first rule that each other row breaks."""
    premiums = numbers_of(table, "written_premium")
    starts, expiries = _dates(table, "start_date"), _dates(table, "expiry_date")
    issues = _issue_dates(table, starts, today)
    first = np.datetime64(first_date or date(today.year - YEARS_BEFORE, 1, 1), "D")
    last = np.datetime64(date(today.year + YEARS_AFTER, 12, 31))
    broken = {
        "missing_premium": np.isnan(premiums),
        "missing_date": np.isnat(starts) | np.isnat(expiries) | np.isnat(issues),
        "zero_premium": premiums == 0,
        "no_cover": expiries <= starts,
        "implausible_date": (starts < first) | (issues < first) | (starts > last),
        "long_cover": expiries - starts > np.timedelta64(longest_cover, "D"),
        "issued_later": issues > np.datetime64(today, "D"),
    }
    fates = np.select([broken[rule] for rule in RULES], list(range(len(RULES))), len(RULES))
    names = pd.Index([*RULES, KEPT], name="rule")
    counts = np.bincount(fates, minlength=len(names))
    amounts = np.bincount(fates, np.nan_to_num(premiums), minlength=len(names))
    dropped = {
        rule: f"{reason}: {counts[at]:,} of {len(table):,} rows left out, for {amounts[at]:,.2f} "
        f"of premium; the first is row {table.index[(fates == at).argmax()]}."
        + _WAYS_OUT.get(rule, "")
        for at, (rule, reason) in enumerate(RULES.items())
        if counts[at]
    }
    if not (kept := fates == len(RULES)).any():
        advice = "no policy is left after cleaning. Check the dates and the valuation date."
        raise InputError(advice, *dropped.values())
    for rule, message in dropped.items():
        if rule not in _HARMLESS:
            warn(message)
    numbers = np.full(len(table), -1)
    if "policy_id" in table:
        numbers = pd.factorize(table["policy_id"].mask(table["policy_id"] == ""))[0]
    policies = Policies(
        premiums=premiums[kept],
        starts=starts[kept],
        expiries=expiries[kept],
        issues=issues[kept],
        numbers=numbers[kept],
    )
    return policies, pd.DataFrame({"rows": counts, "amount": amounts}, index=names)


def numbers_of(table: pd.DataFrame, name: str) -> Floats:
    column = _column(table, name)
    if not pd.api.types.is_numeric_dtype(column):
        raise InputError(f"{name} holds {column.dtype} values; convert them to numbers.")
    values: Floats = column.to_numpy(float, na_value=np.nan)
    if np.isinf(values).any():
        raise InputError(f"{name} is infinite in row {table.index[np.isinf(values).argmax()]}.")
    return values


def _column(table: pd.DataFrame, name: str) -> "pd.Series[float]":
    if name not in table:
        found = ", ".join(map(str, table.columns))
        raise InputError(f"there is no column '{name}' among: {found}. Add or rename one.")
    return table[name]


def _dates(table: pd.DataFrame, name: str) -> Days:
    column = _column(table, name)
    advice = f"{name} must hold dates, or text such as 2022-12-31. Convert the column."
    if pd.api.types.is_numeric_dtype(column):
        raise InputError(advice)
    try:
        days = pd.to_datetime(column, format="ISO8601").dt.tz_localize(None)
    except (ValueError, TypeError):
        raise InputError(advice) from None
    return np.asarray(days.to_numpy(), "datetime64[D]")


def _issue_dates(table: pd.DataFrame, starts: Days, today: date) -> Days:
    """Where only the year is known, the day of that year nearest to the start."""
    if "issue_date" in table:
        return _dates(table, "issue_date")
    if "issue_year" not in table:
        return starts
    if (today.month, today.day) != (12, 31):
        warn(
            f"issue years do not say what was issued by {today}: each row is taken as issued on "
            "the day of its year nearest to its start. Give an issue_date column."
        )
    years = (numbers_of(table, "issue_year").clip(1, 9999) - 1970).astype("datetime64[Y]")
    first = years.astype("datetime64[D]")
    last = (years + np.timedelta64(1, "Y")).astype("datetime64[D]") - DAY
    nearest: Days = np.minimum(np.maximum(starts, first), last)
    return nearest
