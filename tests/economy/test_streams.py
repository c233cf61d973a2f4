"""The laws of the draws, out to one in a million, and their independence."""

import numpy as np
import pytest
from scipy import stats

from esg.sampling.gamma import draw_gammas
from esg.sampling.poisson import draw_counts, poisson_tails
from esg.sampling.streams import Streams, draw_normals, draw_uniforms

LANES, ROWS = 1000, 100
STREAMS = Streams(seed=11, first=0, count=LANES)
TAILS = np.array([1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
UNLIKELY = 1e-5  # About 100 comparisons are made, so sound draws fail on one seed in 1,000.


def assert_law(fill, law, millions):
    """Count draws beyond each tail's quantile, on both sides, and test the last batch's shape."""
    lows, highs = law.ppf(TAILS), law.isf(TAILS)
    batch, extremes = np.empty((ROWS, LANES)), []
    for _ in range(millions * 10**6 // batch.size):
        fill(batch)
        extremes.append(batch[(batch <= lows[0]) | (batch > highs[0])])
    kept = np.concatenate(extremes)
    counts = [*((kept <= low).sum() for low in lows), *((kept > high).sum() for high in highs)]
    for count, chance in zip(counts, [*law.cdf(lows), *law.sf(highs)], strict=True):
        fewest, most = stats.binom.interval(1 - UNLIKELY, millions * 10**6, chance)
        assert fewest <= count <= most, f"{count} draws in a tail of {chance:.1e}"

    edges = np.unique(law.ppf(np.arange(1, 50) / 50))
    seen = np.bincount(np.searchsorted(edges, batch.ravel()), minlength=len(edges) + 1)
    due = batch.size * np.diff([0, *law.cdf(edges), 1])
    assert stats.chisquare(seen, due).pvalue > UNLIKELY


def test_normals():
    stream = STREAMS.open("normals")
    assert_law(lambda batch: draw_normals(stream, batch), stats.norm(), millions=200)


@pytest.mark.parametrize("shape", [0.3, 1.0, 40.0])
def test_gammas(shape):
    stream, retries = STREAMS.open(f"gammas {shape}"), STREAMS.open(f"retries {shape}")
    shapes, normals = np.full(LANES, shape), np.empty((ROWS, LANES))

    def fill(batch):
        draw_normals(stream, normals)
        for normal, row in zip(normals, batch, strict=True):
            draw_gammas(shapes, normal, stream, retries, row)

    assert_law(fill, stats.gamma(shape), millions=20)


@pytest.mark.parametrize("mean", [1.5, 20.0])
def test_poisson_counts(mean):
    stream, tails = STREAMS.open(f"counts {mean}"), poisson_tails(mean)

    def fill(batch):
        for row in batch:
            draw_counts(tails, stream, row)

    assert_law(fill, stats.poisson(mean), millions=20)


@pytest.mark.parametrize("mean", [1e-9, 0.04, 3.0, 1000.0])
def test_poisson_tails_are_exact_beyond_the_smallest_uniform(mean):
    tails = poisson_tails(mean)
    exact = stats.poisson.sf(np.arange(len(tails) + 1), mean)
    np.testing.assert_allclose(tails, exact[:-1], rtol=1e-10, atol=2.0**-60)
    assert exact[-1] < 2.0**-60


def assert_independent(one, other):
    """Two samples of uniforms: correlation, a 16 x 16 table, and meetings in the tails."""
    one, other = one.ravel(), other.ravel()
    assert abs(np.corrcoef(one, other)[0, 1]) * np.sqrt(len(one)) < stats.norm.isf(UNLIKELY / 2)
    cells = 16 * (16 * one).astype(int) + (16 * other).astype(int)
    assert stats.chisquare(np.bincount(cells, minlength=256)).pvalue > UNLIKELY
    together = ((abs(one - 0.5) > 0.49) & (abs(other - 0.5) > 0.49)).sum()
    fewest, most = stats.binom.interval(1 - UNLIKELY, len(one), 0.02**2)
    assert fewest <= together <= most


def ranks(name="a", **address):
    """The first four normals of 100,000 scenarios, as uniforms."""
    streams = Streams(**{"seed": 7, "first": 0, "count": 100_000} | address)
    return stats.norm.cdf(streams.normals(name, 4))


@pytest.fixture(scope="module")
def base():
    return ranks()


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_successive_draws_are_independent(base, lag):
    assert_independent(base[0], base[lag])


@pytest.mark.parametrize("gap", [1, 2, 4, 1024])
def test_neighbouring_scenarios_are_independent(base, gap):
    pairs = base[:, : 48 * 2048].reshape(4, -1, 2, gap)
    assert_independent(pairs[:, :, 0], pairs[:, :, 1])


@pytest.mark.parametrize(
    "address",
    [{"seed": 8}, {"seed": 7 + 2**32}, {"name": "b"}, {"family": "inner/"}, {"first": 2**29}],
    ids=str,
)
def test_other_addresses_are_independent(base, address):
    other = ranks(**address)
    assert_independent(base, other)
    assert not np.intersect1d(base[0], other[0]).size  # nor the same draws, shifted


def test_consecutive_seeds_start_apart():
    starts = np.empty((10_000, 1))
    for seed, start in enumerate(starts):
        draw_uniforms(Streams(seed=seed, first=0, count=1).open("a"), start)
    assert stats.kstest(starts.ravel(), "uniform").pvalue > UNLIKELY
    assert_independent(starts[::2], starts[1::2])
