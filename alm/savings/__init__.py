"""Savings contracts with a guaranteed rate and profit sharing."""

from alm.savings.contracts import Savings

__all__ = ["Savings"]
