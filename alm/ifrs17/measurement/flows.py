"""A liability's expected flows by type, for incurred claims and remaining coverage apart."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from alm.ifrs17.measurement.options import Scope
from alm.ifrs17.measurement.records import NO_FLOWS, PARTS, TYPES
from alm.liabilities.claims import Claims
from alm.liabilities.liability import Schedule, merged
from alm.market import Basis
from alm.projection.projector import Projector
from alm.reserving.triangle import Triangle
from alm.underwriting.line import Line
from esg.arrays import Floats
from esg.curves.curve import Curve

INCURRED, REMAINING = PARTS
Typed = Mapping[str, Schedule]


@dataclass(frozen=True, kw_only=True)
class Expected:
    gross: Mapping[str, Typed]  # by part
    held: Mapping[str, Typed] = field(default_factory=dict)  # less expected defaults
    origins: Mapping[str, Typed] = field(default_factory=dict)
    loading: float = 1.0  # what 1 of claims costs, with its handling
    ceded_share: float = 0.0
    acquisition: float = 0.0  # of renewals, among today's expenses

    def has(self, part: str) -> bool:
        return any(amounts.any() for _, amounts in self.gross[part].values())


def value_of(flows: Typed, curve: Curve) -> float:
    times, amounts = merged(*flows.values())
    return float(amounts @ curve.discount(times))


def _typed(**flows: Schedule) -> Typed:
    return {kind: flows.get(kind, NO_FLOWS) for kind in TYPES}


def expected_of(name: str, projector: Projector, scope: Scope | None) -> Expected:
    liability = projector.company.liabilities[name]
    if isinstance(liability, Claims):
        liability = Line(claims=liability)
    if isinstance(liability, Line):
        return _of_line(liability, projector.basis)
    flows = _typed(**projector.valuations[name].flows_by_type())
    part = INCURRED if scope == "incurred-claims" else REMAINING
    return Expected(gross=dict.fromkeys(PARTS, _typed()) | {part: flows})


def origin_years(triangle: Triangle) -> dict[str, list[int]]:
    """The rows of each year. Months and quarters that name no year are grouped back from today."""
    labels, in_a_year = list(map(str, triangle.origins)), 12 // triangle.origin_months
    dated = [re.search(r"(?<!\d)\d{4}", label) for label in labels]
    years: dict[str, list[int]] = {}
    for row, date in enumerate(dated):
        last = row + (len(labels) - 1 - row) % in_a_year
        label = date[0] if date and in_a_year > 1 and all(dated) else labels[last]
        years.setdefault(label, []).append(row)
    return years


def _of_line(line: Line, basis: Basis) -> Expected:
    selection, treaty = line.claims.selection, line.reinsurance
    handling = line.premiums.expense_rate if line.premiums else 0.0

    def incurred(payments: Floats) -> Typed:
        times = selection.times
        amounts = payments * basis.growth(times, indexed=line.indexed)
        return _typed(claims=(times, amounts), expenses=(times, handling * amounts))

    rows = np.arange(len(selection.future))[:, None]
    origins = {
        year: incurred(selection.by_year(selection.future * np.isin(rows, own)))
        for year, own in origin_years(selection.triangle).items()
    }
    gross = {INCURRED: incurred(selection.payments), REMAINING: _typed()}
    net_premiums = acquisition = 0.0
    if line.premiums:
        provision = line.premiums.provision(line.claims.pattern, line.claims.ultimates)
        times, net_premiums = np.arange(float(len(provision.claims))), provision.net_premiums
        acquisition = provision.future_premiums - net_premiums
        growth = basis.growth(times, indexed=line.indexed)
        claims, costs = provision.claims * growth, provision.expenses * growth
        # As in the best estimate, the loading bears on all flows, net of premiums.
        expenses = costs + handling * (claims + costs)
        expenses[0] += acquisition - handling * net_premiums
        gross[REMAINING] = _typed(
            premiums=(times[:1], np.array([0.0 - provision.future_premiums])),
            claims=(times, claims),
            expenses=(times, expenses),
        )
    held, share = {}, treaty.past_share if treaty else 0.0
    if treaty and share:
        for part, premiums in ((INCURRED, 0.0), (REMAINING, net_premiums)):
            times, claims = gross[part]["claims"]
            held[part] = _typed(
                premiums=(np.zeros(1), np.array([share * premiums])),
                claims=(times, -share * treaty.collectable(len(times)) * claims),
            )
    return Expected(
        gross=gross,
        held=held,
        origins=origins,
        loading=1 + handling,
        ceded_share=share,
        acquisition=acquisition,
    )
