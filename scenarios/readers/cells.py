"""Turn cells into values, settling each convention from the column, then from the whole file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from scenarios.readers.dates import (
    EITHER,
    ORDERS,
    YEARS_IN,
    date_readings,
    has_short_year,
    tenor_years,
)
from scenarios.readers.grid import Grid
from scenarios.readers.numbers import MARKS, Numerals, distinct, spelling
from scenarios.readers.reading import Days, Floats, Indices, Mask, Texts, few, quoted
from scenarios.readers.units import PERCENT, says_basis_points, says_per_thousand
from scenarios.readers.words import is_missing, words

_SURELY_DECIMAL, _PLAUSIBLY_DECIMAL = 0.10, 0.35
_RATES_APART = 20
_FIRST_TERM_SERIAL = 20_000  # 1954, and more days than any bond has to run


@dataclass(frozen=True)
class Cells:
    """Cells that share their conventions, usually a column. Faults go to the grid's notes."""

    grid: Grid
    rows: Indices
    columns: Indices
    header: str = ""

    @property
    def texts(self) -> Texts:
        return self.grid.cells[self.rows, self.columns]

    def __getitem__(self, chosen: Mask | Indices) -> "Cells":
        return replace(self, rows=self.rows[chosen], columns=self.columns[chosen])

    def place(self, index: int) -> str:
        place = self.grid.place(self.rows[index], self.columns[index])
        return f"{place} ({quoted(self.header)[1:-1]})" if self.header else place

    def show(self, index: int) -> str:
        """The place of a cell and what it holds, to begin a message."""
        text = self.grid.cells[self.rows[index], self.columns[index]]
        return f"{self.place(index)}: {quoted(text) if text else 'the empty cell'}"

    def refuse(self, where: Mask, reason: str) -> None:
        self.grid.notes.problems.add_each(where, lambda index: f"{self.show(index)} {reason}")

    def refuse_first(self, where: Mask, reason: str) -> None:
        """For a fault that one option mends in every cell."""
        problems = self.grid.notes.problems
        if where.any() and not any(told.endswith(reason) for told in problems.shown):
            problems.add(f"{self.show(int(where.argmax()))} {reason}")

    def missing(self) -> Mask:
        return self._each(lambda text: is_missing(text) or spelling(text).missing, bool)

    def labels(self) -> Texts:
        """The text with its spaces tidied and its accents composed; empty where it is missing."""
        tidy = ("" if is_missing(text) else " ".join(text.split()) for text in self.texts.tolist())
        return np.fromiter((normalize("NFC", text) for text in tidy), object, len(self.rows))

    def numbers(self, *, small: bool = False) -> Floats:
        """NaN where there is none. If they are `small`, 1,234 cannot be over a thousand."""
        values, numerals = self._numerals(small)
        return np.where(numerals.percent, values / 100, values)

    def amounts(self) -> Floats:
        values, numerals = self._numerals(small=False)
        self.refuse(numerals.percent, "is a percentage; an amount is needed.")
        if len(numerals.currencies) > 1:
            self.grid.notes.warnings.add(
                f"{self.grid.name}: {quoted(self.header)} mixes {few(numerals.currencies)}. "
                "Nothing is converted: give all amounts in one currency."
            )
        return values

    def rates(self) -> Floats:
        """Decimals, whether written 0.03, 3 % or, under a header that says so, 3."""
        values, numerals = self._numerals(small=True)
        if (points := says_basis_points(self.header)) or says_per_thousand(self.header):
            other = "in basis points" if points else "per thousand"
            self.refuse_first(numerals.valid, f"is {other}. Give it in percent, header included.")
            return np.full_like(values, np.nan)
        bare = ~numerals.percent & (np.nan_to_num(values) != 0)
        unit = self.grid.options.rate_unit or self._rate_unit(values, bare, numerals)
        percent = numerals.percent | (unit == "percent")
        # Rounding makes 2.95 % the very same float as 0.0295.
        with np.errstate(over="ignore"):
            rates = np.where(percent, np.round(values / 100, 15), values)
        self._note_rates(rates, percent)
        if unit == "percent":
            self._warn_of_decimals(np.where(bare, values, np.nan), rates)
        absurd = np.abs(rates) > 1
        if unit:
            self.refuse(absurd, "is a rate beyond 100%. Check the cell, and the key rate_unit.")
        return np.where(absurd | (bare & (unit is None)), np.nan, rates)

    def dates(self, *, pivot: int = 50) -> Days:
        """NaT where there is none. Two-digit years below `pivot` are in the 2000s."""
        texts, codes = distinct(self.texts.tolist())
        readings = [date_readings(text, pivot) for text in texts]
        unread = [not r and not is_missing(t) for t, r in zip(texts, readings, strict=True)]
        self.refuse(np.array(unread, bool)[codes], "is not a date. Write it as 2022-12-31.")
        order = self._date_order(readings, codes)
        if any(r and has_short_year(t) for t, r in zip(texts, readings, strict=True)):
            self.grid.notes.facts.append(
                f"two-digit years read as {1900 + pivot} to {1999 + pivot}"
            )
        days = [reading.get(EITHER) or reading.get(order) for reading in readings]
        return np.array(days, dtype="datetime64[D]")[codes]

    def terms(self) -> Texts:
        """Each cell as a date, a number of years or None: 15/06/2030, 7.5 or 18 mois."""
        unit = next((YEARS_IN[w] for w in words(self.header)[::-1] if w[1:] and w in YEARS_IN), 1)
        terms = self._each(tenor_years, object)
        tenors = terms.astype(float) >= 0
        counts = self._each(lambda text: bool(spelling(text).marks) and "%" not in text, bool)
        dated = self._each(lambda text: _is_term_date(text, serials=unit == 1), bool)
        counts &= ~dated
        self.refuse(
            ~(counts | dated | tenors | self.missing()),
            "is neither a date nor a duration. Write it as 2030-06-15, 7.5 or 18M.",
        )
        terms[counts] = (
            self[counts].numbers(small=unit > YEARS_IN["day"]) * unit.numerator / unit.denominator
        )
        terms[dated] = self[dated].dates(pivot=100).astype(object)
        if unit != 1 and counts.any():
            self.grid.notes.facts.append(
                f"{quoted(self.header)} counts {float(1 / unit):.4g} to a year"
            )
        terms[terms != terms] = None
        return terms

    def _each(self, convert: Callable[[str], object], dtype: type) -> NDArray[Any]:
        texts, codes = distinct(self.texts.tolist())
        return np.array([convert(text) for text in texts], dtype=dtype)[codes]

    def _numerals(self, small: bool) -> tuple[Floats, Numerals]:
        numerals = Numerals(self.texts)
        self.refuse(~numerals.valid & ~numerals.missing, "is not a number. Correct the cell.")
        mark = self._decimal_mark(numerals, small)
        values = numerals.values(mark or ".")
        if mark is None:
            values[numerals.ambiguous] = np.nan
        huge = np.abs(values) > 1e30
        self.refuse(huge, "is too large. Correct the cell.")
        values[huge] = np.nan
        return values, numerals

    def _decimal_mark(self, numerals: Numerals, small: bool) -> str | None:
        needs = {mark: numerals.needing(mark) for mark in MARKS}
        if small:
            for index in np.flatnonzero(numerals.ambiguous):
                text = self.grid.cells[self.rows[index], self.columns[index]]
                needs["," if "," in text else "."][index] = True
        mark = self._settle(needs, self.grid.options.decimal, "decimal")
        if mark is None and numerals.ambiguous.any():
            mark = _file_convention(self.grid, _marks_needed)
            if mark is None:
                self.refuse_first(
                    numerals.ambiguous,
                    "could have decimals or thousands, and nothing in the file says which. "
                    'Name the decimal mark: decimal = "," or decimal = ".".',
                )
        if mark:
            self.grid.notes.facts.append(f"decimal {MARKS[mark]}")
        return mark

    def _date_order(self, readings: list[dict[str, date]], codes: Indices) -> str:
        needs = {o: np.array([list(r) == [o] for r in readings], bool)[codes] for o in ORDERS}
        doubtful = np.array([len(set(r.values())) > 1 for r in readings], bool)[codes]
        order = self._settle(needs, self.grid.options.dates, "dates")
        if order is None and doubtful.any():
            order = _file_convention(self.grid, _orders_needed)
            if order is None:
                self.refuse_first(
                    doubtful,
                    "could begin with the day or the month, and nothing in the file says which. "
                    'Add dates = "day-first" or dates = "month-first".',
                )
                return EITHER
        if order:
            self.grid.notes.facts.append(f"dates {order}")
        return order or ORDERS[0]

    def _settle(self, needs: dict[str, Mask], stated: str | None, option: str) -> str | None:
        """The convention that is stated, or else that most cells need. The others are refused."""
        chosen = stated or max(needs, key=lambda convention: int(needs[convention].sum()))
        if not stated and not needs[chosen].any():
            return None
        source = f'{option} = "{chosen}"'
        if not stated:
            model = int(needs[chosen].argmax())
            source = f"{quoted(self.texts[model])} in row {self.grid.row_number(self.rows[model])}"
        for convention in needs.keys() - {chosen}:
            self.refuse(needs[convention], f"does not agree with {source}. Write them all one way.")
        return chosen

    def _note_rates(self, rates: Floats, percent: Mask) -> None:
        """Show one rate as it was read, since a bare 0.05 could also have meant 0.05%."""
        sizes = np.nan_to_num(np.abs(rates))
        if not sizes.any():
            return
        at = int(sizes.argmax())
        fact = (
            f"rates of {quoted(self.header)} read {'in percent' if percent[at] else 'as decimals'}"
            f": {quoted(self.texts[at])} is {100 * rates[at]:g}%"
        )
        if not percent.any() and not self.grid.options.rate_unit:
            fact += f'; if it means {rates[at]:g}%, add rate_unit = "percent"'
        self.grid.notes.facts.append(fact)

    def _warn_of_decimals(self, bare: Floats, rates: Floats) -> None:
        """In a column in percent, a cell that Excel shows as 3 % holds 0.03."""
        small = (bare > 0) & (bare <= _SURELY_DECIMAL)
        others = np.abs(rates[~small & (np.nan_to_num(rates) != 0)])
        if others.size:
            self.grid.notes.warnings.add_each(
                small & (_RATES_APART * rates < others.min()),
                lambda i: (
                    f"{self.show(i)} was read as {bare[i]:g}%, far below the other rates. If it "
                    f"means {100 * bare[i]:g}%, write it as they are written."
                ),
            )

    def _rate_unit(self, values: Floats, bare: Mask, numerals: Numerals) -> str | None:
        if not bare.any():
            return "decimal"
        sizes = np.abs(values)
        worst = int(np.where(bare, sizes, 0).argmax())
        largest = sizes[worst]
        signed = sizes[numerals.percent & (sizes > 0)]
        if PERCENT & set(words(self.header)):
            # A cell that Excel shows as 3 % holds 0.03, whatever its header says.
            if largest > _PLAUSIBLY_DECIMAL:
                return "percent"
        elif largest <= _PLAUSIBLY_DECIMAL and (not signed.size or largest < signed.max() / 10):
            if largest > _SURELY_DECIMAL:
                self.grid.notes.warnings.add(
                    f"{self.show(worst)} was read as {values[worst]:.1%}. If it means "
                    f'{values[worst]:g}%, add rate_unit = "percent".'
                )
            return "decimal"
        self.refuse_first(
            bare & (sizes == largest),
            f"has no percent sign, and could mean {values[worst]:g}% or {100 * values[worst]:g}%. "
            'Add rate_unit = "percent" or rate_unit = "decimal".',
        )
        return None


def _is_term_date(text: str, serials: bool) -> bool:
    if not date_readings(text):
        return False
    whole = text.replace(",", ".").partition(".")[0]
    return not spelling(text).marks or (serials and int(whole.lstrip("'")) >= _FIRST_TERM_SERIAL)


def _file_convention(grid: Grid, needed: Callable[[Texts], Iterator[str]]) -> str | None:
    """The convention that other columns prove, if they agree."""
    if needed.__name__ not in grid.evidence:
        grid.evidence[needed.__name__] = {found for c in grid.cells.T for found in needed(c)}
    seen = grid.evidence[needed.__name__]
    return next(iter(seen)) if len(seen) == 1 else None


def _marks_needed(column: Texts) -> Iterator[str]:
    numerals = Numerals(column)
    # A number among names is more likely a code or a heading than a figure.
    if 2 * numerals.valid.sum() >= (~numerals.missing).sum():
        yield from (mark for mark in MARKS if numerals.needing(mark).any())


def _orders_needed(column: Texts) -> Iterator[str]:
    for text in set(column):
        if not text.isalnum() and len(readings := date_readings(text)) == 1:
            yield from readings.keys() - {EITHER}
