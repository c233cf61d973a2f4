"""A few order statistics of a large sample, without sorting all of it."""

import math

import numpy as np

from esg.arrays import Floats, Integers
from esg.sampling.compiler import kernel

BINS = 4096
PROBES = 512
SHORT = 4096  # a sample that is as quickly sorted


def order_statistics(sample: Floats, ranks: Integers) -> Floats:
    """Exactly `np.sort(sample)[ranks]`, for ranks from 0.

    Values are counted into equal bins, and only the bins that hold a wanted rank are sorted.
    """
    probes = sample[:: max(len(sample) // PROBES, 1)]
    low, span = float(probes.min()), float(probes.max()) - float(probes.min())
    if len(sample) <= SHORT or not 1e-300 < span < math.inf or np.isnan(sample).any():
        return np.sort(sample)[ranks]
    places = ranks.astype(np.int64).ravel()
    # The bins reach as far again on either side of the probes, and the end ones take the rest.
    near = _near(np.ascontiguousarray(sample), low, BINS / 3 / span, places)
    near.sort()
    return near[places].reshape(ranks.shape)


@kernel
def _near(sample: Floats, low: float, scale: float, ranks: Integers) -> Floats:
    """The values in the bins of the ranks. Each rank is changed to its place among those."""
    bins, counts = np.empty(len(sample), dtype=np.uint16), np.zeros(BINS, dtype=np.int64)
    for each in range(len(sample)):
        bins[each] = np.int32(min(max((sample[each] - low) * scale + BINS / 3, 0.0), BINS - 1.0))
    for each in range(len(sample)):
        counts[bins[each]] += 1

    wanted, skipped = np.zeros(BINS, dtype=np.bool_), np.zeros(len(ranks), dtype=np.int64)
    below = kept = 0
    for bin_ in range(BINS):
        for each in range(len(ranks)):
            if below <= ranks[each] < below + counts[bin_]:
                wanted[bin_], skipped[each] = True, below - kept
        below += counts[bin_]
        kept += counts[bin_] * wanted[bin_]
    for each in range(len(ranks)):
        ranks[each] -= skipped[each]

    near, kept = np.empty(kept), 0
    for each in range(len(sample)):
        if wanted[bins[each]]:
            near[kept] = sample[each]
            kept += 1
    return near
