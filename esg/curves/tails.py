"""What follows the last rate that a curve is trusted for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.curves.curve import Curve

# Directive (EU) 2025/2 and Delegated Regulation (EU) 2026/269, from 30 January 2027.
SPEED_2027 = 0.11
UNCONFIRMED_2027 = (
    "the formula of the 2027 extrapolation and its last liquid forward rate are unconfirmed: they "
    "follow public implementations, not the text of Delegated Regulation (EU) 2026/269. Compare "
    "the curve with EIOPA's before relying on it."
)


@dataclass(frozen=True)
class Cut(Curve):
    """A curve up to `end`. There it stops, or its zero rate is held."""

    curve: Curve
    end: float
    held_flat: bool

    @property
    def last_maturity(self) -> float:
        return math.inf if self.held_flat else self.end

    def _log_discount(self, times: Floats) -> Floats:
        return self.curve.log_discount(np.minimum(times, self.end)) * np.maximum(
            times / self.end, 1
        )

    def _forward_rate(self, times: Floats) -> Floats:
        within = self.curve.forward_rate(np.minimum(times, self.end))
        held = self.held_flat & (times >= self.end)
        return np.where(held, -self.curve.log_discount(self.end) / self.end, within)


@dataclass(frozen=True, kw_only=True)
class Extrapolated2027(Curve):
    """Past the first smoothing point, the forward rate decays from `llfr` to ln(1 + ufr).

    Over h years its mean is w + (llfr - w) (1 - exp(-alpha h)) / (alpha h). This is unconfirmed.
    """

    curve: Curve
    fsp: float
    llfr: float  # continuously compounded
    ufr: float
    alpha: float

    def _log_discount(self, times: Floats) -> Floats:
        past, ultimate = np.maximum(times - self.fsp, 0), math.log1p(self.ufr)
        accrued = (
            ultimate * past - (self.llfr - ultimate) * np.expm1(-self.alpha * past) / self.alpha
        )
        return self.curve.log_discount(np.minimum(times, self.fsp)) - accrued

    def _forward_rate(self, times: Floats) -> Floats:
        past, ultimate = np.maximum(times - self.fsp, 0), math.log1p(self.ufr)
        beyond = ultimate + (self.llfr - ultimate) * np.exp(-self.alpha * past)
        return np.where(
            times < self.fsp, self.curve.forward_rate(np.minimum(times, self.fsp)), beyond
        )


def last_liquid_forward(
    curve: Curve, before: float, fsp: float, weights: Mapping[float, float]
) -> float:
    """The weighted mean of continuous forward rates from `fsp` to each maturity.

    A weight on `fsp` itself goes to the forward rate that reaches it from the maturity `before`.
    """
    ends = np.array(list(weights), float)
    starts = np.where(ends > fsp, fsp, before)
    forwards = (curve.log_discount(starts) - curve.log_discount(ends)) / (ends - starts)
    return float(np.average(forwards, weights=list(weights.values())))
