"""How numbers are written: 1 234,56, 1.234,56, 1,234.56, (123), 2,95 %, 100 €.

A column has many values but few shapes, a shape being a cell with its digits masked. Each shape
is understood once, which is what makes a million rows quick.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scenarios.readers.currencies import CURRENCY
from scenarios.readers.reading import Floats, Indices, Mask, Texts
from scenarios.readers.words import is_missing

MARKS = {".": "point", ",": "comma"}

# Zeros stay, because 0,123 cannot be a number of thousands.
_SHAPE = str.maketrans("12345678٠١٢٣٤٥٦٧٨٩٫٬٪−–\xa0\u202f\u2009’", "999999990999999999. %--   '")
_AFFIX = rf"(?:[-+()% ]|{CURRENCY.pattern})*"
_NUMBER = re.compile(
    rf"(?P<before>'?{_AFFIX})(?P<digits>[.,]?[09](?:[09.,' ]*[09])?[.,]?(?:e[-+]?[09]+)?)"
    rf"(?P<after>{_AFFIX})",
    re.IGNORECASE,
)
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_DIGITS = {
    mark: re.compile(
        rf"(?:[09]*|9[09]{{0,2}}([ '{group}])[09]{{3}}(?:\1[09]{{3}})*)"
        rf"(?:[{mark}][09]*)?(?:[eE][-+]?[09]+)?"
    )
    for mark, group in (".,", ",.")
}
_SPACES = " \xa0\u202f\u2009'’٬"
_TO_FLOAT = {
    ".": str.maketrans("٫−–", ".--", _SPACES + ","),
    ",": str.maketrans(",−–", ".--", _SPACES + ".٫"),
}


class Stored(str):
    """A number that a workbook holds as a number, and to which no convention applies."""

    __slots__ = ()


@dataclass(frozen=True)
class Spelling:
    """What a shape says. It is a number if it can be read with some decimal mark."""

    marks: str = ""
    digits: slice | None = None
    factor: int = 1
    percent: bool = False
    ambiguous: bool = False
    missing: bool = False
    currency: str = ""


_STORED = Spelling(marks=".,")


@lru_cache(maxsize=100_000)
def _spell(shape: str) -> Spelling:
    found = _NUMBER.fullmatch(shape) if len(shape) < 60 else None
    if not found:
        # Accounting formats show an empty amount as "- €".
        return Spelling(missing=is_missing(shape) or CURRENCY.sub("", shape).strip() == "-")
    digits, affixes = found["digits"], found["before"] + " " + found["after"]
    before, after = (re.sub(r"[^-+()]", "", found[side]) for side in ("before", "after"))
    if (before, after) not in _SIGNS or affixes.count("%") > 1:
        return Spelling()
    marks = "".join(mark for mark in MARKS if _DIGITS[mark].fullmatch(digits))
    written = "".join(mark for mark in MARKS if mark in digits)
    if len(marks) == 2 and written and ("%" in affixes or "e" in digits.lower()):
        marks = written
    currency = CURRENCY.search(affixes)
    return Spelling(
        marks=marks,
        digits=slice(*found.span("digits")),
        factor=_SIGNS[before, after],
        percent="%" in affixes,
        ambiguous=len(marks) == 2 and bool(written),
        currency=currency[0] if currency else "",
    )


def spelling(text: str) -> Spelling:
    return _STORED if isinstance(text, Stored) else _spell(text.translate(_SHAPE))


def distinct(texts: Sequence[str] | Texts) -> tuple[list[str], Indices]:
    """The different texts in order of appearance, and which of them each text is."""
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return list(codes), np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts))


class Numerals:
    """Cells that should hold numbers, before their decimal mark is known."""

    def __init__(self, texts: Texts) -> None:
        self._texts: list[str] = texts.tolist()
        shapes = "\0".join(self._texts).translate(_SHAPE).split("\0")
        if len(shapes) != len(texts):
            shapes = [text.translate(_SHAPE) for text in self._texts]
        shapes, self._codes = distinct(shapes)
        self._spellings = [*map(_spell, shapes), _STORED]
        self.stored: Mask = np.array([type(text) is Stored for text in self._texts], dtype=bool)
        self._codes[self.stored] = len(shapes)

        self.missing = self._each([s.missing for s in self._spellings])
        self.valid = self._each([bool(s.marks) for s in self._spellings])
        self.percent = self._each([s.percent for s in self._spellings])
        self.ambiguous = self._each([s.ambiguous for s in self._spellings])
        self.currencies = sorted({s.currency for s in self._spellings if s.currency})

    def needing(self, mark: str) -> Mask:
        """The cells that make sense only with this decimal mark."""
        return self._each([s.marks == mark for s in self._spellings])

    def values(self, mark: str) -> Floats:
        """The numbers as written, percentages undivided; NaN where there is none."""
        readable = self._each([mark in s.marks for s in self._spellings]) & ~self.stored
        spans = [s.digits for s in self._spellings]
        rows = np.flatnonzero(readable)
        digits = [
            self._texts[row][spans[code] or slice(0)]
            for row, code in zip(rows.tolist(), self._codes[rows].tolist(), strict=True)
        ]
        values = np.full(len(self._texts), np.nan)
        values[rows] = list(map(float, "\n".join(digits).translate(_TO_FLOAT[mark]).split()))
        values[self.stored] = [float(self._texts[row]) for row in np.flatnonzero(self.stored)]
        return values * np.array([s.factor for s in self._spellings])[self._codes] + 0.0

    def _each(self, by_shape: list[bool]) -> Mask:
        return np.array(by_shape)[self._codes]
