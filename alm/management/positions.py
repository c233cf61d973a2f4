"""Holdings and liabilities reduced to amounts that add up, from which every indicator follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from alm.assets.bonds import flows_of
from alm.assets.currencies import curve_of
from alm.liabilities.liability import Schedule, merged
from alm.loans.liability import Loans
from alm.projection.projector import Projector
from alm.simulated.valuation import Mapper
from alm.stress.revalue import Revaluer
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.curves.curve import Curve

SHIFT = 0.001  # of zero rates, up and down, in a revaluation
# Rows of `Position.market`: the value, minus its derivative in a parallel shift, its second
# derivative, then minus its derivative in each key rate.
VALUE, SLOPE, BEND, KEYS = range(4)
NO_FLOWS: Schedule = (np.empty(0), np.empty(0))

UNDATED = "Equity, property and cash have no dated flows."
MOVING = "The flows of a simulated liability move with rates: see the effective figures."
NOT_REVALUED = "A liability is valued by simulation. Add revalue = true to [indicators]."
COMMISSION = (
    "A profit commission moves with rates. For the whole, add revalue = true to [indicators]."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Position:
    """`fixed` holds the value times the duration, the modified duration and the convexity."""

    market: Floats
    fixed: Floats
    size: float  # the sum of absolute values, against which rounding is judged
    flows: Schedule = NO_FLOWS
    noise: Floats | None = None  # by (row of `market`, draw): each draw's share of the error
    lacks: frozenset[str] = field(default_factory=frozenset)  # why some figures have no meaning

    @property
    def value(self) -> float:
        return float(self.market[VALUE])

    def __add__(self, other: "Position") -> "Position":
        noises = [each.noise for each in (self, other) if each.noise is not None]
        noise = None
        if noises:
            noise = np.zeros((len(self.market), max(each.shape[1] for each in noises)))
            for each in noises:
                noise[:, : each.shape[1]] += each
        return Position(
            market=self.market + other.market,
            fixed=self.fixed + other.fixed,
            size=self.size + other.size,
            flows=merged(self.flows, other.flows),
            noise=noise,
            lacks=self.lacks | other.lacks,
        )

    def __mul__(self, share: float) -> "Position":
        return Position(
            market=self.market * share,
            fixed=self.fixed * share,
            size=self.size * abs(share),
            flows=(self.flows[0], self.flows[1] * share),
            noise=None if self.noise is None else self.noise * share,
            lacks=self.lacks if share else frozenset(),
        )


def nothing(keys: Sequence[float]) -> Position:
    return Position(market=np.zeros(KEYS + len(keys)), fixed=np.zeros(3), size=0.0)


def _position(times: Floats, values: Floats, curve: Curve, keys: Sequence[float]) -> Position:
    """Of present values, as annual zero rates move under them."""
    growth = 1 + curve.zero_rate(np.minimum(times, curve.last_maturity))
    slopes = values * times / growth
    slope, bend = slopes.sum(), (slopes * (times + 1) / growth).sum()
    # The keys' triangles add up to 1 at every maturity, so their slopes add up to the whole.
    by_key = [(slopes * np.interp(times, keys, peak)).sum() for peak in np.eye(len(keys))]
    return Position(
        market=np.array([values.sum(), slope, bend, *by_key]),
        fixed=np.array([(values * times).sum(), slope, bend]),
        size=float(abs(values).sum()),
    )


def asset_positions(
    projector: Projector, durations: Mapping[str, float], keys: Sequence[float]
) -> dict[str, Position]:
    """By class. One with no dated flows moves like a single payment due at its duration."""
    portfolio, total = projector.portfolio, nothing(keys)
    for currency in dict.fromkeys(bond.currency for bond in portfolio.bonds):
        bonds = [bond for bond in portfolio.bonds if bond.currency == currency]
        curve, (times, values, spreads) = curve_of(bonds[0], projector.economy), flows_of(bonds)
        amounts = values * np.exp(np.minimum(spreads * times - curve.log_discount(times), 700))
        position = _position(times, values, curve, keys)
        if currency is not None:
            position.market[SLOPE:] = 0.0  # It has a curve of its own.
        total += replace(position, flows=merged((times, amounts)))
    positions = {"bond": total}
    for name, value in portfolio.opening.items():
        if name != "bond":
            due, worth = np.array([durations.get(name, 0.0)]), np.array([value])
            position = _position(due, worth, projector.economy.initial_curve, keys)
            positions[name] = replace(position, lacks=frozenset([UNDATED] if value else []))
    return positions


def dated(flows: Schedule, curve: Curve, keys: Sequence[float]) -> Position:
    times, amounts = flows
    return replace(_position(times, amounts * curve.discount(times), curve, keys), flows=flows)


def shares_profits(liability: object) -> bool:
    """Such a commission is a share of a present value, so its flows depend on the curve."""
    return isinstance(liability, Loans) and liability.profit_share > 0


def liability_positions(
    projector: Projector, keys: Sequence[float], *, revalue: bool, seed: int, mapper: Mapper
) -> dict[str, Position]:
    sharing = [name for name, each in projector.company.liabilities.items() if shares_profits(each)]
    moving = [*projector.simulated, *sharing]
    revalued = _revalued(projector, moving, keys, seed, mapper) if revalue and moving else {}
    positions = {}
    for name, valuation in projector.valuations.items():
        if name not in projector.simulated:
            position = dated(valuation.expected_flows(), projector.economy.initial_curve, keys)
            if name in revalued:
                position = replace(position, market=revalued[name].market)
            elif name in sharing:
                position = replace(position, lacks=frozenset([COMMISSION]))
        elif revalue:
            position = replace(revalued[name], flows=valuation.expected_flows())
        else:
            size = abs(valuation.best_estimate)
            position = replace(nothing(keys), size=size, lacks=frozenset([NOT_REVALUED]))
        position.market[VALUE] = valuation.best_estimate
        positions[name] = position
    return positions


def _revalued(
    projector: Projector, names: Sequence[str], keys: Sequence[float], seed: int, mapper: Mapper
) -> dict[str, Position]:
    """Central differences on the same draws."""
    revaluer = Revaluer(projector.company, projector.economy, seed=seed, mapper=mapper)

    def draws(shifts: Floats) -> dict[str, Floats]:
        after = revaluer(Stress(rates=dict(zip(keys, shifts.tolist(), strict=True))))
        values = after.best_estimate_by_liability
        return {name: after.draws.get(name, np.array([values[name]])) for name in values}

    base = draws(np.zeros(len(keys)))
    shapes = np.vstack([np.ones(len(keys)), np.eye(len(keys))])
    moved = [(draws(-SHIFT * shape), draws(SHIFT * shape)) for shape in shapes]
    positions = {}
    for name in names:
        slope, *by_key = ((down[name] - up[name]) / (2 * SHIFT) for down, up in moved)
        bend = (moved[0][0][name] + moved[0][1][name] - 2 * base[name]) / SHIFT**2
        rows = np.array([base[name], slope, bend, *by_key])
        means, count = rows.mean(axis=1), rows.shape[1]
        positions[name] = Position(
            market=means,
            fixed=np.zeros(3),
            size=abs(float(means[VALUE])),
            noise=(rows - means[:, None]) / count if count > 1 else None,
            lacks=frozenset([MOVING]),
        )
    return positions
