"""The numbers that describe the world at the end of year 1, and the risk that each belongs to."""

import math

import numpy as np

import esg
from alm.assets.portfolio import Portfolio
from alm.market import Basis
from alm.simulated.branches import States
from esg.arrays import Floats
from esg.models.credit import FACTOR


class RiskFactors:
    def __init__(self, economy: esg.Economy, basis: Basis, portfolio: Portfolio) -> None:
        model, year = economy.term_structure.model, np.ones(1)
        self._rates, self._mortality = len(model.drivers), bool(basis.mortality)
        self._inflation, self._indices = economy.inflation is not None, sorted(economy.indices)
        classes = {"property": "property"} | {s.index: s.asset_class for s in portfolio.sleeves}
        classes |= {held.currency: "currency" for held in portfolio.holdings if held.currency}
        self._tranches = [each for each in portfolio.tranches if each.credit]
        self.risks = [
            *["interest_rate"] * (self._rates + bool(self._rates)),
            *["inflation"] * 2 * self._inflation,
            *(classes.get(name, "equity") for name in self._indices),
            *["mortality"] * 2 * self._mortality,
            *["spread", "default"] * bool(self._tranches),
        ]
        # The state in which nothing has surprised: indices are at their forward prices.
        growth = -float(economy.initial_curve.log_discount(1))
        neutral = []
        if self._rates:
            mean = model.moments(year, real_world=False)[0][0] if self._rates == 1 else 0.0
            neutral += [mean] * self._rates + [-growth]
        if inflation := economy.inflation:
            intercept, slope = inflation.log_growth(year)
            neutral += [inflation.factor.mean(year)[0], intercept[0] + slope[0] * inflation.start]
        neutral += [growth - economy.income_yields[name] for name in self._indices]
        self.neutral = np.array(neutral + [0.0] * 2 * (self._mortality + bool(self._tranches)))
        self.discount = math.exp(-growth)

    def of(self, states: States) -> Floats:
        """By (factor, scenario)."""
        paths, rows = states.block.paths, list(states.block.factors[:, 1])
        if self._rates:
            rows.append(np.log(paths["deflator"][1]))
        if self._inflation:
            rows += [paths["inflation"][1], np.log(paths["price_index"][1])]
        rows += [np.log(paths[name][1]) for name in self._indices]
        rows += list(states.mortality) * self._mortality
        if self._tranches:
            rows += [paths[FACTOR][1], sum(each.default_loss(paths) for each in self._tranches)]
        return np.array(rows).reshape(len(rows), states.mortality.shape[1])

    def only(self, risk: str | None, factors: Floats) -> Floats:
        """The factors of one risk as they are, and all others neutral."""
        own = np.array([each == risk for each in self.risks], dtype=bool)
        return np.where(own[:, None], factors, self.neutral[:, None])
