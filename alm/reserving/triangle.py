"""A run-off triangle of paid claims."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alm.reserving.cross_fit import cross_fit
from esg.arrays import Floats, Integers
from esg.errors import InputError

LARGEST = 360  # origins, or developments
PERIODS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}

Mask = NDArray[np.bool_]


class Triangle:
    """Payments by origin (rows, oldest first) and development (columns).

    Cells after the latest diagonal are NaN; a zero is a true zero. There may be more origins than
    developments, or fewer. A DataFrame lends its index as `origins`. An origin lasts
    `origin_months`, and a development `development_months`, by default the same.

    A NaN up to the latest diagonal is `missing`. In `cumulative` it stays NaN, unless the values
    are increments: the later sums need it, so it takes its Poisson estimate.

    >>> Triangle([[100, 50], [110, np.nan]], cumulative=False).latest
    array([150., 110.])
    """

    def __init__(
        self,
        values: ArrayLike,
        *,
        cumulative: bool,
        origins: Sequence[Hashable] | None = None,
        origin_months: int = 12,
        development_months: int | None = None,
    ) -> None:
        if not isinstance(cumulative, bool | np.bool_):
            raise InputError(f"cumulative is {cumulative!r}; it must be True or False.")
        cells = _cells(values)
        if origins is None:
            index = getattr(values, "index", None)
            origins = range(1, len(cells) + 1) if index is None or callable(index) else index
        self.origins = tuple(origins)
        if len(self.origins) != len(cells):
            raise InputError(f"there are {len(self.origins)} origins for {len(cells)} rows.")
        step = origin_months if development_months is None else development_months
        if origin_months not in PERIODS or step not in PERIODS or step > origin_months:
            raise InputError(
                f"origins last {origin_months} months and developments {step}. Each must be 1, 3, "
                "6 or 12 months, and a development no longer than an origin."
            )
        self.origin_months, self.development_months = int(origin_months), int(step)
        self.ages: Integers = self._past(cells).sum(axis=1)  # how many cells each origin has
        cells = cells[:, : self.ages[0]]
        self.missing: Mask = np.isnan(cells) & self.past
        self.absent: Mask = np.isnan(cells).sum(axis=1) == cells.shape[1]  # origins with no cell
        self._check_latest(cumulative)
        self.cumulative: Floats = cells if cumulative else self._filled(cells).cumsum(axis=1)
        self.cumulative.flags.writeable = False

    def _past(self, cells: Floats) -> Mask:
        calendar, known = self._calendar(cells.shape), ~np.isnan(cells)
        past = calendar <= max(calendar[known].max(), calendar[-1, 0])
        for row, column in np.argwhere(np.isinf(cells)).tolist():
            raise InputError(f"{self.cell(row, column)} is infinite. Give its amount.")
        future = calendar >= max(len(cells) * self._stride, cells.shape[1])
        if past.all() and future.any() and not cells[future].any():
            raise InputError("the triangle's future cells hold zeros. Mark them as NaN.")
        return past

    def _check_latest(self, cumulative: bool) -> None:
        unknown = self.missing[np.arange(len(self.ages)), self.ages - 1] & ~self.absent
        # Increments can spare a few, but a whole diagonal means that the layout is misread.
        if unknown.any() and (cumulative or 2 * unknown.sum() >= (~self.absent).sum()):
            row = int(unknown.argmax())
            raise InputError(
                f"{self.cell(row, self.ages[row] - 1)} is empty, but is that origin's latest "
                "cell, on which its reserve rests. Give its amount, and check that the oldest "
                "origin comes first and that future cells are empty."
            )

    def _filled(self, increments: Floats) -> Floats:
        holes = self.missing & ~self.absent[:, None]
        if not holes.any():
            return increments
        fitted, alone = cross_fit(increments), holes & np.isnan(increments).all(axis=0)
        if fitted is None or alone.any():
            raise InputError(
                f"{self.cells(alone if alone.any() else holes)}: no amount is given, and the "
                "other cells cannot tell it. Give it, or 0 if nothing was paid."
            )
        return np.where(holes, fitted, increments)

    @property
    def _stride(self) -> int:
        return self.origin_months // self.development_months

    def _calendar(self, shape: tuple[int, ...]) -> Integers:
        return np.add.outer(np.arange(shape[0]) * self._stride, np.arange(shape[1]))

    @property
    def calendar(self) -> Integers:
        """The period in which each cell is paid, from 0."""
        return self._calendar(self.cumulative.shape)

    @property
    def per_year(self) -> int:
        """Developments in a year."""
        return 12 // self.development_months

    @property
    def past(self) -> Mask:
        return np.arange(self.ages[0]) < self.ages[:, None]

    @property
    def increments(self) -> Floats:
        """NaN where not observed."""
        return np.where(self.missing, np.nan, np.diff(self.cumulative, axis=1, prepend=0.0))

    @property
    def latest(self) -> Floats:
        """What each origin has paid so far."""
        return np.nan_to_num(self.cumulative[np.arange(len(self.ages)), self.ages - 1])

    def row(self, origin: Hashable, option: str) -> int:
        """The row of an origin that an option names, by its label or by that label as text."""
        labels = list(map(str, self.origins))
        if str(origin) not in labels:
            raise InputError(
                f"{option} names origin {origin}, but the triangle's origins run from "
                f"{labels[0]} to {labels[-1]}. Write it as they are written."
            )
        return labels.index(str(origin))

    def development(self, column: int) -> str:
        return f"development {PERIODS[self.development_months]} {column + 1}"

    def cell(self, row: int, column: int) -> str:
        return f"origin {self.origins[row]}, {self.development(column)}"

    def cells(self, where: Mask) -> str:
        return some((self.cell(*cell) for cell in np.argwhere(where).tolist()), "; ")

    def named(self, where: Mask) -> str:
        """Some of the origins, for a message."""
        return some(self.origins[row] for row in np.flatnonzero(where))

    def __repr__(self) -> str:
        span, period = f"{self.origins[0]} to {self.origins[-1]}", PERIODS[self.development_months]
        return f"<Triangle: origins {span}, {self.ages[0]} development {period}s>"


def some(items: Iterable[object], separator: str = ", ", most: int = 4) -> str:
    names = list(map(str, items))
    return separator.join(names[:most]) + (f" and {len(names) - most} more" * (len(names) > most))


def _cells(values: ArrayLike) -> Floats:
    try:
        cells = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"a triangle is a table of numbers, NaN where unknown: {error}") from None
    if cells.ndim != 2 or np.isnan(cells).all() or max(cells.shape) > LARGEST:
        raise InputError(
            f"the triangle has shape {cells.shape}; give a table with some known cells, "
            f"and {LARGEST} rows and columns at most."
        )
    return cells
