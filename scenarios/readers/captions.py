"""Hold what a file says of its amounts, their currency and their date, against the study."""

import re
from datetime import date

import numpy as np

from scenarios.readers.cells import Cells
from scenarios.readers.currencies import CURRENCY, same_currency
from scenarios.readers.dates import split_date
from scenarios.readers.headers import Column
from scenarios.readers.numbers import spelling
from scenarios.readers.reading import quoted
from scenarios.readers.units import only_units
from scenarios.readers.words import names

CURRENCY_COLUMN = Column(
    "currency", "text", names("ccy, currency code, devise, monnaie"), required=False
)

_NAME = rf"(?:k ?|m)?({CURRENCY.pattern})[km]?(?![^\W\d_])"
_MENTIONED = re.compile(rf"(?<![^\W\d_]){_NAME}", re.IGNORECASE)
# "Zone euro" and "Euro Assurances" say nothing of the amounts.
_DECLARED = re.compile(rf"(?:[(\[:,-]|\b(?:en|in|de|of)\s|\bd['’])\s*{_NAME}", re.IGNORECASE)
_TITLE_ROWS = 5


def check_currency(amounts: Cells, currency: str | None, column: Cells | None = None) -> None:
    """Amounts are never converted, so all must be in the study's currency."""
    if currency is None:
        return
    reason = f"is not in {currency}. Convert the amounts: only [assets] may hold another currency."

    def foreign(name: str) -> bool:
        return bool(name) and not same_currency(name, currency)

    if column is not None:
        column.refuse(np.array(list(map(foreign, column.labels()))), reason)
    amounts.refuse(np.array([foreign(spelling(text).currency) for text in amounts.texts]), reason)
    caption, named = _nearest_mention(amounts)
    if named and all(map(foreign, named)):
        amounts.grid.notes.problems.add(f"{amounts.grid.name}: {quoted(caption)} {reason}")


def _nearest_mention(amounts: Cells) -> tuple[str, list[str]]:
    """The header if it names currencies, or else the first title above it that does."""
    if named := _MENTIONED.findall(amounts.header):
        return amounts.header, named
    grid, first = amounts.grid, int(amounts.rows.min())
    above = {row for row, _ in grid.top() if row < first}
    for row in sorted(above.union(range(first)[-_TITLE_ROWS:]), reverse=True):
        texts = list(filter(None, grid.cells[row]))
        # Of a row of the table, only the corner speaks for all the columns.
        for text in texts if len(texts) <= 2 and len(texts) < grid.cells.shape[1] else texts[:1]:
            if (_MENTIONED if only_units(text) else _DECLARED).search(text[:500]):
                return text, _MENTIONED.findall(text[:500])
    return "", []


def warn_of_other_date(amounts: Cells, valuation_date: date) -> None:
    _, days = split_date(amounts.header)
    # Accounts may close on the last working day, or open on 1 January.
    if days and all(abs((day - valuation_date).days) > 3 for day in days):
        amounts.grid.notes.warnings.add(
            f"{amounts.grid.name} says {quoted(amounts.header)}, but the valuation date is "
            f"{valuation_date}. Check that the amounts are those of that date."
        )
