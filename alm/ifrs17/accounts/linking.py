"""A group's estimates, taken from the measurement of one of the company's liabilities."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from alm.ifrs17.accounts.flows import Estimates
from alm.ifrs17.measurement.records import Fulfilment, Measured
from alm.liabilities.liability import Schedule
from esg.errors import InputError, suggest

Benefits = Literal["claims", "accounts", "guarantees"]


def chosen(measured: Measured, origins: Sequence[int] | None) -> Mapping[str, Fulfilment]:
    """Incurred claims, by origin year if the liability has any."""
    if origins is None:
        return measured.origins or {"": measured.incurred_claims}
    for origin in map(str, origins):
        if origin not in measured.origins:
            advice = suggest(origin, measured.origins)
            raise InputError(f"origins names {origin}, which the liability lacks. {advice}")
    return {str(origin): measured.origins[str(origin)] for origin in origins}


def estimates_of(
    measured: Measured,
    *,
    share: float = 1.0,
    coverage_share: float = 1.0,
    origins: Sequence[int] | None = None,
    benefits: Benefits = "claims",
    recent_after: int | None = None,
) -> Estimates:
    """A `share` of incurred claims, or of those of some `origins`, and one of remaining coverage.

    Origin years after `recent_after` are recent.
    """
    incurred = chosen(measured, origins)
    columns: list[tuple[str, Schedule]] = []
    for part in incurred.values() if origins else [measured.incurred_claims]:
        columns += [("incurred_claims", part.net_flows), ("incurred_adjustment", _releases(part))]
    if recent_after is not None and all(re.fullmatch(r"\d{4}", each) for each in incurred):
        columns.append(("recent_claims", (np.zeros(1), np.zeros(1))))
        recent = (part for origin, part in incurred.items() if int(origin) > recent_after)
        columns += [("recent_claims", part.net_flows) for part in recent]
    columns = _scaled(share, columns)
    if coverage_share:
        columns += _scaled(coverage_share, _coverage(measured, benefits))
    times = np.concatenate([schedule[0] for _, schedule in columns])
    labels = np.concatenate([np.full(len(schedule[0]), name) for name, schedule in columns])
    amounts = np.concatenate([schedule[1] for _, schedule in columns])
    by_name = {name: np.where(labels == name, amounts, 0.0) for name, _ in columns}
    return Estimates(times=times, **by_name)


def _scaled(share: float, columns: Iterable[tuple[str, Schedule]]) -> list[tuple[str, Schedule]]:
    return [(name, (times, share * amounts)) for name, (times, amounts) in columns]


def _coverage(measured: Measured, benefits: Benefits) -> Iterator[tuple[str, Schedule]]:
    part = measured.remaining_coverage
    yield "risk_adjustment", _releases(part)
    for kind, (times, amounts) in part.flows.items():
        # Accounts are repaid whatever happens, so they are no revenue (paragraph 85).
        outflow = (
            "investment_components" if (kind, benefits) == ("claims", "accounts") else "claims"
        )
        if kind == "premiums" or benefits == "guarantees":  # whose charges count as premiums
            yield "premiums", (times, np.maximum(-amounts, 0))
            amounts = np.maximum(amounts, 0)
        yield outflow, (times, amounts)
    if measured.acquisition:  # It is amortised, unlike the expenses among which it is measured.
        yield "acquisition", (np.zeros(1), np.array([measured.acquisition]))
        yield "claims", (np.zeros(1), np.array([-measured.acquisition]))


def _releases(part: Fulfilment) -> Schedule:
    """A part that offsets the others' risk has a negative share, which runs off likewise."""
    today = part.risk_adjustment.value
    sign = -1 if today < 0 else 1
    later = np.maximum(sign * part.risk_run_off[1:-1], 0)
    left = np.minimum.accumulate([abs(today), *later, 0.0])
    times, amounts = part.net_flows
    years, last = np.arange(1.0, len(left)), times[amounts != 0].max(initial=0)
    years[(years - 1 < last) & (last < years)] = last  # No risk outlives the last payment.
    return years, sign * (left[:-1] - left[1:])
