"""The labels of a triangle: 2021, 2021Q3, 2021/22, 31/12/2021; 0, 12m, N+1, Dev 3.

Time is counted in whole months, January of year 0 being month 0.
"""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from esg.dates import DAY
from scenarios.readers.cells import Cells
from scenarios.readers.dates import YEARS_IN, date_readings
from scenarios.readers.numbers import distinct
from scenarios.readers.reading import Days, Indices, Mask
from scenarios.readers.words import names, plain, words

STEPS = (12, 6, 3, 1)

_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_PART = r"(?P<letter>[qthsm]) ?(?P<part>\d\d?)"
_PERIODS = [
    re.compile(pattern)
    for pattern in (
        rf"(?:[a-z]+[ _]?)?{_YEAR}(?:[.,]0+)?(?: ?\*+| ?\(\d\))?",
        rf"{_YEAR}[-_/ ]?{_PART}",
        rf"{_PART}[-_/ ]?{_YEAR}",
        rf"(?P<part>\d)(?P<letter>[qths])[-_/ ]?{_YEAR}",
        rf"{_YEAR}(?P<part>\d\d)",
    )
]
_SPLIT_YEAR = re.compile(rf"{_YEAR} ?[-/] ?(?:\d\d)?(?P<next>\d\d)")
_MONTHS_IN = {"q": 3, "t": 3, "h": 6, "s": 6, "m": 1}
_COUNT = re.compile(r"([a-z_.' ]*?) ?\+? ?(\d{1,4})(?:[.,]0+)? ?([a-z]*)")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?e\+?0?[0-2]")  # the amounts' format, spilt on a header
_COUNT_WORDS = {
    *YEARS_IN,
    *names("dev, development, developpement, dy, dq, lag, age, delai, n, x, q, t, period, periode"),
    *names("origin, origine, ay"),
}


@dataclass(frozen=True)
class Periods:
    """The first month of each label's period, and how long the periods are."""

    starts: Indices
    months: int
    dated: bool = True
    floating: bool = False  # years by name alone, which need not end in December
    split: bool = False  # years such as 2021/22, which cannot


def month_end(month: int) -> date:
    """The last day before this month begins."""
    return date(month // 12, month % 12 + 1, 1) - timedelta(days=1)


def month_after(day: date) -> int:
    """The month boundary nearest a day, so that 31 December and 1 January are the same."""
    return 12 * day.year + day.month - (day.day <= 15)


def period_label(start: int, months: int) -> int | str:
    year, month = divmod(start + months - 1, 12)
    if months == 12:
        return year
    if months == 1 or (month + 1) % months:
        return f"{year}-{month + 1:02}"
    return f"{year}{'Q' if months == 3 else 'H'}{month // months + 1}"


def named_period(text: str) -> tuple[int, int] | None:
    """The first month and the length of a year, half, quarter or month that is named."""
    if date_readings(text):
        return None
    # A number format may show the year as 2 021.
    label = re.sub(r"^(\d)[ ,.'](\d{3})$", r"\1\2", plain(text[:40]))
    for pattern in _PERIODS:
        if found := pattern.fullmatch(label):
            parts = found.groupdict()
            months = _MONTHS_IN[parts.get("letter", "m")] if "part" in parts else 12
            offset = (int(parts.get("part", 1)) - 1) * months
            return (12 * int(parts["year"]) + offset, months) if 0 <= offset < 12 else None
    return None


def is_calendar(text: str) -> bool:
    return bool(named_period(text) or date_readings(text) or _split_year(text))


def count(text: str) -> int | None:
    """The number in a label such as 3, Dev 3, N+3 or 36 mois."""
    label = plain(text[:40])
    if label == "n":
        return 0
    if _SCIENTIFIC.fullmatch(label):
        label = f"{float(label.replace(',', '.')):g}"
    found = _COUNT.fullmatch(label)
    known = found and set(words(f"{found[1]} {found[3]}")) <= _COUNT_WORDS
    return int(found[2]) if found and known and not is_calendar(found[2]) else None


def stated_months(*texts: str) -> int | None:
    """The months in the unit that a header or a label names, if it names one."""
    for word in (w for text in texts for w in words(re.sub(r"\d", " ", text))):
        if word in ("q", "dq"):
            return 3
        if word != "a" and YEARS_IN.get(word, 0) >= YEARS_IN["month"]:
            return round(12 * YEARS_IN[word])
    return None


def read_counts(cells: Cells, what: str) -> Indices:
    texts, codes = distinct(cells.texts)
    counts = np.array([-1 if (number := count(text)) is None else number for text in texts])[codes]
    _refuse_labels(cells, counts < 0, f"is not {what}. Write it as 0, 1, 2 or 12, 24, 36.")
    return counts


def read_periods(cells: Cells) -> Periods | Days:
    """Named periods, numbered periods or plain dates, as most of the labels are."""
    texts, codes = distinct(cells.texts)
    split = [_split_year(text) for text in texts]
    if all(split):
        return Periods(12 * np.array(split)[codes], 12, floating=True, split=True)
    named = [named_period(text) for text in texts]
    numbered = sum(count(text) is not None for text in texts)
    dated = sum(bool(date_readings(text)) for text in texts)
    if dated > max(numbered, sum(map(bool, named))):
        days = cells.dates()
        cells.grid.notes.check()
        return days
    if numbered > sum(map(bool, named)):
        months = stated_months(cells.header, texts[0]) or 12
        return Periods(months * read_counts(cells, "a period"), months, dated=False)
    starts, lengths = np.array([period or (0, 0) for period in named])[codes].T
    months = int(np.bincount(lengths).argmax())
    reason = "is not a period like the others. Write all as 2021, 2021Q3 or 2021-09."
    _refuse_labels(cells, (lengths != months) | (lengths == 0), reason)
    return Periods(starts, months, floating=months == 12)


def regular_periods(days: Days) -> Periods | None:
    """The periods that dates open or close, if they all do one or the other."""
    months = month_numbers(days)
    step = int(np.gcd.reduce([12, *(np.unique(months) - months.min())]))
    step = next(known for known in STEPS if step % known == 0)
    if (month_numbers(days - DAY) != months).all():
        return Periods(months, step)
    if (month_numbers(days + DAY) != months).all():
        return Periods(months + 1 - step, step)
    return None


def month_numbers(days: Days) -> Indices:
    return days.astype("datetime64[M]").astype(np.intp) + 12 * 1970


def _split_year(text: str) -> int:
    """The later year of 2021/22, or 0."""
    found = _SPLIT_YEAR.fullmatch(text)
    later = int(found["year"]) + 1 if found else 0
    return later if found and later % 100 == int(found["next"]) else 0


def _refuse_labels(cells: Cells, wrong: Mask, reason: str) -> None:
    if wrong.any():
        cells.refuse(wrong, reason)
        raise cells.grid.notes.refusal()
