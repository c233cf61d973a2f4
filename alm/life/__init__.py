"""Life tables, and the payments that depend on who is alive."""

from alm.life.annuities import Annuities
from alm.life.tables import LifeTable

__all__ = ["Annuities", "LifeTable"]
