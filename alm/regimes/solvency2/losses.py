"""What a market scenario costs, before and after discretionary benefits give way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from alm.regimes.subject import Subject
from alm.regimes.tree import Item
from alm.stress.revalue import Revaluation


@dataclass(frozen=True)
class Loss:
    """Gains are negative."""

    assets: float = 0.0  # their fall
    liabilities: float = 0.0  # their rise, discretionary benefits included
    absorbed: float = 0.0  # the fall of discretionary benefits, if they fall

    @property
    def net(self) -> float:
        return self.assets + self.liabilities

    def item(self, rule: str, inputs: Mapping[str, float | str], *, gross: bool) -> Item:
        shown = {"fall_in_assets": self.assets, "rise_in_liabilities": self.liabilities}
        if gross and self.absorbed:
            shown["fall_in_discretionary_benefits"] = self.absorbed
        return Item(max(self.net + self.absorbed * gross, 0.0), rule, {**inputs, **shown})


def loss_of(subject: Subject, after: Revaluation) -> Loss:
    return Loss(
        assets=math.fsum(subject.base.assets_by_holding - after.assets_by_holding),
        liabilities=after.best_estimate - subject.base.best_estimate,
        absorbed=max(math.fsum(subject.benefits_cut(after).values()), 0.0),
    )
