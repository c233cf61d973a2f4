"""Columns of figures about people, and what is wrong in their rows."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from alm.life.tables import OLDEST, LifeTable
from esg.arrays import Flags, Floats
from esg.errors import InputError

Fault = tuple[Flags, str, str]  # the rows, the column, and what follows the value in a message


class RowError(InputError):
    """Keeps its faults, so that whoever read the rows from a file can name their cells."""

    faults: tuple[Fault, ...] = ()


def as_columns(rows: int, **given: ArrayLike | None) -> dict[str, Floats]:
    """A single value serves for every row, and None is a gap (NaN)."""
    if not rows:
        raise InputError("there are no ages; give one row at least.")
    columns = {}
    for name, values in given.items():
        try:
            columns[name] = np.broadcast_to(np.array(values, dtype=float), (rows,))
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must be one number, or one for each of {rows} rows."
            ) from None
    return columns


def refuse(columns: Mapping[str, ArrayLike], faults: Iterable[Fault]) -> None:
    if found := tuple(fault for fault in faults if fault[0].any()):
        error = RowError(
            *(
                f"row {row + 1}: {name} {np.asarray(columns[name])[row]} {reason}"
                for where, name, reason in found
                for row in np.flatnonzero(where)[:3]
            )
        )
        error.faults = found
        raise error


def negative(values: Floats, name: str, where: Flags | bool = True) -> Fault:
    return ~((values >= 0) & (values < 1e30)) & where, name, "must be a number, 0 or more."


def no_age(ages: Floats, name: str, where: Flags | bool = True) -> Fault:
    whole = (ages >= 0) & (ages <= OLDEST) & (ages == np.floor(ages))
    return ~whole & where, name, f"must be a whole age from 0 to {OLDEST}."


def uncovered(table: LifeTable, ages: Floats, today: date, name: str, where: Flags) -> Fault:
    return (
        where & ~table.covers(np.where(where, ages, 0), today),
        name,
        f"is beyond {table.name}, whose ages go from {table.first_age} to {table.last_age}"
        + (f" for those born from {table.first_generation}" if table.first_generation else "")
        + ". Check the age, or use a table that covers it.",
    )
