"""Nelson-Siegel and Svensson curves, and the search for their best fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, warn

TAU_RANGE = (0.5, 30.0)  # years
_GRID, _STARTS = 48, 12
# How far the limits may lie from the nearest fitted rate before they draw a warning.
_SHORT_REACH, _LONG_REACH = 0.02, 0.05


@dataclass(frozen=True, kw_only=True)
class NelsonSiegel(Curve):
    """z(t) = b0 + b1 g(t/tau1) + b2 h(t/tau1), to which Svensson adds b3 h(t/tau2).

    g(x) = (1 - exp(-x))/x and h(x) = g(x) - exp(-x). `compounding` is that of z.

    >>> curve = NelsonSiegel(betas=(0.04, -0.01, 0.0), taus=(2.0,))
    >>> curve.zero_rate([0, 2]).round(5).tolist()
    [0.03, 0.03368]
    """

    betas: Sequence[float]
    taus: Sequence[float]
    compounding: Literal["annual", "continuous"] = "annual"

    def __post_init__(self) -> None:
        if (np.shape(self.betas), np.shape(self.taus)) not in (((3,), (1,)), ((4,), (2,))):
            raise InputError(
                f"betas is {self.betas} and taus is {self.taus}; give lists of 3 and 1 numbers "
                "for Nelson-Siegel, or of 4 and 2 for Svensson."
            )
        if self.compounding not in ("annual", "continuous"):
            raise InputError(f"compounding is {self.compounding!r}; give annual or continuous.")
        for beta in self.betas:
            check_number("a beta", beta)
        for tau in self.taus:
            check_number("a tau", tau, 0.001, 1000)
        object.__setattr__(self, "betas", tuple(map(float, self.betas)))
        object.__setattr__(self, "taus", tuple(map(float, self.taus)))

    def _rate(self, times: Floats) -> Floats:
        rates = _loadings(times, self.taus) @ np.array(self.betas)
        if (absurd := np.abs(rates) >= 1).any():
            raise InputError(
                f"the formula gives a rate of {rates[absurd][0]:.0%} at {times[absurd][0]:.3g} "
                "years. Check that the betas are decimals, or fit the rates by another method."
            )
        return rates

    def _log_discount(self, times: Floats) -> Floats:
        rates = self._rate(times)
        return -times * (np.log1p(rates) if self.compounding == "annual" else rates)

    def _forward_rate(self, times: Floats) -> Floats:
        rates = self._rate(times)
        level, slope, *humps = self.betas
        growth = level + slope * np.exp(-times / self.taus[0])  # of t z(t)
        for hump, tau in zip(humps, self.taus, strict=True):
            growth = growth + hump * times / tau * np.exp(-times / tau)
        if self.compounding == "continuous":
            return growth
        return np.log1p(rates) + (growth - rates) / (1 + rates)


def _loadings(times: Floats, taus: Sequence[float] | Floats) -> Floats:
    """What each beta adds to the rate, along a new last axis."""
    scaled = np.maximum(times[..., None] / np.asarray(taus), 1e-300)
    slopes = -np.expm1(-scaled) / scaled
    first = slopes[..., :1]
    return np.concatenate([np.ones_like(first), first, slopes - np.exp(-scaled)], axis=-1)


def best_betas(times: Floats, rates: Floats, taus: Sequence[float] | Floats) -> Floats:
    """Least squares. Two humps with nearly one tau count as one, not as a huge difference."""
    return np.asarray(np.linalg.lstsq(_loadings(times, taus), rates, rcond=1e-8)[0], float)


def fit_nelson_siegel(times: Floats, rates: Floats, *, svensson: bool) -> NelsonSiegel:
    """The curve nearest to annual zero rates, in least squares, over all taus in range."""
    name, needed = ("Svensson", 6) if svensson else ("Nelson-Siegel", 4)
    if times.size < needed:
        raise InputError(
            f"{name} has {needed} parameters, and there are only {times.size} zero rates to fit. "
            'Give more maturities, or use method = "bootstrap".'
        )
    taus = _best_taus(times, rates, count=1)
    if svensson:  # It contains Nelson-Siegel, so starting there it cannot end worse.
        taus = _best_taus(times, rates, count=2, starts=[np.log([taus[0], TAU_RANGE[1]])])
    curve = NelsonSiegel(betas=best_betas(times, rates, taus).tolist(), taus=taus.tolist())
    level, start = curve.betas[0], sum(curve.betas[:2])
    if abs(start - rates[0]) > _SHORT_REACH:
        warn(
            f"the {name} fit starts from a short rate of {start:.2%}, far from {rates[0]:.2%} at "
            f"the first maturity fitted, {times[0]:g}. Do not rely on it before that maturity."
        )
    if abs(level - rates[-1]) > _LONG_REACH:
        warn(
            f"the {name} fit tends to a long rate of {level:.2%}, far from {rates[-1]:.2%} at "
            f"{times[-1]:g} years. Use its fitted rates, and read nothing into its parameters."
        )
    return curve


def _best_taus(times: Floats, rates: Floats, count: int, starts: Sequence[Floats] = ()) -> Floats:
    """Scan a grid of log taus, then descend from the bottom of each of its deepest valleys."""
    from scipy.ndimage import minimum_filter
    from scipy.optimize import least_squares

    def misses(logs: Floats) -> Floats:
        taus = np.exp(logs)
        return 1e4 * (_loadings(times, taus) @ best_betas(times, rates, taus) - rates)

    def cost(logs: Floats) -> float:
        return float(np.square(misses(logs)).sum())

    low, high = np.log(TAU_RANGE)
    grid = np.stack(np.meshgrid(*[np.linspace(low, high, _GRID)] * count), axis=-1)
    costs = np.apply_along_axis(cost, -1, grid)
    valleys = costs == minimum_filter(costs, size=3, mode="nearest")
    starts = [*starts, *grid[valleys][np.argsort(costs[valleys], kind="stable")[:_STARTS]]]
    ends = [
        least_squares(misses, start, bounds=(low, high), ftol=1e-12, xtol=1e-10, max_nfev=100).x
        for start in starts
    ]
    return np.exp(min([*starts, *ends], key=cost))
