"""From a study to its results."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm.projection.results import results
from esg.errors import InputError, noting_warnings, warn
from scenarios.running import (
    allocation,
    evidence,
    ifrs17,
    ifrs17_closing,
    indicators,
    plans,
    regimes,
    reverse,
    stresses,
)
from scenarios.running.base import BaseRun
from scenarios.running.chunks import Progress, chunk_size, run_chunks
from scenarios.running.findings import findings
from scenarios.running.inputs import spare_inputs
from scenarios.running.output import writing
from scenarios.running.workers import Workers, workers_on
from scenarios.store.folder import PUBLISHED, holding
from scenarios.store.paths import PathsFile
from scenarios.store.provenance import provenance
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
    evidence.analyse,
)


def run(
    study: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    chunk: int | None = None,
    workers: int | None = None,
    processes: bool = False,
    scheduler: Any = None,
    resume: bool = False,
    paths: bool = False,
    liabilities: Mapping[str, Any] | None = None,
) -> xr.DataTree:
    """Run a study file, and return what `stochalm run` stores in results.nc.

    Nothing is written unless `out` names a folder. `scenarios` and `seed` override the study's.
    `chunk` (scenarios per task) and `workers` (threads, or else `processes`) change the speed and
    never the result; nor does `scheduler`, the address or the client of a dask cluster. `resume`
    goes on from the chunks that a broken run left in `out`, and `paths` also writes paths.nc
    there. `liabilities`, by name, join those of the study.
    """
    loaded = load_study(
        Path(study), company=True, scenarios=scenarios, seed=seed, liabilities=liabilities
    )
    tree = run_study(
        loaded,
        None if out is None else Path(out),
        chunk=chunk,
        workers=workers,
        processes=processes,
        scheduler=scheduler,
        resume=resume,
        paths=paths,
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
    processes: bool = False,
    scheduler: Any = None,
    resume: bool = False,
    paths: bool = False,
    progress: Progress | None = None,
) -> xr.DataTree:
    assert study.projector is not None
    size = chunk_size(study.projector, chunk, paths=paths)
    if out is None:
        if resume or paths:
            raise InputError(f"{'resume' if resume else 'paths'} needs a folder. Name it with out.")
        with workers_on(scheduler, workers, processes) as pool:
            return _results(study, size, pool, progress, None)
    spare_inputs(study, (out / name for name in PUBLISHED))
    with ExitStack() as stack:
        folder = stack.enter_context(holding(out))
        pool = stack.enter_context(workers_on(scheduler, workers, processes))
        output = stack.enter_context(writing(study, folder, chunk=size, paths=paths, resume=resume))
        pool.checkpoint = output.checkpoint
        tree = _results(study, size, pool, progress, output.paths)
        output.write(tree)
    return tree


def _results(
    study: Study, chunk: int, pool: Workers, progress: Progress | None, paths: PathsFile | None
) -> xr.DataTree:
    projector, count = study.projector, study.simulation.scenarios
    assert projector is not None
    joined = run_chunks(projector, count, chunk=chunk, workers=pool, progress=progress, paths=paths)
    groups = results(projector, joined, study.levels)
    del joined.arrays["scenario", "assets_needed"]  # No analysis needs it, and it is large.
    found = list(findings(groups, has_strategy=projector.company.strategy is not None))
    base = BaseRun(study=study, projector=projector, digest=joined, groups=groups, workers=pool)
    with noting_warnings() as noted:
        for analysis in ANALYSES:
            groups |= analysis(base)
    found += [message for message in noted if not message.endswith(tuple(study.warnings))]
    groups["/"].attrs = provenance(study, "results", found) | {
        "measure": "real-world",
        "not_modelled": json.dumps(risks_not_modelled(projector)),
    }
    return xr.DataTree.from_dict(groups)
