"""Name the cells of a file when a liability refuses some of its rows."""

from collections.abc import Iterator
from contextlib import contextmanager

from alm.life.rows import Fault, RowError
from scenarios.readers.table import Table


@contextmanager
def naming_cells(table: Table) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        for fault in error.faults:
            _note(table, fault)
        raise table.grid.notes.refusal() from None


def _note(table: Table, fault: Fault) -> None:
    where, name, reason = fault
    blank = table.blank(name)
    if name in table:
        table.refuse(where & ~blank, name, reason)
    if name in ("age", "spouse_age") and (birth := name.replace("age", "birth_date")) in table:
        dated = blank & ~table.blank(birth)
        table.refuse(where & dated, birth, f"gives an age that {reason}")
        blank = blank & ~dated
    table.grid.notes.problems.add_each(
        where & blank, lambda row: f"{table.place(row, name)} gives no {name}. Add it."
    )
