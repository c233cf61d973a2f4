"""Solvency II's life, health and non-life modules."""

from pathlib import Path

from alm.regimes.solvency2.underwriting.modules import underwrite
from alm.regimes.solvency2.underwriting.options import (
    Catastrophe,
    LiabilityOptions,
    UnderwritingOptions,
)
from alm.regimes.solvency2.underwriting.result import OperationalVolumes, Underwriting

DATA = Path(__file__).parent  # holds current.toml, and 2027.toml to lay over it

__all__ = [
    "DATA",
    "Catastrophe",
    "LiabilityOptions",
    "OperationalVolumes",
    "Underwriting",
    "UnderwritingOptions",
    "underwrite",
]
