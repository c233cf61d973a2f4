"""Large claims, drawn one by one so that a treaty can apply to each."""

import math
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Words
from esg.errors import InputError, check_number
from esg.sampling.compiler import kernel
from esg.sampling.maths import exponentiate, log
from esg.sampling.poisson import draw_counts, poisson_tails
from esg.sampling.streams import Streams, draw_uniforms

MOST_CLAIMS = 1000  # a year, on average; more than that are attritional


@dataclass(frozen=True, kw_only=True)
class LargeLosses:
    """A Poisson number of claims, `frequency` a year on average, each of a Pareto size.

    A claim exceeds x with probability (threshold / x) ** shape, and is cut at `maximum`.

    >>> LargeLosses(frequency=2, threshold=1e6, shape=2).layer_mean(0, math.inf)
    2000000.0
    """

    frequency: float
    threshold: float
    shape: float
    maximum: float | None = None

    def __post_init__(self) -> None:
        check_number("frequency", self.frequency, 0, MOST_CLAIMS)
        check_number("threshold", self.threshold, 1e-12, 1e30)
        check_number("shape", self.shape, 0.1, 100)
        if self.maximum is not None:
            check_number("maximum", self.maximum, self.threshold, 1e30, "It caps a whole claim.")
        elif self.shape <= 1:
            raise InputError(f"shape is {self.shape}, so claims have no mean. Give a maximum.")

    def layer_mean(self, low: float, high: float) -> float:
        """The expected part of one claim that lies between two amounts."""
        high = min(high, self.maximum or math.inf)
        certain = max(min(high, self.threshold) - low, 0.0)
        start, end = max(low / self.threshold, 1.0), high / self.threshold
        if end <= start:
            return certain
        power = 1 - self.shape
        area = (end**power - start**power) / power if power else math.log(end / start)
        return certain + self.threshold * area

    def draw(
        self, streams: Streams, name: str, exposure: float, layer: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """A year's claims by scenario, and their part in the layer, given its bottom and top."""
        counts, whole, covered = np.zeros((3, streams.count))
        if mean := self.frequency * exposure:
            draw_counts(poisson_tails(mean), streams.open(f"{name}/count"), counts)
            law = (float(self.threshold), float(self.shape), float(self.maximum or math.inf))
            _add_claims(counts, law, layer, streams.open(f"{name}/size"), whole, covered)
        return whole, covered


@kernel
def _add_claims(
    counts: Floats,
    law: tuple[float, float, float],
    layer: tuple[float, float],
    stream: Words,
    whole: Floats,
    covered: Floats,
) -> None:
    (threshold, shape, maximum), (bottom, top) = law, layer
    sizes, scratch = np.empty(len(counts)), np.empty(len(counts))
    for claim in range(int(counts.max())):
        draw_uniforms(stream, sizes)
        for lane in range(len(counts)):
            sizes[lane] = log(sizes[lane]) * (-1 / shape)
        exponentiate(sizes, scratch)
        for lane in range(len(counts)):
            size = min(threshold * sizes[lane], maximum) if claim < counts[lane] else 0.0
            whole[lane] += size
            covered[lane] += max(min(size, top) - bottom, 0.0)
