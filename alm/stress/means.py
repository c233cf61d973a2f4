"""The parts of a line that draw at random, each replaced by its mean."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm.stress.stress import altered
from alm.underwriting.large_losses import LargeLosses
from alm.underwriting.line import Line
from alm.underwriting.new_business import NewBusiness
from alm.underwriting.reinsurance import Reinsurance
from esg.arrays import Floats
from esg.sampling.streams import Streams


def mean_line(line: Line, lost: Mapping[int, float]) -> Line:
    """`lost` is the share of its debt that the reinsurer fails to pay, by year."""
    parts: dict[str, Any] = {}
    if business := line.new_business:
        large = business.large_losses and _MeanLosses(**vars(business.large_losses))
        parts["new_business"] = altered(_MeanBusiness(**vars(business)), large_losses=large)
    if line.reinsurance:
        parts["reinsurance"] = _MeanReinsurance(**vars(line.reinsurance), lost=lost)
    return altered(line, **parts)


class _MeanBusiness(NewBusiness):
    def severity(self, normals: Floats, score: Floats) -> Floats:
        return np.ones_like(normals)


class _MeanLosses(LargeLosses):
    def draw(
        self,
        streams: Streams,
        name: str,
        exposure: float,
        layer: tuple[float, float],
        level: float = 1.0,
    ) -> tuple[Floats, Floats]:
        count = np.full(streams.count, self.frequency * exposure * level)
        covered = self.layer_mean(layer[0] / level, layer[1] / level) if level else 0.0
        return count * self.layer_mean(0, math.inf), count * covered


@dataclass(frozen=True, kw_only=True)
class _MeanReinsurance(Reinsurance):
    lost: Mapping[int, float]  # by year, on top of the expected defaults

    def honoured(self, streams: Streams, years: int) -> Floats:
        shares = np.ones((years + 1, streams.count))
        shares[1:] = self.collectable(2)[1]
        for year, lost in self.lost.items():
            shares[year] *= 1 - lost
        return shares
