"""What a table of premiums comes down to."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class PremiumAccounts:
    """What a policy file or a yearly table says at the valuation date.

    `years` has a row for each year, the latest last; a figure that a year cannot give is missing.
    `cleaning` has the rows and the amount under each rule, for a policy file. `inputs` holds the
    arguments of `Premiums` that the table settles, and `notes` says how.
    """

    years: pd.DataFrame
    unexpired_risks: dict[str, float]
    inputs: dict[str, Any]
    cleaning: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)


def listed(rows: "pd.DataFrame | pd.Series[float]") -> str:
    return ", ".join(map(str, rows.index))
