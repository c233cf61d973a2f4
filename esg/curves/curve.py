"""Today's zero-coupon curve."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves.bootstrap import annual_yields, bootstrap, checked_points
from esg.errors import InputError, check_rate

Extrapolation = Literal["flat"] | None
Shift = Callable[[Floats, Floats], ArrayLike]  # from maturities and their zero rates: what is added


class Curve(ABC):
    """Discount factors by time in years. Rates compound annually unless a method says otherwise.

    A curve built from points ends at its last maturity, unless `extrapolation="flat"` holds the
    last zero rate from there on. `CurveFitter` smooths rates, and extrapolates them to a UFR.

    >>> curve = Curve.from_zero_rates(maturities=[1, 5, 30], rates=[0.03, 0.031, 0.036])
    >>> round(float(curve.discount(5)), 6)
    0.858434
    """

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        """The same zero rate at every maturity."""
        check_rate("the flat rate", rate)
        return cls.from_zero_rates(maturities=[1], rates=[rate], extrapolation="flat")

    @classmethod
    def from_zero_rates(
        cls, *, maturities: ArrayLike, rates: ArrayLike, extrapolation: Extrapolation = None
    ) -> "Curve":
        """Through the given points, with a constant forward rate between two of them."""
        if cls is not Curve:  # or NelsonSiegel.from_zero_rates would pass for a fit
            raise TypeError(f"this would not fit a {cls.__name__} curve; use CurveFitter.")
        if extrapolation not in (None, "flat"):
            raise InputError(
                f"extrapolation is {extrapolation!r}; it must be 'flat' or None here. "
                "CurveFitter offers the others."
            )
        times, zeros = checked_points(maturities, rates)
        logs = -times * np.log1p(zeros)
        return PiecewiseCurve((0.0, *times.tolist()), (0.0, *logs.tolist()), bool(extrapolation))

    @classmethod
    def from_par_rates(
        cls, *, maturities: ArrayLike, rates: ArrayLike, extrapolation: Extrapolation = None
    ) -> "Curve":
        """Bootstrapped from the yields of bonds that pay a yearly coupon and trade at par."""
        times, zeros = bootstrap(*checked_points(maturities, rates))
        return cls.from_zero_rates(maturities=times, rates=zeros, extrapolation=extrapolation)

    @classmethod
    def from_quotes(
        cls,
        *,
        maturities: ArrayLike,
        rates: ArrayLike,
        volumes: ArrayLike | None = None,
        extrapolation: Extrapolation = None,
    ) -> "Curve":
        """From Treasury quotes as Bank Al-Maghrib lists them; a maturity is days over 365."""
        times, yields = annual_yields(maturities, rates, volumes)
        return cls.from_par_rates(maturities=times, rates=yields, extrapolation=extrapolation)

    @property
    def last_maturity(self) -> float:
        """Where the curve ends; infinite when it is extrapolated."""
        return math.inf

    @abstractmethod
    def _log_discount(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _forward_rate(self, times: Floats) -> Floats: ...

    def _covered(self, times: ArrayLike) -> Floats:
        times = np.asarray(times, dtype=float)
        if not (valid := np.isfinite(times) & (times >= 0)).all():
            raise InputError(f"a time on the curve is {times[~valid][0]}; it must be 0 or more.")
        if times.size and times.max() > self.last_maturity + 1e-9:
            raise InputError(
                f"the curve ends at {self.last_maturity:g} years but is needed to "
                f'{times.max():g}. Give longer maturities, or set extrapolation = "flat" or '
                'extrapolation = "smith-wilson".'
            )
        return times

    def log_discount(self, times: ArrayLike) -> Floats:
        return self._log_discount(self._covered(times))

    def discount(self, times: ArrayLike) -> Floats:
        """Today's value of 1 paid at each time."""
        return np.exp(self.log_discount(times))

    def forward_rate(self, times: ArrayLike) -> Floats:
        """Instantaneous forward rates, continuously compounded."""
        return self._forward_rate(self._covered(times))

    def zero_rate(self, maturities: ArrayLike) -> Floats:
        times = np.maximum(self._covered(maturities), 1e-9)
        return np.expm1(-self._log_discount(times) / times)

    def par_rate(self, years: int) -> float:
        """The yearly coupon at which a bond of that term is worth its nominal."""
        factors = self.discount(np.arange(1, years + 1))
        return float((1 - factors[-1]) / factors.sum())


@dataclass(frozen=True)
class PiecewiseCurve(Curve):
    """Log discount factors joined by straight lines, from (0, 0)."""

    times: tuple[float, ...]
    logs: tuple[float, ...]
    held_flat: bool

    @property
    def last_maturity(self) -> float:
        return math.inf if self.held_flat else self.times[-1]

    def _log_discount(self, times: Floats) -> Floats:
        beyond = times * (self.logs[-1] / self.times[-1])
        return np.where(times > self.times[-1], beyond, np.interp(times, self.times, self.logs))

    def _forward_rate(self, times: Floats) -> Floats:
        forwards = -np.diff(self.logs) / np.diff(self.times)
        last = -self.logs[-1] / self.times[-1] if self.held_flat else forwards[-1]
        return np.append(forwards, last)[np.searchsorted(self.times, times, side="right") - 1]


@dataclass(frozen=True)
class ShiftedCurve(Curve):
    """Another curve, with `shift` added to its annual zero rates. It is not extrapolated anew."""

    base: Curve
    shift: Shift

    @property
    def last_maturity(self) -> float:
        return self.base.last_maturity

    def _gap(self, times: Floats) -> Floats:
        """What the shift takes off the log discount factors."""
        rates = self.base.zero_rate(times)
        relative = np.asarray(self.shift(times, rates), dtype=float) / (1 + rates)
        if not (valid := np.isfinite(relative) & (relative > -1)).all():
            raise InputError(
                f"the shifted rate at {times[~valid][0]:g} years is not a number above -100%. "
                "Check the shift."
            )
        return times * np.log1p(relative)

    def _log_discount(self, times: Floats) -> Floats:
        return self.base.log_discount(times) - self._gap(times)

    def _forward_rate(self, times: Floats) -> Floats:
        step = 1e-6  # Forwards, as at the knots of a piecewise curve.
        start = np.minimum(times, self.last_maturity - step)
        return self.base.forward_rate(times) + (self._gap(start + step) - self._gap(start)) / step
