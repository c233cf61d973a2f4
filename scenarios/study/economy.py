"""From [curve] and [economy] to an `esg.Economy`."""

from dataclasses import replace
from datetime import date
from typing import Any

import esg
from scenarios.study import schema
from scenarios.study.curve import build_curve
from scenarios.study.document import Document
from scenarios.study.models import CORRELATION, CREDIT, INDICES, INFLATION, RATES, Models


def build_economy(document: Document, today: date) -> esg.Economy | None:
    """None if anything is wrong, the problems being noted in the document."""
    return assemble(Models(document, today))


def assemble(models: Models) -> esg.Economy | None:
    """As `build_economy`, for a caller that also wants the calibrations left in `models`."""
    document = models.document
    problems, parts = len(document.problems), dict[str, Any](indices={})
    if document.get(("curve",)) is not None:
        with document.checking(("curve",)):
            parts["curve"] = build_curve(document, models.today)
    with document.checking():
        document.read(("economy",), schema.EconomyTables)
    with document.checking(RATES):
        parts["rates"] = models.rates(parts.get("curve"))
    if document.get(INFLATION) is not None:
        with document.checking(INFLATION):
            parts["inflation"] = models.inflation()
    if document.get(CREDIT) is not None:
        with document.checking(CREDIT):
            parts["credit"] = models.credit()
    for name in document.names(INDICES):
        with document.checking((*INDICES, name)):
            parts["indices"][name] = models.index(name)
    if len(document.problems) > problems:
        return None
    # Twice, so that a bad correlation is placed in its own table.
    with document.checking(("economy",)):
        economy = esg.Economy(**parts)
        with document.checking(CORRELATION):
            economy = replace(economy, correlation=models.correlation())
            for name in economy.indices:
                if "options" in document.table(keys := (*INDICES, name)):
                    with document.checking(keys):
                        parts["indices"][name] = models.index_from_options(name, economy)
    if len(document.problems) > problems:
        return None
    return replace(economy, indices=parts["indices"])
