"""What every regime answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from alm.regimes.parameters import Parameters
from alm.regimes.tree import Item


@dataclass(frozen=True, kw_only=True)
class Assessment:
    title: str
    requirement: float  # the SCR, or what stands for it
    own_funds: float | None  # eligible to cover it; None if the study cannot say
    figures: Mapping[str, Any]  # plain nested numbers: the regime's JSON keys
    trees: Mapping[str, Item]  # "scr", "balance_sheet", "own_funds" and the like
    by_risk: Mapping[str, float]  # stand-alone charges, under the internal model's names if any
    parameters: Parameters  # it knows which were used, and how sure each is
    defaults: Sequence[str] = ()  # each assumption made for the user, with the key that sets it
    left_at_zero: Sequence[str] = ()  # each module not computed, with the key that fills it
    alternatives: Mapping[str, "Assessment"] = field(default_factory=dict)  # other rule sets
