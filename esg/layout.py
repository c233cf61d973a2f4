"""What a dataset of scenarios must look like, wherever it was made."""

from typing import TYPE_CHECKING, get_args

import numpy as np

from esg.dataset import income_yields
from esg.errors import InputError, check_rate
from esg.generator import Measure

if TYPE_CHECKING:
    import xarray as xr

GRID = ("time", "scenario")


def year_ends(paths: "xr.Dataset") -> "xr.Dataset":
    """The dataset at years 0, 1, 2 and so on, in a fixed order of dimensions. Nothing is loaded."""
    if (measure := paths.attrs.get("measure")) not in get_args(Measure):
        raise InputError(f'the measure is {measure!r}; say "risk-neutral" or "real-world".')
    if not set(GRID) <= set(paths.dims) or "time" not in paths.coords:
        raise InputError(f"the dimensions are {list(paths.dims)}; scenarios need {list(GRID)}.")
    if paths["time"].dtype.kind not in "fiu":
        raise InputError("time is not a number. Give it in years from the valuation date.")
    times = paths["time"].values
    whole = np.flatnonzero(abs(times - times.round()) < 1e-6)
    whole = whole[times[whole].argsort()]
    if len(whole) < 2 or not np.array_equal(times[whole].round(), np.arange(len(whole))):
        raise InputError(
            f"time runs from {times.min(initial=np.inf):g} to {times.max(initial=0):g}. It must be "
            "in years, and hold 0, 1 and every later whole year once."
        )
    yearly = paths.isel(time=whole).assign_coords(time=np.arange(float(len(whole))))
    yearly = yearly[[name for name in yearly.data_vars if set(GRID) <= set(yearly[name].dims)]]
    for name, path in yearly.data_vars.items():
        expected = {*GRID, "maturity"} if name == "zero_rate" else set(GRID)
        if set(path.dims) != expected or path.dtype.kind not in "fiu":
            raise InputError(f"{name} must hold numbers by {', '.join(sorted(expected))}.")
    if "zero_rate" in yearly:
        terms = yearly["maturity"].values
        if terms.dtype.kind not in "fiu" or len(set(terms[terms > 0])) < len(terms):
            raise InputError(f"the maturities are {terms}; give distinct positive years.")
        yearly = yearly.isel(maturity=terms.argsort())
    for name, income in income_yields(yearly).items():
        check_rate(f"the income yield of {name}", income, 0)
    return yearly.transpose(..., *GRID)


def checked(paths: "xr.Dataset") -> "xr.Dataset":
    """The dataset in memory, with its prices brought to 1 at time 0, once its values are sound."""
    paths = paths.compute()
    prices = {"deflator", "price_index", *income_yields(paths)}
    for name, path in list(paths.data_vars.items()):
        values = path.values.astype(float, copy=False)
        lowest = 0 if name in prices else -1 if name == "zero_rate" else -np.inf
        start = values[..., :1, :1]
        apart = np.zeros(values.shape, dtype=bool)
        apart[..., :1, :] = abs(values[..., :1, :] - start) > 1e-9 * (1 + abs(start))
        for wrong, rule in (
            (~(np.isfinite(values) & (values > lowest)), f"must be a number above {lowest:g}"),
            (apart, "must be the same in all scenarios, since that is today"),
        ):
            if wrong.any():
                cell = np.unravel_index(wrong.argmax(), wrong.shape)
                place = f"scenario {paths['scenario'].values[cell[-1]]}, time {cell[-2]}"
                raise InputError(f"{name} is {values[cell]:g} in {place}; it {rule}.")
        paths[name] = path.copy(data=values / start if name in prices else values)
    return paths
