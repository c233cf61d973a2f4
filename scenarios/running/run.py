"""From a study to its results."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm.projection.results import results
from esg.errors import noting_warnings, warn
from scenarios.running import (
    allocation,
    ifrs17,
    ifrs17_closing,
    indicators,
    plans,
    regimes,
    reverse,
    stresses,
)
from scenarios.running.base import BaseRun
from scenarios.running.chunks import Progress, run_chunks
from scenarios.running.findings import findings
from scenarios.running.inputs import spare_inputs
from scenarios.running.workers import workers_on
from scenarios.store.files import check_folder
from scenarios.store.provenance import provenance
from scenarios.store.results import write_results
from scenarios.study.loading import Study, load_study
from scenarios.study.omissions import risks_not_modelled

ANALYSES = (
    indicators.analyse,
    stresses.analyse,
    plans.analyse,
    reverse.analyse,
    regimes.analyse,
    ifrs17.analyse,
    ifrs17_closing.analyse,
    allocation.analyse,
)


def run(
    study: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    chunk: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    liabilities: Mapping[str, Any] | None = None,
) -> xr.DataTree:
    """Run a study file, and return what `stochalm run` stores in results.nc.

    Nothing is written unless `out` names a folder. `scenarios` and `seed` override the study's.
    `chunk` (scenarios per task) and `workers` (threads) change the speed and never the result;
    nor does `scheduler`, the address or the client of a dask cluster. `liabilities`, by name, join
    those of the study.
    """
    loaded = load_study(
        Path(study), company=True, scenarios=scenarios, seed=seed, liabilities=liabilities
    )
    tree = run_study(
        loaded,
        None if out is None else Path(out),
        chunk=chunk,
        workers=workers,
        scheduler=scheduler,
    )
    for message in json.loads(tree.attrs["warnings"]):
        warn(message)
    return tree


def run_study(
    study: Study,
    out: Path | None,
    *,
    chunk: int | None,
    workers: int | None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> xr.DataTree:
    assert study.projector is not None
    if out is not None:
        check_folder(out)
        spare_inputs(study, out)
    count = study.simulation.scenarios
    with workers_on(scheduler, workers) as pool:
        joined = run_chunks(study.projector, count, chunk=chunk, workers=pool, progress=progress)
        groups = results(study.projector, joined, study.levels)
        found = list(findings(groups, has_strategy=study.projector.company.strategy is not None))
        base = BaseRun(
            study=study, projector=study.projector, digest=joined, groups=groups, workers=pool
        )
        with noting_warnings() as noted:
            for analysis in ANALYSES:
                groups |= analysis(base)
    found += [message for message in noted if message not in study.warnings]
    groups["/"].attrs = provenance(study, "results", found) | {
        "measure": "real-world",
        "not_modelled": json.dumps(risks_not_modelled(study.projector)),
    }
    tree = xr.DataTree.from_dict(groups)
    if out is not None:
        write_results(tree, out)
    return tree
