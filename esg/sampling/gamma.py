"""Gamma draws by Marsaglia and Tsang's method (2000), arranged to vectorise."""

import math

import numpy as np

from esg.arrays import Floats, Words
from esg.sampling.compiler import inline, interleaved, kernel
from esg.sampling.maths import join_exp, join_log, log, split_exp, split_log
from esg.sampling.streams import draw_uniforms, next_normal, next_uniform

REJECTED = -1.0


@inline
def _base(shape: float) -> float:
    """The method needs a shape of one or more, so a smaller one is raised by one."""
    return (shape + 1.0 if shape < 1.0 else shape) - 1 / 3


@inline
def _cube(shape: float, normal: float) -> float:
    root = 1.0 + normal / math.sqrt(9.0 * _base(shape))
    return root * root * root


@inline
def _judge(shape: float, normal: float, cube: float, log_cube: float, log_uniform: float) -> float:
    """The draw that `cube` stands for, or REJECTED."""
    bound = 0.5 * normal * normal + _base(shape) * (1.0 - cube + log_cube)
    return _base(shape) * cube if (cube > 0.0) & (log_uniform < bound) else REJECTED


@inline
def _logarithms(values: Floats, twos: Floats, out: Floats) -> None:
    """`log` in two short loops, which keep more operations in flight than a single long one."""
    for lane in range(len(out)):
        twos[lane], out[lane] = split_log(max(values[lane], 1e-300))
    for lane in range(len(out)):
        out[lane] = join_log(twos[lane], out[lane])


@kernel
def _try_again(shapes: Floats, retries: Words, out: Floats) -> None:
    for lane in range(len(out)):
        while out[lane] == REJECTED:
            normal = next_normal(retries, lane)
            cube, log_uniform = _cube(shapes[lane], normal), log(next_uniform(retries, lane))
            out[lane] = _judge(shapes[lane], normal, cube, log(max(cube, 1e-300)), log_uniform)


@interleaved
def draw_gammas(
    shapes: Floats, normals: Floats, stream: Words, retries: Words, out: Floats
) -> None:
    """One draw of scale 1 per scenario, given one standard normal each; 0 where the shape is 0.

    All scenarios make their first attempt together. The few that fail try again alone, on the
    `retries` stream, so no scenario's draws depend on its neighbours.
    """
    lanes = len(out)
    room = np.empty((4, lanes))
    uniform, cubes, logs, scratch = room[0], room[1], room[2], room[3]
    draw_uniforms(stream, uniform)
    _logarithms(uniform, scratch, out)
    for lane in range(lanes):
        cubes[lane] = _cube(shapes[lane], normals[lane])
    _logarithms(cubes, scratch, logs)
    small = 0
    for lane in range(lanes):
        out[lane] = _judge(shapes[lane], normals[lane], cubes[lane], logs[lane], out[lane])
        small += shapes[lane] < 1.0
    _try_again(shapes, retries, out)

    # Gamma(a) = Gamma(a + 1) * U^(1/a). The uniform is drawn even when no scenario needs it.
    draw_uniforms(stream, uniform)
    if small:
        _logarithms(uniform, scratch, logs)
        for lane in range(lanes):
            logs[lane], scratch[lane] = split_exp(logs[lane] / shapes[lane])
        for lane in range(lanes):
            out[lane] *= join_exp(logs[lane], scratch[lane]) if shapes[lane] < 1.0 else 1.0
