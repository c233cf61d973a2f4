"""Morocco's non-life solvency margin before SBR. See docs/sbr.md."""

from alm.regimes.morocco_margin.regime import MarginOptions, MoroccoMargin

__all__ = ["MarginOptions", "MoroccoMargin"]
