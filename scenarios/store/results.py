"""A run's folder."""

import json
from pathlib import Path

import xarray as xr

from esg.errors import InputError
from scenarios.readers.closings import NODE
from scenarios.readers.scenario_files import FORMAT_VERSION
from scenarios.report.figures import to_json
from scenarios.report.summary import summarise
from scenarios.store.files import replacing


def write_results(tree: xr.DataTree, folder: Path) -> None:
    """Write results.nc and summary.json. A failure leaves any earlier pair as it was."""
    _spare_opening(tree, folder / "results.nc")
    with replacing(folder / "results.nc", folder / "summary.json") as (dataset, summary):
        tree.to_netcdf(dataset, engine="h5netcdf")
        summary.write_text(to_json(summarise(tree)) + "\n", encoding="utf-8")


def _spare_opening(tree: xr.DataTree, target: Path) -> None:
    opening = Path(tree[NODE].attrs.get("opening_file", "") if NODE in tree.children else "")
    if opening.is_file() and target.is_file() and opening.samefile(target):
        raise InputError(
            f"{target} is the opening of this IFRS 17 closing, and would be lost. Write the "
            "results in another folder, with --out."
        )


def open_results(path: Path) -> xr.DataTree:
    """A run's folder or its results.nc, read whole, so that no damage shows later."""
    file = path / "results.nc" if path.is_dir() else path
    way_out = "Name the folder that `stochalm run` wrote, or its results.nc."
    if not file.is_file():
        raise InputError(f"{file} does not exist. {way_out}")
    try:
        with xr.open_datatree(file, engine="h5netcdf", phony_dims="sort") as opened:
            tree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError, TypeError):
        raise InputError(
            f"{file} cannot be read: it is cut short, damaged, or not netCDF-4. {way_out}"
        ) from None
    found = str(tree.attrs.get("format_version"))
    if str(tree.attrs.get("content")) != "results" or not found.isdecimal():
        raise InputError(f"{file} does not hold the results of a run. {way_out}")
    if int(found) > FORMAT_VERSION:
        raise InputError(
            f"{file} has format {found}, and this version of stochalm reads format "
            f"{FORMAT_VERSION}. Upgrade stochalm."
        )
    try:
        summarise(tree)
        json.loads(tree.attrs["study"])
        tree.to_dataset()[["loss", "loss_by_risk"]]
    except (KeyError, ValueError):
        raise InputError(f"{file} lacks part of a run's results. Run the study again.") from None
    return tree
