"""An economy just after a shock."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esg.arrays import Floats
from esg.curves.curve import Curve, Shift, ShiftedCurve
from esg.economy import Economy
from esg.errors import InputError, about, check_number, suggest
from esg.models.rates import RateModel
from esg.models.vasicek import Vasicek

Rates = float | Mapping[float, float] | Shift
LARGEST_SHIFT = 0.2  # Anything more is a percentage, typed as a whole number or nearly.


def moves(shock: Any) -> bool:
    return any(shock.values()) if isinstance(shock, Mapping) else bool(shock)


def check_shifts(key: str, given: Any, largest: float = LARGEST_SHIFT) -> None:
    named = given.items() if isinstance(given, Mapping) else [("", given)]
    for name, shift in named:
        check_number(f"{key}.{name}".rstrip("."), shift, -largest, largest, "100 bp is 0.01.")


def check_names(key: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"{key} names '{name}', which the economy does not have. {suggest(name, known)}"
            )


@dataclass(frozen=True)
class Interpolated:
    points: tuple[tuple[float, float], ...]  # maturity and shift, in order

    def __call__(self, maturities: Floats, rates: Floats) -> Floats:
        return np.asarray(np.interp(maturities, *np.transpose(self.points)))


def shifted(curve: Curve, rates: Rates) -> Curve:
    if not moves(rates):
        return curve
    if callable(rates):
        return ShiftedCurve(curve, rates)
    points = sorted(rates.items()) if isinstance(rates, Mapping) else [(0.0, rates)]
    return ShiftedCurve(curve, Interpolated(tuple(points)))


def shocked(
    economy: Economy, rates: Rates, inflation: float, volatilities: Mapping[str, float]
) -> Economy:
    check_names("volatilities", volatilities, economy.drivers)
    factors = {name: 1 + change for name, change in volatilities.items() if change}
    if moves(rates) or factors.keys() & economy.term_structure.model.drivers:
        economy = _on_curve(economy, shifted(economy.initial_curve, rates))
    if inflation:
        if not (model := economy.inflation):
            raise InputError("inflation is shocked, but the economy has none. Add its model.")
        model = replace(model, start=model.start + inflation, level=model.level + inflation)
        economy = replace(economy, inflation=model)
    for driver, factor in factors.items():
        with about(f"volatilities.{driver}"):
            economy = _more_volatile(economy, driver, factor)
    return economy


def _on_curve(economy: Economy, curve: Curve) -> Economy:
    """The same moves of rates, around that curve, whether or not the model implied its own."""
    model = economy.rates
    if isinstance(model, Vasicek):
        model = replace(model, level=None, start=None)
    elif not (isinstance(model, RateModel) and model.drivers):
        model = Vasicek(speed=0, volatility=0)
    return replace(economy, rates=model, curve=curve)


def _more_volatile(economy: Economy, driver: str, factor: float) -> Economy:
    def scaled(model: Any, key: str = "volatility") -> Any:
        return replace(model, **{key: factor * getattr(model, key)})

    if driver in economy.indices:
        indices = {**economy.indices, driver: scaled(economy.indices[driver])}
        return replace(economy, indices=indices)
    if driver == "rates2":
        return replace(economy, rates=scaled(economy.rates, "second_volatility"))
    part = driver if driver in ("rates", "inflation") else "credit"
    return replace(economy, **{part: scaled(getattr(economy, part))})
