"""Compare names whatever their case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable

from esg.errors import suggest
from scenarios.readers.reading import few

_SMALL_WORDS = {"d", "de", "des", "du", "en", "in", "l", "la", "le", "les", "of", "the"}
_MISSING = {"", "-", "--", "–", "—", "−", ".", "..", "...", "…"} | {
    *("na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "\\n"),
    *("nd", "n/d", "n.d.", "#n/d", "nc", "n.c."),
}


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def spaced(text: str) -> str:
    """The start of a text, plain, with "MarketValue" as two words."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200]))


def words(text: str) -> list[str]:
    """The words that carry meaning: "Date d'échéance" gives date and echeance."""
    found = re.findall(r"[^\W_]+|%", spaced(text))
    return [word for word in found if word not in _SMALL_WORDS] or found


def key(text: str) -> str:
    """Equal for two spellings of one name."""
    return "".join(words(text))


def names(listing: str) -> tuple[str, ...]:
    """A vocabulary, written with commas between its entries."""
    return tuple(name.strip() for name in listing.split(","))


def way_out(name: str, known: Iterable[str]) -> str:
    """The nearest known name, or else some of them: a file may hold hundreds."""
    choices = [" ".join(choice[:80].split()) for choice in known]
    advice = suggest(name[:80], choices)
    return f"Choose from: {few(choices, 15)}." if advice.startswith("Choose") else advice
