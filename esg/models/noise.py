"""The Gaussian noise of one time step, drawn jointly for every model of an economy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.correlation import triangular_root
from esg.models.decay import NODES, WEIGHTS, response
from esg.sampling.compiler import kernel
from esg.sampling.maths import fma


class Noise(NamedTuple):
    """An integral against one Brownian driver W over a step of length h.

    Without a speed it is the increment of W. With one it is the integral of B(speed, h - u) dW(u),
    which is what the time integral of a mean-reverting factor needs for an exact step.
    """

    driver: str
    speed: float | None = None

    @property
    def stream(self) -> str:
        return f"economy/{'increment' if self.speed is None else 'integral'}/{self.driver}"


def step_covariance(
    noises: Sequence[Noise], drivers: Sequence[str], correlation: Floats, step: float
) -> Floats:
    shapes = np.ones((len(noises), len(NODES)))
    for row, noise in enumerate(noises):
        if noise.speed is not None:
            shapes[row] = response(noise.speed, step * NODES)
    rows = np.array([drivers.index(noise.driver) for noise in noises], dtype=int)
    overlap = step * (shapes[:, None] * shapes * WEIGHTS).sum(axis=-1)
    return correlation[np.ix_(rows, rows)] * overlap


def step_loadings(covariance: Floats) -> Floats:
    """The triangular matrix that turns independent normals into the noises."""
    scale = np.sqrt(covariance.diagonal())
    return scale[:, None] * triangular_root(covariance / np.outer(scale, scale))


@kernel
def correlate(loadings: Floats, normals: Floats) -> None:
    """Multiply (noise, step, scenario) normals by the loadings, in place, last noise first."""
    for step in range(normals.shape[1]):
        for noise in range(len(loadings) - 1, -1, -1):
            out, own = normals[noise, step], loadings[noise, noise]
            for lane in range(len(out)):
                out[lane] *= own
            for earlier in range(noise):
                source, loading = normals[earlier, step], loadings[noise, earlier]
                if loading != 0.0:
                    for lane in range(len(out)):
                        out[lane] = fma(loading, source[lane], out[lane])
