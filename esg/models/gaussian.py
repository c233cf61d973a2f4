"""The mean-reverting Gaussian factor behind Vasicek rates and inflation."""

import math
from dataclasses import dataclass

from esg.arrays import Floats
from esg.models.decay import accumulated_response, response
from esg.sampling.compiler import kernel


@dataclass(frozen=True, kw_only=True)
class GaussianFactor:
    """dx = (drift - speed x) dt + volatility dW."""

    speed: float
    drift: float
    volatility: float
    start: float

    def evolve(self, noise: Floats, step: float, path: Floats, integral: Floats) -> None:
        """Step x and its integral exactly, given the driver's two noises (see `Noise`)."""
        path[0], integral[0] = self.start, 0.0
        weight = float(response(self.speed, step))
        coefficients = (
            float(self.speed),
            float(self.volatility),
            math.exp(-self.speed * step),
            weight,
            self.drift * weight,
            self.drift * float(accumulated_response(self.speed, step)),
        )
        _evolve(coefficients, noise[0], noise[1], path, integral)


@kernel
def _evolve(
    coefficients: tuple[float, ...], increment: Floats, area: Floats, path: Floats, integral: Floats
) -> None:
    speed, volatility, decay, weight, path_drift, integral_drift = coefficients
    for step in range(len(path) - 1):
        now, then = path[step], path[step + 1]
        for lane in range(len(now)):
            shock = increment[step, lane] - speed * area[step, lane]
            then[lane] = decay * now[lane] + path_drift + volatility * shock
        before, after = integral[step], integral[step + 1]
        for lane in range(len(now)):
            gain = weight * now[lane] + integral_drift + volatility * area[step, lane]
            after[lane] = before[lane] + gain
