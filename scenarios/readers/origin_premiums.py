"""Read the earned premium of each origin of a triangle."""

from pathlib import Path

import numpy as np

from scenarios.readers.captions import CURRENCY_COLUMN, check_currency
from scenarios.readers.headers import Column
from scenarios.readers.options import TableOptions
from scenarios.readers.periods import Periods, period_label, read_periods, regular_periods
from scenarios.readers.reading import Reading
from scenarios.readers.table import open_table
from scenarios.readers.words import names

_ORIGIN = Column(
    "origin",
    "text",
    names(
        "origin year, origin period, accident year, accident quarter, underwriting year, origine, "
        "survenance, année de survenance, exercice de survenance"
    ),
    fallbacks=names("year, année, exercice, period, période, quarter, trimestre, month, mois"),
)
_EARNED = Column(
    "earned",
    "amount",
    names("earned premium, earned premiums, prime acquise, primes acquises, acquises"),
    fallbacks=names("premium, premiums, prime, primes"),
    gaps=True,
)


def read_origin_premiums(
    path: Path | str, options: TableOptions | None = None, *, currency: str | None = None
) -> tuple[dict[int | str, float], Reading]:
    """By origin, labelled as a triangle's are."""
    table = open_table(path, (_ORIGIN, _EARNED, CURRENCY_COLUMN), options)
    stated = table.cells("currency") if "currency" in table else None
    check_currency(table.cells("earned"), currency, stated)
    table.refuse(
        table.blank("earned"), "earned", "gives no premium. Fill it in, or remove the row."
    )
    table.refuse(table["earned"] < 0, "earned", "is negative. Correct it, or remove the row.")
    table.grid.notes.check()
    periods = read_periods(table.cells("origin"))
    if not isinstance(periods, Periods):
        if (regular := regular_periods(periods)) is None:
            raise table.grid.notes.refusal(
                f"{table.place(0, 'origin')}: the dates do not mark out even periods. Label the "
                "origins as 2021 or 2021Q3."
            )
        periods = regular
    months = periods.months
    origins = [
        period_label(start, months) if periods.dated else start // months
        for start in periods.starts.tolist()
    ]
    table.refuse_repeats(np.array(origins), "origin", "Keep one premium for each origin.")
    return dict(zip(origins, table["earned"].tolist(), strict=True)), table.reading
