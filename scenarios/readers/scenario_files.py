"""Read economic scenarios from netCDF or from a table, whoever made them."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from esg.dataset import RESERVED
from esg.dataset import income_yields as indices_of
from esg.errors import InputError, about, suggest, warn
from esg.generator import Measure
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Reading
from scenarios.readers.scenario_tables import USUAL_INDICES, read_scenario_table

FORMAT_VERSION = 1
NETCDF = (".nc", ".h5", ".hdf5")
Compounding = Literal["annual", "continuous"]


def read_scenarios(
    path: Path,
    options: TableOptions,
    *,
    measure: Measure | None,
    income_yields: Mapping[str, float | None],
    compounding: Compounding = "annual",
) -> tuple[xr.Dataset, Reading]:
    """`income_yields` names indices to read, with None to take the file's word for their income.

    netCDF is opened lazily: close the dataset after use.
    """
    if path.suffix.lower() in NETCDF and path.is_file():
        for_tables = TableOptions.model_fields.keys() - {"columns"}
        for key in options.model_dump(include=for_tables, exclude_defaults=True):
            raise InputError(f"{key} is for a table, and {path.name} is netCDF. Remove it.")
        paths, reading = _open_netcdf(path, options.columns)
    else:
        paths, reading = read_scenario_table(path, options, indices=income_yields)
    with about(path.name):
        stated = paths.attrs.get("measure")
        if measure is None and stated is None:
            raise InputError(
                'it states no measure. Add measure = "risk-neutral" or measure = "real-world".'
            )
        if measure and stated and measure != stated:
            raise InputError(f"it says that its scenarios are {stated}, not {measure}.")
        paths.attrs["measure"] = measure or stated
        if compounding != "annual" and paths.attrs.get("content") == "scenarios":
            raise InputError("it was written by stochalm, in annual rates. Remove compounding.")
        _settle_incomes(paths, income_yields)
        known = {*RESERVED, "rates2_factor", "spread_factor", *indices_of(paths)}
        if unread := [name for name in map(str, paths) if name not in known]:
            warn(f"{', '.join(unread)} will be ignored. Name an index in [economy.indices].")
    if compounding == "continuous" and "zero_rate" in paths:
        paths["zero_rate"] = np.expm1(paths["zero_rate"])
    return paths, reading


def _settle_incomes(paths: xr.Dataset, given: Mapping[str, float | None]) -> None:
    for name in sorted(given.keys() - paths.keys()):
        raise InputError(f"it has no index '{name}'. {suggest(name, map(str, paths))}")
    for name in map(str, paths):
        path = paths[name]
        stated, wanted = path.attrs.get("income_yield"), given.get(name)
        if stated is not None and wanted is not None and abs(stated - wanted) > 1e-9:
            raise InputError(f"it gives {name} an income yield of {stated:g}, not {wanted:g}.")
        if stated is None and (name in given or name in USUAL_INDICES):
            if wanted is None:
                warn(f"{name} states no income yield, and is read as a total-return index.")
            path.attrs["income_yield"] = wanted or 0.0


def _open_netcdf(path: Path, mapping: Mapping[str, str]) -> tuple[xr.Dataset, Reading]:
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        paths = xr.open_dataset(
            path, engine="h5netcdf", decode_times=False, decode_timedelta=False, phony_dims="sort"
        )
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{path.name} cannot be read as netCDF-4. Check that it is whole, or export it as CSV."
        ) from None
    with about(path.name):
        if paths.attrs.get("content") == "results":
            raise InputError("it holds the results of a run. Name a file from `stochalm simulate`.")
        if (
            "content" in paths.attrs
            and (found := paths.attrs.get("format_version", 0)) > FORMAT_VERSION
        ):
            raise InputError(
                f"its format is {found}, newer than {FORMAT_VERSION}. Upgrade stochalm."
            )
        known = [str(name) for name in (*paths.variables, *paths.dims)]
        for theirs in set(mapping.values()).difference(known):
            raise InputError(f"it has no variable '{theirs}'. {suggest(theirs, known)}")
        try:
            renamed = paths.rename({theirs: ours for ours, theirs in mapping.items()})
        except ValueError as error:
            raise InputError(f"its variables cannot be renamed as asked ({error}).") from None
    renamed.set_close(paths.close)
    sizes = ", ".join(f"{name} {size:,}" for name, size in renamed.sizes.items())
    facts = (f"netCDF, with dimensions {sizes}", f"variables: {', '.join(map(str, renamed))}")
    return renamed, Reading(path=path, sha256=digest, facts=facts, warnings=())
