"""The bootstrap beside chainladder and its NumPy twin."""

import warnings

import numpy as np
from numba import njit

import alm
from benchmarks.timing import compare
from benchmarks.twins import bootstrap as twin
from esg.sampling.gamma import draw_gammas
from esg.sampling.streams import Streams, draw_normals, draw_uniforms

DRAWS = 20_000
CHUNK = 2000  # of the NumPy twin, to stay in the cache
LANES = 512


def floor(scenarios, *, uniforms, gammas, rows, normals=0):
    """Draw that many numbers for each scenario, and write that many rows of output."""
    streams = Streams(seed=1, first=0, count=LANES)
    stream, retries = streams.open("floor"), streams.open("retries")
    shapes, drawn, pair = np.full(LANES, 10.0), np.empty(LANES), np.empty((2, LANES))
    noise = np.empty((normals + normals % 2, LANES))
    for _ in range(round(scenarios / LANES)):
        draw_normals(stream, noise)
        _draw(uniforms, gammas, shapes, stream, retries, pair, drawn)
    return np.ones((rows, scenarios))


@njit(nogil=True)
def _draw(uniforms, gammas, shapes, stream, retries, pair, out):
    for _ in range(uniforms):
        draw_uniforms(stream, out)
    for drawn in range(gammas):
        if drawn % 2 == 0:
            draw_normals(stream, pair)
        draw_gammas(shapes, pair[drawn % 2], stream, retries, out)


def main(**options):
    import chainladder

    warnings.filterwarnings("ignore", module="chainladder")
    sample = chainladder.load_sample("genins")
    paid = sample.values[0, 0]
    triangle, generator = alm.Triangle(paid, cumulative=True), np.random.default_rng(1)

    def with_chainladder():
        resampled = chainladder.BootstrapODPSample(n_sims=DRAWS, random_state=1)
        return chainladder.Chainladder().fit(resampled.fit_transform(sample)).ibnr_

    def pick(cells, size):
        return generator.integers(size, size=(cells, CHUNK))

    def chunk():
        future = twin.future_increments(paid, pick, generator.standard_gamma)
        return future.sum(axis=1), twin.expected_payments(paid, future, 1)

    def with_numpy():
        return list(map(np.hstack, zip(*(chunk() for _ in range(DRAWS // CHUNK)), strict=True)))

    def ours():
        return alm.bootstrap(triangle, scenarios=DRAWS, seed=1)

    def least():
        # Ten rows each of reserves, payments and amounts outstanding, and the one-year loss.
        return floor(DRAWS, uniforms=55, gammas=45, rows=31)

    name = f"Bootstrap, 10 x 10, {DRAWS:,} draws"
    compare(name, ours, "chainladder", with_chainladder, target=150, floor=least, **options)
    compare(name, ours, "NumPy", with_numpy, target=3, floor=least, **options)
