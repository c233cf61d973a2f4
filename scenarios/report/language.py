"""English or French: phrases, numbers and dates as a reader of the report expects them."""

import re
import tomllib
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from pathlib import Path

from scenarios.report.layout import Money, cell_text
from scenarios.report.sheets import Cell, Figure, Name, Sheet

NO_BREAK_SPACE, NARROW_SPACE = "\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}"
FRENCH_MARKS = str.maketrans({",": NARROW_SPACE, ".": ",", "%": f"{NARROW_SPACE}%"})
NUMERAL = r"[-+±]?\d(?:[\d,]*\d)?(?:\.\d+)?%?"
# What a phrase of the catalogue leaves open: the user's text, a list of such texts, a number,
# or another of our phrases. A translation has the same slots, in the same order.
SLOT = re.compile(r"\{(|names|number|phrase)\}")


class Phrase(str):
    """Our own words, in a place that usually holds the user's."""


def _typeset(french: str) -> str:
    """The catalogue is typed with plain spaces and apostrophes."""
    return re.sub(r" (?=[:;%?»])|(?<=«) ", NO_BREAK_SPACE, french).replace("'", "\u2019")


@cache
def _french() -> tuple[dict[str, str], list[tuple[re.Pattern[str], str]]]:
    """Fixed phrases, and those with slots, of which the most specific come first."""
    phrases: dict[str, str] = {}
    for file in sorted((Path(__file__).parent / "french").glob("*.toml")):
        phrases |= tomllib.loads(file.read_text(encoding="utf-8"))
    phrases = {key: _typeset(french) for key, french in phrases.items()}
    patterns = []
    for key in sorted(filter(SLOT.search, phrases), key=lambda key: -len(SLOT.sub("", key))):
        parts = SLOT.split(key)
        parts[::2] = map(re.escape, parts[::2])
        parts[1::2] = (f"({NUMERAL})" if slot == "number" else "(.+?)" for slot in parts[1::2])
        patterns.append((re.compile("".join(parts)), phrases.pop(key)))
    return phrases, patterns


@lru_cache(maxsize=4096)
def _translate(words: str) -> str | None:
    phrases, patterns = _french()
    if words in phrases:
        return phrases[words]
    if not words or re.fullmatch(NUMERAL, words):
        return words.translate(FRENCH_MARKS)
    if label := phrases.get(words[0].upper() + words[1:]):  # a label, within a sentence
        return label if label[:2].isupper() else label[0].lower() + label[1:]
    for pattern, french in patterns:
        if found := pattern.fullmatch(words):
            filled = list(map(_fill, SLOT.findall(french), found.groups()))
            if None not in filled:
                return SLOT.sub("{}", french).format(*filled)
    return None


def _fill(slot: str, text: str) -> str | None:
    if slot == "names":
        more = re.fullmatch(r"(.+) and (\d+) more", text)
        return f"{more[1]} et {more[2]} de plus" if more else text
    return _translate(text) if slot else text


@dataclass(frozen=True)
class Language:
    code: str = "en"

    def say(self, phrase: str) -> str:
        """A phrase that has no translation stays in English, whole."""
        if self.code == "en" or isinstance(phrase, Name):
            return phrase
        words = phrase.lstrip(" ")
        return phrase.removesuffix(words) + (_translate(words) or words)

    def knows(self, phrase: str) -> bool:
        """False if `say` would leave it in English for want of a translation."""
        if self.code == "en" or isinstance(phrase, Name):
            return True
        return _translate(phrase.lstrip(" ")) is not None

    def digits(self, text: str) -> str:
        """Numbers that were written the English way."""
        return text if self.code == "en" else text.translate(FRENCH_MARKS)

    def date(self, iso: str) -> str:
        return iso if self.code == "en" else f"{date.fromisoformat(iso):%d/%m/%Y}"

    def unit(self, money: Money) -> str:
        if self.code == "en" or not money.unit:
            return money.label
        return self.say(money.plural)

    def cell(self, cell: Cell, money: Money) -> str:
        if not isinstance(cell, Figure):
            return self.say(cell or "")
        return re.sub("[a-z]+", lambda word: self.say(word[0]), self.digits(cell_text(cell, money)))

    def title(self, sheet: Sheet) -> str:
        return self.joined(sheet.title, sheet.subject)

    def joined(self, title: str, subject: str) -> str:
        colon = ": " if self.code == "en" else f"{NO_BREAK_SPACE}: "
        subject = self.say(subject) if isinstance(subject, Phrase) else subject
        return self.say(title) + (colon + subject if subject else "")
