"""Life tables, and the payments that depend on who is alive."""

from alm.life.tables import LifeTable

__all__ = ["LifeTable"]
