"""Agency ratings, as files write them, brought to a few grades."""

import re
import unicodedata
from functools import lru_cache

from esg.errors import InputError

GOVERNMENT, UNRATED = "government", "unrated"
GRADES = (GOVERNMENT, "AAA", "AA", "A", "BBB", "BB", "B", "CCC", UNRATED)

_LETTERS = {
    **{letters: letters.upper() for letters in ("aaa", "aa", "a", "bbb", "bb", "b")},
    "baa": "BBB",
    "ba": "BB",
    **dict.fromkeys(("ccc", "caa", "cc", "ca", "c"), "CCC"),
}
_WORDS = {
    GOVERNMENT: "government, govt, gov, sovereign, state, treasury, etat, souverain, souveraine, "
    "tresor, gouvernement, garanti etat, garanti par l etat, garantie de l etat, risque etat",
    UNRATED: ", unrated, not rated, non rated, no rating, none, nr, n r, wr, wd, na, n a, nd, n d, "
    "nn, non note, non notee, non notes, non notees, sans notation, sans note, aucune",
}
_GRADE_OF = {word: grade for grade, known in _WORDS.items() for word in known.split(", ")}
_NOTCHED = re.compile(r"([abc]+) ?[123+\-−–]?(?: ?\(?(?:sf|u|pi)\)?)?(?: ?\*[+-]?)?")


def folded(label: str) -> str:
    """Without case, accents or spare spaces."""
    letters = unicodedata.normalize("NFKD", label)
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


@lru_cache(maxsize=256)
def grade(rating: str | None) -> str:
    """One of GRADES, from a long-term rating of S&P, Fitch or Moody's. Notches are dropped.

    >>> grade("BBB-"), grade("Baa3"), grade("État"), grade(None)
    ('BBB', 'BBB', 'government', 'unrated')
    """
    text = folded(rating or "")
    if word := _GRADE_OF.get(" ".join(re.findall(r"\w+", text))):
        return word
    if (found := _NOTCHED.fullmatch(text)) and found[1] in _LETTERS:
        return _LETTERS[found[1]]
    if text in ("d", "sd", "rd"):
        raise InputError(
            f"the rating '{rating}' means in default. List what you expect to recover instead."
        )
    raise InputError(
        f"the rating '{rating}' is not known. Write one long-term rating, such as AA- or Baa2, "
        "or government, or leave it empty if there is none."
    )
