"""Scenarios as labelled xarray datasets."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.errors import InputError, check_whole
from esg.generator import MOST_SCENARIOS, Generator, factor_name
from esg.models.credit import FACTOR
from esg.term_structure import TermStructure

if TYPE_CHECKING:
    import xarray as xr

DESCRIPTIONS = {
    "short_rate": "short rate, continuously compounded",
    "deflator": "exp(-integral of the short rate)",
    "inflation": "instantaneous inflation rate",
    "price_index": "consumer prices, from 1",
}
RESERVED = {*DESCRIPTIONS, "rates", "time", "scenario", "maturity", "zero_rate", "measure"}


def check_index_name(name: str, drivers: Sequence[str]) -> None:
    if name in {*RESERVED, *drivers, *map(factor_name, drivers)}:
        raise InputError(f"an index is called '{name}', which is a reserved name. Rename it.")
    if not isinstance(name, str) or not re.fullmatch(r"\w([\w &'()+.-]*[\w)])?", name):
        raise InputError(f"an index is called {name!r}; use letters, digits, '_', '-' or spaces.")


def simulate(generator: Generator, scenarios: int, chunks: int | None) -> "xr.Dataset":
    import xarray as xr

    check_whole("scenarios", scenarios, 1, MOST_SCENARIOS)
    if generator.antithetic and scenarios % 2:
        raise InputError(f"scenarios is {scenarios}; antithetic pairs need an even number.")
    shape = (len(generator.times), scenarios)
    values: dict[str, Any] = {
        name: np.broadcast_to(path[:, None], shape) for name, path in generator.certain.items()
    }
    if chunks is None:
        stack = _generate(generator, 0, scenarios)
    else:
        stack = _generate_lazily(generator, scenarios, chunks)
    values |= {name: stack[row] for row, name in enumerate(generator.random)}
    variables = {
        name: (("time", "scenario"), path, _attributes(generator, name))
        for name, path in values.items()
    }
    return xr.Dataset(
        variables,
        coords={"time": generator.times, "scenario": np.arange(scenarios)},
        attrs={
            "measure": generator.measure,
            "seed": generator.seed,
            "steps_per_year": generator.steps_per_year,
            "antithetic": int(generator.antithetic),
        },
    )


def _attributes(generator: Generator, name: str) -> dict[str, str | float]:
    if index := generator.economy.indices.get(name):
        return {"long_name": "price, from 1", "income_yield": float(index.income_yield)}
    if name == FACTOR:
        return {"long_name": "move of credit spreads since today, for a loading of 1"}
    return {"long_name": DESCRIPTIONS.get(name, "factor of the short rate")}


def income_yields(paths: "xr.Dataset") -> dict[str, float]:
    """The indices of a dataset, which are the variables that state an income yield."""
    stated = {str(name): path.attrs.get("income_yield") for name, path in paths.data_vars.items()}
    return {name: float(income) for name, income in stated.items() if income is not None}


def rate_factors(structure: TermStructure, paths: "xr.Dataset") -> list["xr.DataArray"]:
    drivers = structure.model.drivers
    for name in ("short_rate", *map(factor_name, drivers[1:])):
        if name not in paths:
            raise InputError(f"the paths have no {name}, from which the rate model gives prices.")
    others = [paths[factor_name(driver)] for driver in drivers[1:]]
    shift = paths["time"].copy(data=structure.shift(paths["time"].values.astype(float)))
    return [paths["short_rate"] - shift - sum(others), *others]


def _generate(generator: Generator, first: int, count: int) -> Floats:
    out = generator.stacked(first, count)
    # Overflow is absorbing for prices and deflators, so the last date tells.
    for name, stored in zip(generator.random, out, strict=True):
        if not np.isfinite(stored[-1]).all():
            raise InputError(f"{name} overflows. Lower the volatilities, or shorten the horizon.")
    return out


def _generate_lazily(generator: Generator, scenarios: int, chunk: int) -> Any:
    import dask.array as da
    from dask.delayed import delayed

    check_whole("chunks", chunk, 1, MOST_SCENARIOS)
    shared, pieces = delayed(generator, traverse=False), []
    for first in range(0, scenarios, chunk):
        count = min(chunk, scenarios - first)
        shape = (len(generator.random), len(generator.times), count)
        pieces.append(da.from_delayed(delayed(_generate)(shared, first, count), shape, float))
    return da.concatenate(pieces, axis=2)


def zero_rates(
    structure: TermStructure, paths: "xr.Dataset", maturities: ArrayLike
) -> "xr.DataArray":
    import xarray as xr

    terms = np.atleast_1d(np.asarray(maturities, dtype=float))
    if terms.ndim != 1 or not (np.isfinite(terms) & (terms > 0)).all():
        raise InputError(f"maturities is {maturities!r}; give a list of positive numbers of years.")
    term, time = xr.DataArray(terms, coords={"maturity": terms}), paths["time"]
    terms_by_time, times = xr.broadcast(term, time)
    intercept, slopes = structure.log_price(times.values, terms_by_time.values)
    factors = rate_factors(structure, paths)
    log_price = times.copy(data=intercept) + 0 * factors[0]
    for slope, factor in zip(slopes, factors, strict=False):
        log_price = log_price - times.copy(data=slope) * factor
    rates: Any = np.expm1(-log_price / term)
    return rates.rename("zero_rate").drop_attrs().assign_attrs(compounding="annual")
