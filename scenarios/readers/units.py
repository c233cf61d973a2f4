"""The units that headers and titles mention."""

import re

from scenarios.readers.currencies import CURRENCY
from scenarios.readers.dates import YEARS_IN
from scenarios.readers.words import names, plain, spaced, words

PERCENT = {"%", "percent", "pct", "pourcent", "pourcentage"}
BASIS_POINTS = ("bp", "bps", "pb", "pdb", "basis points", "points de base")
# After one of these words, PB is the participation aux bénéfices.
_NOT_PROFIT_SHARE = "".join(f"(?<!{word} )" for word in names("hors, avec, de, dont, compris, yc"))
_BASIS_POINTS = re.compile(rf"(?<![^\W_]){_NOT_PROFIT_SHARE}(?:{'|'.join(BASIS_POINTS)})(?![^\W_])")
_PER_THOUSAND = re.compile(r"‰|(?<![a-z])(mill?e?|milliemes?|thousand)\b|(?<!\d)1[ ,]?000(?!\d)")
_PART_YEARS = set(
    names("month, months, monthly, mois, mensuel, mensuels, mensuelle, mensuelles, quarterly")
    + names("quarters, trimestre, trimestres, trimestriel, trimestriels, trimestrielle")
    + names("semestres, semestriel, semestriels, semestrielle")
)
_SHORT_MULTIPLES = ("k", "mn", "mio", "md", "mds", "mrd", "mrds", "bn")
_MONEY = rf"(?:{CURRENCY.pattern})"
# A letter counts beside a currency, on either side of it, or after "en".
_MULTIPLES = {
    multiple: re.compile(
        rf"(?<![^\W_])(?:{spellings}|(?:{short})\s?{_MONEY}|(?:{_MONEY}\s?|[ei]n\s)(?:{short}))"
        r"(?![^\W_])",
        re.IGNORECASE,
    )
    for multiple, short, spellings in (
        (1_000, "k", r"thousands?|milliers?|(?<!\d[ ,.'])000s?"),
        (1_000_000, "m|mn|mio", "millions?"),
        (1_000_000_000, "mds?|mrds?|bn", "milliards?|billions?|mmdh"),
    )
}


def stated_multiple(text: str) -> int | None:
    """1,000 for "en milliers" or "k€"."""
    label = plain(text[:500])
    return next((multiple for multiple, said in _MULTIPLES.items() if said.search(label)), None)


def without_multiple(text: str) -> str:
    for said in _MULTIPLES.values():
        text = said.sub(" ", text)
    return text


def says_basis_points(text: str) -> bool:
    return bool(_BASIS_POINTS.search(spaced(text)))


def says_per_thousand(text: str) -> bool:
    return bool(_PER_THOUSAND.search(spaced(text)))


def says_part_year(text: str) -> bool:
    """Whether a header counts by the month, the quarter or the half-year."""
    return not _PART_YEARS.isdisjoint(words(text))


def is_unit(word: str) -> bool:
    return (
        word in YEARS_IN
        or word in PERCENT
        or bool(CURRENCY.fullmatch(word) or stated_multiple(word))
    )


def only_units(text: str) -> bool:
    """Whether a cell holds nothing but a unit, as "(en %)", "kMAD" and "-" do."""
    return all(word in _SHORT_MULTIPLES or is_unit(word) for word in words(text))
