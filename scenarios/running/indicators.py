"""The asset-liability indicators of every run."""

import json

import xarray as xr

from alm.management.indicators import Choices, indicators_of
from scenarios.running.base import BaseRun, Groups


def analyse(base: BaseRun) -> Groups:
    choices = base.study.requests.get("indicators") or Choices()
    seed = base.study.simulation.seed
    figures = indicators_of(base.projector, choices, base.digest, seed, base.workers.map)
    # As JSON, since an array has no room for a null and its reason.
    return {"indicators": xr.Dataset(attrs={"figures": json.dumps(figures)})}
