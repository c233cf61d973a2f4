"""The short rate of Cox, Ingersoll and Ross, which a market curve turns into CIR++."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from esg.arrays import Floats, Words
from esg.errors import InputError, check_number, check_rate, warn
from esg.models.decay import FASTEST, response
from esg.models.noise import Noise
from esg.models.rates import RateModel
from esg.sampling.compiler import inline, interleaved, kernel
from esg.sampling.maths import log, scaled_normal_tail
from esg.sampling.streams import Streams, draw_normals

SWITCH = 1.5  # Andersen's variance over squared mean, above which a step may end at zero.


@dataclass(frozen=True, kw_only=True)
class CIR(RateModel):
    """dr = speed (level - r) dt + volatility sqrt(r) dW, in the real world.

    The risk-neutral speed is `speed + price_of_risk`, with `speed * level` unchanged. Steps follow
    Andersen's quadratic-exponential scheme (2008), which has the exact conditional mean and
    variance, on sub-steps short enough for the remaining bias to vanish in sampling error.

    >>> model = CIR(speed=0.3, level=0.04, volatility=0.08, start=0.02)
    """

    speed: float
    volatility: float
    level: float
    start: float
    price_of_risk: float = 0.0

    def __post_init__(self) -> None:
        check_number("speed", self.speed, 0, FASTEST)
        check_rate("volatility", self.volatility, 0)
        check_rate("level", self.level, 0)
        check_rate("start", self.start, 0)
        check_number("price_of_risk", self.price_of_risk, -self.speed, FASTEST)
        if not self.meets_feller:
            warn(
                f"CIR breaks the Feller condition (2 x speed x level = {2 * self._drift:.3g} is "
                f"below volatility squared = {self.volatility**2:.3g}), so its factor can touch "
                "zero. Bond prices and scenarios remain valid."
            )

    @property
    def _drift(self) -> float:
        return float(self.speed * self.level)

    @property
    def meets_feller(self) -> bool:
        return 2 * self._drift >= self.volatility**2

    def _speed(self, real_world: bool) -> float:
        return float(self.speed if real_world else self.speed + self.price_of_risk)

    def check_curve(self, given: bool) -> None:
        """Every parameter is needed either way."""

    def origin(self) -> Floats:
        return np.array([self.start], dtype=float)

    def noises(self) -> tuple[Noise, ...]:
        return (Noise("rates"),)

    def log_price(self, terms: Floats) -> tuple[Floats, Floats]:
        # The textbook form, rearranged so that nothing is divided by a small volatility.
        speed, variance = self._speed(real_world=False), self.volatility**2
        growth = math.sqrt(speed**2 + 2 * variance)
        if growth < 1e-12:
            return -self._drift * terms**2 / 2, terms[None]
        weight = response(growth, terms)
        shortfall = np.maximum(variance / (growth + speed) * weight, 1e-300)
        area = 2 / (growth + speed) * (terms + weight * np.log1p(-shortfall) / shortfall)
        return -self._drift * area, (weight / (1 - shortfall))[None]

    def forward_rate(self, times: Floats) -> Floats:
        slope = self.log_price(times)[1][0]
        change = 1 - self._speed(real_world=False) * slope - (self.volatility * slope) ** 2 / 2
        return self._drift * slope + self.start * change

    def moments(self, times: Floats, real_world: bool) -> tuple[Floats, Floats]:
        speed = self._speed(real_world)
        kept, weight = self.start * np.exp(-speed * times), response(speed, times)
        gained = self._drift * weight
        return kept + gained, self.volatility**2 * weight * (kept + gained / 2)

    def factor_volatility(self, times: Floats) -> Floats:
        """Takes the expected root of the rate from the gamma law of equal mean and variance."""
        from scipy.special import poch

        if not self.meets_feller:
            raise InputError(
                "prices are not accurate when inflation or spreads are correlated with a CIR rate "
                "that breaks the Feller condition. Set that correlation to 0, or use Vasicek."
            )
        warn("indexed flows and credit are valued approximately when correlated with a CIR rate.")
        mean, variance = self.moments(times, real_world=False)
        mean = np.maximum(mean, 1e-100)
        shape = mean**2 / np.maximum(variance, 1e-12 * mean**2)
        return (self.volatility * np.sqrt(mean / shape) * poch(shape, 0.5))[None]

    def substeps(self, step: float) -> int:
        """Monthly at least, and shorter when the rate reverts fast or is volatile near zero."""
        speed = max(self._speed(real_world=True), self._speed(real_world=False))
        sensitivity = float(self.log_price(np.array(100.0))[1][0])
        yearly = max(12.0, 10 * speed, 100 * self.volatility**2 * sensitivity)
        return math.ceil(yearly * step - 1e-9)

    def coefficients(self, length: float, real_world: bool) -> tuple[float, ...]:
        """For a sub-step: the end's mean and variance and the integral, each as slope, constant."""
        speed = self._speed(real_world)
        decay, weight = math.exp(-speed * length), float(response(speed, length))
        spread, half = self.volatility**2 * weight, speed * length / 2
        # The integral has the exact conditional mean when both ends weigh tanh(half) / speed.
        gap = (1 - math.tanh(half) / half) / half if half > 1e-3 else half / 3
        return (
            *(decay, self._drift * weight),
            *(spread * decay, spread * self._drift * weight / 2),
            *(length / 2 * (1 - gap * half), self._drift * length**2 / 2 * gap),
        )

    def evolve(
        self,
        noise: Floats,
        streams: Streams,
        step: float,
        real_world: bool,
        factors: Floats,
        integral: Floats,
    ) -> None:
        count, coefficients = _scheme(self, step, real_world)
        integral[0] = 0.0
        bridge = streams.open("economy/bridge/rates")
        _evolve(coefficients, step, count, noise[0], bridge, factors[0], integral)


@lru_cache(maxsize=64)
def _scheme(model: CIR, step: float, real_world: bool) -> tuple[int, tuple[float, ...]]:
    count = model.substeps(step)
    return count, model.coefficients(step / count, real_world)


@kernel
def _evolve(
    coefficients: tuple[float, ...],
    length: float,
    substeps: int,
    increment: Floats,
    bridge: Words,
    path: Floats,
    integral: Floats,
) -> None:
    ends, constant = coefficients[4], coefficients[5]
    lanes = path.shape[1]
    normals = np.zeros((substeps + substeps % 2, lanes))
    offset, normal, after = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    scale = 1 / math.sqrt(length * substeps)
    for step in range(len(path) - 1):
        rate, total = path[step + 1], integral[step + 1]
        if substeps == 1:
            for lane in range(lanes):
                normal[lane] = increment[step, lane] * scale
            quadratic_exponential(coefficients, path[step], normal, rate)
            for lane in range(lanes):
                gain = (path[step, lane] + rate[lane]) * ends + constant
                total[lane] = integral[step, lane] + gain
            continue
        # A Brownian bridge: the sub-steps add up to the increment that other models saw.
        draw_normals(bridge, normals)
        for lane in range(lanes):
            rate[lane], total[lane] = path[step, lane], integral[step, lane]
            offset[lane] = increment[step, lane] * scale
        for substep in range(substeps):
            for lane in range(lanes):
                offset[lane] -= normals[substep, lane] * (1 / substeps)
        for substep in range(substeps):
            for lane in range(lanes):
                normal[lane] = normals[substep, lane] + offset[lane]
            quadratic_exponential(coefficients, rate, normal, after)
            for lane in range(lanes):
                total[lane] += (rate[lane] + after[lane]) * ends + constant
                rate[lane] = after[lane]


@inline
def _moments(coefficients: tuple[float, ...], rate: float) -> tuple[float, float]:
    """The mean of the next rate, and its variance over its squared mean."""
    mean = coefficients[0] * rate + coefficients[1]
    return mean, (coefficients[2] * rate + coefficients[3]) / max(mean * mean, 1e-200)


@interleaved
def quadratic_exponential(
    coefficients: tuple[float, ...], rate: Floats, normal: Floats, out: Floats
) -> None:
    """One sub-step for each scenario."""
    near_zero = 0
    for lane in range(len(out)):
        mean, ratio = _moments(coefficients, rate[lane])
        out[lane] = 0.5 * min(ratio, SWITCH)
        near_zero += ratio > SWITCH
    for lane in range(len(out)):
        # mean * (a + b Z)^2 with a^2 + b^2 = 1; b^2 is written so that a tiny ratio loses nothing.
        mean, half = _moments(coefficients, rate[lane])[0], out[lane]
        centre = math.sqrt(1.0 - half)
        root = math.sqrt(centre) + math.sqrt(half / (1.0 + centre)) * normal[lane]
        out[lane] = mean * root * root
    if near_zero:
        for lane in range(len(out)):
            mean, ratio = _moments(coefficients, rate[lane])
            z, scale = min(max(normal[lane], -1.0), 11.0), 0.5 * (ratio + 1.0)
            excess = 0.5 * z * z - log(scale * scaled_normal_tail(z))
            out[lane] = mean * scale * max(excess, 0.0) if ratio > SWITCH else out[lane]
