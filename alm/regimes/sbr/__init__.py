"""Morocco's risk-based solvency regime, from its drafts. See docs/sbr.md."""

from alm.regimes.sbr.options import Accounts, Cedant, HoldingOptions, LiabilityOptions
from alm.regimes.sbr.regime import SBR

__all__ = ["SBR", "Accounts", "Cedant", "HoldingOptions", "LiabilityOptions"]
