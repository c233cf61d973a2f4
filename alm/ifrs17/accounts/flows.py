"""What a group expects at one date, and what happened in one period."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from alm.ifrs17.accounts.timing import SAME_DAY, counted_in_days
from esg.arrays import Floats
from esg.curves.bootstrap import LONGEST
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, suggest

# The cash flows of remaining coverage, with the sign that each has in the liability.
COVERAGE = {"premiums": -1, "claims": 1, "acquisition": 1, "investment_components": 1}
ACQUISITION = {"acquisition": 1}
SPREAD = ("risk_adjustment", "coverage_units")
COLUMNS = (*COVERAGE, *SPREAD, "incurred_claims", "recent_claims", "incurred_adjustment")
_NEVER_NEGATIVE = ("premiums", "coverage_units")


class Estimates:
    """Expected amounts by time, in years from the date of the estimate. All are positive.

    For remaining coverage: `premiums`, `claims` (with expenses), `acquisition`,
    `investment_components`, the `risk_adjustment` released and the `coverage_units` provided.
    For past service: `incurred_claims`, of which `recent_claims` arose in the period just ended,
    and the `incurred_adjustment` released. A column left out is nil. Only a share of a diversified
    risk adjustment may be negative.

    >>> Estimates(times=[0, 1], premiums=[100, 0], claims=[0, 84]).value(Curve.flat(0.05)) < 0
    True
    """

    def __init__(self, *, times: ArrayLike = (), **columns: ArrayLike) -> None:
        written = np.array(times, dtype=float)
        if written.ndim != 1 or not ((written >= 0) & (written <= LONGEST)).all():
            raise InputError(
                f"times is {written.tolist()}; give a list of years, from 0 to {LONGEST}."
            )
        self.times, rows = np.unique(written, return_inverse=True)
        self.columns: Mapping[str, Floats] = {
            name: np.bincount(rows, _checked(name, values, len(rows))).astype(float)
            for name, values in columns.items()
        }

    def __getitem__(self, name: str) -> Floats:
        return self.columns.get(name, np.zeros(len(self.times)))

    def total(self, name: str) -> float:
        return float(self[name].sum())

    def net(self, signs: Mapping[str, int]) -> float:
        """The undiscounted sum of some columns, each with its sign."""
        return sum(sign * self.total(name) for name, sign in signs.items())

    @property
    def covers(self) -> bool:
        """Whether any service is still to be provided."""
        return any(self[name].any() for name in ("claims", *SPREAD))

    @property
    def has_coverage(self) -> bool:
        """Whether anything, be it only a late premium, belongs to remaining coverage."""
        return any(self[name].any() for name in (*COVERAGE, *SPREAD))

    def value(self, curve: Curve, signs: Mapping[str, int] = COVERAGE) -> float:
        """The present value of some columns; by default, the net outflow of remaining coverage."""
        factors = curve.discount(self.times)
        return float(sum(sign * self[name] @ factors for name, sign in signs.items()))

    def fulfilment(self, curve: Curve) -> float:
        """The fulfilment cash flows of remaining coverage."""
        return self.value(curve) + self.total("risk_adjustment")

    def in_days(self, start: date) -> "Estimates":
        """The same, with times that count days from `start`, and not equal months."""
        return Estimates(times=counted_in_days(self.times, start), **self.columns)

    def claims_at(self, time: float) -> float:
        return float(self["claims"][abs(self.times - time) <= SAME_DAY].sum())

    def split(self, years: float, *, waiting: float = 0.0) -> tuple["Estimates", "Estimates"]:
        """What falls in the next `years`, and the rest as seen from then.

        The share `waiting` of the last day's claims belongs to the rest.
        """
        due = {name: each * self._share_due(name, years) for name, each in self.columns.items()}
        if "claims" in due:
            due["claims"][abs(self.times - years) <= SAME_DAY] *= 1 - waiting
        rest = {name: each - due[name] for name, each in self.columns.items()}
        for part in (due, rest):
            part.pop("recent_claims", None)
        return (
            Estimates(times=np.minimum(self.times, years), **due),
            Estimates(times=np.maximum(self.times - years, 0), **rest),
        )

    def _share_due(self, name: str, years: float) -> Floats:
        shares = (self.times <= years + SAME_DAY).astype(float)
        if name in SPREAD:  # evenly since the column's last amount, over a year at most
            rows = np.flatnonzero(self[name])
            ends = self.times[rows]
            starts = np.maximum(np.append(0.0, ends)[:-1], ends - 1)
            begun = (shares[rows] == 0) & (starts < years - SAME_DAY)
            shares[rows[begun]] = (years - starts[begun]) / (ends - starts)[begun]
        return shares


def joined(parts: Iterable[Estimates]) -> Estimates:
    parts = list(parts)
    names = dict.fromkeys(name for each in parts for name in each.columns)
    columns = {name: np.concatenate([each[name] for each in parts]) for name in names}
    return Estimates(times=np.concatenate([each.times for each in parts]), **columns)


def _checked(name: str, values: ArrayLike, count: int) -> Floats:
    if name not in COLUMNS:
        raise InputError(f"{name} is not a kind of flow. {suggest(name, COLUMNS)}")
    column = np.array(values, dtype=float)
    if column.shape != (count,):
        raise InputError(f"{name} has {column.size} amounts for {count} times; give one for each.")
    for amount in column[~(abs(column) < 1e30)]:
        raise InputError(f"{name} holds {amount}; give finite amounts.")
    if name in _NEVER_NEGATIVE and (column < 0).any():
        raise InputError(f"{name} holds {column.min():,g}; write it as a positive amount.")
    return column


@dataclass(frozen=True, kw_only=True)
class Actuals:
    """The cash of one period: premiums as received, and the rest as paid, all positive.

    `past_claims` is the part of `claims` that was incurred before the period. `coverage_units` are
    those provided; by default, those that were expected. `underlying_return` is the change in the
    fair value of the underlying items, cash flows aside, under the variable fee approach.
    """

    premiums: float = 0.0
    claims: float = 0.0
    acquisition: float = 0.0
    investment_components: float = 0.0
    past_claims: float | None = None
    coverage_units: float | None = None
    underlying_return: float | None = None

    def __post_init__(self) -> None:
        for field in fields(Actuals):
            if (value := getattr(self, field.name)) is not None:
                check_number(
                    field.name, value, 0 if field.name == "coverage_units" else -1e30, 1e30
                )
        if self.past_claims is not None and 0 <= self.claims < self.past_claims:
            raise InputError(
                f"past_claims is {self.past_claims:,g}, more than claims, {self.claims:,g}, of "
                "which it is a part. Give all that was paid as claims."
            )
