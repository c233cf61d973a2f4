"""Gamma draws by Marsaglia and Tsang's method (2000), arranged to vectorise."""

import math

import numpy as np

from esg.arrays import Floats, Words
from esg.sampling.compiler import inline, interleaved, kernel
from esg.sampling.maths import join_exp, join_log, log, split_exp, split_log
from esg.sampling.streams import draw_uniforms, next_normal, next_uniform

UNSURE = -1.0


@inline
def _base(shape: float) -> float:
    """The method needs a shape of one or more, so a smaller one is raised by one."""
    return (shape + 1.0 if shape < 1.0 else shape) - 1 / 3


@inline
def _squeeze(shape: float, normal: float, uniform: float) -> float:
    """The draw, where it can be accepted without a logarithm; else UNSURE.

    With d the base, the test is log u < 3d (log(1 + t) - t + t²/2 - t³/3). Its left side is at
    most u - 1, and its right side at least -3d t⁴ / (4 min(1, 1 + t)).
    """
    base = _base(shape)
    step = normal / math.sqrt(9.0 * base)
    root, square = 1.0 + step, step * step
    sure = (1.0 - uniform) * min(root, 1.0) > 0.75 * base * square * square
    return base * (root * root * root) if sure else UNSURE


@inline
def _judge(shape: float, normal: float, uniform: float) -> float:
    """The draw, by the full test; UNSURE if it is rejected."""
    base = _base(shape)
    root = 1.0 + normal / math.sqrt(9.0 * base)
    cube = root * root * root
    bound = 0.5 * normal * normal + base * (1.0 - cube + log(max(cube, 1e-300)))
    return base * cube if (cube > 0.0) & (log(uniform) < bound) else UNSURE


@inline
def _logarithms(values: Floats, twos: Floats, out: Floats) -> None:
    """`log` in two short loops, which keep more operations in flight than a single long one."""
    for lane in range(len(out)):
        twos[lane], out[lane] = split_log(max(values[lane], 1e-300))
    for lane in range(len(out)):
        out[lane] = join_log(twos[lane], out[lane])


@kernel
def _try_again(
    shapes: Floats, normals: Floats, uniforms: Floats, retries: Words, out: Floats
) -> None:
    for lane in range(len(out)):
        if out[lane] == UNSURE:
            out[lane] = _judge(shapes[lane], normals[lane], uniforms[lane])
            while out[lane] == UNSURE:
                normal = next_normal(retries, lane)
                out[lane] = _judge(shapes[lane], normal, next_uniform(retries, lane))


@interleaved
def draw_gammas(
    shapes: Floats, normals: Floats, stream: Words, retries: Words, out: Floats
) -> None:
    """One draw of scale 1 per scenario, given one standard normal each; 0 where the shape is 0.

    All scenarios make their first attempt together. The few that fail try again alone, on the
    `retries` stream, so no scenario's draws depend on its neighbours.
    """
    lanes = len(out)
    room = np.empty((3, lanes))
    uniform, logs, scratch = room[0], room[1], room[2]
    draw_uniforms(stream, uniform)
    small = 0
    for lane in range(lanes):
        out[lane] = _squeeze(shapes[lane], normals[lane], uniform[lane])
        small += shapes[lane] < 1.0
    _try_again(shapes, normals, uniform, retries, out)

    # Gamma(a) = Gamma(a + 1) * U^(1/a). The uniform is drawn even when no scenario needs it.
    draw_uniforms(stream, uniform)
    if small:
        _logarithms(uniform, scratch, logs)
        for lane in range(lanes):
            logs[lane], scratch[lane] = split_exp(logs[lane] / shapes[lane])
        for lane in range(lanes):
            out[lane] *= join_exp(logs[lane], scratch[lane]) if shapes[lane] < 1.0 else 1.0
