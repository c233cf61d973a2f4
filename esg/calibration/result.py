"""What every calibration returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from esg.calibration.history import History

SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A statistical test. A small p-value rejects the null; a large one proves nothing."""

    null: str
    statistic: float
    p_value: float | None
    verdict: str

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value <= SIGNIFICANCE


@dataclass(frozen=True)
class Comparison:
    """A figure of the sample or the market, and the model's."""

    observed: float
    fitted: float

    @property
    def error(self) -> float:
        return self.fitted - self.observed


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """A fitted `model`, ready to use, and the evidence for it.

    `standard_errors` leaves out what has none: a parameter that was given, ended on a bound or
    comes from quotes. `drift` is a price's expected growth, a year and without income.
    """

    name: str
    model: Any
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    drift: float | None = None
    log_likelihood: float | None = None
    moments: Mapping[str, Comparison] = field(default_factory=dict)
    tests: Mapping[str, Verdict] = field(default_factory=dict)
    instruments: Mapping[str, Comparison] = field(default_factory=dict)
    quoted_in: str | None = None
    forecast: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    history: History | None = field(default=None, repr=False)

    @property
    def root_mean_square_error(self) -> float | None:
        """Over the instruments, in the unit that they are quoted in."""
        errors = [each.error for each in self.instruments.values()]
        return math.hypot(*errors) / math.sqrt(len(errors)) if errors else None
