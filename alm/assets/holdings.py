"""What a company holds. Amounts are totals for the line, not prices per unit.

A `book_value` serves profit sharing and the regimes. Without one, it is the market value.

Every amount is in the company's own currency, at today's exchange rate. `currency` is None for
that one; otherwise it names the index of the economy that is the price of one foreign unit.
`rating` is as the agency writes it: `ratings.grade` reads it.
"""

from dataclasses import dataclass
from datetime import date

from esg.errors import InputError, check_number, check_rate

CLASSES = ("bond", "equity", "property", "cash")
FREQUENCIES = (1, 2, 3, 4, 6, 12)
LARGEST_AMOUNT = 1e30


@dataclass(frozen=True, kw_only=True)
class Bond:
    """A fixed-coupon bond, redeemed at its nominal on `maturity`, a date or a number of years.

    Coupons fall `frequency` times a year, counting back from maturity. `market_value` and
    `book_value` include accrued interest unless `clean`. Without a market value, the bond is
    valued on the curve.
    """

    name: str
    nominal: float
    coupon: float
    maturity: date | float
    market_value: float | None = None
    frequency: int = 1
    clean: bool = False
    book_value: float | None = None
    rating: str | None = None
    issuer: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        _check_labels(self)
        _check_book_value(self.book_value)
        check_number("nominal", self.nominal, 0, LARGEST_AMOUNT)
        check_rate("coupon", self.coupon, 0)
        if not isinstance(self.maturity, date):
            check_number("maturity", self.maturity, 0, 200, "Give years from now, or a date.")
        if self.frequency not in FREQUENCIES:
            raise InputError(f"frequency is {self.frequency}; it must be one of {FREQUENCIES}.")
        if self.market_value is not None:
            check_number("market_value", self.market_value, 0, LARGEST_AMOUNT)
            if (self.market_value == 0) != (self.nominal == 0):
                raise InputError(
                    f"market_value is {self.market_value:,} for a nominal of {self.nominal:,}. "
                    "Give both, or leave the market value empty to value the bond on the curve."
                )


@dataclass(frozen=True, kw_only=True)
class Equity:
    """Shares that follow an index of the economy, and pay its income yield as dividends."""

    name: str
    market_value: float
    index: str = "equity"
    book_value: float | None = None
    rating: str | None = None
    issuer: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        _check_labels(self)
        _check_book_value(self.book_value)
        check_number("market_value", self.market_value, 0, LARGEST_AMOUNT)


@dataclass(frozen=True, kw_only=True)
class Property:
    """Buildings that follow an index of the economy, and pay its income yield as rents."""

    name: str
    market_value: float
    index: str = "property"
    book_value: float | None = None
    rating: str | None = None
    issuer: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        _check_labels(self)
        _check_book_value(self.book_value)
        check_number("market_value", self.market_value, 0, LARGEST_AMOUNT)


@dataclass(frozen=True, kw_only=True)
class Cash:
    """A deposit, or an overdraft if negative, at the short rate."""

    name: str
    market_value: float
    rating: str | None = None
    issuer: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        _check_labels(self)
        check_number("market_value", self.market_value, -LARGEST_AMOUNT, LARGEST_AMOUNT)


Holding = Bond | Equity | Property | Cash


def _check_book_value(value: float | None) -> None:
    if value is not None:
        check_number("book_value", value, -LARGEST_AMOUNT, LARGEST_AMOUNT)


def _check_labels(held: Holding) -> None:
    for key in ("rating", "issuer", "currency"):
        if not isinstance(label := getattr(held, key), str | None):
            raise InputError(f"{key} is {label!r}; give text, or None.")
