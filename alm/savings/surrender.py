"""Accounts that are paid out on the valuation date."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from alm.market import Market
from alm.simulated.liability import Flows


@dataclass(frozen=True)
class MassSurrender:
    """The flows of those who stay, and an `amount` due at once to the others."""

    staying: Callable[[Market], Flows]
    amount: float

    def __call__(self, market: Market) -> Flows:
        flows = self.staying(market)
        due = np.zeros_like(flows.paid)
        due[1] = self.amount * market.accrual[1]  # settled at the year end, as in a Ladder
        reported = {**flows.reported, "guaranteed": flows.reported["guaranteed"] + due}
        return replace(flows, paid=flows.paid + due, reported=reported)
