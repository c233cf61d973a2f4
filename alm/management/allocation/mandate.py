"""What an allocation is asked for, and the limits that follow."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from alm.assets.holdings import CLASSES, Bond
from alm.liabilities.liability import Schedule, merged
from alm.management.allocation.buckets import Buckets
from alm.management.allocation.limits import Limit, Region
from alm.management.allocation.variance import Moments
from alm.management.positions import SHIFT, shares_profits
from alm.projection.projector import Projector
from alm.stress.revalue import Revaluer
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.errors import InputError, check_rate, check_whole, suggest, warn
from esg.scenario_set import ScenarioSet

Band = Sequence[float]  # low, high
Rule = Callable[[Buckets, Projector], Sequence[Limit]]  # limits set from outside, as by a regime


@dataclass(frozen=True, kw_only=True)
class Group:
    members: Sequence[str]
    bounds: Band


@dataclass(frozen=True, kw_only=True)
class Mandate:
    """The keys of [allocation], which docs/allocation.md describes."""

    target_return: float | None = None
    target_surplus_return: float | None = None
    liability_weight: float = 1.0
    points: int = 7
    buckets: Mapping[str, Sequence[str]] = field(default_factory=dict)
    bounds: Mapping[str, Band] = field(default_factory=dict)
    groups: Mapping[str, Group] = field(default_factory=dict)
    frozen: Sequence[str] = ()
    durations: Mapping[str, float] = field(default_factory=dict)  # assumed, by class
    duration: Band | None = None
    leveraged_duration_gap: Band | None = None
    moments: Moments | None = None
    candidates: Sequence[Bond] | None = None
    reinvestment_rate: float = 0.0
    matched_years: float | None = None
    rules: Sequence[Rule] = ()

    def __post_init__(self) -> None:
        for key in ("target_return", "target_surplus_return"):
            if getattr(self, key) is not None:
                check_rate(key, getattr(self, key))
        check_rate("liability_weight", self.liability_weight, 0)
        check_whole("points", self.points, 2, 100)

    def buckets_of(self, projector: Projector) -> Buckets:
        """A frozen holding is a bucket of its own. Cash can be bought if its moments are known."""
        held = {holding.name for holding in projector.company.holdings}
        known = [*CLASSES, *self.buckets, *sorted(held)]
        for name in self.frozen:
            if name not in known:
                raise InputError(
                    f"frozen names '{name}', which is not held. {suggest(name, known)}"
                )
        alone = {name: [name] for name in self.frozen if name not in (*CLASSES, *self.buckets)}
        split = {
            bucket: [name for name in names if name not in alone] or names
            for bucket, names in self.buckets.items()
        }
        cash = self.moments is None or "cash" in self.moments.names
        return Buckets(projector, split | alone, cash=cash)

    def moments_of(self, buckets: Buckets) -> Moments | None:
        """Those given, in the order of the buckets."""
        if (given := self.moments) is None:
            return None
        if set(given.names) != set(buckets.names):
            raise InputError(
                f"moments are given for {', '.join(given.names)}, and the buckets are "
                f"{', '.join(buckets.names)}. Give those of each bucket, and of no other."
            )
        order = [given.names.index(name) for name in buckets.names]
        return replace(
            given,
            expected_returns={name: given.expected_returns[name] for name in buckets.names},
            covariance=given.matrix[np.ix_(order, order)],
            liability_covariances=None if given.liability_return is None else given.links[order],
        )

    def durations_of(self, buckets: Buckets) -> Floats:
        pairs = zip(buckets.classes, buckets.durations, strict=True)
        return np.array([self.durations.get(kind, own) for kind, own in pairs])

    def region(self, buckets: Buckets, projector: Projector) -> Region:
        """Checked to hold some mix. Limits that rest on liabilities wait until those are valued."""
        limits = [*self._shares(buckets)]
        durations = dict(zip(buckets.names, self.durations_of(buckets).tolist(), strict=True))
        if self.duration is not None:
            limits.append(_band("duration", durations, self.duration))
        if not projector.pending:
            if self.leveraged_duration_gap is not None:
                matched = matching_duration(projector)
                gaps = {name: each - matched for name, each in durations.items()}
                limits.append(_band("leveraged_duration_gap", gaps, self.leveraged_duration_gap))
            limits += [limit for rule in self.rules for limit in rule(buckets, projector)]
        region = Region(buckets.names, limits)
        region.check()
        return region

    def _shares(self, buckets: Buckets) -> Iterator[Limit]:
        groups = {f"bounds.{k}": Group(members=[k], bounds=v) for k, v in self.bounds.items()}
        groups |= {f"groups.{name}": group for name, group in self.groups.items()}
        for key, group in groups.items():
            for end in group.bounds:
                check_rate(key, end, 0)
            members = [bucket for name in group.members for bucket in buckets.select(key, name)]
            yield _band(key, dict.fromkeys(members, 1.0), group.bounds)
        for name in self.frozen:
            for bucket in buckets.select("frozen", name):
                weight = float(buckets.weights[buckets.names.index(bucket)])
                yield _band(f"frozen {bucket}", {bucket: 1.0}, [weight, weight])


def _band(name: str, coefficients: Mapping[str, float], band: Band) -> Limit:
    if len(band) != 2:
        raise InputError(f"{name} is {list(band)}; give its two ends, as [low, high].")
    return Limit(name=name, coefficients=coefficients, low=band[0], high=band[1])


def liability_flows(projector: Projector) -> Schedule:
    flows = [each.expected_flows() for each in projector.valuations.values()]
    return merged((np.zeros(0), np.zeros(0)), *flows)


def matching_duration(projector: Projector) -> float:
    """The assets' duration at which a parallel shift leaves the surplus as it is.

    A liability whose flows move with the curve is revalued, on the same draws and today's assets.
    """
    owed = projector.company.liabilities
    moving = [name for name in owed if name in projector.simulated or shares_profits(owed[name])]
    if moving and isinstance(projector.economy, ScenarioSet):
        warn(
            f"the duration of {', '.join(moving)} leaves out how its profit commission moves with "
            "rates, since scenarios from a file cannot be shifted."
        )
        moving = []
    slope = _effective_slope(projector, moving) if moving else 0.0
    for name, valuation in projector.valuations.items():
        if name not in moving:
            times, amounts = valuation.expected_flows()
            slope += float(times @ (amounts * projector.basis.curve.discount(times)))
    return slope / projector.assets


def _effective_slope(projector: Projector, names: Sequence[str]) -> float:
    """Minus the derivative of their value in continuous rates, as Fisher and Weil's is."""
    revaluer = Revaluer(projector.company, projector.economy, seed=projector.seed)

    def value(shift: float) -> float:
        after = revaluer(Stress(rates=lambda _, rates: (1 + rates) * math.expm1(shift)))
        return math.fsum(after.best_estimate_by_liability[name] for name in names)

    return (value(-SHIFT) - value(SHIFT)) / (2 * SHIFT)
