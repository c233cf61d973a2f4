"""The units that headers and titles mention."""

import re

from scenarios.readers.currencies import CURRENCY
from scenarios.readers.dates import YEARS_IN
from scenarios.readers.words import plain, words

PERCENT = {"%", "percent", "pct", "pourcent", "pourcentage"}

_MULTIPLES = {
    multiple: re.compile(
        rf"(?<![^\W_])(?:{spellings}|{prefix}(?:{CURRENCY.pattern}))(?![^\W_])", re.I
    )
    for multiple, prefix, spellings in (
        (1_000, "k ?", r"thousands?|milliers?|(?<!\d[ ,.'])000s?"),
        (1_000_000, "m", "millions?"),
    )
}


def stated_multiple(text: str) -> int | None:
    """1,000 for "en milliers" or "k€"."""
    label = plain(text[:500])
    return next((multiple for multiple, said in _MULTIPLES.items() if said.search(label)), None)


def is_unit(word: str) -> bool:
    return (
        word in YEARS_IN
        or word in PERCENT
        or bool(CURRENCY.fullmatch(word) or stated_multiple(word))
    )


def only_units(text: str) -> bool:
    """Whether a cell holds nothing but a unit, as "(en %)", "kMAD" and "-" do."""
    return all(word == "k" or is_unit(word) for word in words(text))
