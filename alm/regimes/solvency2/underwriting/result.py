"""What the underwriting modules hand to the rest of the standard formula."""

from collections.abc import Mapping
from dataclasses import dataclass

from alm.regimes.tree import Item


@dataclass(frozen=True, kw_only=True)
class OperationalVolumes:
    """Gross of reinsurance. Life leaves out unit-linked business, and includes SLT health."""

    earned_life: float = 0.0
    previous_life: float = 0.0
    earned_non_life: float = 0.0
    previous_non_life: float = 0.0
    provisions_life: float = 0.0
    provisions_non_life: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Underwriting:
    gross: Mapping[str, Item]  # "life", "health" and "non_life", discretionary benefits unchanged
    net: Mapping[str, Item]  # the same, once discretionary benefits have absorbed what they can
    mitigation: Mapping[str, float]  # by reinsured line, the capital that its treaties save
    operational: OperationalVolumes
    linear_mcr: Item  # its parts are "life" and "non_life"
    life: tuple[str, ...]  # the liabilities valued by life techniques, SLT health included
    non_life: tuple[str, ...]  # the others, NSLT health included
    segments: Mapping[str, str]  # of those in `non_life`
    health_by_activity: Mapping[str, float]  # the health charge of "life" alone, and of "non_life"
