"""From [assets], [liabilities] and [strategy] to an `alm.Company`."""

from datetime import date
from typing import Any

import alm
from alm.assets.holdings import Holding
from alm.assets.ratings import GOVERNMENT, GRADES, grade
from esg.errors import InputError, about, warn
from scenarios.readers import HoldingRow, read_holdings
from scenarios.study import schema
from scenarios.study.document import Document
from scenarios.study.exchange import in_own_currency
from scenarios.study.liabilities import build_liabilities
from scenarios.study.models import CREDIT


def build_company(document: Document, today: date) -> alm.Company | None:
    """None if anything is wrong, the problems being noted in the document."""
    problems, parts = len(document.problems), dict[str, Any]()
    with document.checking(("assets",)):
        parts["holdings"] = _holdings(document, today)
    parts["liabilities"] = build_liabilities(document, today)
    if document.get(keys := ("strategy",)) is not None:
        with document.checking(keys):
            parts["strategy"] = alm.Strategy(**dict(document.read(keys, schema.Strategy)))
    if document.get(keys := ("mortality",)) is not None:
        with document.checking(keys):
            section = document.read(keys, schema.parameters_of(alm.MortalityRisk))
            parts["mortality"] = alm.MortalityRisk(**dict(section))
    if len(document.problems) == problems:
        with document.checking(keys := ("liability_correlation",)):
            pairs = document.pairs(keys)
            return alm.Company(valuation_date=today, liability_correlation=pairs, **parts)
    return None


def _holdings(document: Document, today: date) -> list[Holding]:
    keys = ("assets",)
    if document.get(keys) is None:
        raise InputError('a run needs holdings. Add [assets], with file = "holdings.csv".')
    section = document.read(keys, schema.Assets)
    path = document.file(section.file)
    table = read_holdings(
        path, section, valuation_date=today, currency=document.currency, foreign=True
    )
    document.keep(keys, table.reading)
    if table.prices == "clean" and "prices" not in section.model_fields_set:
        warn(
            f"{path.name} heads its market values as clean, yet they were taken to include accrued "
            'interest. Add prices = "clean", or prices = "dirty" to confirm.'
        )
    if table.prices == "dirty" and section.prices == "clean":
        warn(
            f"{path.name} heads its market values as including accrued interest, which "
            'prices = "clean" adds again. Remove that key, or correct the header.'
        )
    holdings = []
    for row in in_own_currency(table, section.exchange_rates, document):
        with document.checking(keys), about(f"{row.place}, '{row.name}'"):
            holdings.append(_holding(row, today, clean=section.prices == "clean"))
    if document.get(CREDIT) is not None:
        _report_credit(document, [held for held in holdings if isinstance(held, alm.Bond)])
    return holdings


def _report_credit(document: Document, bonds: list[alm.Bond]) -> None:
    """Show how ratings were read, and what empty cells were taken to mean."""
    written: dict[str, list[str]] = {name: [] for name in GRADES}
    for bond in bonds:
        with document.checking(("assets",)), about(f"bond '{bond.name}'"):
            written[grade(bond.rating)].append(bond.rating or "empty")
    for name, ratings in written.items():
        if ratings:
            found = ", ".join(sorted(set(ratings)))
            document.report(("assets",), f"Bonds graded {name} ({len(ratings)}): {found}.")
    unnamed = [b for b in bonds if not b.issuer and b.rating not in written[GOVERNMENT]]
    if len(unnamed) > 1:
        warn(
            f"{len(unnamed)} bonds have no issuer, so each defaults by its own name. If some share "
            "one, default risk is understated: fill in the issuer column."
        )


def _holding(row: HoldingRow, today: date, *, clean: bool) -> Holding:
    given: dict[str, Any] = {"name": row.name, "market_value": row.market_value}
    given |= {"rating": row.rating, "issuer": row.issuer, "currency": row.currency}
    if row.asset_class == "cash":
        return alm.Cash(**given)
    if row.asset_class != "bond":
        kind = alm.Equity if row.asset_class == "equity" else alm.Property
        return kind(**given, index=row.index or row.asset_class, book_value=row.book_value)
    if row.maturity <= today if isinstance(row.maturity, date) else (row.maturity or 0) <= 0:
        if row.market_value is None:
            raise InputError("it has matured. Remove it, or give what is due as its market value.")
        return alm.Cash(**given)  # The reader has warned of it.
    given |= {"nominal": row.nominal, "coupon": row.coupon, "maturity": row.maturity}
    return alm.Bond(**given, frequency=row.frequency, clean=clean, book_value=row.book_value)
