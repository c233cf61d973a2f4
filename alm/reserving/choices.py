"""What an actuary chooses when reserving. Python, the command and the study share these names."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

import numpy as np

from alm.reserving.triangle import LARGEST
from esg.errors import InputError, check_number, check_rate, check_whole, suggest

Method = Literal["chain-ladder", "london-chain", "bornhuetter-ferguson", "cape-cod", "mack", "glm"]
Average = Literal["volume", "simple"]
TailCurve = Literal["exponential", "inverse-power"]
Family = Literal["poisson", "gamma", "log-normal"]
LastSigma = Literal["mack", "log-linear"]
Resampling = Literal["poisson", "poisson-by-column", "mack"]
Timing = Literal["year-end", "mid-year"]

_NAMED = {
    "method": Method,
    "average": Average,
    "family": Family,
    "last_sigma": LastSigma,
    "bootstrap": Resampling,
    "timing": Timing,
}
_ON_FACTORS = ("chain-ladder", "mack", "bornhuetter-ferguson", "cape-cod")
# The methods that heed each option, where not all do.
HEEDED_BY = {
    "average": _ON_FACTORS,
    "factors": _ON_FACTORS,
    "last": (*_ON_FACTORS, "london-chain"),
    "earned_premiums": ("bornhuetter-ferguson", "cape-cod"),
    "loss_ratio": ("bornhuetter-ferguson",),
    "family": ("glm",),
}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Developments count from 1, and a ratio or a factor bears the number of the one it leaves."""

    method: Method = "chain-ladder"
    average: Average = "volume"
    last: int | None = None  # the latest ratios of each column to average
    exclude: Sequence[tuple[Hashable, int]] = ()  # ratios, as (origin, development)
    factors: Mapping[int, float] | None = None  # selected, by development
    tail: float | TailCurve | None = None
    tail_periods: int | None = None  # developments over which the tail is paid
    earned_premiums: Mapping[Hashable, float] | None = None  # by origin
    loss_ratio: float | None = None
    family: Family = "poisson"
    last_sigma: LastSigma = "mack"
    bootstrap: Resampling = "poisson"
    centred: bool | None = None  # by default, unless the estimate is the plain chain ladder's
    past_inflation: float | Sequence[float] | None = None  # yearly rates, the latest last
    future_inflation: float | Sequence[float] | None = None  # yearly rates, the next first
    timing: Timing = "year-end"

    @staticmethod
    def of(options: Mapping[str, Any]) -> "Choices":
        known = [field.name for field in fields(Choices)]
        for name in options.keys() - known:
            raise InputError(f"unknown option '{name}'. {suggest(name, known)}")
        return Choices(**options)

    def __post_init__(self) -> None:
        for name, kind in _NAMED.items():
            if (value := getattr(self, name)) not in get_args(kind):
                raise InputError(f"{name} is {value!r}. {suggest(str(value), get_args(kind))}")
        for name in ("factors", "earned_premiums"):
            self._keep(name, dict, "a mapping to numbers")
        self._keep("exclude", _pairs, "pairs of an origin and a development, as [[2019, 2]]")
        for name in ("past_inflation", "future_inflation"):
            self._keep(name, _rates, "a rate, or a list of yearly rates")
            if (rates := getattr(self, name)) is not None:
                for rate in np.ravel(rates).tolist():
                    check_rate(name, rate)
        if self.future_inflation == ():
            raise InputError("future_inflation is empty. Give one rate at least.")
        self._check_numbers()
        self._check_method()

    def _keep(self, name: str, convert: Any, wanted: str) -> None:
        if (value := getattr(self, name)) is not None:
            try:
                object.__setattr__(self, name, convert(value))
            except (TypeError, ValueError):
                raise InputError(f"{name} is {value!r}; give {wanted}.") from None

    def _check_numbers(self) -> None:
        for name in ("last", "tail_periods"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1, LARGEST)
        for development, factor in (self.factors or {}).items():
            check_number(f"factors at {development}", factor, 0.1, hint="5% more is 1.05.")
        for origin, premium in (self.earned_premiums or {}).items():
            check_number(f"earned_premiums of {origin}", premium, 0)
        if self.loss_ratio is not None:
            check_number("loss_ratio", self.loss_ratio, 0, 10, "It is a decimal: 80% is 0.8.")
        if isinstance(self.tail, str):
            if self.tail not in get_args(TailCurve):
                raise InputError(
                    f"tail is {self.tail!r}. {suggest(self.tail, get_args(TailCurve))}"
                )
        elif self.tail is not None:
            check_number("tail", self.tail, 0.5, 10, "It is a factor: 5% more is 1.05.")
        elif self.tail_periods is not None:
            raise InputError("tail_periods is given, but there is no tail. Add one, or remove it.")
        if not isinstance(self.centred, bool | None):
            raise InputError(f"centred is {self.centred!r}; it must be True or False.")

    def _check_method(self) -> None:
        for name, methods in HEEDED_BY.items():
            given = getattr(self, name) != getattr(Choices, name)
            if given and self.method not in methods:
                raise InputError(
                    f"{name} has no effect on the {self.method} method. Remove it, or choose "
                    f'method = "{methods[0]}".'
                )
        for name in ("earned_premiums", "loss_ratio"):
            if self.method in HEEDED_BY[name] and getattr(self, name) in (None, {}):
                raise InputError(f"method is {self.method}, which needs {name}. Add it.")


def _pairs(given: Any) -> tuple[tuple[Hashable, int], ...]:
    return tuple((origin, development) for origin, development in given)


def _rates(given: Any) -> Any:
    return tuple(np.ravel(given).tolist()) if np.ndim(given) else given
