"""The market price of risk that brings a plain Vasicek or CIR model closest to a curve."""

import math
import warnings
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.calibration import quotes
from esg.calibration.fitting import Parameters, least_squares
from esg.calibration.result import Calibration
from esg.curves.curve import Curve
from esg.errors import InputError, InputWarning, warn
from esg.models.cir import CIR
from esg.models.decay import FASTEST
from esg.models.rates import ImpliedCurve
from esg.models.vasicek import Vasicek


def calibrate_to_curve(
    curve: Curve, *, model: Vasicek | CIR, maturities: ArrayLike | None = None
) -> Calibration:
    """The model with the `price_of_risk` that best fits zero-coupon prices, by least squares.

    The maturities are by default the whole years up to the end of the curve, or to 30 if it has
    none. One number cannot fit a curve: value liabilities on the curve itself.

    >>> plain = Vasicek(speed=0.2, volatility=0.01, level=0.02, start=0.02)
    >>> calibrate_to_curve(Curve.flat(0.03), model=plain).model.price_of_risk > 0
    True
    """
    if not isinstance(model, Vasicek | CIR) or None in (model.level, model.start):
        raise InputError(
            "a price of risk is fitted for Vasicek or CIR, with a level and a start. Give both, "
            "or a history."
        )
    if isinstance(model, Vasicek) and not model.volatility:
        raise InputError("volatility is 0, so there is no risk to price.")
    if maturities is None:
        last = curve.last_maturity if math.isfinite(curve.last_maturity) else 30
        maturities = np.arange(1, math.floor(last + 1e-9) + 1) if last >= 1 else last
    (terms,) = quotes.columns(maturities=maturities)
    quotes.refuse(terms <= 0, "maturity", terms, "it must be above 0.")
    market, cir = curve.discount(terms), isinstance(model, CIR)

    def adjusted(found: Parameters) -> Vasicek | CIR:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The model gave them when it was built.
            return replace(model, **found)

    def prices(found: Parameters) -> Floats:
        # Clipped, as a trial far from the answer may overflow.
        return np.exp(ImpliedCurve(adjusted(found)).log_discount(terms).clip(None, 50))

    bounds = {"price_of_risk": (-model.speed, FASTEST) if cir else (-10.0, 10.0)}
    found = least_squares(lambda found: prices(found) - market, bounds, [(0.0,)], {})
    if np.isclose(found["price_of_risk"], bounds["price_of_risk"], atol=1e-6).any():
        raise InputError(
            f"no price of risk brings the model near the curve: the search ended on its bound, "
            f"{found['price_of_risk']:.3g}. Check the model's level and start, or state one."
        )
    if not cir and abs(found["price_of_risk"]) > 1:
        warn(
            f"price_of_risk is {found['price_of_risk']:.3g}: bonds would earn more than one "
            "standard deviation a year above or below cash. The level and the curve disagree."
        )
    gaps = np.log(market / prices(found)) / terms
    at = int(abs(gaps).argmax())
    return Calibration(
        name="cir" if cir else "vasicek",
        model=adjusted(found),
        parameters=asdict(model) | found,
        instruments=quotes.compare([f"{t:g}y zero-coupon" for t in terms], market, prices(found)),
        quoted_in="price",
        notes=(f"The worst zero rate is off by {1e4 * gaps[at]:+.0f} bp, at {terms[at]:g} years.",),
    )
