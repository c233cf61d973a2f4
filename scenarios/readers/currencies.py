"""The signs and codes by which files name a currency."""

import re

from scenarios.readers.words import plain

_CODES = "AED AUD CAD CHF CNY DKK DZD EGP EUR GBP JPY MAD NOK SAR SEK TND USD XAF XOF ZAR"
_FRANCS = ("XAF", "XOF")
_SIGNS = {
    "€": ("EUR",),
    "euros": ("EUR",),
    "euro": ("EUR",),
    "us$": ("USD",),
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"),
    "£": ("GBP", "EGP"),
    "¥": ("JPY", "CNY"),
    "dirhams": ("MAD", "AED"),
    "dirham": ("MAD", "AED"),
    "dhs": ("MAD", "AED"),
    "dh": ("MAD", "AED"),
    "د.م.": ("MAD",),
    "درهم": ("MAD", "AED"),
    "fcfa": _FRANCS,
    "f cfa": _FRANCS,
    "cfa": _FRANCS,
}
CURRENCY = re.compile("|".join(map(re.escape, [*_SIGNS, *_CODES.split()])), re.IGNORECASE)


def same_currency(first: str, second: str) -> bool:
    """Whether two names can mean one currency, as DH and MAD do."""
    one, other = ({*_SIGNS.get(plain(name), ()), name.upper()} for name in (first, second))
    return bool(one & other)


def currency_code(name: str) -> str | None:
    """EUR for € or eur. None for a sign that several currencies share."""
    codes = _SIGNS.get(plain(name), (name.upper(),))
    return codes[0] if len(codes) == 1 else None
