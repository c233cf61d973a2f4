"""The CIMA code: statutory provisions, their coverage by assets, and the solvency margin."""

from alm.regimes.cima.inputs import Accounts, Commitments, Holdings, Line, OwnFunds
from alm.regimes.cima.regime import Cima

__all__ = ["Accounts", "Cima", "Commitments", "Holdings", "Line", "OwnFunds"]
