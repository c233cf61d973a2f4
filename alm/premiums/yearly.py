"""Premiums and expense rates from a table by year."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from alm.premiums.cleaning import numbers_of
from alm.premiums.record import PremiumAccounts, listed
from esg.errors import InputError, warn

YEARLY_AMOUNTS = ("written", "earned", "unearned", "commissions", "expenses", "claims_provision")


def from_years(table: pd.DataFrame, today: date, rate: float, history: int) -> PremiumAccounts:
    years = _yearly_amounts(table, today)
    notes = ["A yearly table has no dates: its premiums are taken as annual and none as prepaid."]
    if "unearned" in years:
        implied = years["written"] - years["unearned"].diff()
        years["earned"] = years["earned"].fillna(implied) if "earned" in years else implied
        apart = (years["earned"] - implied).abs() > 1e-3 * years["written"].abs()
        if apart.any():
            warn(
                f"earned premium of {apart.idxmax()} is not written premium less the change in "
                "unearned premium. Check the three columns; they are used as given."
            )
    elif "earned" in years:
        years["unearned_change"] = years["written"] - years["earned"]
        if years["earned"].notna().all():
            notes.append(
                "Written less earned is the change in unearned premium, not its level, which is "
                f"{years['unearned_change'].sum():,.2f} plus what opened {years.index[0]}."
            )
    last = years.iloc[-1].dropna()
    inputs: dict[str, Any] = {
        key: float(last[key]) for key in ("written", "unearned") if key in last
    }
    if "earned" in last:
        unbroken = years["earned"].notna()[::-1].cummin()[::-1]
        inputs["earned"] = years["earned"][unbroken].tolist()

    def recent(costs: str, base: "pd.Series[float]") -> pd.DataFrame:
        pairs = pd.DataFrame({"costs": years.get(costs, np.nan), "base": base.where(base > 0)})
        return pairs.tail(history).dropna()

    if len(rows := recent("commissions", years["written"])):
        inputs["acquisition_rate"] = float((rows["costs"] / rows["base"]).mean())
        notes.append(f"Commissions over written premium are averaged over {listed(rows)}.")
    if len(rows := recent("expenses", years["written"])):
        inputs["expense_ratio"] = float(rows["costs"].sum() / rows["base"].sum())
        notes.append(f"Expenses and written premium are each added up over {listed(rows)}.")
    if "claims_provision" in years and len(
        rows := recent("expenses", years["claims_provision"].shift())
    ):
        inputs["expense_rate"] = float((rows["costs"] / rows["base"]).mean())
        notes.append(
            f"Expenses over the opening claims provision are averaged over {listed(rows)}. The "
            "same expenses give the expense ratio: write either rate to avoid the overlap."
        )
    risks = {"flat_rate": rate * inputs["written"]}
    return PremiumAccounts(years=years, unexpired_risks=risks, inputs=inputs, notes=notes)


def _yearly_amounts(table: pd.DataFrame, today: date) -> pd.DataFrame:
    """One row for each year, without a gap, up to that of the valuation date."""
    names = [name for name in YEARLY_AMOUNTS if name in table or name == "written"]
    years = pd.DataFrame({name: numbers_of(table, name) for name in names})
    years = years.set_axis(pd.Index(numbers_of(table, "year"), name="year")).sort_index()
    if later := int((years.index > today.year).sum()):
        warn(f"years after the valuation date were left out: {later}.")
        years = years[~(years.index > today.year)]
    expected = pd.RangeIndex(today.year - max(len(years), 1) + 1, today.year + 1, name="year")
    if years.index.tolist() != expected.tolist():
        found = ", ".join(f"{year:g}" for year in years.index) or "all later"
        raise InputError(
            f"the years are {found}. Give one row for each year up to {today.year}, that of the "
            "valuation date."
        )
    years = years.set_axis(expected)
    if years["written"].isna().any():
        raise InputError(f"written premium of {years['written'].isna().idxmax()} is missing.")
    if (today.month, today.day) != (12, 31):
        warn(f"the row for {today.year} is taken to cover the twelve months to {today}.")
    return years
