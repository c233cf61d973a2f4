"""From a table of kind "loans" to `alm.Loans`."""

from datetime import date
from typing import TypeVar

import numpy as np

from alm.loans import ClaimTable, DisabilityCover, LoanBook, Loans
from esg.errors import about
from scenarios.readers import TableOptions
from scenarios.readers.disability import Unit, read_entry_rates, read_lives_in_claim
from scenarios.readers.loans import read_loans
from scenarios.study.document import Document, Keys
from scenarios.study.life_tables import build_life_table
from scenarios.study.schema import Section, Table


class LoansSection(TableOptions):
    kind: str
    file: str
    mortality: str | Table
    end_age: int | None = None
    lapse: float = 0.0
    expenses: float = 0.0
    commission: float = 0.0
    insurer_fee: float = 0.0
    profit_share: float = 0.0
    disability: Table | None = None


class DisabilitySection(Section):
    entry: float | str | Table
    continuance: float | str | Table
    transition: str | Table | None = None
    permanent: str | Table | None = None
    end_age: int
    premium_share: float
    waiting_months: int = 0
    recovery: float = 0.0


class File(TableOptions):
    file: str


class ClaimFile(File):
    unit: Unit | None = None


Source = TypeVar("Source", bound=File)


def build_loans(document: Document, keys: Keys, today: date) -> Loans | None:
    """None if the document notes a problem."""
    section, cover = document.read(keys, LoansSection), None
    if section.disability is not None:
        with document.checking(own := (*keys, "disability")):
            cover = _disability(document, own)
    mortality = build_life_table(document, keys)
    table = read_loans(
        document.file(section.file),
        section,
        valuation_date=today,
        last_age=mortality.last_age,
        currency=document.currency,
    )
    document.keep(keys, table.reading)
    if section.disability is not None and cover is None:
        return None
    terms = section.model_dump(exclude={*File.model_fields, "kind", "mortality", "disability"})
    loans = Loans(book=LoanBook(**table.columns), mortality=mortality, disability=cover, **terms)
    document.report(keys, *_describe(loans))
    return loans


def _disability(document: Document, keys: Keys) -> DisabilityCover:
    given = dict(document.read(keys, DisabilitySection))
    if isinstance(given["entry"], str | dict):
        source = _source(document, own := (*keys, "entry"), File)
        given["entry"], reading = read_entry_rates(document.file(source.file), source)
        document.keep(own, reading)
    for name in ("continuance", "transition", "permanent"):
        if isinstance(given[name], str | dict):
            given[name] = _claim_table(document, (*keys, name))
    return DisabilityCover(**given)


def _source(document: Document, keys: Keys, schema: type[Source]) -> Source:
    """A file's name, alone or in a table with its options."""
    name = document.get(keys)
    return schema(file=name) if isinstance(name, str) else document.read(keys, schema)


def _claim_table(document: Document, keys: Keys) -> ClaimTable:
    source = _source(document, keys, ClaimFile)
    path = document.file(source.file)
    # Tables of permanent disability are as often yearly as monthly.
    usual: Unit | None = None if keys[-1] == "permanent" else "months"
    table = read_lives_in_claim(path, source, unit=source.unit, usual=usual)
    document.keep(keys, table.reading)
    with about(path.name):
        return ClaimTable(ages=table.ages, months=table.months, lives=table.lives)


def _describe(loans: Loans) -> list[str]:
    book, cover = loans.book.columns, loans.disability
    premiums = book["count"] * book["share"] * book["initial_capital"] * book["premium_rate"]
    form = "death alone"
    if cover:
        form = f"death and disability, in {'five' if cover.permanent else 'four'} states"
    return [f"cover for {form}", f"premiums of {np.sum(premiums):,.0f} a year if all stay active"]
