"""Markowitz's and Sharpe and Tint's portfolios, in closed form and under limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.management.allocation.limits import Limit, Region
from esg.arrays import Floats
from esg.errors import InputError, check_number, check_rate

ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Moments:
    """Of one-year simple returns, income included. Covariances follow `expected_returns`' order.

    The liabilities' return is their closing value, plus the year's payments, over today's value.
    """

    expected_returns: Mapping[str, float]
    covariance: ArrayLike
    liability_return: float | None = None
    liability_volatility: float | None = None
    liability_covariances: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name, value in self.expected_returns.items():
            check_rate(f"expected_returns.{name}", value, -1)
        count, matrix = len(self.names), self.matrix
        if not count or matrix.shape != (count, count) or not np.isfinite(matrix).all():
            raise InputError(
                f"covariance has shape {matrix.shape}; give {count} rows of {count} finite numbers."
            )
        for row, column in np.argwhere(abs(matrix - matrix.T) > 1e-9 * abs(matrix).max()):
            raise InputError(
                f"covariance of {self.names[row]} and {self.names[column]} is both "
                f"{matrix[row, column]:g} and {matrix[column, row]:g}. Make it symmetric."
            )
        _check_possible("covariance", matrix)
        given = (self.liability_return, self.liability_volatility, self.liability_covariances)
        if any(each is not None for each in given):
            self._check_liability()

    def _check_liability(self) -> None:
        for name in ("liability_return", "liability_volatility", "liability_covariances"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is missing. Give the liabilities' three moments or none.")
        check_number("liability_return", self.liability_return)
        check_number("liability_volatility", self.liability_volatility, 0)
        if self.links.shape != self.means.shape or not np.isfinite(self.links).all():
            raise InputError(f"liability_covariances needs {len(self.names)} finite numbers.")
        _check_possible("liability_covariances, with liability_volatility,", self.joint)

    @property
    def names(self) -> list[str]:
        return list(self.expected_returns)

    @property
    def means(self) -> Floats:
        return np.array([*self.expected_returns.values()], dtype=float)

    @property
    def matrix(self) -> Floats:
        return np.asarray(self.covariance, dtype=float)

    @property
    def links(self) -> Floats:
        given = self.liability_covariances
        return 0 * self.means if given is None else np.asarray(given, dtype=float)

    @property
    def joint(self) -> Floats:
        """The covariance matrix with the liabilities last."""
        own = (self.liability_volatility or 0.0) ** 2
        return np.block([[self.matrix, self.links[:, None]], [self.links, own]])

    @property
    def invertible(self) -> bool:
        values = np.linalg.eigvalsh(self.matrix)
        return bool(values[0] > ROUNDING * max(values[-1], ROUNDING))

    def mix(self, weights: ArrayLike, leverage: float = 0.0) -> "Mix":
        """`leverage` is the liabilities, times the weight given to them, over the assets."""
        held = np.asarray(weights, dtype=float)
        net, expected = np.append(held, -leverage), float(self.means @ held)
        return Mix(
            weights=dict(zip(self.names, held.tolist(), strict=True)),
            expected_return=expected,
            volatility=math.sqrt(max(held @ self.matrix @ held, 0.0)),
            surplus_return=expected - leverage * (self.liability_return or 0.0),
            surplus_volatility=math.sqrt(max(net @ self.joint @ net, 0.0)),
        )


def _check_possible(name: str, matrix: Floats) -> None:
    values = np.linalg.eigvalsh(matrix)
    if values[0] < -1e-9 * abs(values).max():
        raise InputError(
            f"{name} would give some mix a negative variance ({values[0]:.3g}). Check the signs, "
            "and that all figures are decimals for the same period."
        )


@dataclass(frozen=True, kw_only=True)
class Mix:
    """Weights by bucket, and their moments. Those of the surplus are shares of the assets."""

    weights: dict[str, float]
    expected_return: float
    volatility: float
    surplus_return: float
    surplus_volatility: float


def markowitz(
    moments: Moments, *, target_return: float | None = None, limits: Sequence[Limit] | None = None
) -> Mix:
    """The least variance for an expected return of at least the target, or the least of all.

    With no `limits` it is the closed form, which may sell short. With any list, even an empty one,
    nothing is sold short.

    >>> moments = Moments(expected_returns={"a": 0.02, "b": 0.06}, covariance=[[1, 0], [0, 3]])
    >>> round(markowitz(moments).weights["a"], 9)
    0.75
    """
    return moments.mix(efficient(moments, 0.0, target_return, limits))


def sharpe_tint(
    moments: Moments,
    *,
    funding_ratio: float,
    liability_weight: float = 1.0,
    target_surplus_return: float | None = None,
    limits: Sequence[Limit] | None = None,
) -> Mix:
    """As `markowitz`, for the change in assets less `liability_weight` times the liabilities, over
    today's assets. `funding_ratio` is assets over liabilities."""
    check_number("funding_ratio", funding_ratio, ROUNDING)
    check_rate("liability_weight", liability_weight, 0)
    if moments.liability_return is None:
        raise InputError("the moments leave out the liabilities. Give theirs, or use markowitz.")
    leverage = liability_weight / funding_ratio
    return moments.mix(efficient(moments, leverage, target_surplus_return, limits), leverage)


def efficient(
    moments: Moments, leverage: float, target: float | None, limits: Sequence[Limit] | None
) -> Floats:
    """The weights of least surplus variance. The target is the surplus's return."""
    if target is not None:
        check_rate("the target return", target, -1)
    returns = moments.means - leverage * (moments.liability_return or 0.0)
    if limits is None:
        return _closed_form(moments, returns, leverage, target)
    region = Region(moments.names, limits)
    if target is not None:
        low, high = region.reach(returns)
        if not low - ROUNDING <= target <= high + ROUNDING:
            raise InputError(
                f"the target is {target:.4%}, and within the limits the expected "
                f"{'surplus ' * bool(leverage)}return can only be {low:.4%} to {high:.4%}. "
                "Choose a target in that range, or relax the limits."
            )
    return region.earning(returns, target).least_variance(moments.matrix, leverage * moments.links)


def _closed_form(
    moments: Moments, returns: Floats, leverage: float, target: float | None
) -> Floats:
    if not moments.invertible:
        raise InputError(
            "the covariance matrix is singular, as with riskless cash or two buckets on one "
            "index, so there is no closed form. Give limits, if only an empty list."
        )
    sides = np.column_stack([np.ones(len(returns)), returns, moments.links])
    even, earning, hedging = np.linalg.solve(moments.matrix, sides).T
    safest = even / even.sum()
    start = safest + leverage * (hedging - hedging.sum() * safest)
    if target is None or target <= returns @ start + ROUNDING:
        return start
    if np.ptp(returns) <= ROUNDING:
        raise InputError(f"the target is {target:.4%}, and every mix returns {returns[0]:.4%}.")
    tilt = earning - earning.sum() * safest  # costs nothing, and adds return
    return start + tilt * (target - returns @ start) / (returns @ tilt)


def frontier(moments: Moments, leverage: float, region: Region, points: int) -> list[Floats]:
    """Weights at even steps of return, from the least variance to the highest return."""
    means, hedge = moments.means, leverage * moments.links
    safest = region.least_variance(moments.matrix, hedge)
    targets = steps(float(means @ safest), region.reach(means)[1], points)
    return [
        safest,
        *(region.earning(means, at).least_variance(moments.matrix, hedge) for at in targets),
    ]


def steps(lowest: float, highest: float, points: int) -> list[float]:
    """A frontier's targets after its first point. It has no others if that earns the most."""
    return np.linspace(lowest, highest, points)[1:].tolist() if highest - lowest > 1e-8 else []
