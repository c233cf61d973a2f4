"""A run's folder."""

from pathlib import Path

import xarray as xr

from scenarios.report.figures import to_json
from scenarios.report.summary import summarise
from scenarios.store.files import replacing


def write_results(tree: xr.DataTree, folder: Path) -> None:
    """Write results.nc and summary.json. A failure leaves any earlier pair as it was."""
    with replacing(folder / "results.nc", folder / "summary.json") as (dataset, summary):
        tree.to_netcdf(dataset, engine="h5netcdf")
        summary.write_text(to_json(summarise(tree)) + "\n", encoding="utf-8")
