"""A result as tables."""

from os import PathLike
from pathlib import Path

import xarray as xr

from scenarios.report.notebook import Tables
from scenarios.report.summary import summarise
from scenarios.store.results import open_results


def tables(results: xr.DataTree | str | PathLike[str]) -> Tables:
    """The report's tables, from what `run` returned or the folder that it wrote.

    A notebook shows them all, and `tables(results)["Solvency"]` is a DataFrame.
    """
    tree = results if isinstance(results, xr.DataTree) else open_results(Path(results))
    return Tables(summarise(tree))
