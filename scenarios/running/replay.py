"""From a study to one of its scenarios."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm.projection import replay as projection
from esg.errors import check_whole, warn
from esg.scenario_set import ScenarioSet
from scenarios.running.workers import workers_on
from scenarios.study.loading import Study, load_study
from scenarios.study.schema import LARGEST_RUN


def replay(
    study: str | PathLike[str],
    number: int,
    *,
    seed: int | None = None,
    liabilities: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """The scenario of that number, counted from 0, year by year and exactly as in `run`.

    Give the `seed` and the `liabilities` that the run was given, if any.
    """
    loaded = load_study(Path(study), company=True, seed=seed, liabilities=liabilities)
    path = replay_study(loaded, number)
    for message in json.loads(path.attrs["warnings"]):
        warn(message)
    return path


def replay_study(study: Study, number: int) -> xr.Dataset:
    assert study.projector is not None
    count = study.economy.scenarios if isinstance(study.economy, ScenarioSet) else LARGEST_RUN
    check_whole("the scenario's number", number, 0, count - 1)
    warnings = list(study.warnings)
    if number >= (asked := study.simulation.scenarios):
        warnings.append(
            f"the study's scenarios are numbered 0 to {asked - 1}, so {number} belongs only to a "
            "run with more of them."
        )
    with workers_on(None, None) as pool:
        study.projector.fit(pool.map)
    return projection.replay(study.projector, int(number)).assign_attrs(
        name=study.name,
        valuation_date=study.heading.valuation_date.isoformat(),
        currency=study.heading.currency,
        seed=study.simulation.seed,
        warnings=json.dumps(warnings),
    )
