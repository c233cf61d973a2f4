"""A finished projection, from which every further analysis starts."""

from dataclasses import dataclass

import xarray as xr

from alm.projection.digest import Digest
from alm.projection.projector import Projector
from scenarios.running.workers import Workers
from scenarios.study.loading import Study

Groups = dict[str, xr.Dataset]  # by their path in results.nc


@dataclass(frozen=True, kw_only=True)
class BaseRun:
    study: Study
    projector: Projector
    digest: Digest
    groups: Groups  # with those of the analyses before
    workers: Workers
