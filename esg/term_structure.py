"""A rate model joined to today's curve: the price of any bond at any future date."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.models.decay import NODES, WEIGHTS, response
from esg.models.gaussian import GaussianFactor
from esg.models.rates import ImpliedCurve, RateModel


@dataclass(frozen=True)
class TermStructure:
    """The short rate is the model's own plus a shift by date (Brigo and Mercurio, 2001).

    The shift is the market's forward rate less the model's, so that the market curve is repriced
    exactly. It is zero when there is no market curve.
    """

    model: RateModel
    market: Curve | None

    @property
    def curve(self) -> Curve:
        """Today's curve."""
        return self.market or ImpliedCurve(self.model)

    def shift(self, times: Floats) -> Floats:
        return self.curve.forward_rate(times) - self.model.forward_rate(times)

    def integrated_shift(self, times: Floats) -> Floats:
        return ImpliedCurve(self.model).log_discount(times) - self.curve.log_discount(times)

    def certain_part(self, times: Floats) -> tuple[Floats, Floats]:
        """The short rate less the factors, and its integral since time 0."""
        if self.model.drivers:
            return self.shift(times), self.integrated_shift(times)
        return self.curve.forward_rate(times), -self.curve.log_discount(times)

    def log_price(self, times: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """A and B, where 1 due `terms` after `times` is then worth exp(A - sum of B * factor).

        The two arguments broadcast against each other.
        """
        intercept, slopes = self.model.log_price(terms)
        shift = self.integrated_shift(times + terms) - self.integrated_shift(times)
        return intercept - shift, slopes

    def covariance(
        self, factor: GaussianFactor, correlations: Floats, years: int, term: int
    ) -> Floats:
        """Cov(integral of the short rate, integral of a factor), by whole start year and term.

        Exact for Gaussian rates. For CIR the volatility is frozen at its expected path.
        """
        covariance = np.zeros((years + 1, term + 1))
        if not correlations.any():
            return covariance
        left = np.arange(term)[:, None] + NODES  # time left to maturity, year by year
        weights = self.model.log_price(left)[1] * correlations[:, None, None]
        weights *= factor.volatility * response(factor.speed, left) * WEIGHTS
        volatility = self.model.factor_volatility(np.arange(1, years + term + 1)[:, None] - NODES)
        for start in range(years + 1):
            for length in range(1, term + 1):
                met = volatility[:, start : start + length][:, ::-1]
                covariance[start, length] = (met * weights[:, :length]).sum()
        return covariance
