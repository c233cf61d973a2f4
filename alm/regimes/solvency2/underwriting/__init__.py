"""Solvency II's life, health and non-life modules."""

from alm.regimes.solvency2.underwriting.options import (
    Catastrophe,
    LiabilityOptions,
    UnderwritingOptions,
)

__all__ = ["Catastrophe", "LiabilityOptions", "UnderwritingOptions"]
