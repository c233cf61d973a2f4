"""A yearly run-off triangle of paid claims."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers
from esg.errors import InputError

LARGEST = 200  # origins, or development years


class Triangle:
    """Payments by origin year (rows, oldest first) and development year (columns).

    Cells after the latest diagonal are NaN; a zero is a true zero. There may be more origins than
    development years, or fewer. A DataFrame lends its index as `origins`.

    >>> Triangle([[100, 50], [110, np.nan]], cumulative=False).latest
    array([150., 110.])
    """

    def __init__(
        self, values: ArrayLike, *, cumulative: bool, origins: Sequence[Hashable] | None = None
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
        self.ages: Integers = self._known_ages(cells)  # how many cells each origin has
        cells = cells[:, : self.ages[0]]
        self.cumulative: Floats = cells if cumulative else cells.cumsum(axis=1)
        self.cumulative.flags.writeable = False

    def _known_ages(self, cells: Floats) -> Integers:
        origin, age = np.indices(cells.shape)
        calendar, known = np.asarray(origin + age), ~np.isnan(cells)
        past = calendar <= max(calendar[known].max(), len(cells) - 1)
        for row, column in np.argwhere(past & ~np.isfinite(cells)).tolist():
            raise InputError(
                f"origin {self.origins[row]}, development year {column + 1} holds "
                f"{cells[row, column]}, but is not after the latest diagonal. Give its amount, and "
                "check that the oldest origin comes first and that future cells are empty."
            )
        future = calendar >= max(cells.shape)
        if past.all() and future.any() and not cells[future].any():
            raise InputError("the triangle's future cells hold zeros. Mark them as NaN.")
        return past.sum(axis=1)

    @property
    def increments(self) -> Floats:
        return np.diff(self.cumulative, axis=1, prepend=0.0)

    @property
    def latest(self) -> Floats:
        """What each origin has paid so far."""
        return self.cumulative[np.arange(len(self.ages)), self.ages - 1]

    @property
    def years_left(self) -> int:
        """Until the youngest origin is fully developed."""
        return int(self.ages[0] - self.ages[-1])

    def __repr__(self) -> str:
        span = f"{self.origins[0]} to {self.origins[-1]}"
        return f"<Triangle: origins {span}, {self.ages[0]} development years>"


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
