"""Order statistics against NumPy's sort."""

import numpy as np
import pytest

from alm.risk.ranks import order_statistics

SIZE = 20_011


def spiked(generator, value):
    sample = generator.normal(size=SIZE)
    sample[generator.integers(SIZE, size=7) | 1] = value
    return sample


SAMPLES = {
    "normal": lambda g: g.normal(5e8, 1e7, SIZE),
    "heavy tails": lambda g: g.standard_cauchy(SIZE) ** 3,
    "ties": lambda g: g.poisson(2, SIZE).astype(float),
    "mostly zero": lambda g: (g.normal(size=SIZE) - 3).clip(0),
    "constant": lambda _: np.full(SIZE, 0.1),
    "a few ulps apart": lambda g: 1 + g.integers(3, size=SIZE) * 2.0**-52,
    "tiny": lambda g: g.normal(size=SIZE) * 1e-310,
    "huge": lambda g: g.uniform(-1, 1, SIZE) * 1.7e308,
    "ordered": lambda g: np.sort(g.normal(size=SIZE))[::-1],
    "infinite": lambda g: spiked(g, g.choice([-np.inf, np.inf], 7)),
    "missing": lambda g: spiked(g, np.nan),
    "short": lambda g: g.normal(size=3),
}


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("seed", range(3))
def test_order_statistics_are_those_of_a_sort(kind, seed):
    generator = np.random.default_rng(seed)
    sample = SAMPLES[kind](generator)
    before, last = sample.copy(), len(sample) - 1
    ranks = np.array([[0, last, last, 1], *generator.integers(len(sample), size=(6, 4))])
    np.testing.assert_array_equal(order_statistics(sample, ranks), np.sort(sample)[ranks])
    np.testing.assert_array_equal(sample, before)
