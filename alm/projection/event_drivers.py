"""What drives a projection, in units that a board reads."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from alm.mortality import draw_shocks
from alm.projection.projector import Projector
from esg.arrays import Floats
from esg.errors import InputError
from esg.generator import Block

WIDTH = 25_000  # scenarios drawn at once
TERMS = (1, 10)  # of the zero rates shown
# Risks that are drawn as amounts, and so are their own drivers.
DRAWN_RISKS = ("premium", "reinsurer_default", "default")


class Driver(NamedTuple):
    kind: str
    subject: str = ""  # the index or the claims line

    @property
    def key(self) -> str:
        return ".".join(filter(None, self))


Moves = dict[Driver, Floats]  # over the first year, by scenario


def levels(projector: Projector, block: Block) -> dict[Driver, Floats]:
    """The economy and mortality by (year, scenario). Indices start at 1."""
    economy, (_, dates, width) = projector.economy, block.factors.shape
    found = {}
    for term in TERMS:
        with suppress(InputError):  # The curve, or the scenario file, may stop short of it.
            found[Driver(f"rate_{term}")] = np.expm1(-log_prices(projector, block, term) / term)
    found |= {Driver("index", name): block.paths[name] for name in sorted(economy.income_yields)}
    found |= {
        Driver(name): block.paths[name]
        for name in ("price_index", "inflation", "spread_factor")
        if name in block.paths and name not in economy.income_yields
    }
    if mortality := projector.company.mortality:
        shocks = draw_shocks(block.streams)
        found[Driver("mortality")] = np.vstack(
            [np.ones(width), mortality.multipliers(shocks, dates - 1)[1:]]
        )
    return found


def log_prices(projector: Projector, block: Block, term: float) -> Floats:
    """Of 1 due `term` years after each year end, by (year, scenario)."""
    times = np.arange(float(block.factors.shape[1]))
    intercept, slopes = projector.economy.log_price(times, np.array([float(term)]))
    return intercept[:, None] - (slopes[:, 0, None, None] * block.factors).sum(axis=0)


def market_moves(projector: Projector, block: Block) -> Moves:
    """Rates move by a difference, and indices and death rates by a proportion."""
    moves = {driver: path[1] - path[0] for driver, path in levels(projector, block).items()}
    if projector.company.mortality.trend_volatility:
        trend = draw_shocks(block.streams)[1]
        moves[Driver("mortality_trend")] = projector.company.mortality.trend_volatility * trend
    return moves


def first_years(projector: Projector, seed: int, first: int, count: int) -> Iterator[Block]:
    """The run's scenarios again, as far as year 1: their draws do not depend on the horizon."""
    generator = projector.economy.yearly(years=1, seed=seed, measure="real-world")
    return generator.blocks(first, count, min(count, WIDTH))
