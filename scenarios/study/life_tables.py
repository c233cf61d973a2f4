"""From a study's `mortality` value to a life table."""

from pathlib import Path

from alm.life.tables import STANDARD, LifeTable, standard_name
from esg.errors import InputError, about, suggest
from scenarios.readers import TableOptions
from scenarios.readers.life_tables import read_life_table
from scenarios.study.document import Document, Keys


class Mortality(TableOptions):
    table: str | None = None
    file: str | None = None
    factor: float = 1.0


def build_life_table(document: Document, keys: Keys, key: str = "mortality") -> LifeTable:
    """The value is a shipped table's name, a file's, or a table of `Mortality` keys."""
    keys = (*keys, key)
    if isinstance(name := document.get(keys), str):
        is_file = standard_name(name) is None and bool(Path(name).suffix)
        section = Mortality(file=name) if is_file else Mortality(table=name)
    else:
        section = document.read(keys, Mortality)
    if section.scale != 1:
        raise InputError(
            f"{key} has a scale, which multiplies amounts only. For death rates, write factor."
        )
    if section.file is not None and section.table is None:
        table = _read(document, keys, document.file(section.file), section)
    elif section.table is not None and section.file is None:
        if standard_name(section.table) is None:
            raise InputError(
                f"{key} is '{section.table}', which is neither a file nor a shipped life table. "
                f"{suggest(section.table, STANDARD)}"
            )
        document.refuse_file_keys(keys)
        table = LifeTable.standard(section.table)
    else:
        raise InputError(f'{key} needs one of table and file, as {{ table = "TV 88-90" }}.')
    with about(key):
        return table.scaled(section.factor)


def _read(document: Document, keys: Keys, path: Path, options: TableOptions) -> LifeTable:
    found = read_life_table(path, options)
    document.keep(keys, found.reading)
    age, born = found.first_age, found.first_generation
    with about(path.name):
        if found.survivors:
            return LifeTable.from_survivors(
                found.values, first_age=age, first_generation=born, name=path.name
            )
        return LifeTable(rates=found.values, first_age=age, first_generation=born, name=path.name)
