"""Addressed random numbers: each (seed, name, scenario) owns a generator.

The generator is xoshiro256++ (Blackman and Vigna, 2021). A stream is an array of shape
(4, scenarios), one column of state per scenario, so a loop across scenarios vectorises.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Words
from esg.sampling.compiler import inline, interleaved, kernel
from esg.sampling.maths import flip_sign, fma, join_log, log, sine, split_log, unit_interval

LARGEST_SEED = 2**63 - 1
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@dataclass(frozen=True, kw_only=True)
class Streams:
    """The random streams of `count` consecutive scenarios, from number `first`."""

    seed: int
    first: int
    count: int
    family: str = ""  # sets apart scenarios that serve another purpose, such as inner ones

    def open(self, name: str) -> Words:
        """The named stream, at its start. BLAKE2 of the seed and name keys four SplitMix64."""
        key = f"{self.seed}:{self.family}{name}".encode()
        digest = hashlib.blake2b(key, digest_size=32).digest()
        stream = np.empty((4, self.count), dtype=np.uint64)
        split_mix(np.frombuffer(digest, dtype="<u8").astype(np.uint64), self.first, stream)
        return stream

    def normals(self, name: str, rows: int) -> Floats:
        """The first standard normals of the named stream, as (rows, scenarios)."""
        out = np.empty((rows + rows % 2, self.count))
        draw_normals(self.open(name), out)
        return out[:rows]


@kernel
def split_mix(keys: Words, first: int, out: Words) -> None:
    """out[k, j] is output number `first + j` of the SplitMix64 sequence seeded with keys[k]."""
    for k in range(len(keys)):
        for lane in range(out.shape[1]):
            z = keys[k] + np.uint64(first + lane + 1) * np.uint64(0x9E3779B97F4A7C15)
            z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            out[k, lane] = z ^ (z >> np.uint64(31))


@inline
def _rotate(word: np.uint64, by: int) -> np.uint64:
    return (word << np.uint64(by)) | (word >> np.uint64(64 - by))


@inline
def _read(stream: Words, lane: int) -> State:
    return stream[0, lane], stream[1, lane], stream[2, lane], stream[3, lane]


@inline
def _write(stream: Words, lane: int, state: State) -> None:
    stream[0, lane], stream[1, lane], stream[2, lane], stream[3, lane] = state


@inline
def _advance(state: State) -> tuple[np.uint64, State]:
    a, b, c, d = state
    word = _rotate(a + d, 23) + a
    c, d = c ^ a, d ^ b
    return word, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), _rotate(d, 45))


@inline
def next_word(stream: Words, lane: int) -> np.uint64:
    """Advance one scenario's generator and return its 64 random bits."""
    word, state = _advance(_read(stream, lane))
    _write(stream, lane, state)
    return word


@inline
def _next_words(stream: Words, lane: int) -> tuple[np.uint64, np.uint64]:
    """`next_word` twice, with the state kept in registers between the two."""
    first, state = _advance(_read(stream, lane))
    second, state = _advance(state)
    _write(stream, lane, state)
    return first, second


@inline
def next_uniform(stream: Words, lane: int) -> float:
    return unit_interval(next_word(stream, lane))


@inline
def _sine_of(word: np.uint64) -> float:
    return sine((unit_interval(word) - 0.5) * (math.pi / 2))


@inline
def _directions(sin: float, word: np.uint64) -> tuple[float, float]:
    """A uniform point on the circle of radius root 2: an angle in one quadrant, and two signs."""
    cos = math.sqrt(fma(-sin, sin, 1.0))
    return flip_sign(cos - sin, word), flip_sign(cos + sin, word >> np.uint64(1))


@inline
def next_normal(stream: Words, lane: int) -> float:
    """A single normal, at twice the cost of one from `draw_normals`."""
    radius = math.sqrt(-log(next_uniform(stream, lane)))
    word = next_word(stream, lane)
    return radius * _directions(_sine_of(word), word)[0]


@kernel
def draw_uniforms(stream: Words, out: Floats) -> None:
    """One uniform number per scenario."""
    for lane in range(len(out)):
        out[lane] = next_uniform(stream, lane)


@interleaved
def draw_normals(stream: Words, out: Floats) -> None:
    """Fill an even number of rows with standard normals, two rows at a time (Box-Muller)."""
    lanes = out.shape[1]
    radii, scratch, words = np.empty(lanes), np.empty(lanes), np.empty(lanes, dtype=np.uint64)
    for row in range(0, len(out) - 1, 2):
        # Short loops keep more operations in flight than a single long one.
        for lane in range(lanes):
            word, words[lane] = _next_words(stream, lane)
            scratch[lane], radii[lane] = split_log(unit_interval(word))
        for lane in range(lanes):
            radii[lane] = join_log(scratch[lane], radii[lane])
        for lane in range(lanes):
            scratch[lane], radii[lane] = _sine_of(words[lane]), math.sqrt(-radii[lane])
        for lane in range(lanes):
            x, y = _directions(scratch[lane], words[lane])
            out[row, lane], out[row + 1, lane] = radii[lane] * x, radii[lane] * y
