"""How dates and durations are written: 2022-12-22, 22/12/2022, 22-déc-22, 44917, 3M, 10 ans."""

import calendar
import re
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction

from scenarios.readers.words import plain

ORDERS = ("day-first", "month-first")
EITHER = "either"

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
_MONTHS = {
    name[:length]: number
    for language in _MONTH_NAMES
    for number, name in enumerate(language.split(), start=1)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(r"[t, ]+\d\d?[:h]\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|(lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche)[,. ]+"
)
_ORDINAL = re.compile(r"(?<=\d)(er|st|nd|rd|th)\b")
_SERIAL = re.compile(r"(\d{4,6})([.,]\d+)?")
_SERIALS = range(3_000, 110_000)  # 1908 to 2201, so that a year is never taken for one
_EXCEL_EPOCH = date(1899, 12, 30)

# Fractions, so that 365 days and 12 months are exactly a year.
YEARS_IN = {
    **dict.fromkeys(("d", "day", "days", "j", "jour", "jours"), Fraction(1, 365)),
    **dict.fromkeys(("w", "wk", "week", "weeks", "sem", "semaine", "semaines"), Fraction(7, 365)),
    **dict.fromkeys(("m", "mo", "month", "months", "mois"), Fraction(1, 12)),
    **dict.fromkeys(("quarter", "quarters", "trimestre", "trimestres"), Fraction(1, 4)),
    **dict.fromkeys(("semestre", "semestres"), Fraction(1, 2)),
    **dict.fromkeys(
        ("y", "yr", "yrs", "year", "years", "a", "an", "ans", "annee", "annees"), Fraction(1)
    ),
}
_SPAN = re.compile(r"(\d{1,5}(?:[.,]\d{1,2})?)[ -]?([a-z]+)\.? ?")
_DATE_IN_TEXT = re.compile(
    r"(?:\b(?:au|le|at|on|as at|as of) )?(?<!\d)"
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?(?:er)?[ -][^\W\d]+\.?[ -]\d{2,4})(?!\d)",
    re.IGNORECASE,
)


def date_readings(text: str, pivot: int = 50) -> dict[str, date]:
    """The date under each order that makes sense, or under EITHER if order plays no part.

    A two-digit year below `pivot` is in the 2000s. A month alone means its last day.
    """
    if len(text) > 50:
        return {}
    text = _TIME.sub("", _WEEKDAY.sub("", plain(text).lstrip("'")))
    if (serial := _SERIAL.fullmatch(text)) and int(serial[1]) in _SERIALS:
        if len(serial[1]) == 4 and serial[2]:  # 2022.12 is no serial
            return {}
        return {EITHER: _EXCEL_EPOCH + timedelta(int(serial[1]))}
    readings = {}
    for order, (year, month, day) in _candidates(_ORDINAL.sub("", text)).items():
        with suppress(ValueError):
            full = int(year) + (0 if len(year) == 4 else 2000 if int(year) < pivot else 1900)
            if len(year) in (2, 4) and 1800 <= full < 3000:
                last = calendar.monthrange(full, int(month))[1]
                readings[order] = date(full, int(month), int(day or last))
    return readings


def _candidates(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ./,-]*", text):
        return {}
    parts = re.findall(r"\d+|[a-z]+", text)
    if any(len(part) > 4 for part in parts if part.isdigit()) and not text.isdigit():
        return {}
    if named := [part for part in parts if part in _MONTHS]:
        month = str(_MONTHS[named[0]])
        parts.remove(named[0])
        match parts:
            case [year]:
                return {EITHER: (year, month, "")}
            case [year, day] if len(year) == 4:
                return {EITHER: (year, month, day)}
            case [day, year]:
                return {EITHER: (year, month, day)}
        return {}
    match parts:
        case [compact] if len(compact) == 8:
            return {EITHER: (compact[:4], compact[4:6], compact[6:])}
        case [year, month, day] if len(year) == 4:
            return {EITHER: (year, month, day)}
        case [first, second, year] if "," not in text and max(len(first), len(second)) <= 2:
            return {ORDERS[0]: (year, second, first), ORDERS[1]: (year, first, second)}
        case [_, _] if re.fullmatch(r"\d{4}[-/]\d\d|\d\d?[-/]\d{4}", text):
            month, year = sorted(parts, key=len)
            return {EITHER: (year, month, "")}
    return {}


def split_date(text: str) -> tuple[str, list[date]]:
    """A header such as "VM au 31/12/2022" without its date, and the days which that may mean."""
    found = _DATE_IN_TEXT.search(text[:200])
    if found and (readings := date_readings(found[1])):
        return text.replace(found[0], " "), list(readings.values())
    return text, []


def has_short_year(text: str) -> bool:
    return not re.search(r"\d{4}", text)


def tenor_years(text: str) -> float | None:
    """The years in a label such as 3M, 52 semaines or 1Y6M. Days count for 1/365."""
    label = plain(text[:50])
    if label in ("on", "o/n", "overnight", "jj"):
        return float(YEARS_IN["day"])
    spans = _SPAN.findall(label)
    if not spans or _SPAN.sub("", label) or any(unit not in YEARS_IN for _, unit in spans):
        return None
    return float(sum(Fraction(count.replace(",", ".")) * YEARS_IN[unit] for count, unit in spans))
