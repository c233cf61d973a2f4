"""Warn of columns in a scenario file that hold something other than their name says."""

import numpy as np
import xarray as xr

import esg
from esg.errors import warn

# Cash strays from the one-year rate by about 0.6 times the rate's volatility, and no further.
_CASH_GAP = 0.02
_CASH_BIAS = 0.01
# Yearly returns that are differenced once more have a correlation near -0.7; prices give 0.
_REVERSAL = -0.5
_ENOUGH_SCENARIOS = 100


def warn_of_misreadings(found: esg.ScenarioSet, yearly: xr.Dataset) -> None:
    if found.has_deflator and found.maturities[0] <= 1:
        _check_deflator(found, yearly)
    if found.years > 1 and found.scenarios >= _ENOUGH_SCENARIOS:
        for name in found.income_yields:
            _check_prices(found, name)


def _check_deflator(found: esg.ScenarioSet, yearly: xr.Dataset) -> None:
    rates = yearly["zero_rate"].sel(maturity=1, method="nearest").transpose("time", "scenario")
    earned = -np.diff(np.log(found.paths["deflator"]), axis=0)
    gaps = earned - np.log1p(rates.values[:-1])
    if abs(gaps.mean()) > _CASH_BIAS or gaps.std() > _CASH_GAP:
        warn(
            f"cash follows the deflator, and so earns {gaps.mean():+.1%} a year over the one-year "
            f"rate, give or take {gaps.std():.1%}. The deflator must be 1 over the cash account: "
            "not that account, nor a state-price deflator. Without it, cash earns that rate."
        )


def _check_prices(found: esg.ScenarioSet, name: str) -> None:
    first, second = np.diff(np.log(found.paths[name][:3]), axis=0)
    if min(first.std(), second.std()) < 1e-9:
        return
    if (correlation := np.corrcoef(first, second)[0, 1]) < _REVERSAL:
        warn(
            f"{name} was read as a price, and its second year undoes its first (correlation "
            f"{correlation:.2f}). If it holds yearly growth factors, give their running product."
        )
