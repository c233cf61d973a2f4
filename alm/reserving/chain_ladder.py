"""The chain ladder, with volume-weighted factors and no tail."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from alm.reserving.triangle import Triangle
from esg.arrays import Floats
from esg.errors import InputError, warn

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Development:
    """A fitted chain ladder. Factor j is closing[j] / opening[j], sums over the same origins."""

    triangle: Triangle
    opening: Floats
    closing: Floats

    @classmethod
    def fit(cls, triangle: Triangle) -> "Development":
        closing = triangle.cumulative[:, 1:]
        opening = np.where(np.isnan(closing), 0.0, triangle.cumulative[:, :-1]).sum(axis=0)
        fitted = cls(triangle, opening, np.nansum(closing, axis=0))
        for age in np.flatnonzero((fitted.opening <= 0) | (fitted.closing <= 0)):
            raise InputError(
                f"no factor leads from development year {age + 1} to {age + 2}: the origins that "
                f"have both had paid {fitted.opening[age]:,.10g} in all, then "
                f"{fitted.closing[age]:,.10g}. Both sums must be positive: check those columns, "
                "or leave out the origins with no payments."
            )
        for row in np.flatnonzero((triangle.latest <= 0) & (triangle.ages < triangle.ages[0])):
            warn(
                f"origin {triangle.origins[row]} has paid {triangle.latest[row]:,.10g} so far, and "
                "the chain ladder only scales what is paid: it gets no positive reserve and little "
                "or no risk. If claims are expected, the best estimate and the SCR are too low."
            )
        return fitted

    @property
    def factors(self) -> Floats:
        return self.closing / self.opening

    @property
    def share_paid(self) -> Floats:
        """The share of the ultimate cost that is paid by the end of each development year."""
        return np.append(1 / np.cumprod(self.factors[::-1])[::-1], 1.0)

    @property
    def pattern(self) -> Floats:
        return np.diff(self.share_paid, prepend=0.0)

    @property
    def ultimates(self) -> Floats:
        return self.triangle.latest / self.share_paid[self.triangle.ages - 1]

    @property
    def expected_increments(self) -> Floats:
        """For every cell, past and future."""
        return np.outer(self.ultimates, self.pattern)

    @property
    def payments(self) -> Floats:
        """Expected in each calendar year to come; element 0, for today, is zero."""
        expected = self.expected_increments
        year = np.arange(1, expected.shape[1] + 1) - self.triangle.ages[:, None]
        future = year > 0
        return np.bincount(year[future], expected[future], minlength=1).astype(float)


def chain_ladder(triangle: Triangle) -> "xr.Dataset":
    """`factor` and `pattern` by development year, `ultimate` and `reserve` by origin, and
    undiscounted `payments` by calendar year to come (`time`).

    The factor of a development year leads to the next; that of the last is 1, as there is no tail.

    >>> triangle = Triangle([[100, 150], [110, np.nan]], cumulative=True)
    >>> float(chain_ladder(triangle)["reserve"].sum().round(6))
    55.0
    """
    import xarray as xr

    fitted = Development.fit(triangle)
    return xr.Dataset(
        {
            "factor": ("development", np.append(fitted.factors, 1.0)),
            "pattern": ("development", fitted.pattern),
            "ultimate": ("origin", fitted.ultimates),
            "reserve": ("origin", fitted.ultimates - triangle.latest),
            "payments": ("time", fitted.payments),
        },
        coords={
            "development": np.arange(1, triangle.ages[0] + 1),
            "origin": list(triangle.origins),
            "time": np.arange(triangle.years_left + 1),
        },
    )
