"""A run's results, as files."""

import json
from functools import partial
from pathlib import Path

import xarray as xr

from esg.errors import InputError
from scenarios.readers.scenario_files import FORMAT_VERSION
from scenarios.report.figures import Summary, to_json
from scenarios.report.language import Language
from scenarios.report.sections import INPUTS, inputs, sections
from scenarios.report.summary import summarise
from scenarios.store.files import replacing
from scenarios.store.folder import PAGE, RESULTS, SUMMARY, WORKBOOK, Writer, holding
from scenarios.store.netcdf import writing_netcdf


def result_files(tree: xr.DataTree) -> dict[str, Writer]:
    """How to write each file, by name. They are published together."""
    summary = summarise(tree)
    return {
        RESULTS: partial(_write_tree, tree),
        SUMMARY: lambda path: path.write_text(to_json(summary) + "\n", encoding="utf-8"),
        **report_files(tree, summary),
    }


def report_files(tree: xr.DataTree, summary: Summary, code: str | None = None) -> dict[str, Writer]:
    """The page and the workbook, in the study's language unless `code` names another."""
    from scenarios.report.page.page import page
    from scenarios.report.workbook import workbook

    study = json.loads(tree.attrs["study"])
    language = Language(code or study.get("language", "en"))
    tables = [*sections(summary), (INPUTS, inputs(summary, study))]
    return {
        PAGE: lambda path: path.write_bytes(page(tree, summary, tables, language).encode()),
        WORKBOOK: lambda path: path.write_bytes(workbook(summary, tables, language)),
    }


def rewrite_reports(path: Path, code: str | None) -> Path:
    """Beside the results at `path`, whose folder is returned."""
    folder = path if path.is_dir() else path.parent
    if path.is_file() and path.suffix.casefold() != ".nc":
        raise InputError(f"{path} is no result. Name the folder that `stochalm run` wrote.")
    if path.is_file() and path.name != RESULTS:
        raise InputError(
            f"{path} is not called {RESULTS}, and its report would replace that of another run. "
            f"Put it in a folder of its own, as {RESULTS}."
        )
    with holding(folder):
        tree = open_results(path)
        writers = report_files(tree, summarise(tree), code)
        with replacing(*(folder / name for name in writers)) as drafts:
            for draft, write in zip(drafts, writers.values(), strict=True):
                write(draft)
    return folder


def _write_tree(tree: xr.DataTree, path: Path) -> None:
    with writing_netcdf(path) as file:
        tree.to_netcdf(file, engine="h5netcdf")


def open_results(path: Path) -> xr.DataTree:
    """A run's folder or its results.nc, read whole, so that no damage shows later."""
    file = path / RESULTS if path.is_dir() else path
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
