"""What an economy asks of a short-rate model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from esg.arrays import Floats
from esg.correlation import Pairs
from esg.curves.curve import Curve
from esg.models.noise import Noise
from esg.sampling.streams import Streams


class RateModel(ABC):
    """An affine model whose short rate is the sum of its factors, one per Brownian driver.

    A model knows its own prices only. The economy adds the shift that reprices a market curve.
    """

    drivers: ClassVar[tuple[str, ...]] = ("rates",)

    def correlations(self) -> Pairs:
        """Between the model's own drivers."""
        return {}

    @abstractmethod
    def check_curve(self, given: bool) -> None:
        """Refuse parameters that are missing, or meaningless, with or without a market curve."""

    @abstractmethod
    def origin(self) -> Floats:
        """The factors at time 0."""

    @abstractmethod
    def noises(self) -> tuple[Noise, ...]:
        """The noise that `evolve` needs at each step."""

    @abstractmethod
    def log_price(self, terms: Floats) -> tuple[Floats, Floats]:
        """A and B, where a zero-coupon bond is worth exp(A - sum of B[factor] * factor)."""

    @abstractmethod
    def forward_rate(self, times: Floats) -> Floats:
        """The instantaneous forward rates that the model implies at time 0."""

    @abstractmethod
    def moments(self, times: Floats, real_world: bool) -> tuple[Floats, Floats]:
        """The mean and variance of the sum of the factors."""

    @abstractmethod
    def factor_volatility(self, times: Floats) -> Floats:
        """Each factor's expected absolute volatility, as (factor, *times.shape)."""

    @abstractmethod
    def evolve(
        self,
        noise: Floats,
        streams: Streams,
        step: float,
        real_world: bool,
        factors: Floats,
        integral: Floats,
    ) -> None:
        """Fill `factors` (factor, time, scenario) from its first date, and their sum's integral."""


@dataclass(frozen=True)
class ImpliedCurve(Curve):
    """Today's curve according to a model with no shift."""

    model: RateModel

    def _log_discount(self, times: Floats) -> Floats:
        intercept, slopes = self.model.log_price(times)
        return intercept - np.tensordot(self.model.origin(), slopes, axes=1)

    def _forward_rate(self, times: Floats) -> Floats:
        return self.model.forward_rate(times)
