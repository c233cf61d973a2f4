"""Each holding, with the figures that rules ask of it."""

import math
from dataclasses import dataclass

import numpy as np

from alm.assets.bonds import PricedBond, price, schedule, solve_spread
from alm.assets.currencies import curve_of
from alm.assets.holdings import Bond, Holding
from alm.assets.ratings import grade
from alm.company import Company
from alm.management.measures import YIELDS, modified_duration
from alm.market import Source
from esg.arrays import Floats
from esg.errors import about, noting_warnings


@dataclass(frozen=True, kw_only=True)
class Asset:
    """Values include accrued interest. Only bonds have a duration or a spread other than 0."""

    name: str
    asset_class: str  # bond, equity, property or cash
    value: float
    book_value: float | None  # None if not given
    grade: str  # one of `ratings.GRADES`
    issuer: str | None
    currency: str | None  # None for the company's own
    modified_duration: float  # at the bond's own annual yield, kept within YIELDS
    spread: float
    holding: Holding


def assets_of(company: Company, economy: Source) -> tuple[Asset, ...]:
    assets = []
    for held in company.holdings:
        with noting_warnings(), about(f"holding '{held.name}'"):
            if isinstance(held, Bond):
                bond = price(held, curve_of(held, economy), company.valuation_date)
                value, book, spread = bond.value, bond.book_value, bond.spread
                duration = _modified_duration(bond, schedule(held, company.valuation_date)[1])
            else:
                value, book = held.market_value, getattr(held, "book_value", held.market_value)
                duration = spread = 0.0
            assets.append(
                Asset(
                    name=held.name,
                    asset_class=type(held).__name__.lower(),
                    value=value,
                    book_value=book,
                    grade=grade(held.rating),
                    issuer=held.issuer,
                    currency=held.currency,
                    modified_duration=duration,
                    spread=spread,
                    holding=held,
                )
            )
    return tuple(assets)


def _modified_duration(bond: PricedBond, amounts: Floats) -> float:
    if not bond.value:
        return 0.0
    due = amounts > 0
    force = solve_spread(bond.times[due], amounts[due], bond.value)  # its yield, continuous
    # Days from maturity, a rounded price implies any yield at all.
    return modified_duration(bond.times, amounts, math.expm1(np.clip(force, *np.log1p(YIELDS))))
