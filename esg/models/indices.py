"""Price indices for equity and property: Black-Scholes, and Merton's jumps on top of it."""

import math
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Words
from esg.errors import check_number, check_rate
from esg.sampling.compiler import inline, interleaved, kernel
from esg.sampling.maths import join_exp, log, split_exp
from esg.sampling.memory import row_to_write
from esg.sampling.poisson import draw_counts, poisson_tails
from esg.sampling.streams import Streams, draw_normals, draw_uniforms


@dataclass(frozen=True, kw_only=True)
class BlackScholes:
    """dS/S = (r + risk_premium - income_yield) dt + volatility dW, from S = 1.

    S is a price: income comes on top, at the continuous rate `income_yield`. The risk premium
    applies in the real world only. Steps are exact.

    >>> model = BlackScholes(volatility=0.2, risk_premium=0.04, income_yield=0.02)
    """

    volatility: float
    risk_premium: float = 0.0
    income_yield: float = 0.0

    def __post_init__(self) -> None:
        check_rate("volatility", self.volatility, 0, 2)
        check_rate("risk_premium", self.risk_premium)
        check_rate("income_yield", self.income_yield, 0)

    def log_drift(self, real_world: bool) -> float:
        """The yearly drift of ln S above the short rate."""
        premium = self.risk_premium if real_world else 0.0
        return premium - self.income_yield - self.volatility**2 / 2

    def log_moments(self, real_world: bool) -> tuple[float, float]:
        """The yearly mean and variance of ln S above the short rate."""
        return self.log_drift(real_world), self.volatility**2

    def log_second_moment(self) -> float:
        """ln E[R^2], where R is a year's deflated total return, whose risk-neutral mean is 1."""
        return self.volatility**2

    def log_jumps(self, name: str, streams: Streams, step: float, steps: int) -> Floats:
        """Each step's log jump by scenario, or no rows if there are none."""
        return np.empty((0, streams.count))

    def evolve(
        self,
        name: str,
        increment: Floats,
        streams: Streams,
        step: float,
        trend: Floats,
        integral: Floats,
        out: Floats,
    ) -> None:
        """Fill `out` with prices. The log drifts by `trend` (by date) plus `integral`."""
        jumps = self.log_jumps(name, streams, step, len(out) - 1)
        _compound(float(self.volatility), increment, jumps, trend, integral, out)


@dataclass(frozen=True, kw_only=True)
class Merton(BlackScholes):
    """Black-Scholes with `jump_intensity` jumps a year, whose logs are normal.

    `volatility` excludes the jumps, and the drift is compensated so that they leave the expected
    return unchanged. Jumps are the same under both measures, and independent of everything else.

    >>> model = Merton(volatility=0.15, jump_intensity=0.5, jump_mean=-0.1, jump_volatility=0.15)
    """

    jump_intensity: float
    jump_mean: float
    jump_volatility: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("jump_intensity", self.jump_intensity, 0, 1000)
        check_rate("jump_mean", self.jump_mean, -2, 2)
        check_rate("jump_volatility", self.jump_volatility, 0, 2)

    def log_drift(self, real_world: bool) -> float:
        expected_jump = math.expm1(self.jump_mean + self.jump_volatility**2 / 2)
        return super().log_drift(real_world) - self.jump_intensity * expected_jump

    def log_moments(self, real_world: bool) -> tuple[float, float]:
        mean, variance = super().log_moments(real_world)
        square = self.jump_mean**2 + self.jump_volatility**2
        return mean + self.jump_intensity * self.jump_mean, variance + self.jump_intensity * square

    def log_second_moment(self) -> float:
        once = math.exp(self.jump_mean + self.jump_volatility**2 / 2)
        twice = math.exp(2 * self.jump_mean + 2 * self.jump_volatility**2)
        return self.volatility**2 + self.jump_intensity * (twice - 2 * once + 1)

    def log_jumps(self, name: str, streams: Streams, step: float, steps: int) -> Floats:
        out = np.zeros((steps if self.jump_intensity else 0, streams.count))
        if self.jump_intensity:
            expected = float(self.jump_intensity * step)
            tails = poisson_tails(expected)
            _draw_jumps(
                expected,
                tails[1:] / tails[0],
                float(self.jump_mean),
                float(self.jump_volatility),
                streams.open(f"economy/jump-count/{name}"),
                streams.open(f"economy/jump-size/{name}"),
                out,
            )
        return out


@kernel
def _draw_jumps(
    expected: float,
    further: Floats,
    mean: float,
    volatility: float,
    counting: Words,
    sizing: Words,
    out: Floats,
) -> None:
    """Leap from one step that has jumps to the next, since most have none. The law is exact.

    A step has `expected` jumps, so the wait is geometric. `further` holds the tails of the number
    of jumps beyond the first, in a step that has one.
    """
    steps, lanes = out.shape
    reached, normals = np.full(lanes, -1.0), np.empty((2, lanes))
    uniform, count, size = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    for leap in range(steps):
        draw_uniforms(counting, uniform)
        within = 0
        for lane in range(lanes):
            reached[lane] += 1.0 + np.floor(-log(uniform[lane]) / expected)
            within += reached[lane] < steps
        if within == 0:
            break
        draw_counts(further, counting, count)
        if leap % 2 == 0:
            draw_normals(sizing, normals)
        normal = normals[leap % 2]
        for lane in range(lanes):
            jumps = 1.0 + count[lane]
            size[lane] = jumps * mean + math.sqrt(jumps) * volatility * normal[lane]
        _place(size, reached, out)


@inline
def _place(sizes: Floats, steps: Floats, out: Floats) -> None:
    for lane in range(len(sizes)):
        if steps[lane] < len(out):
            out[int(steps[lane]), lane] = sizes[lane]


@interleaved
def _compound(
    volatility: float,
    increment: Floats,
    jumps: Floats,
    trend: Floats,
    integral: Floats,
    out: Floats,
) -> None:
    """A constant rate passes an `integral` with no rows."""
    lanes = out.shape[1]
    shock, rest, power = np.zeros(lanes), np.empty(lanes), np.empty(lanes)
    out[0] = 1.0
    for step in range(len(out) - 1):
        row, drift = row_to_write(out, step + 1), trend[step + 1]
        if len(jumps):
            for lane in range(lanes):
                shock[lane] += jumps[step, lane]
        for lane in range(lanes):
            shock[lane] += volatility * increment[step, lane]
            exponent = shock[lane] + drift
            if len(integral):
                exponent += integral[step + 1, lane]
            rest[lane], power[lane] = split_exp(exponent)
        for lane in range(lanes):
            row[lane] = join_exp(rest[lane], power[lane])
