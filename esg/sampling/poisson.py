"""Poisson counts by inversion, arranged to vectorise."""

import math
from functools import lru_cache

import numpy as np

from esg.arrays import Floats, Words
from esg.sampling.compiler import kernel
from esg.sampling.streams import draw_uniforms


@lru_cache(maxsize=1024)
def poisson_tails(mean: float) -> Floats:
    """P(N > 0), P(N > 1) and so on, until well below the smallest uniform draw."""
    counts = range(1, math.ceil(mean + 10 * math.sqrt(mean)) + 20)
    masses = [math.exp(n * math.log(mean) - mean - math.lgamma(n + 1)) for n in counts]
    return np.cumsum(masses[::-1])[::-1].copy()


@kernel
def draw_counts(tails: Floats, stream: Words, out: Floats) -> None:
    """One count per scenario, from one uniform each."""
    uniform = np.empty(len(out))
    draw_uniforms(stream, uniform)
    out[:] = 0.0
    for tail in tails:
        beyond = 0
        for lane in range(len(out)):
            out[lane] += 1.0 if uniform[lane] < tail else 0.0
            beyond += uniform[lane] < tail
        if beyond == 0:
            break
