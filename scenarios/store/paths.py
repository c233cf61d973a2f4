"""A study's economic scenarios, written to a file chunk by chunk."""

from collections.abc import Sequence
from pathlib import Path

import dask
import xarray as xr

from esg.errors import InputError
from esg.generator import Measure
from scenarios.store.files import check_folder, replacing
from scenarios.store.provenance import provenance
from scenarios.study.loading import Study

CHUNK_CELLS = 1_000_000  # dates times scenarios, in one task


def write_scenarios(
    study: Study, path: Path, *, measure: Measure, maturities: Sequence[float]
) -> xr.Dataset:
    """Write netCDF, with zero rates at `maturities` if any; return the lazy dataset."""
    if path.suffix.lower() not in (".nc", ".h5", ".hdf5"):
        raise InputError(f"{path}: scenarios are written as netCDF; end the name with .nc.")
    settings = study.simulation
    dates = settings.years * settings.steps_per_year + 1
    check_folder(path.parent, 8 * dates * settings.scenarios * (2 + len(maturities)))
    paths = study.economy.simulate(
        **dict(settings), measure=measure, chunks=max(CHUNK_CELLS // dates, 128)
    )
    if maturities:
        paths["zero_rate"] = study.economy.zero_rates(paths, maturities=maturities)
    paths.attrs |= provenance(study, "scenarios")
    check_folder(path.parent, paths.nbytes)
    with replacing(path) as (draft,), dask.config.set(scheduler="threads"):
        paths.to_netcdf(draft, engine="h5netcdf")
    return paths
