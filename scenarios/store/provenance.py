"""The attributes that say where a stored file came from."""

import json
import platform
from collections.abc import Iterable
from typing import Any

from scenarios.readers.scenario_files import FORMAT_VERSION
from scenarios.store.versions import installed
from scenarios.study.loading import Study

PACKAGES = ("stochalm", "numpy", "numba", "scipy", "xarray", "dask")


def provenance(study: Study, content: str, warnings: Iterable[str] = ()) -> dict[str, Any]:
    """netCDF attributes hold numbers and text only, so lists and tables are JSON."""
    versions = {"python": platform.python_version()} | {name: installed(name) for name in PACKAGES}
    nested = {
        "versions": versions,
        "study": study.resolved,
        "inputs": study.hashes,
        "notes": study.heading.notes,
        "warnings": [*study.warnings, *warnings],
    }
    return {
        "format_version": FORMAT_VERSION,
        "content": content,
        "name": study.name.replace("\0", ""),
        "valuation_date": study.heading.valuation_date.isoformat(),
        "currency": study.heading.currency.replace("\0", ""),
        "seed": study.simulation.seed,
    } | {key: json.dumps(value) for key, value in nested.items()}
