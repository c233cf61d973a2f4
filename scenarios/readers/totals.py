"""Whether a stated total is the sum of some rows, within rounding."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scenarios.readers.numbers import distinct
from scenarios.readers.reading import Floats, Indices, Texts

_MOST_SUBTOTALS = 200


def rounding_unit(values: Floats) -> float:
    """The last decimal place that the figures use."""
    known = values[np.isfinite(values)]
    exact = (d for d in range(7) if np.allclose(known, known.round(d), rtol=1e-14, atol=0))
    return 10.0 ** -next(exact, 7)


def agrees(total: float, sums: Floats, counts: Indices, unit: float) -> bool:
    """Whether a total is one of these sums, each of `counts` figures rounded to `unit`."""
    # Rounding errors mostly cancel in a long column: allow five standard deviations at most.
    parts = unit * np.minimum(counts / 2, 1.5 * np.sqrt(counts))
    slack = parts + rounding_unit(np.array([total])) / 2 + 1e-10 * abs(total)
    return bool((np.abs(sums - total) < slack).any())


class Sums:
    """What a total may add up, in a column of `values` that stand in `rows`."""

    def __init__(
        self, values: Floats, rows: Indices, total_rows: Sequence[int], labels: Sequence[Texts] = ()
    ) -> None:
        self._values, self._rows, self._labels = np.nan_to_num(values), rows, labels
        self._running = np.concatenate([[0], np.cumsum(self._values)])
        self._breaks = np.unique([0, len(rows), *np.searchsorted(rows, total_rows)])
        self._unit = rounding_unit(values)

    def expected(self, row: int, whole: bool) -> float:
        """The sum that a reader would expect in this row."""
        end = int(np.searchsorted(self._rows, row))
        start = 0 if whole else self._breaks[self._breaks < end].max(initial=0)
        return float(self._running[end or -1] - self._running[start])

    def match_block(self, total: float, row: int, at_least: int = 1) -> bool:
        """Whether it sums all rows, those back to an earlier total, or those down to the next."""
        here = int(np.searchsorted(self._rows, row))
        above, below = self._breaks[self._breaks < here], self._breaks[self._breaks > here]
        blocks = [(0, len(self._rows)), (0, here)]
        blocks += [(start, here) for start in above[-_MOST_SUBTOTALS:].tolist()]
        blocks += [(here, end) for end in below[:1].tolist()]
        starts, ends = np.array(blocks).T
        sums, counts = self._running[ends] - self._running[starts], ends - starts
        return agrees(total, sums[counts >= at_least], counts[counts >= at_least], self._unit)

    def match_group(self, total: float) -> bool:
        """Whether it sums the rows that share a label, wherever they stand."""
        return any(agrees(total, sums, counts, self._unit) for sums, counts in self._groups)

    @cached_property
    def _groups(self) -> list[tuple[Floats, Indices]]:
        codes = [distinct(labels)[1] for labels in self._labels]
        return [(np.bincount(c, self._values).astype(float), np.bincount(c)) for c in codes]
