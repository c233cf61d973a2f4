"""How claims lines move together."""

from collections.abc import Sequence

import numpy as np

from esg.arrays import Floats
from esg.correlation import Pairs, correlation_matrix, triangular_root
from esg.sampling.streams import Streams


class Dependence:
    """A Gaussian copula across the lines, with their stated correlation."""

    def __init__(self, lines: Sequence[str], pairs: Pairs) -> None:
        self.lines, self.matrix = list(lines), correlation_matrix(lines, pairs)
        self._loadings = triangular_root(self.matrix)

    def normals(self, streams: Streams, line: str, purpose: str, rows: int) -> Floats:
        """One line's standard normals. Those of one purpose and row are correlated across lines."""
        total = np.zeros((rows, streams.count))
        for other, loading in zip(self.lines, self._loadings[self.lines.index(line)], strict=True):
            if loading:
                total += loading * streams.normals(f"claims/{other}/{purpose}", rows)
        return total

    def score(self, streams: Streams, line: str) -> Floats:
        """The normal by which the line's one-year reserve losses are ranked."""
        return self.normals(streams, line, "rank", 1)[0]
