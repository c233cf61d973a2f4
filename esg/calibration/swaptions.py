"""European swaptions under Gaussian rates, and the calibration to their normal volatilities."""

import math
from dataclasses import fields

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Floats
from esg.calibration import quotes, two_factors
from esg.calibration.fitting import (
    Parameters,
    check_names,
    implied_volatility,
    least_squares,
    on_bounds,
)
from esg.calibration.result import Calibration
from esg.curves.curve import Curve
from esg.errors import InputError
from esg.models.decay import response
from esg.models.g2 import G2
from esg.models.gaussian import GaussianRates
from esg.models.vasicek import Vasicek

LARGEST_NORMAL_VOLATILITY = 0.05
_BOUNDS = {"speed": (1e-4, 10.0), "volatility": (1e-5, 0.1)}
_NODES, _WEIGHTS = hermegauss(12)


class Swaptions:
    """On a notional of 1, with a yearly fixed leg, and one curve for forwards and discounting."""

    def __init__(self, curve: Curve, expiries: Floats, tenors: Floats, strikes: Floats | None):
        self.expiries = expiries
        self._years = np.arange(1.0, tenors.max() + 1)
        paid, last = self._years <= tenors[:, None], self._years == tenors[:, None]
        self._near = curve.discount(expiries)
        far = curve.discount(expiries[:, None] + self._years * paid) * paid
        self.annuities = far.sum(axis=1)
        self.forwards = (self._near - far[last]) / self.annuities
        self.strikes = self.forwards if strikes is None else strikes
        self._flows = far * (self.strikes[:, None] + last) / self._near[:, None]

    def payers(self, model: GaussianRates) -> Floats:
        """Exact along the shock that moves the swap, and by quadrature across it.

        With one factor nothing lies across, and this is Jamshidian's formula.
        """
        along, across = self._exposures(model)
        across = across[:, None] * _NODES[:, None] + across[:, None] ** 2 / 2
        flows, along = self._flows[:, None] * np.exp(-across), along[:, None]
        boundary = np.zeros((*flows.shape[:2], 1))
        for _ in range(50):
            # Newton's method on the log of what is received over what is paid, nearly a line.
            values = flows * np.exp(-along * (boundary + along / 2))
            received, paid = values.clip(0), -values.clip(None, 0)
            inflow, outflow = received.sum(-1), 1 + paid.sum(-1)
            slope = (received * along).sum(-1) / inflow - (paid * along).sum(-1) / outflow
            moved = boundary + (np.log(inflow / outflow) / np.maximum(slope, 1e-12))[..., None]
            boundary, previous = moved.clip(-12, 12), boundary
            if abs(boundary - previous).max() < 1e-9:
                break
        worth = ndtr(-boundary[..., 0]) - (flows * ndtr(-boundary - along)).sum(-1)
        return self._near * (worth @ _WEIGHTS) / _WEIGHTS.sum()

    def bachelier(self, volatilities: Floats) -> Floats:
        """The payers' prices at these normal volatilities."""
        deviation = volatilities * np.sqrt(self.expiries)
        depth = (self.forwards - self.strikes) / deviation
        density = np.exp(-(depth**2) / 2) / math.sqrt(2 * math.pi)
        return self.annuities * deviation * (depth * ndtr(depth) + density)

    def _exposures(self, model: GaussianRates) -> tuple[Floats, Floats]:
        """Of each bond's log price at expiry, to two independent standard normals."""
        speeds = [factor.speed for factor in model.factors(real_world=False)]
        entries = [c * response(a + b, self.expiries) for a, b, c in model.covariances()]
        values, vectors = np.linalg.eigh(np.transpose(entries).reshape(-1, *[len(speeds)] * 2))
        slopes = np.transpose([response(speed, self._years) for speed in speeds])
        loadings = slopes @ (vectors * np.sqrt(values.clip(0))[:, None])
        loadings = np.pad(loadings, ((0, 0), (0, 0), (0, 2 - len(speeds))))
        swap = np.einsum("qy,qyf->fq", self._flows, loadings)
        angle = np.arctan2(swap[1], swap[0])[:, None]
        first, second = np.moveaxis(loadings, -1, 0)
        cosine, sine = np.cos(angle), np.sin(angle)
        return cosine * first + sine * second, cosine * second - sine * first


def calibrate_to_swaptions(
    curve: Curve,
    *,
    model: str,
    expiries: ArrayLike,
    tenors: ArrayLike,
    volatilities: ArrayLike,
    strikes: ArrayLike | None = None,
    **held: float,
) -> Calibration:
    """Fit "vasicek" (Hull-White) or "g2" to normal volatilities, at the money by default.

    Any other keyword is a parameter of the model, which is held at that value.

    >>> fit = calibrate_to_swaptions(
    ...     Curve.flat(0.03), model="vasicek", expiries=[1, 5, 10], tenors=[5, 10, 10],
    ...     volatilities=[0.0089, 0.0073, 0.0066],
    ... )
    >>> round(fit.model.speed, 2), round(fit.model.volatility, 3)
    (0.05, 0.01)
    """
    if model not in ("vasicek", "g2"):
        raise InputError(f"model is {model!r}; swaptions calibrate vasicek or g2.")
    build: type[G2 | Vasicek] = G2 if model == "g2" else Vasicek
    check_names(held, (field.name for field in fields(build)))
    expiry, tenor, quoted, strike = quotes.columns(
        expiries=expiries,
        tenors=tenors,
        volatilities=volatilities,
        strikes=0.0 if strikes is None else strikes,
    )
    quotes.refuse((expiry <= 0) | (expiry > 100), "expiry", expiry, "give years, up to 100.")
    whole = np.isin(tenor, np.arange(1, 101))
    quotes.refuse(~whole, "tenor", tenor, "give whole years, as the fixed leg is yearly.")
    quotes.refuse(abs(strike) > 0.5, "strike", strike, "give a rate: 3% is 0.03.")
    quotes.refuse(
        (quoted < 1e-4) | (quoted > LARGEST_NORMAL_VOLATILITY),
        "volatility",
        quoted,
        "give a normal volatility, such as 0.008 for 80 bp, not a lognormal one.",
    )
    swaptions = Swaptions(curve, expiry, tenor, None if strikes is None else strike)
    far = abs(swaptions.strikes - swaptions.forwards) > 5 * quoted * np.sqrt(expiry)
    quotes.refuse(far, "strike", strike, "it is too far from the money to tell a volatility.")

    def implied(found: Parameters) -> Floats:
        return implied_volatility(swaptions.bachelier, swaptions.payers(build(**found)), 0.5)

    typical = float(quoted.mean())
    bounds = two_factors.BOUNDS if model == "g2" else _BOUNDS
    starts = two_factors.starts(typical) if model == "g2" else [(0.03, typical), (0.5, 2 * typical)]
    found = least_squares(lambda found: (implied(found) - quoted) / typical, bounds, starts, held)
    found = two_factors.slower_first(found, held) if model == "g2" else found
    on_bounds(found, bounds, held)
    fitted = build(**found)
    fitted.check_curve(given=True)
    labels = [f"{first:g}y into {second:g}y" for first, second in zip(expiry, tenor, strict=True)]
    if strikes is not None:
        labels = [f"{label} at {rate:.3%}" for label, rate in zip(labels, strike, strict=True)]
    return Calibration(
        name=model,
        model=fitted,
        parameters=found,
        instruments=quotes.compare(labels, quoted, implied(found)),
        quoted_in="normal volatility",
    )
