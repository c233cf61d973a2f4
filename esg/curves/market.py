"""The rates that a curve is fitted to, and how far they are liquid."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves.bootstrap import annual_yields, bootstrap, checked_points
from esg.curves.curve import Curve
from esg.errors import InputError, suggest, warn

Kind = Literal["quotes", "par", "zero"]
# The Moroccan rule for the last liquid point, as studies of 2020 and 2023 report it.
ILLIQUID_SHARE = 0.06
SAME_TIME = 1e-6  # years


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    """One rate for each maturity, in order and net of any credit risk adjustment."""

    kind: Kind
    times: Floats
    rates: Floats
    volumes: Floats | None
    frequency: int

    @classmethod
    def of(
        cls,
        kind: Kind,
        maturities: ArrayLike,
        rates: ArrayLike,
        volumes: ArrayLike | None,
        frequency: int | None,
        cra: float,
    ) -> "Market":
        if kind not in (kinds := ("quotes", "par", "zero")):
            raise InputError(f"kind is {kind!r}. {suggest(str(kind), kinds)}")
        if frequency is not None and kind != "par":
            raise InputError(
                f'frequency is for par rates, and these are read as kind = "{kind}". Remove it.'
            )
        if volumes is not None and kind != "quotes":
            raise InputError(f'volumes are for quotes, not for kind = "{kind}". Remove them.')
        if kind == "quotes":
            times, values = annual_yields(maturities, rates, volumes)
        else:
            times, values = checked_points(maturities, rates)
        traded = None
        if volumes is not None:
            rows = np.searchsorted(times, np.asarray(maturities, float))
            traded = np.bincount(rows, np.asarray(volumes, float)).astype(float)
        return cls(
            kind=kind, times=times, rates=values - cra, volumes=traded, frequency=frequency or 1
        )

    def curve(self, *, flat: bool = False) -> Curve:
        times, zeros = self._stripped()
        return Curve.from_zero_rates(
            maturities=times, rates=zeros, extrapolation="flat" if flat else None
        )

    def zero_rates(self, end: float = math.inf) -> tuple[Floats, Floats]:
        """What fits aim at: zero rates as given, or else bootstrapped at coupon dates."""
        times, zeros = self._stripped()
        first = 0 if self.kind == "zero" else 1 / self.frequency - SAME_TIME
        kept = (times >= first) & (times <= end + SAME_TIME)
        return times[kept], zeros[kept]

    def _stripped(self) -> tuple[Floats, Floats]:
        if self.kind == "zero":
            return self.times, self.rates
        return bootstrap(self.times, self.rates, self.frequency)

    def tenors(self) -> Floats:
        """Where a fit may end. Quotes fall on any day, and are read at whole years."""
        if self.kind != "quotes":
            return self.times
        if self.times[-1] < 1:
            raise InputError("no quote is a year long, which a fit needs. Give longer quotes.")
        return np.arange(1.0, math.floor(self.times[-1]) + 1)

    def tenor_at(self, name: str, years: float) -> float:
        """The last tenor up to `years`, which the user calls `name`."""
        tenors = self.tenors()
        if not tenors[0] - SAME_TIME <= years <= self.times[-1] + SAME_TIME:
            raise InputError(
                f"{name} is {years:g}, and the rates run from {tenors[0]:g} to "
                f"{self.times[-1]:g} years. Give a maturity between the two."
            )
        tenor = float(tenors[tenors <= years + SAME_TIME][-1])
        if self.kind != "quotes" and tenor < years - SAME_TIME:
            warn(f"{name} is {years:g}, where there is no rate; {tenor:g} years is used.")
        return tenor

    def liquid_by_volume(self) -> tuple[float, float]:
        """The first maturity with under 6% of the volume beyond it, and that share."""
        advice = "Give the last liquid point in years, such as llp = 15."
        if self.volumes is None or not self.volumes.any():
            raise InputError(
                f"llp is missing, and the quotes have no volumes to find it from. {advice}"
            )
        traded = np.cumsum(self.volumes)
        beyond = (traded[-1] - traded) / traded[-1]
        first = int(np.argmax(beyond < ILLIQUID_SHARE - 1e-12))
        if self.times[first] < 1:
            raise InputError(
                f"llp is missing, and only {beyond[first]:.1%} of the volume lies beyond "
                f"{self.times[first]:.2f} years, too early to end a curve. {advice}"
            )
        return float(self.times[first]), float(beyond[first])
