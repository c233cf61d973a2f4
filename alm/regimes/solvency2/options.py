"""What the standard formula needs to know of assets, debtors and accounts, beside the company."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from alm.assets.holdings import LARGEST_AMOUNT
from alm.assets.ratings import GOVERNMENT, grade
from alm.regimes.checks import check_choice
from esg.errors import InputError, about, check_number, check_rate

# The row of shocks that each type takes, and the group in which its loss falls.
EQUITY_TYPES = {
    "type1": ("type1", "type1"),
    "type2": ("type2", "type2"),
    "infrastructure": ("infrastructure", "type2"),
    "infrastructure_corporate": ("infrastructure_corporate", "type2"),
    "strategic_type1": ("strategic", "type1"),
    "strategic_type2": ("strategic", "type2"),
    "long_term_type1": ("long_term", "type1"),
    "long_term_type2": ("long_term", "type2"),
}
BOND_TYPES = ("corporate", "covered", "eea_government", "other_government")


@dataclass(frozen=True, kw_only=True)
class Investments:
    """How the rules see the holdings.

    A key is a holding's name, or else its issuer, or else the index of a share or the grade of a
    bond. `diversified` lines hold many names, none of them large. `currency_shocks` is by currency.

    >>> seen = Investments(equity_types={"equity": "type1"}, ratings={"government": "BB+"})
    """

    equity_types: Mapping[str, str] = field(default_factory=dict)
    bond_types: Mapping[str, str] = field(default_factory=dict)
    ratings: Mapping[str, str] = field(default_factory=dict)
    spread_factors: Mapping[str, float] = field(default_factory=dict)
    currency_shocks: Mapping[str, float] = field(default_factory=dict)
    diversified: Sequence[str] = ()

    def __post_init__(self) -> None:
        for key, known in (("equity_types", EQUITY_TYPES), ("bond_types", BOND_TYPES)):
            for name, kind in getattr(self, key).items():
                check_choice(f"{key}.{name}", kind, list(known))
        for name, rating in self.ratings.items():
            _check_rating(f"ratings.{name}", rating)
        for key in ("spread_factors", "currency_shocks"):
            for name, size in getattr(self, key).items():
                check_rate(f"{key}.{name}", size, 0)


@dataclass(frozen=True, kw_only=True)
class Counterparty:
    """A reinsurer, or a bank under the name that its cash has as issuer.

    `reinsures` is its share of each line's treaties. `exposure` is any other loss on its default.
    An unrated one may have a `solvency_ratio` under Solvency II, or be `supervised`: a bank, or an
    insurer under an equivalent regime. `pledged` is for 60% or more of its assets.
    """

    rating: str | None = None
    solvency_ratio: float | None = None
    supervised: bool = False
    reinsures: Mapping[str, float] = field(default_factory=dict)
    collateral: float = 0.0
    pledged: bool = False
    exposure: float = 0.0

    def __post_init__(self) -> None:
        _check_rating("rating", self.rating)
        if self.solvency_ratio is not None:
            check_number("solvency_ratio", self.solvency_ratio, 0, 20, "150% is 1.5.")
        for line, share in self.reinsures.items():
            check_rate(f"reinsures.{line}", share, 0)
        for key in ("collateral", "exposure"):
            check_number(key, getattr(self, key), 0, LARGEST_AMOUNT)
        if self.collateral and not self.reinsures:
            raise InputError(
                "collateral counts against reinsurance alone. Give reinsures, or take the "
                "collateral off exposure."
            )


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """The rest of the balance sheet, and tax.

    `restricted_tier1`, `tier2` and `tier3` are subordinated debts: they are liabilities, and count
    as own funds within limits. `tax_provisions` are technical provisions as the tax accounts show
    them, net of reinsurance. `deferred_tax`, the net liability, replaces the one worked out.
    """

    receivables: float = 0.0
    overdue_receivables: float = 0.0
    intangibles: float = 0.0
    other_assets: float = 0.0
    other_liabilities: float = 0.0
    restricted_tier1: float = 0.0
    tier2: float = 0.0
    tier3: float = 0.0
    ancillary_tier2: float = 0.0
    foreseeable_dividends: float = 0.0
    unit_linked_expenses: float | None = None
    tax_rate: float | None = None
    tax_provisions: float | None = None
    deferred_tax: float | None = None
    future_profits: float | None = None

    def __post_init__(self) -> None:
        for key, amount in vars(self).items():
            if amount is not None:
                least = -LARGEST_AMOUNT if key == "deferred_tax" else 0
                check_number(key, amount, least, LARGEST_AMOUNT)
        if self.tax_rate is not None:
            check_rate("tax_rate", self.tax_rate, 0)
        for key in ("tax_provisions", "deferred_tax", "future_profits"):
            if self.tax_rate is None and getattr(self, key) is not None:
                raise InputError(f"{key} is given without tax_rate. Add it, as tax_rate = 0.25.")
        if None not in (self.tax_provisions, self.deferred_tax):
            raise InputError("tax_provisions only serves to work out deferred_tax. Remove one.")


def _check_rating(key: str, rating: str | None) -> None:
    with about(key):
        if grade(rating) == GOVERNMENT:
            raise InputError(f"'{rating}' sets no credit quality step. Give a rating, such as BB+.")
