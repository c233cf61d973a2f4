"""Each holding as the code sees it: its category, its issuer and the value at which it counts."""

from collections.abc import Sequence
from dataclasses import dataclass

from alm.assets.holdings import Bond, Cash, Holding, Property
from alm.assets.ratings import GOVERNMENT, folded, grade
from alm.regimes.assets import Asset
from alm.regimes.cima.inputs import (
    BANK,
    NOT_ADMITTED,
    PROPERTY,
    SECURITIES,
    STATE_BONDS,
    Holdings,
)
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes


@dataclass(frozen=True, kw_only=True)
class Position:
    name: str
    category: int
    value: float  # on the chosen basis
    share: float = 1.0  # of that value, which may count
    issuer: str = ""
    limit: str | None = None  # the dispersion parameter that applies
    abroad: bool = False
    foreign: bool = False  # in a currency other than the commitments'


def category_of(holding: Holding, options: Holdings) -> int:
    if isinstance(holding, Cash) and holding.market_value < 0:
        return BANK  # An overdraft always comes off, whatever its currency.
    if holding.currency:
        return NOT_ADMITTED
    if holding.name in options.categories:
        return options.categories[holding.name]
    if isinstance(holding, Bond) and grade(holding.rating) == GOVERNMENT:
        return STATE_BONDS
    return {Property: PROPERTY, Cash: BANK}.get(type(holding), SECURITIES)


def position_of(holding: Holding, value: float, options: Holdings, code: Parameters) -> Position:
    name, category = holding.name, category_of(holding, options)
    state = category != SECURITIES and grade(holding.rating) == GOVERNMENT
    limit = None
    if name in options.unlisted:
        limit = "unlisted"
    elif name not in options.exempt and category not in (NOT_ADMITTED, BANK):
        limit = "building" if category == PROPERTY else None if state else "issuer"
    stake = options.stakes.get(name)
    return Position(
        name=name,
        category=category,
        value=value,
        share=min(code["dispersion.stake"] / stake, 1.0) if stake else 1.0,
        issuer=holding.issuer or name,
        limit=limit,
        abroad=name in options.abroad,
        foreign=bool(holding.currency),
    )


def counted_value(asset: Asset, options: Holdings) -> float:
    if asset.book_value is None or options.value == "market":
        return asset.value
    book = max(asset.book_value, 0.0) if asset.value >= 0 else asset.book_value
    return book if options.value == "book" else min(book, asset.value)


def by_issuer(positions: Sequence[Position]) -> list[list[int]]:
    """The places of the holdings that share each dispersion limit."""
    groups: dict[tuple[str, bool], list[int]] = {}
    for place, each in enumerate(positions):
        if each.limit and each.category != NOT_ADMITTED:
            groups.setdefault((folded(each.issuer), each.limit == "building"), []).append(place)
    return list(groups.values())


def strictest(positions: Sequence[Position], code: Parameters) -> str:
    """An unlisted company's limit covers all that it has issued."""
    limits = sorted({each.limit for each in positions if each.limit})
    return min(limits, key=lambda limit: code[f"dispersion.{limit}"])


def positions_of(
    assets: Sequence[Asset], options: Holdings, code: Parameters, notes: Notes
) -> list[Position]:
    positions = [position_of(a.holding, counted_value(a, options), options, code) for a in assets]
    if options.value is None:
        notes.default("Assets count at the lower of book and market value: set holdings.value.")
    if options.value != "market" and any(each.book_value is None for each in assets):
        notes.default("A holding with no book_value counts at its market value.")
    if any(each.name not in options.categories for each in assets):
        notes.default(
            "Bonds rated government are in category 1, other bonds and shares in 2, property in 3 "
            "and cash in 6: set holdings.categories."
        )
    if any(each.limit and not a.issuer for each, a in zip(positions, assets, strict=True)):
        notes.default(
            "A holding with no issuer is one issuer or building of its own: fill in the issuer "
            "column, or list it in holdings.exempt."
        )
    if any(each.asset_class == "equity" for each in assets) and not (
        options.unlisted and options.stakes
    ):
        notes.default(
            "Shares are listed, and no controlling stake, unless named in holdings.unlisted or "
            "holdings.stakes."
        )
    if not options.abroad:
        notes.default("All assets lie in the State of the risk: set holdings.abroad.")
    return positions
