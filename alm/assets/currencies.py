"""What a foreign currency does to a holding. Its index is the price of one foreign unit."""

import math
from collections.abc import Sequence

import numpy as np

from alm.assets.bonds import PricedBond
from alm.assets.holdings import Bond, Equity, Holding, Property
from alm.market import Market, Source
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.economy import Economy
from esg.errors import InputError


def check_currencies(holdings: Sequence[Holding], economy: Source) -> None:
    problems: dict[str, str] = {}
    for held in holdings:
        if (currency := held.currency) is None:
            continue
        found = f"holding '{held.name}' is in {currency}"
        if currency not in economy.income_yields:
            model = '  model = "black-scholes"\n  volatility = ...  # of the exchange rate\n'
            problems.setdefault(
                currency,
                f"{found}, and the economy has no such exchange rate. Add:\n"
                f"  [economy.indices.{currency}]\n{model * isinstance(economy, Economy)}"
                f"  income_yield = ...  # the short rate in {currency}",
            )
        elif isinstance(held, Equity | Property):
            if held.index == currency:
                raise InputError(f"{found}, which is also its index. Name the index of its price.")
            if not isinstance(economy, Economy):
                raise InputError(
                    f"{found}, and a scenario file does not say how its index moves with that "
                    "currency. Give the index in your own currency, and leave the holding's empty."
                )
    if problems:
        raise InputError(*problems.values())


def curve_of(bond: Bond | PricedBond, economy: Source) -> Curve:
    """Today's curve in the bond's currency. A foreign one is flat, at the foreign short rate."""
    if bond.currency is None:
        return economy.initial_curve
    return Curve.flat(math.expm1(economy.income_yields[bond.currency]))


def deposit(market: Market, currency: str) -> Floats:
    """What 1 put on deposit abroad today is worth at home, by (year, scenario)."""
    rate = market.basis.economy.income_yields[currency]
    return market.paths[currency] * np.exp(rate * np.arange(market.years + 1.0))[:, None]


def surprise(market: Market, currency: str) -> Floats:
    """A deposit abroad over one at home: what the currency adds to a hedged holding."""
    return deposit(market, currency) * market.paths["deflator"]


def covariance(economy: Source, currency: str, driver: str) -> float:
    """Yearly, of the log of the exchange rate with a Brownian driver."""
    assert isinstance(economy, Economy)
    row, column = map(economy.drivers.index, (currency, driver))
    return float(economy.correlation_matrix[row, column] * economy.indices[currency].volatility)


def hedged_level(market: Market, index: str, currency: str | None) -> Floats:
    """An index, less the quanto drift that it has when it is quoted in a foreign currency."""
    if currency is None:
        return market.paths[index]
    economy = market.basis.economy
    assert isinstance(economy, Economy)
    quanto = covariance(economy, currency, index) * economy.indices[index].volatility
    return market.paths[index] * np.exp(-quanto * np.arange(market.years + 1.0))[:, None]
