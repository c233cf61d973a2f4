"""English or French: phrases, numbers and dates as a reader of the report expects them."""

import re
import tomllib
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

from scenarios.report.layout import Money, cell_text
from scenarios.report.sheets import Cell, Figure, Name, Sheet

NARROW_SPACE = "\N{NARROW NO-BREAK SPACE}"
FRENCH_MARKS = str.maketrans({",": NARROW_SPACE, ".": ",", "%": f"{NARROW_SPACE}%"})
NUMERAL = re.compile(r"[-+±]?\d[\d,]*(\.\d+)?%?")


@cache
def _french() -> tuple[dict[str, str], list[tuple[re.Pattern[str], str]]]:
    """Phrases, and patterns in which each {} stands for a name or a number."""
    phrases: dict[str, str] = {}
    for file in sorted((Path(__file__).parent / "french").glob("*.toml")):
        phrases |= tomllib.loads(file.read_text(encoding="utf-8"))
    patterns = sorted((key for key in phrases if "{}" in key), key=len, reverse=True)
    return phrases, [
        (re.compile("(.+?)".join(map(re.escape, key.split("{}")))), phrases[key])
        for key in patterns
    ]


@dataclass(frozen=True)
class Language:
    code: str = "en"

    def say(self, phrase: str) -> str:
        """A phrase that has no translation stays in English, whole."""
        if self.code == "en" or isinstance(phrase, Name):
            return phrase
        phrases, patterns = _french()
        words = phrase.lstrip(" ")
        indent = phrase.removesuffix(words)
        if words in phrases:
            return indent + phrases[words]
        for pattern, french in patterns:
            if found := pattern.fullmatch(words):
                return indent + french.format(*map(self._argument, found.groups()))
        return self._argument(phrase)

    def _argument(self, text: str) -> str:
        return self.digits(text) if NUMERAL.fullmatch(text) else text

    def digits(self, text: str) -> str:
        """Numbers that were written the English way."""
        return text if self.code == "en" else text.translate(FRENCH_MARKS)

    def date(self, iso: str) -> str:
        return iso if self.code == "en" else f"{date.fromisoformat(iso):%d/%m/%Y}"

    def unit(self, money: Money) -> str:
        if self.code == "en" or not money.unit:
            return money.label
        amount = self.say(f"{money.unit}s")
        return f"{amount} de {money.currency}" if money.currency else amount

    def cell(self, cell: Cell, money: Money) -> str:
        if not isinstance(cell, Figure):
            return self.say(cell or "")
        return re.sub("[a-z]+", lambda word: self.say(word[0]), self.digits(cell_text(cell, money)))

    def title(self, sheet: Sheet) -> str:
        return self.joined(sheet.title, sheet.subject)

    def joined(self, title: str, subject: str) -> str:
        colon = ": " if self.code == "en" else "\N{NO-BREAK SPACE}: "
        return self.say(title) + (colon + subject if subject else "")
