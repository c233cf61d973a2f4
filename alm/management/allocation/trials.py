"""A company put through the projection, keeping only what compares one mix with another."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from alm.company import Company
from alm.market import BLOCK, Source
from alm.projection.projector import Projector
from alm.risk import measures
from alm.risk.capital import ROUNDING, SCR_LEVEL
from alm.risk.measures import Estimate
from alm.simulated.valuation import Mapper
from esg.arrays import Floats
from esg.errors import noting_warnings

CHUNK = 8 * BLOCK


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    """By scenario."""

    own_funds: float
    loss: Floats
    returns: Floats  # of the assets in the first year, net of that year's dealing costs
    owed: Floats  # the best estimate in a year, plus that year's payments
    ruined: Floats  # 1 if own funds are negative at year 1
    ever_ruined: Floats  # or at any year end up to `years`
    years: int

    def figures(self) -> dict[str, Estimate]:
        return {
            "expected_return": measures.mean(self.returns),
            "scr": measures.value_at_risk(self.loss, SCR_LEVEL),
            "ruin_probability": _frequency(self.ruined),
        }

    @property
    def horizon_ruin_probability(self) -> Estimate:
        return _frequency(self.ever_ruined)


def _frequency(events: Floats) -> Estimate:
    return measures.proportion(int(events.sum()), len(events))


@dataclass(frozen=True, kw_only=True)
class Bench:
    """The scenarios that all its trials share."""

    economy: Source
    scenarios: int
    years: int
    seed: int
    mapper: Mapper

    def prepare(self, company: Company) -> Projector:
        with noting_warnings():  # Resized holdings would only repeat those of the study.
            projector = Projector(
                company, self.economy, years=self.years, seed=self.seed, measure="real-world"
            )
            projector.fit(self.mapper)
        return projector

    def run(self, projector: Projector) -> Trial:
        size = BLOCK if projector.nested else CHUNK
        spans = [(at, min(size, self.scenarios - at)) for at in range(0, self.scenarios, size)]
        parts = list(self.mapper(partial(_project, projector), spans))
        loss, grown, owed, ruined, ever = np.concatenate([rows for rows, _ in parts], axis=1)
        return Trial(
            own_funds=projector.assets - projector.best_estimate,
            loss=loss,
            returns=grown / projector.assets - 1,
            owed=owed,
            ruined=ruined,
            ever_ruined=ever,
            years=parts[0][1],
        )

    def trial(self, company: Company) -> Trial:
        return self.run(self.prepare(company))


def _project(projector: Projector, span: tuple[int, int]) -> tuple[Floats, int]:
    """The rows of a trial, and the last year in which own funds are known."""
    zero, blocks = -ROUNDING * (abs(projector.assets) + abs(projector.best_estimate)), []
    for outcome in projector.outcomes(*span):
        paths = outcome.paths
        paid, negative = paths["outgo"][1], paths["own_funds"] < zero
        grown, owed = paths["assets"][1] + paid, paths["best_estimate"][1] + paid
        blocks.append(np.array([outcome.loss, grown, owed, negative[1], negative.any(axis=0)]))
    return np.concatenate(blocks, axis=1)[:, : span[1]], len(negative) - 1
