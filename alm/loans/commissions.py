"""What a guarantee costs beside its benefits."""

import numpy as np

from alm.life.shocks import ShockGrid
from esg.arrays import Floats

_SHOCKS = np.linspace(-6, 6, 151)


class Account:
    """One guarantee, from its premiums and benefits by (month, case of the grid).

    The lender's share of profit is floored once, on the present value of all months. It is paid in
    the months expected to make a profit, in proportion to it, so it is never negative, and it
    dwindles to nothing as the floor is neared.
    """

    def __init__(
        self,
        premiums: Floats,
        benefits: Floats,
        discount: Floats,
        grid: ShockGrid,
        *,
        expenses: Floats | float,
        commission: float,
        insurer_fee: float,
        profit_share: float,
    ) -> None:
        costs = np.reshape(expenses, (-1, 1)) + commission  # by month, or one for all
        self.outgo = benefits + (costs - 1) * premiums  # before profit commission
        results = premiums * (1 - commission - insurer_fee) - benefits
        profits = results.clip(0) @ grid.weights
        worth = discount @ profits
        self.pattern = profits / worth if worth else profits  # of a profit commission worth 1
        self._grid, self._unfloored = grid, profit_share * discount @ results * bool(worth)

        # The floor is a kink, which the grid's few nodes would miss.
        shocks = np.stack(np.meshgrid(_SHOCKS, _SHOCKS)).reshape(2, -1)
        density = np.exp(-(shocks**2).sum(axis=0) / 2)
        self.mean_commission = float(np.average(self.profit_commission(shocks), weights=density))

        premiums = premiums @ grid.weights
        self.flows = {
            "premiums": premiums,
            "benefits": benefits @ grid.weights,
            "expenses": expenses * premiums,
            "fixed_commission": commission * premiums,
            "profit_commission": self.mean_commission * self.pattern,
        }
        self.values = {name: float(discount @ flow) for name, flow in self.flows.items()}
        self.best_estimate = float(discount @ self.outgo @ grid.weights) + self.mean_commission

    def profit_commission(self, shocks: Floats) -> Floats:
        """Its value on today's curve, under each scenario's mortality."""
        return (self._unfloored @ self._grid.shares(shocks)).clip(0)
