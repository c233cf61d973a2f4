"""Defined-benefit pension schemes."""

from alm.pensions.members import Entrants, Members
from alm.pensions.pension import Pension
from alm.pensions.rules import PensionRules

__all__ = ["Entrants", "Members", "Pension", "PensionRules"]
