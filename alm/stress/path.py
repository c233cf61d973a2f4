"""The markets of a plan: what today's prices expect, with shocks in chosen years."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.market import BLOCK, Basis, Market
from alm.stress.markets import shifted
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.curves.curve import PiecewiseCurve
from esg.economy import Economy
from esg.models.credit import FACTOR


def planned_market(basis: Basis, economy: Economy, shocks: Mapping[int, Stress]) -> Market:
    """A block whose scenarios are all the plan's one path."""
    years = np.arange(basis.years + 1)
    yearly = [shocks.get(year, Stress()) for year in years.tolist()]
    prices = _prices(basis, yearly)
    growth = np.append(1.0, 1 / prices[:-1, 1]).cumprod()
    paths = {"deflator": 1 / growth, "short_rate": -np.log(prices[:, 1])}
    for name, index in economy.indices.items():
        shocked = np.cumprod([1 + each.indices.get(name, 0.0) for each in yearly])
        paths[name] = growth * np.exp((index.risk_premium - index.income_yield) * years) * shocked
    if economy.credit:
        paths[FACTOR] = np.zeros(len(years))
    indexed = None
    if economy.inflation:
        extra = np.cumsum([each.inflation for each in yearly])
        due = np.add.outer(years, np.arange(prices.shape[1])).clip(max=(years + basis.terms).max())
        expected = basis.discount(due + 0.0, indexed=True) / basis.discount(due + 0.0)
        above = np.exp(extra.cumsum()[:, None] + extra[:, None] * np.arange(prices.shape[1]))
        paths["price_index"] = expected[:, 0] * above[:, 0]
        paths["inflation"] = economy.inflation.factor.mean(years.astype(float)) + extra
        indexed = prices * expected * above

    drawn = next(basis.markets(0, 1))
    paths = {name: _in_every_lane(path) for name, path in paths.items()}
    market = replace(
        drawn,
        block=replace(drawn.block, paths=paths),
        prices=_in_every_lane(prices),
        mortality_shocks=np.zeros((2, BLOCK)),
    )
    vars(market)["paths"] = paths  # in place of those that it would work out from the models
    if indexed is not None:
        vars(market)["indexed_prices"] = _in_every_lane(indexed)
    return market


def _prices(basis: Basis, yearly: list[Stress]) -> Floats:
    """By (year, term). Each year end's curve is the last one's forward curve, then shocked."""
    logs = basis.curve.log_discount(np.arange((np.arange(len(yearly)) + basis.terms).max() + 1))
    logs = np.append(logs, 2 * logs[-1] - logs[-2])  # for the last short rate
    prices = np.zeros((len(yearly), basis.terms[0] + 1))
    for year, stress in enumerate(yearly):
        if year:
            logs = logs[1:] - logs[1]
        terms = np.arange(len(logs) + 0.0)
        curve = PiecewiseCurve(tuple(terms), tuple(logs), held_flat=False)
        logs = shifted(curve, stress.rates).log_discount(terms)
        known = min(len(logs), prices.shape[1])
        prices[year, :known] = np.exp(logs[:known])
    return prices


def _in_every_lane(values: Floats) -> Floats:
    return np.repeat(values[..., None], BLOCK, axis=-1)
