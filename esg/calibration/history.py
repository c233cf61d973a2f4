"""A series made ready to fit: sorted, resampled, and with its time step settled."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esg.arrays import Flags, Floats, Integers
from esg.dates import years_between
from esg.errors import InputError, check_number, suggest, warn

Days = NDArray[np.datetime64]
Frequency = Literal["weekly", "monthly", "quarterly", "yearly"]

FEWEST_STEPS, FEW_STEPS = 10, 30
_DAYS_IN = {"weekly": 7, "monthly": 30, "quarterly": 91, "yearly": 365}
_LONGEST_CLOSURE = 12  # days that a market may stay shut without leaving a gap
_RARE = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """Observations, oldest first. `usable` marks the moves that span one `step`, in years."""

    values: Floats
    dates: Days | None
    step: float
    usable: Flags
    latest: Floats  # the last observation, even if resampling left it out
    averaged: bool = False  # over the step that ends at each date

    @property
    def before(self) -> Floats:
        return self.values[:-1][self.usable]

    @property
    def after(self) -> Floats:
        return self.values[1:][self.usable]

    @property
    def steps(self) -> int:
        return int(self.usable.sum())

    def describe(self) -> str:
        span = "" if self.dates is None else f", from {self.dates[0]} to {self.dates[-1]}"
        return f"{self.steps:,} steps of {self.step:.4g} years ({1 / self.step:.4g} a year){span}."

    def refuse(self, where: Flags, reason: str) -> None:
        """Name the first of these observations."""
        if where.any():
            at = np.unravel_index(where.argmax(), where.shape)
            which = f"number {at[0] + 1}" if self.dates is None else f"of {self.dates[at[0]]}"
            raise InputError(f"the value {which} is {self.values[at]:g}, {reason}")

    def check_prices(self) -> None:
        self.refuse(self.values <= 0, "which is not a positive price. Give prices, not returns.")

    def check_rates(self) -> None:
        self.refuse(abs(self.values) > 1, "beyond 100%. Rates are decimals: 3% is 0.03.")
        if (typical := np.median(abs(self.values))) > 0.25:
            warn(f"the typical rate is {typical:.0%}. Check that it does not mean {typical:.2g}%.")

    def check_no_gap(self, what: str) -> None:
        if not self.usable.all():
            raise InputError(f"{what} needs a series with no gap. Fill the gaps, or resample it.")

    def growth_rates(self) -> "History":
        """Of a price index: continuous, a year, and dated at the end of each step."""
        self.check_prices()
        self.check_no_gap("inflation from a price index")
        rates = np.diff(np.log(self.values)) / self.step
        dates = None if self.dates is None else self.dates[1:]
        return replace(
            self, values=rates, dates=dates, usable=self.usable[1:], latest=rates[-1], averaged=True
        )


def prepare(
    series: Any, dates: ArrayLike | None, step: float | None, resample: Frequency | None
) -> History:
    """The step is the span in years over the number of moves, gaps aside."""
    values = np.atleast_1d(numbers("the history", series, finite=False))
    if dates is None and step is None:
        dates = _own_dates(series)
    if (dates is None) == (step is None):
        raise InputError("give either the dates of the history or its step in years, not both.")
    if dates is None:
        if resample:
            raise InputError("resampling needs dates. Give them in place of the step.")
        check_number("step", step, 1e-5, 10)
        days, latest, usable = None, values[-1:], np.ones(max(len(values) - 1, 0), bool)
        _check_length(len(values))
    else:
        days, values = _in_order(dates, values)
        latest = values[-1:]
        if resample and len(days) > 1:
            kept = period_ends(days, resample)
            days, values = days[kept], values[kept]
        _check_length(len(days), resample)
        usable = _regular_moves(days)
        gaps = np.diff(days)[~usable].astype(float).sum() / 365.25
        step = (years_between(days[0].item(), days[-1].item()) - gaps) / usable.sum()
    assert step is not None
    history = History(values=values, dates=days, step=float(step), usable=usable, latest=latest[0])
    history.refuse(~np.isfinite(values), "which is not a number. Leave that date out.")
    if not np.ptp(values, axis=0).any():
        raise InputError("the series never moves, so there is nothing to fit. Check the column.")
    if history.steps < FEW_STEPS:
        warn(f"the series has only {history.steps} steps: its estimates and tests are rough.")
    return history


def numbers(name: str, values: Any, finite: bool = True) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None
    if finite and not np.isfinite(array).all():
        raise InputError(f"{name} holds {array[~np.isfinite(array)][0]}; give finite numbers.")
    return array


def periods(days: Days, frequency: Frequency) -> Integers:
    """The number of the week, month, quarter or year in which each date falls."""
    if frequency not in _DAYS_IN:
        raise InputError(f"resample is {frequency!r}. {suggest(str(frequency), _DAYS_IN)}")
    if frequency == "weekly":
        return (days.astype(np.int64) + 3) // 7  # Day 0 is a Thursday.
    return days.astype("datetime64[M]").astype(np.int64) // (_DAYS_IN[frequency] // 30)


def period_ends(days: Days, frequency: Frequency) -> Integers:
    """The last observation of each period, but for a final period that is far from over."""
    ends = np.flatnonzero(np.append(np.diff(periods(days, frequency)) > 0, True))
    spans = np.diff(days[ends]).astype(float)
    return ends[:-1] if len(spans) and spans[-1] < 0.8 * _DAYS_IN[frequency] else ends


def _own_dates(series: Any) -> ArrayLike | None:
    """Those of a pandas object."""
    index = getattr(series, "index", None)
    if hasattr(index, "end_time"):
        index = index.end_time  # type: ignore[union-attr]
    return getattr(index, "date", None)


def _in_order(dates: ArrayLike, values: Floats) -> tuple[Days, Floats]:
    given = np.asarray(dates)
    if given.dtype.kind in "iu" and ((given >= 1000) & (given < 3000)).all():
        given = np.char.add(given.astype(str), "-12-31")
    try:
        days = given.astype("datetime64[D]")
    except (TypeError, ValueError):
        days = None
    if days is None or given.dtype.kind in "iuf" or np.isnat(days).any():
        raise InputError("dates must all be dates, such as '2022-12-31', or years, such as 2022.")
    if days.shape != values.shape[:1]:
        raise InputError(f"there are {days.size} dates for {len(values)} values; give one each.")
    order = np.argsort(days)
    days = days[order]
    if (repeated := days[1:] == days[:-1]).any():
        raise InputError(f"the date {days[1:][repeated][0]} repeats. Keep one value for each.")
    return days, values[order]


def _check_length(count: int, resample: Frequency | None = None) -> None:
    if count <= FEWEST_STEPS:
        raise InputError(
            f"the series is too short: a fit needs {FEWEST_STEPS + 1} values, and it has {count}"
            f"{' once resampled' if resample else ''}. Give a longer history."
        )


def _regular_moves(days: Days) -> Flags:
    """A move across a gap would pass for a jump, so it is left out."""
    spans = np.diff(days).astype(float)
    usual = float(np.median(spans))
    long = spans > max(1.75 * usual, usual + _LONGEST_CLOSURE)
    if (long | (spans < usual / 3.5)).mean() > _RARE:
        warn(
            f"the dates are irregular, from {spans.min():.0f} to {spans.max():.0f} days apart, "
            "and every move is taken to last the average time. Resample to a longer step."
        )
        return np.ones(len(spans), bool)
    if long.any():
        at = int(spans.argmax())
        warn(
            f"the dates have gaps ({long.sum()}, the longest from {days[at]} to {days[at + 1]}). "
            "The moves across them, and the time they cover, were left out."
        )
    return ~long
