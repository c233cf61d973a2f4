"""The Solvency II standard formula, with its balance sheet and own funds."""

from alm.regimes.solvency2.formula import Solvency2
from alm.regimes.solvency2.options import Accounts, Counterparty, Investments

__all__ = ["Accounts", "Counterparty", "Investments", "Solvency2"]
