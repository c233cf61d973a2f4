"""Written, earned and unearned premium, and renewals, from the rows of a policy file."""

from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd

from alm.premiums import unexpired
from alm.premiums.cleaning import Policies
from alm.premiums.provision import HISTORY_YEARS
from alm.premiums.record import PremiumAccounts, listed
from esg.dates import DAY
from esg.errors import warn

CutOff = Literal["next-day", "valuation-date"]

RENEWAL_YEARS = 2
_LATE_START = np.timedelta64(45, "D")
_STRAY = 0.1  # a year that wrote less than this share of the next is not really in the file


def from_policies(
    policies: Policies, cleaning: pd.DataFrame, today: date, cut_off: CutOff, rate: float
) -> PremiumAccounts:
    edges = unexpired.months_back(today, 12, today.year - policies.issues.min().item().year + 2)
    edges = edges[np.searchsorted(edges, policies.issues.min(), side="right") - 1 :]
    count, shift = len(edges) - 1, DAY * int(cut_off == "valuation-date")
    issued = np.searchsorted(edges, policies.issues, side="right") - 1
    written = np.bincount(issued, policies.premiums, minlength=count)
    unearned = [
        float(np.sum(policies.premiums * policies.unexpired(edge - shift), where=issued <= year))
        for year, edge in enumerate(edges[1:])
    ]
    years = pd.DataFrame(
        {
            "written": written,
            "earned": written - np.diff(unearned, prepend=0),
            "unearned": unearned,
        },
        index=pd.RangeIndex(today.year - count + 1, today.year + 1, name="year"),
    )
    if not (issued == count - 1).any():
        warn(f"no policy was issued in the year to {today}. Check the valuation date.")
    other = float(policies.premiums @ policies.unexpired(edges[-1] - DAY + shift))
    opening = int(np.flatnonzero(np.append(True, written[:-1] < _STRAY * written[1:]))[-1])
    notes = [
        f"Cover is cut off on {edges[-1] - shift}; on {edges[-1] - DAY + shift}, unearned premium "
        f"would be {other:,.2f}.",
        f"The file holds little or nothing before {years.index[opening]}, so that year's earned "
        "premium lacks its opening reserve and is left out of the loss ratio.",
    ]
    inputs: dict[str, Any] = {"written": float(written[-1]), "unearned": unearned[-1]}
    if earned := years["earned"].iloc[opening + 1 :].tolist():
        inputs["earned"] = earned
        first = policies.issues[issued == opening].min(initial=edges[opening + 1])
        if len(earned) <= HISTORY_YEARS and first - edges[opening] > _LATE_START:
            warn(
                f"the file's first year only begins on {first}. If earlier policies are missing, "
                "the next year's earned premium is too low and its renewal rate is unreliable."
            )
    if (policies.numbers >= 0).any():
        if unnumbered := int((policies.numbers < 0).sum()):
            warn(f"rows without a policy number never count as renewed: {unnumbered:,}.")
        renewed = pd.Series(_renewed(policies, issued, count), index=years.index)
        before = years["written"].shift()
        years["renewal_rate"] = renewed / before.where(before > 0)
        recent = years["renewal_rate"].iloc[opening + 1 :].tail(RENEWAL_YEARS).dropna()
        if len(recent):
            inputs["renewal_rate"] = float(recent.mean())
            notes.append(f"The renewal rate is the mean of {listed(recent)}.")
            if not recent.any():
                warn("no policy number comes back the next year. Is a renewal given a new one?")
    risks = {
        "flat_rate": unexpired.flat_rate(policies, today, rate),
        "twenty_fourths": unexpired.twenty_fourths(policies, today),
        "pro_rata": unearned[-1],
    }
    return PremiumAccounts(
        years=years, unexpired_risks=risks, inputs=inputs, cleaning=cleaning, notes=notes
    )


def _renewed(policies: Policies, issued: np.ndarray, count: int) -> np.ndarray:
    """What each year wrote on the policy numbers of the year before."""
    present = np.zeros((count + 1, policies.numbers.max() + 1), bool)
    numbered = policies.numbers >= 0
    present[issued[numbered] + 1, policies.numbers[numbered]] = True
    again = numbered & present[issued, policies.numbers]
    return np.bincount(issued, policies.premiums * again, minlength=count)
