"""Scenarios made elsewhere, standing in for an economy in a projection."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import numpy as np

from esg import layout
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.dataset import income_yields
from esg.errors import InputError, check_whole, warn
from esg.generator import Block, Measure
from esg.sampling.streams import LARGEST_SEED, Streams

if TYPE_CHECKING:
    import xarray as xr

CURVE_TOLERANCE = 1e-4


class ScenarioSet:
    """A dataset laid out as `Economy.simulate` returns it, with `zero_rate` by maturity.

    An index is a variable with the attribute `income_yield`. With no `deflator`, cash earns the
    one-year zero rate. Between maturities, continuous zero rates are interpolated linearly; given
    today's `curve`, only their gap to its forward rates is, which is far more accurate.
    `extrapolation="flat"` holds the last rate, or gap, beyond the longest maturity.
    """

    credit = None  # A file has no model of spreads and defaults.

    def __init__(
        self,
        *,
        paths: "xr.Dataset",
        curve: Curve | None = None,
        extrapolation: Literal["flat"] | None = None,
    ) -> None:
        paths = layout.checked(layout.year_ends(paths))
        if "zero_rate" not in paths:
            raise InputError("the scenarios have no zero rates, on which to value bonds and debts.")
        if paths.attrs.get("antithetic"):
            warn("the scenarios are antithetic, but intervals will treat them as independent.")
        self.measure, self.income_yields = paths.attrs["measure"], income_yields(paths)
        self.years, self.scenarios = paths.sizes["time"] - 1, paths.sizes["scenario"]
        self.maturities = paths["maturity"].values.astype(float)
        if self.maturities[0] > 1:
            warn(
                f"the scenarios' shortest rate is for {self.maturities[0]:g} years, so shorter "
                "terms move as it does, which misstates their risk. Add the one-year rate."
            )
        self._longest = math.inf if extrapolation == "flat" else self.maturities[-1]
        self._reference = curve or Curve.flat(0.0)
        rates = np.log1p(paths["zero_rate"].values)
        self.factors = rates - self._forwards(paths["time"].values)[..., None]
        self.initial_curve = curve or self._own_curve(extrapolation)
        if curve:
            self._check_start()

        self.paths = {name: paths[name].values for name in self.income_yields}
        self.has_deflator = "deflator" in paths
        if self.has_deflator:
            self.paths["deflator"] = paths["deflator"].values
        else:
            intercept, slopes = self.log_price(np.arange(float(self.years)), np.ones(1))
            logs = intercept[:, None] - np.einsum("m,mtn->tn", slopes[:, 0], self.factors[:, :-1])
            self.paths["deflator"] = np.exp(np.vstack([np.zeros(self.scenarios), logs]).cumsum(0))

    def _forwards(self, times: Floats) -> Floats:
        """The reference curve's continuous forward rates, by (maturity, time)."""
        terms, curve = self.maturities[:, None], self._reference
        # Where the curve stops short, the last rate that it gives serves as the reference.
        starts = np.minimum(times, curve.last_maturity - 1e-3)
        ends = np.minimum(times + terms, curve.last_maturity)
        return (curve.log_discount(starts) - curve.log_discount(ends)) / (ends - starts)

    def _own_curve(self, extrapolation: Literal["flat"] | None) -> Curve:
        times = np.union1d(self.maturities, np.arange(1, self.maturities[-1]))
        rates = np.expm1(np.interp(times, self.maturities, self.factors[:, 0, 0]))
        return Curve.from_zero_rates(maturities=times, rates=rates, extrapolation=extrapolation)

    def _check_start(self) -> None:
        gaps = self.factors[:, 0, 0] * (self.maturities <= self._reference.last_maturity)
        if abs(gaps[worst := abs(gaps).argmax()]) > CURVE_TOLERANCE:
            raise InputError(
                f"the scenarios' {self.maturities[worst]:g}-year rate starts "
                f"{1e4 * gaps[worst]:+.1f} bp from the curve's. Use the curve that they were made "
                "from, or none; and check that their rates compound as stated."
            )

    def log_price(self, times: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """As an economy's, the factors being the gaps at the file's maturities."""
        if terms.max() > self._longest:
            raise InputError(
                f"the scenarios' longest rate is for {self._longest:g} years, and {terms.max():g} "
                'are needed. Give longer ones, or set extrapolation = "flat" for them.'
            )
        shares = np.array(
            [np.interp(terms, self.maturities, one) for one in np.eye(len(self.factors))]
        )
        curve = self._reference
        return curve.log_discount(times + terms) - curve.log_discount(times), shares * terms

    def yearly(self, *, years: int, seed: int, measure: Measure) -> "Replay":
        check_whole("seed", seed, 0, LARGEST_SEED)
        check_whole("years, within those of the scenarios,", years, 1, self.years)
        if measure != self.measure:
            raise InputError(f"the scenarios are {self.measure}, and {measure} ones are needed.")
        return Replay(self, years, int(seed))


class Replay:
    """Hands out a set's scenarios as a generator would. The seed serves the liabilities' draws."""

    def __init__(self, source: ScenarioSet, years: int, seed: int) -> None:
        self._source, self._seed = source, seed
        self.times, self.real_world = np.arange(years + 1.0), source.measure == "real-world"
        self.certain: dict[str, Floats] = {}

    def blocks(self, first: int, count: int, width: int) -> Iterator[Block]:
        source, dates = self._source, len(self.times)
        check_whole("scenarios, within those of the set,", first + count, 1, source.scenarios)
        for start in range(first, first + count, width):
            lanes = np.arange(start, start + width).clip(max=source.scenarios - 1)
            yield Block(
                streams=Streams(seed=self._seed, first=start, count=width),
                factors=np.ascontiguousarray(source.factors[:, :dates, lanes]),
                paths={name: path[:dates, lanes] for name, path in source.paths.items()},
            )
