import numpy as np
import pytest
from numba import njit
from scipy import special, stats

from esg.sampling import maths
from esg.sampling.gamma import draw_gammas
from esg.sampling.streams import Streams, draw_uniforms, next_word, split_mix


def mapped(function, values):
    @njit(error_model="numpy")
    def apply(values):
        out = np.empty_like(values)
        for i in range(len(values)):
            out[i] = function(values[i])
        return out

    return apply(np.asarray(values, dtype=float))


def ulps(result, truth):
    return np.max(abs(result - truth) / np.spacing(abs(truth)))


def test_exp_matches_numpy_over_its_whole_range():
    generator = np.random.default_rng(0)
    x = np.append(generator.uniform(-708, 709.78, 10**6), generator.normal(0, 0.3, 10**6))
    special_values = [0, 709.79, 1e300, np.inf, -708.2, -1e300, -np.inf, np.nan]
    result = mapped(maths.exp, np.append(x, special_values))
    assert ulps(result[:-8], np.exp(x)) <= 2
    np.testing.assert_equal(result[-8:], [1, np.inf, np.inf, np.inf, 0, 0, 0, np.nan])


def test_log_matches_numpy_over_its_whole_range():
    generator = np.random.default_rng(0)
    wide, near_one = np.exp(generator.uniform(-708, 709, 10**6)), generator.uniform(0.5, 2, 10**6)
    x = np.concatenate([wide, near_one, [2.0**-53, 1 - 2.0**-53]])
    assert ulps(mapped(maths.log, x), np.log(x)) <= 4


def test_sine_and_normal_tail_match_scipy():
    angles, z = np.linspace(-np.pi / 4, np.pi / 4, 10**5), np.linspace(-1, 11, 10**5)
    assert ulps(mapped(maths.sine, angles), np.sin(angles)) <= 3
    truth = special.erfcx(z / np.sqrt(2)) / 2
    np.testing.assert_allclose(mapped(maths.scaled_normal_tail, z), truth, rtol=1e-14)


def test_xoshiro_gives_the_reference_outputs():
    state = np.array([[1], [2], [3], [4]], dtype=np.uint64)
    words = [next_word(state, 0) for _ in range(6)]
    assert words[:4] == [41943041, 58720359, 3588806011781223, 3591011842654386]
    assert words[4:] == [9228616714210784205, 9973669472204895162]


def test_split_mix_gives_the_reference_outputs():
    out = np.empty((1, 3), dtype=np.uint64)
    split_mix(np.array([1234567], dtype=np.uint64), 0, out)
    assert out[0].tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_uniforms_are_uniform():
    out = np.empty(200_000)
    draw_uniforms(Streams(seed=1, first=0, count=len(out)).open("test"), out)
    assert stats.kstest(out, "uniform").pvalue > 1e-4


def gammas(shapes, first=0):
    streams, out = Streams(seed=3, first=first, count=len(shapes)), np.empty(len(shapes))
    draw_gammas(shapes, streams.normals("n", 1)[0], streams.open("u"), streams.open("r"), out)
    return out


@pytest.mark.parametrize("shape", [0.02, 0.5, 1.0, 2.5, 300.0, 1e9])
def test_gammas_follow_their_law(shape):
    assert stats.kstest(gammas(np.full(200_000, shape)), stats.gamma(shape).cdf).pvalue > 1e-4


def test_a_gamma_draw_ignores_its_neighbours():
    shapes = np.tile([0.0, 0.3, 1.2, 40.0], 100)
    together = gammas(shapes)
    assert not together[::4].any()
    assert together.tolist() == [gammas(shapes[i : i + 1], first=i)[0] for i in range(400)]
