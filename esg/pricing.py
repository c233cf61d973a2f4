"""European options in closed form, for validating scenarios and calibrating models."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr, gammaln, ndtr, xlogy

from esg.arrays import Floats
from esg.economy import Economy
from esg.errors import InputError
from esg.models.cir import CIR
from esg.models.decay import accumulated_response, response
from esg.models.gaussian import GaussianRates
from esg.models.indices import BlackScholes, Merton


def black_put(forward: ArrayLike, strike: ArrayLike, variance: ArrayLike) -> Floats:
    """Undiscounted, given the total variance of the log. A call is worth forward - strike more."""
    deviation = np.sqrt(np.maximum(variance, 1e-100))
    high = np.log(np.divide(forward, strike)) / deviation + deviation / 2
    return np.multiply(strike, ndtr(deviation - high)) - np.multiply(forward, ndtr(-high))


def forward_put(
    index: BlackScholes, forward: ArrayLike, strike: float, expiry: float, variance: float
) -> Floats:
    """`black_put` with the index's jumps, if any, on top of the given variance."""
    if not isinstance(index, Merton):
        return black_put(forward, strike, variance)
    growth, mean = index.jump_mean + index.jump_volatility**2 / 2, index.jump_intensity * expiry
    jumps = np.arange(math.ceil(mean + 10 * math.sqrt(mean)) + 30)
    chances = np.exp(xlogy(jumps, mean) - mean - gammaln(jumps + 1))
    shifts = np.exp((jumps * growth - mean * math.expm1(growth)).clip(-600, 600))
    total = np.zeros(np.shape(forward))
    for count in jumps[chances > 1e-17]:
        own = variance + count * index.jump_volatility**2
        total += chances[count] * black_put(np.multiply(forward, shifts[count]), strike, own)
    return total


def forward_variance(economy: Economy, name: str, expiry: float) -> float:
    """Of the log of an index's forward price, jumps aside: its own, and what rates add to it."""
    model, volatility = economy.term_structure.model, economy.indices[name].volatility
    variance = volatility**2 * expiry
    if isinstance(model, GaussianRates):
        correlations = economy.correlation_matrix[economy.drivers.index(name)]
        for factor, correlation in zip(model.factors(False), correlations, strict=False):
            area = float(accumulated_response(factor.speed, expiry))
            variance += 2 * correlation * volatility * factor.volatility * area
        return variance + float(model.integral_variance(np.array(expiry)))
    if model.drivers:
        raise InputError("index options have no closed form under CIR rates. Use Vasicek or G2.")
    return variance


def index_put(economy: Economy, name: str, *, expiry: float, strike: float) -> float:
    """On an index that starts at 1."""
    index, discount = economy.indices[name], float(economy.term_structure.curve.discount(expiry))
    forward = math.exp(-index.income_yield * expiry) / discount
    variance = forward_variance(economy, name, expiry)
    return discount * float(forward_put(index, forward, strike, expiry, variance))


def bond_put(economy: Economy, *, expiry: float, term: float, strike: float) -> float:
    """On the zero-coupon bond that will have `term` years to run at expiry."""
    structure = economy.term_structure
    near, far = structure.curve.discount([expiry, expiry + term])
    model, variance = structure.model, 0.0
    if isinstance(model, CIR) and model.volatility and model.speed * model.level:
        intercept, (slope,) = structure.log_price(np.array(expiry), np.array(term))
        boundary = max(float((intercept - math.log(strike)) / slope), 0.0)
        exercised = [_cir_exceeds(model, expiry, boundary, tilt) for tilt in (0.0, float(slope))]
        return float(strike * near * exercised[0] - far * exercised[1])
    if isinstance(model, GaussianRates):
        for a, b, covariance in model.covariances():
            variance += float(
                covariance * response(a, term) * response(b, term) * response(a + b, expiry)
            )
    elif model.moments(np.array(expiry), real_world=False)[1]:
        raise InputError("bond options have no closed form under this rate model.")
    return float(near * black_put(far / near, strike, variance))


def _cir_exceeds(model: CIR, expiry: float, boundary: float, tilt: float) -> float:
    """That the factor ends above the boundary, in the measure of the bond whose slope is `tilt`."""
    speed, variance = model.speed + model.price_of_risk, model.volatility**2
    growth = math.sqrt(speed**2 + 2 * variance)
    forward = 2 / (variance * float(response(growth, expiry)))
    decay = math.exp(-growth * expiry)
    precision = forward * decay + (speed + growth) / variance + tilt
    centre = 2 * forward**2 * decay * model.start / precision
    return 1 - chndtr(2 * boundary * precision, 4 * model.speed * model.level / variance, centre)
