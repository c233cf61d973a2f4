"""The simplified mortality and longevity charges, to cross-check a revaluation."""

from collections.abc import Sequence

import numpy as np

from alm.regimes.parameters import Parameters
from alm.regimes.tree import Item
from esg import Curve
from esg.errors import check_number, check_rate


def mortality(
    death_rate: float, capital_at_risk: Sequence[float], curve: Curve, parameters: Parameters
) -> Item:
    """`capital_at_risk` is by year, for as many years as the modified duration of the benefits."""
    check_rate("death_rate", death_rate, 0)
    for amount in capital_at_risk:
        check_number("capital_at_risk", amount, 0)
    years = np.arange(1.0, len(capital_at_risk) + 1)
    weights = (1 - death_rate) ** (years - 1) * curve.discount(years) ** (1 - 0.5 / years)
    exposed = float(weights @ np.asarray(capital_at_risk, dtype=float))
    value = parameters["life.shocks.mortality"] * death_rate * exposed
    return Item(value, "Art. 91", {"death_rate": death_rate, "discounted_capital_at_risk": exposed})


def longevity(
    death_rate: float, duration: float, best_estimate: float, parameters: Parameters
) -> Item:
    """`duration` is the modified duration of the payments."""
    check_rate("death_rate", death_rate, 0)
    check_number("duration", duration, 0, 200)
    check_number("best_estimate", best_estimate, 0)
    growth = parameters["life.simplified.longevity_growth"] ** ((duration - 1) / 2)
    value = -parameters["life.shocks.longevity"] * death_rate * duration * growth * best_estimate
    inputs = {"death_rate": death_rate, "duration": duration, "best_estimate": best_estimate}
    return Item(value, "Art. 92", inputs)
