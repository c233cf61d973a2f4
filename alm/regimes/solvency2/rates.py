"""The risk-free curve after a rise or a fall of rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esg.arrays import Floats
from esg.curves.curve import Curve, ShiftedCurve
from esg.curves.tails import Extrapolated2027

DIRECTIONS = ("up", "down")


@dataclass(frozen=True)
class RateShock:
    """What is added to annual zero rates. `table` is the parameters under `interest`."""

    table: Mapping[str, Any]
    direction: str

    def __call__(self, maturities: Floats, rates: Floats) -> Floats:
        table = self.table

        def read(column: str) -> Floats:
            if column not in table:  # Before 2027, shocks are relative alone.
                return np.zeros_like(maturities, dtype=float)
            return np.asarray(np.interp(maturities, table["maturities"], table[column]))

        size = rates * read(self.direction) + read(f"{self.direction}_shift")
        if self.direction == "up":
            return np.asarray(np.maximum(size, table["least_rise"]))
        if "floor" not in table:
            return -np.maximum(size, 0)
        floor = np.interp(maturities, table["floor_maturities"], table["floor"])
        return np.asarray(np.maximum(-size, floor - rates))

    def curve(self, basic: Curve) -> Curve:
        """From 2027, a curve with a first smoothing point is extrapolated afresh from there.

        Its last liquid forward rate moves as the one-year forward that reaches that point.
        """
        shifted = ShiftedCurve(basic, self)
        if "ufr_shift" not in self.table or not isinstance(basic, Extrapolated2027):
            return shifted
        ends = [max(basic.fsp - 1, 0), basic.fsp]
        start, end = basic.log_discount(ends) - shifted.log_discount(ends)
        llfr = basic.llfr + float(end - start) / (ends[1] - ends[0])
        ufr = basic.ufr + self.table["ufr_shift"] * (1 if self.direction == "up" else -1)
        return replace(basic, curve=shifted, llfr=llfr, ufr=ufr)


@dataclass(frozen=True)
class Move:
    """From one curve to another, as a shift: what lies above the first is added back unchanged."""

    before: Curve
    after: Curve

    def __call__(self, maturities: Floats, rates: Floats) -> Floats:
        return self.after.zero_rate(maturities) - self.before.zero_rate(maturities)
