"""Present values over the whole run-off, on a fixed curve: non-financial risk and nothing else.

Each source gives gaps from the expected value, by (row, scenario). Its rows are incurred claims,
remaining coverage, and then the origin years.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm.ifrs17.measurement.flows import INCURRED, REMAINING, Expected, origin_years, value_of
from alm.ifrs17.measurement.records import PARTS
from alm.liabilities.claims import Claims
from alm.market import BLOCK
from alm.mortality import draw_shocks
from alm.projection.projector import Projector
from alm.reserving.bootstrap import model_of
from alm.risk.measures import Estimate
from alm.simulated.valuation import Mapper
from alm.underwriting.line import Line
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import noting_warnings
from esg.sampling.streams import Streams

TASK = 8 * BLOCK  # scenarios. It is fixed, so that sums are made in one order.


class LineRisk:
    """The SCR's bootstrap, and its loss ratio for the unexpired cover."""

    def __init__(
        self, name: str, line: Line, projector: Projector, expected: Expected, curve: Curve
    ) -> None:
        selection, basis = line.claims.selection, projector.basis
        with noting_warnings():  # The projector has given them.
            self._model = model_of(selection)
        self._name, self._dependence, self._business = name, basis.dependence, line.new_business
        self._years = list(origin_years(selection.triangle).values())
        growth = basis.growth(selection.times, indexed=line.indexed)
        self._factors = expected.loading * growth * curve.discount(selection.times)
        self._means = np.array([[value_of(each, curve)] for each in expected.origins.values()])
        times, claims = expected.gross[REMAINING]["claims"]
        self._cover = expected.loading * float(claims @ curve.discount(times))

    def gaps(self, streams: Streams) -> Floats:
        name, business, dependence = self._name, self._business, self._dependence
        values = self._model.values_by_origin(streams, f"claims/{name}", self._factors)
        origins = np.array([values[rows].sum(axis=0) for rows in self._years]) - self._means
        cover, score = np.zeros(streams.count), dependence.score(streams, name)
        if business or len(dependence.lines) > 1:
            # Ranked by the whole run-off: the one-year loss would water the correlation down.
            order = origins.sum(axis=0).argsort(kind="stable")
            origins = origins[:, order[score.argsort(kind="stable").argsort()]]
        if business:
            normals = dependence.normals(streams, name, "loss-ratio", 1)
            cover = self._cover * (business.severity(normals, score)[0] - 1)
        return np.vstack([origins.sum(axis=0), cover, origins])


class LifeRisk:
    def __init__(self, name: str, projector: Projector, expected: Expected, curve: Curve) -> None:
        self._valuation, self._curve = projector.valuations[name], curve
        part = INCURRED if expected.has(INCURRED) else REMAINING
        self._row, self._mean = PARTS.index(part), value_of(expected.gross[part], curve)

    def gaps(self, streams: Streams) -> Floats:
        values = self._valuation.values_by_mortality(self._curve, draw_shocks(streams))
        assert values is not None
        rows = np.zeros((len(PARTS), streams.count))
        rows[self._row] = values - self._mean
        return rows


Risk = LineRisk | LifeRisk


def risk_of(name: str, projector: Projector, expected: Expected, curve: Curve) -> Risk | None:
    liability = projector.company.liabilities[name]
    if isinstance(liability, Claims):
        liability = Line(claims=liability)
    if isinstance(liability, Line):
        return LineRisk(name, liability, projector, expected, curve)
    mortal = projector.valuations[name].values_by_mortality(curve, np.zeros((2, 1))) is not None
    return (
        LifeRisk(name, projector, expected, curve) if mortal and projector.basis.mortality else None
    )


@dataclass(frozen=True)
class Sample:
    """Each liability's gaps by scenario. Of its rows x, only sums are kept, with the total t
    that they share an adjustment with: those of x, x^2, xt, (xt)^2 and xt^3."""

    gaps: Mapping[str, Floats]
    sums: Mapping[str, Floats]

    def deviations(self, name: str) -> Floats:
        """The standard deviation of each row."""
        first, second = self.sums[name][:2] / len(self.gaps[name])
        return np.sqrt((second - first**2).clip(0))

    def shares(self, name: str, total: Floats) -> list[Estimate]:
        """Each row's covariance with the total, over the total's variance. They add up to 1."""
        first, _, cross, squared, cubed = self.sums[name]
        spread = len(total) * total.var() or np.inf
        shares = (cross - first * total.mean()) / spread
        errors = np.sqrt((squared - 2 * shares * cubed + shares**2 * (total**4).sum()).clip(0))
        return list(map(Estimate.around, shares, errors / spread))


@dataclass(frozen=True, kw_only=True)
class Sampler:
    risks: Mapping[str, Risk]
    seed: int
    scenarios: int
    diversified: bool

    def sample(self, mapper: Mapper) -> Sample:
        if not self.risks:
            return Sample({}, {})
        return self._joined(list(mapper(self._task, range(0, self.scenarios, TASK))))

    def _task(self, first: int) -> Sample:
        firsts = range(first, min(first + TASK, self.scenarios), BLOCK)
        return self._joined(list(map(self._block, firsts)))

    def _block(self, first: int) -> Sample:
        streams, width = Streams(seed=self.seed, first=first, count=BLOCK), self.scenarios - first
        rows = {name: risk.gaps(streams)[:, :width] for name, risk in self.risks.items()}
        gaps = {name: own[: len(PARTS)].sum(axis=0) for name, own in rows.items()}
        whole, sums = np.sum([*gaps.values()], axis=0), {}
        for name, own in rows.items():
            total = whole if self.diversified else gaps[name]
            cross = own * total
            sums[name] = np.sum([own, own**2, cross, cross**2, cross * total**2], axis=-1)
        return Sample(gaps, sums)

    def _joined(self, parts: list[Sample]) -> Sample:
        return Sample(
            {name: np.concatenate([part.gaps[name] for part in parts]) for name in self.risks},
            {name: np.sum([part.sums[name] for part in parts], axis=0) for name in self.risks},
        )
