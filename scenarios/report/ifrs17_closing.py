"""The IFRS 17 closing, as figures and tables."""

from collections.abc import Iterator

import xarray as xr

from scenarios.report.figures import Summary
from scenarios.report.sheets import Sheet


def summarise(tree: xr.DataTree) -> Summary:
    return {}


def tables(summary: Summary) -> Iterator[Sheet]:
    yield from ()
