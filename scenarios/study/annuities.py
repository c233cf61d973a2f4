"""From a study's table of kind "annuities" to the liability."""

from datetime import date
from typing import Literal

from alm.life import Annuities
from scenarios.readers import TableOptions
from scenarios.readers.lives import read_annuitants
from scenarios.study.document import Document, Keys
from scenarios.study.life_tables import build_life_table
from scenarios.study.lives import naming_cells
from scenarios.study.schema import Table


class AnnuityKeys(TableOptions):
    kind: str
    file: str
    mortality: str | Table
    spouse_mortality: str | Table | None = None
    frequency: int = 1
    timing: Literal["arrears", "advance"] = "arrears"
    growth: float = 0.0
    indexed: bool = False


def build_annuities(document: Document, keys: Keys, today: date) -> Annuities:
    section = document.read(keys, AnnuityKeys)
    mortality, spouses = build_life_table(document, keys), None
    if section.spouse_mortality is not None:
        spouses = build_life_table(document, keys, "spouse_mortality")
    path = document.file(section.file)
    lives = read_annuitants(path, section, valuation_date=today, currency=document.currency)
    document.keep(keys, lives.table.reading)
    with naming_cells(lives.table):
        annuities = Annuities(
            **lives.columns,
            mortality=mortality,
            spouse_mortality=spouses,
            frequency=section.frequency,
            timing=section.timing,
            growth=section.growth,
            indexed=section.indexed,
        )
        annuities.check_ages(today)
    return annuities
