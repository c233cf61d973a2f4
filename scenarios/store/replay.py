"""A replayed scenario as a CSV file."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from esg.errors import InputError
from scenarios.store.files import replacing


def check_target(out: Path) -> None:
    if out.suffix.casefold() != ".csv":
        raise InputError(f"--out is '{out}'; name a .csv file.")


def write_records(rows: Iterable[Sequence[object]], out: Path, *, french: bool = False) -> None:
    """A French spreadsheet expects semicolons, and decimal commas."""
    with replacing(out) as (draft,), draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=";" if french else ",")
        for row in rows:
            cells = map(_inert, row)
            writer.writerow(map(_with_comma, cells) if french else cells)


def _with_comma(cell: object) -> object:
    return str(cell).replace(".", ",") if isinstance(cell, float) else cell


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from taking a name for a formula."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if formula else cell
