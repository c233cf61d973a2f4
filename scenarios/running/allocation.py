"""The allocation of a study: within a run, or on its own."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm.management.allocation.mandate import Mandate
from alm.management.allocation.results import allocate
from alm.risk.measures import Estimate
from esg.errors import about, noting_warnings, warn
from scenarios.running.base import BaseRun, Groups
from scenarios.running.findings import imprecision
from scenarios.running.workers import Workers, workers_on
from scenarios.store.provenance import provenance
from scenarios.study.allocation import assumed_durations
from scenarios.study.loading import Study, load_study
from scenarios.study.omissions import risks_not_modelled


def analyse(base: BaseRun) -> Groups:
    mandate = base.study.requests.get("allocation")
    return _groups(base.study, mandate, base.workers) if mandate else {}


def optimise(
    study: str | PathLike[str],
    *,
    scenarios: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    processes: bool = False,
    scheduler: Any = None,
) -> xr.DataTree:
    """What `stochalm optimise` prints, as the group `allocation` of a run. Nothing is written."""
    loaded = load_study(Path(study), company=True, scenarios=scenarios, seed=seed)
    tree = optimise_study(loaded, workers, processes, scheduler)
    for message in json.loads(tree.attrs["warnings"]):
        warn(message)
    return tree


def optimise_study(
    study: Study, workers: int | None, processes: bool, scheduler: Any
) -> xr.DataTree:
    assert study.projector is not None
    default = Mandate(durations=assumed_durations(study.resolved))
    with workers_on(scheduler, workers, processes) as pool, noting_warnings() as noted:
        groups = _groups(study, study.requests.get("allocation") or default, pool)
        scr = Estimate(*groups["allocation/mixes"]["search_scr"].sel(mix="today").values)
        for message in imprecision(scr, study.simulation.scenarios, positive=scr.value > 0):
            warn(message)
    attributes = provenance(study, "allocation", noted) | {
        "scenarios": study.simulation.scenarios,
        "not_modelled": json.dumps(risks_not_modelled(study.projector)),
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes)} | groups)


def _groups(study: Study, mandate: Mandate, workers: Workers) -> Groups:
    assert study.projector is not None
    count, seed = study.simulation.scenarios, study.simulation.seed
    with about(f"{study.path.name}, [allocation]"):
        found = allocate(study.projector, mandate, scenarios=count, seed=seed, mapper=workers.map)
    return {f"allocation/{path}".rstrip("/"): dataset for path, dataset in found.items()}
