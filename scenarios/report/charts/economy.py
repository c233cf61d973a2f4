"""Charts of the economy."""

from collections.abc import Iterator
from typing import Any

import xarray as xr


def charts(tree: xr.DataTree, language: Any) -> Iterator[Any]:
    yield from ()
