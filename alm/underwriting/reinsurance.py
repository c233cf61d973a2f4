"""A line's treaties, and the chance that the reinsurer does not pay."""

import math
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.errors import InputError, check_number, check_rate
from esg.sampling.streams import Streams, draw_uniforms


@dataclass(frozen=True, kw_only=True)
class Reinsurance:
    """Excess of loss on each new large claim, then quota share on what is left.

    The excess of loss pays up to `limit` above `retention`, for `excess_rate` of the premium. The
    `quota_share` takes its share of the remaining premium and claims, and returns `commission` on
    that premium. `past_share` is the ceded share of existing claims and unexpired cover. Each
    year the reinsurer defaults with `default_probability`, and then pays `recovery` of its debt.

    >>> treaty = Reinsurance(quota_share=0.3, commission=0.2, default_probability=0.001)
    """

    default_probability: float
    recovery: float = 0.0
    quota_share: float = 0.0
    commission: float = 0.0
    past_share: float = 0.0
    retention: float | None = None
    limit: float | None = None
    excess_rate: float | None = None

    def __post_init__(self) -> None:
        for name in ("default_probability", "recovery", "quota_share", "commission", "past_share"):
            check_rate(name, getattr(self, name), 0)
        if self.retention is None:
            if (self.limit, self.excess_rate) != (None, None):
                raise InputError(
                    "retention is missing. Give the amount above which claims are ceded."
                )
        elif self.excess_rate is None:
            raise InputError(
                "excess_rate is missing. Give the layer's price, as a share of premium."
            )
        else:
            check_number("retention", self.retention, 0, 1e30)
            check_rate("excess_rate", self.excess_rate, 0)
            if self.limit is not None:
                check_number("limit", self.limit, 0, 1e30)

    @property
    def layer(self) -> tuple[float, float]:
        """Its bottom and top; both are 0 if there is none."""
        if self.retention is None:
            return 0.0, 0.0
        width = math.inf if self.limit is None else self.limit
        return float(self.retention), float(self.retention + width)

    @property
    def price(self) -> float:
        """The share of a new premium that leaves, net of the reinsurer's commission."""
        excess = self.excess_rate or 0.0
        return excess + self.quota_share * (1 - excess) * (1 - self.commission)

    def collectable(self, years: int) -> Floats:
        """The share of a debt expected to survive 0, 1, 2 and more years of default risk."""
        return (1 - self.default_probability * (1 - self.recovery)) ** np.arange(float(years))

    def honoured(self, streams: Streams, years: int) -> Floats:
        """The share of its debt that each year leaves standing, by (year from 0, scenario).

        All lines read one stream, since they may well share their reinsurers.
        """
        stream, uniforms = streams.open("reinsurer"), np.ones((years + 1, streams.count))
        for row in uniforms[1:]:
            draw_uniforms(stream, row)
        return np.where(uniforms < self.default_probability, self.recovery, 1.0)
