"""Every test has one form: a figure by scenario whose mean is known."""

from dataclasses import dataclass
from typing import NamedTuple

from esg.arrays import Floats

ROUNDING = 1e-6  # absolute and relative: a file may keep only six digits
SCHEME_BIAS = 5e-5  # relative: above what CIR's sub-steps leave in a deflator


@dataclass(frozen=True)
class Statistic:
    family: str
    subject: str
    year: int
    target: float
    sample: Floats
    allowance: float = 0.0  # a known bias, added to the band
    variance: float = 0.0  # the sample's true variance, where a closed form gives it


class Untested(NamedTuple):
    reason: str


Finding = Statistic | Untested
