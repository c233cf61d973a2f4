"""What every regime answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from alm.regimes.parameters import UNSURE, Parameters
from alm.regimes.tree import Item
from esg.errors import warn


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

    @property
    def ratio(self) -> float | None:
        """Own funds over the requirement; None without the first, or if nothing is required."""
        if self.own_funds is None or self.requirement <= 0:
            return None
        return self.own_funds / self.requirement

    @property
    def headline(self) -> dict[str, float | None]:
        return {"requirement": self.requirement, "own_funds": self.own_funds, "ratio": self.ratio}

    @property
    def status(self) -> str:
        """That of the least sure parameter used: illustrative, unconfirmed, user or confirmed."""
        found = {each.status for each in self.parameters.used.values()}
        return next((each for each in (*UNSURE, "user") if each in found), "confirmed")

    def warn_if_unsure(self) -> None:
        for each in (self, *self.alternatives.values()):
            for status in UNSURE:
                used = each.parameters.used.items()
                if names := [name for name, parameter in used if parameter.status == status]:
                    # No count: a study's rehearsal and its run may use a few more or fewer.
                    rest = ", etc" * (len(names) > 3)
                    warn(
                        f"{each.title} rests on {status} parameters: {', '.join(names[:3])}{rest}. "
                        "Replace them with those of the text in force before you file a figure."
                    )
