"""Smith-Wilson: a curve that reprices liquid instruments, then tends to an ultimate forward rate.

The convergence point, the floor of alpha and the 1 bp test are those of EIOPA's risk-free rates
under Solvency II, as published up to the review of 30 January 2027.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.curves.bootstrap import LONGEST, par_flows
from esg.curves.curve import Curve
from esg.errors import InputError, check_number

HORIZON = 150  # years over which discount factors must be positive
CONVERGED = 1e-4
MOST_DATES = 2000
IN_BASIS_POINTS = "It is a decimal: 10 bp is 0.001."
_MILLIONTHS = range(50_000, 2_000_001, 10_000)  # the alphas tried before bisecting


def check_ufr(ufr: object) -> None:
    check_number("ufr", ufr, -0.02, 0.2, "Rates are decimals: 3% is 0.03.")


def check_alpha(alpha: object) -> None:
    check_number("alpha", alpha, 0.001, 2, "It is a decimal: 11% is 0.11.")


def check_va(va: object) -> None:
    check_number("va", va, -0.02, 0.05, IN_BASIS_POINTS)


def usual_convergence_point(llp: float) -> float:
    return max(llp + 40, 60.0)


@dataclass(frozen=True, kw_only=True)
class SmithWilson(Curve):
    """P(t) = (1 + ufr)^-t (1 + sum of H(t, date) weight), where EIOPA calls the weights Qb.

    H(t, u) = alpha min(t, u) - exp(-alpha max(t, u)) sinh(alpha min(t, u)).
    """

    ufr: float
    alpha: float
    dates: Sequence[float]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        check_ufr(self.ufr)
        check_alpha(self.alpha)
        dates, weights = np.asarray(self.dates, float), np.asarray(self.weights, float)
        if dates.ndim != 1 or dates.shape != weights.shape or not dates.size:
            raise InputError("dates and weights must be two lists of the same length.")
        if not (np.isfinite(weights) & (dates > 0) & (dates <= LONGEST)).all():
            raise InputError(f"weights must be finite, and dates above 0 and up to {LONGEST}.")
        object.__setattr__(self, "dates", tuple(dates.tolist()))
        object.__setattr__(self, "weights", tuple(weights.tolist()))

    def gap(self, time: float) -> float:
        """How far the instantaneous forward rate is from ln(1 + ufr), if there is one."""
        excess, slope = self._excess(np.asarray(time, float))
        return float(abs(slope) / (1 + excess)) if excess > -1 else math.inf

    def check_positive(self) -> None:
        self.discount(np.arange(1, 4 * HORIZON + 1) / 4)

    def _excess(self, times: Floats) -> tuple[Floats, Floats]:
        """The sum in the formula, and its derivative."""
        dates, weights = np.array(self.dates), np.array(self.weights)
        near = np.exp(-self.alpha * np.abs(times[..., None] - dates))
        far = np.exp(-self.alpha * (times[..., None] + dates))
        slopes = np.where(times[..., None] < dates, 2 - near - far, near - far) * self.alpha / 2
        return _wilson(times, dates, self.alpha) @ weights, slopes @ weights

    def _positive_excess(self, times: Floats) -> tuple[Floats, Floats]:
        excess, slope = self._excess(times)
        if (excess <= -1).any():
            raise InputError(
                f"the Smith-Wilson discount factor at {times[excess <= -1].min():g} years is not "
                f"positive, with a ufr of {self.ufr:.2%} and an alpha of {self.alpha:g}. Check "
                "the last liquid rates and the ufr, or raise alpha."
            )
        return excess, slope

    def _log_discount(self, times: Floats) -> Floats:
        return np.log1p(self._positive_excess(times)[0]) - math.log1p(self.ufr) * times

    def _forward_rate(self, times: Floats) -> Floats:
        excess, slope = self._positive_excess(times)
        return math.log1p(self.ufr) - slope / (1 + excess)


def _wilson(times: Floats, dates: Floats, alpha: float) -> Floats:
    """H, written so that nothing overflows."""
    earlier = alpha * np.minimum(times[..., None], dates)
    return earlier + np.exp(-alpha * np.abs(times[..., None] - dates)) * np.expm1(-2 * earlier) / 2


@dataclass(frozen=True, eq=False)
class Instruments:
    """What the curve must reprice: flows by (date, instrument), each instrument being worth 1."""

    dates: Floats
    flows: Floats

    @classmethod
    def zero_coupon(cls, times: Floats, rates: Floats) -> "Instruments":
        return cls(times, np.diag((1 + rates) ** times))

    @classmethod
    def at_par(cls, times: Floats, rates: Floats, frequency: int) -> "Instruments":
        return cls(*par_flows(times, rates, frequency))

    def solve(self, ufr: float, alpha: float) -> SmithWilson:
        discounted = self.flows * (1 + ufr) ** -self.dates[:, None]
        system = discounted.T @ _wilson(self.dates, self.dates, alpha) @ discounted
        try:
            weights = discounted @ np.linalg.solve(system, 1 - discounted.sum(axis=0))
        except np.linalg.LinAlgError:
            raise self._too_close() from None
        return SmithWilson(
            ufr=ufr, alpha=alpha, dates=self.dates.tolist(), weights=weights.tolist()
        )

    def fit(self, ufr: float, alpha: float | None, convergence_point: float) -> SmithWilson:
        """With no `alpha`, the smallest that converges in time."""
        if self.dates.size > MOST_DATES:
            raise InputError(
                f"Smith-Wilson would have {self.dates.size:,} payment dates, and takes "
                f"{MOST_DATES:,} at most. Keep only the liquid maturities."
            )
        curve = self.solve(ufr, alpha or self._search(ufr, convergence_point))
        curve.check_positive()
        if np.abs(curve.discount(self.dates) @ self.flows - 1).max() > 1e-7:
            raise self._too_close()
        return curve

    def _search(self, ufr: float, convergence_point: float) -> float:
        def converges(millionths: int) -> bool:
            return self.solve(ufr, millionths / 1e6).gap(convergence_point) <= CONVERGED

        enough = next(filter(converges, _MILLIONTHS), None)
        if enough is None:
            raise InputError(
                f"no alpha up to {_MILLIONTHS[-1] / 1e6:g} brings the forward rate within 1 bp of "
                f"the ufr at {convergence_point:g} years. Check the last liquid rates, or give a "
                "later convergence point."
            )
        finer = range(max(enough - _MILLIONTHS.step, _MILLIONTHS.start), enough + 1)
        return finer[bisect_left(finer, True, key=converges)] / 1e6

    def _too_close(self) -> InputError:
        return InputError(
            "Smith-Wilson cannot reprice these rates to 7 digits. Remove maturities that nearly "
            "coincide, keep fewer long ones, or raise alpha."
        )


def add_volatility_adjustment(
    basic: SmithWilson, va: float, alpha: float | None, convergence_point: float
) -> SmithWilson:
    """Refit the whole-year zero rates up to the last liquid point, each raised by `va`."""
    check_va(va)
    years = np.arange(1.0, math.floor(max(basic.dates) + 1e-6) + 1)
    if not years.size:
        raise InputError("va needs a last liquid point of one year at least. Give longer rates.")
    raised = Instruments.zero_coupon(years, basic.zero_rate(years) + va)
    return raised.fit(basic.ufr, alpha, convergence_point)
