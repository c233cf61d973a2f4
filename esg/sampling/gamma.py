"""Gamma draws by Marsaglia and Tsang's method (2000), arranged to vectorise."""

import math

import numpy as np

from esg.arrays import Floats, Words
from esg.sampling.compiler import inline, kernel
from esg.sampling.maths import exp, log
from esg.sampling.streams import draw_uniforms, next_normal, next_uniform

REJECTED = -1.0


@inline
def _propose(shape: float, normal: float, log_uniform: float) -> float:
    """A draw of the given shape (plus one if it is below one), or REJECTED."""
    base = (shape + 1.0 if shape < 1.0 else shape) - 1 / 3
    root = 1.0 + normal / math.sqrt(9.0 * base)
    cube = root * root * root
    bound = 0.5 * normal * normal + base * (1.0 - cube + log(max(cube, 1e-300)))
    return base * cube if (cube > 0.0) & (log_uniform < bound) else REJECTED


@kernel
def draw_gammas(
    shapes: Floats, normals: Floats, stream: Words, retries: Words, out: Floats
) -> None:
    """One draw of scale 1 per scenario, given one standard normal each; 0 where the shape is 0.

    All scenarios make their first attempt together. The few that fail try again alone, on the
    `retries` stream, so no scenario's draws depend on its neighbours.
    """
    draw_uniforms(stream, out)
    for lane in range(len(out)):
        out[lane] = log(out[lane])
    for lane in range(len(out)):
        out[lane] = _propose(shapes[lane], normals[lane], out[lane])
    for lane in range(len(out)):
        while out[lane] == REJECTED:
            normal = next_normal(retries, lane)
            out[lane] = _propose(shapes[lane], normal, log(next_uniform(retries, lane)))

    # Gamma(a) = Gamma(a + 1) * U^(1/a). The uniform is drawn even when no scenario needs it.
    shrink = np.empty(len(out))
    draw_uniforms(stream, shrink)
    small = 0
    for lane in range(len(out)):
        small += shapes[lane] < 1.0
    if small:
        for lane in range(len(out)):
            shrink[lane] = log(shrink[lane]) / shapes[lane]
        for lane in range(len(out)):
            out[lane] *= exp(shrink[lane]) if shapes[lane] < 1.0 else 1.0
