"""A study's economic scenarios, written to a file chunk by chunk."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.array
import h5netcdf  # type: ignore[import-untyped]
import numpy as np
import pandas as pd
import xarray as xr
from dask.callbacks import Callback
from dask.system import CPU_COUNT

import esg
from esg.dataset import income_yields
from esg.errors import InputError
from esg.generator import Measure
from scenarios.readers.scenario_files import NETCDF
from scenarios.readers.scenario_tables import INCOME
from scenarios.store.files import check_folder, replacing
from scenarios.store.models import with_economy
from scenarios.store.netcdf import writing_netcdf
from scenarios.store.provenance import provenance
from scenarios.study.loading import Study

CHUNK_CELLS = 500_000  # dates times scenarios, in one task
TEXT_BYTES = 20  # of one number in a CSV file, at most


def write_scenarios(
    study: Study, path: Path, *, measure: Measure, maturities: Sequence[float]
) -> xr.Dataset:
    """Write netCDF or CSV, with zero rates at `maturities` if any; return the lazy dataset."""
    if not isinstance(economy := study.economy, esg.Economy):
        raise InputError(f"{study.path.name} reads its scenarios from a file, and has no models.")
    if (suffix := path.suffix.lower()) not in (*NETCDF, ".csv"):
        raise InputError(f"{path}: end the name with .nc for netCDF, or with .csv.")
    settings = study.simulation
    dates = settings.years * settings.steps_per_year + 1
    cells, chunk = dates * settings.scenarios, max(CHUNK_CELLS // dates, 128)
    check_folder(path.parent, 8 * cells * (2 + len(maturities)))  # Before building a huge graph.
    paths = economy.simulate(**dict(settings), measure=measure, chunks=chunk)
    if maturities:
        paths["zero_rate"] = economy.zero_rates(paths, maturities=maturities)
    paths.attrs |= provenance(study, "scenarios")
    as_text = TEXT_BYTES * (paths.nbytes // 8 + 3 * cells)
    check_folder(path.parent, as_text if suffix == ".csv" else paths.nbytes)
    with replacing(path) as (draft,), dask.config.set(scheduler="threads"):
        if suffix == ".csv":
            _write_table(paths, draft, chunk)
        else:
            _write_netcdf(with_economy(paths, economy), draft)
    return paths


def _write_netcdf(paths: xr.Dataset, path: Path) -> None:
    """The first failure stops the work, and every thread has left HDF5 before the file closes."""
    with writing_netcdf(path) as target:
        paths.drop_vars(list(paths)).to_netcdf(target, engine="h5netcdf")
        target.check()
        with (
            h5netcdf.File(target, "a") as file,
            ThreadPoolExecutor(CPU_COUNT) as threads,
            Callback(pretask=lambda *_: target.check()),
        ):
            for name, values in paths.items():
                variable = file.create_variable(name, values.dims, values.dtype, fillvalue=np.nan)
                variable.attrs.update(values.attrs)
            sources = [values.data for values in paths.values()]
            dask.array.store(sources, [file[name] for name in paths], scheduler=threads)


def _write_table(paths: xr.Dataset, path: Path, chunk: int) -> None:
    """One row per scenario and date. The last columns say what a reader could not guess."""
    settings = {name + INCOME: income for name, income in income_yields(paths).items()}
    settings |= {key: paths.attrs[key] for key in ("measure", "antithetic")}
    with path.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, paths.sizes["scenario"], chunk):
            part = paths.isel(scenario=slice(first, first + chunk)).compute()
            time, scenario = np.meshgrid(part["time"], part["scenario"])
            grids = {"scenario": scenario, "time": time}
            grids |= {str(name): part[name].values.T for name in part if name != "zero_rate"}
            for rates in part.get("zero_rate", ()):
                grids[f"zero_rate_{float(rates['maturity']):g}"] = rates.values.T
            table = pd.DataFrame({name: grid.ravel() for name, grid in grids.items()} | settings)
            table.to_csv(
                file, header=not first, index=False, float_format="%.12g", lineterminator="\n"
            )
