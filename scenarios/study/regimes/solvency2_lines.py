"""From a study's tables to the options of Solvency II's underwriting modules."""

from dataclasses import MISSING, fields
from typing import Any, TypeVar, get_type_hints

from pydantic import Field

from alm.projection.projector import Projector
from alm.regimes.solvency2.underwriting import Catastrophe, LiabilityOptions, UnderwritingOptions
from alm.regimes.solvency2.underwriting.scope import check_fit
from scenarios.study import schema
from scenarios.study.document import Document, Keys
from scenarios.study.regimes.shared import check_names

Options = TypeVar("Options", LiabilityOptions, Catastrophe)


def read_underwriting(document: Document, keys: Keys, projector: Projector) -> UnderwritingOptions:
    """The tables `liabilities` and `catastrophe` below `keys`. The document notes any problem."""
    liabilities, by_name, catastrophe = projector.company.liabilities, {}, Catastrophe()
    with document.checking(table := (*keys, "liabilities")):
        document.table(table)
        check_names(document, table, projector, "liability")
    for name in document.names(table):
        if name in liabilities:
            with document.checking(own := (*table, name)):
                by_name[name] = _read(document, own, LiabilityOptions)
                check_fit(liabilities[name], by_name[name])
    if document.get(own := (*keys, "catastrophe")) is not None:
        euro = 1.0 if (document.currency or "").upper() == "EUR" else None
        with document.checking(own):
            catastrophe = _read(document, own, Catastrophe, euro=(float | None, euro))
    return UnderwritingOptions(liabilities=by_name, catastrophe=catastrophe)


def _read(document: Document, keys: Keys, model: type[Options], **others: Any) -> Options:
    hints = get_type_hints(model)
    tables = {
        each.name: (hints[each.name], Field(default_factory=each.default_factory))
        for each in fields(model)
        if each.default_factory is not MISSING
    }
    return model(**dict(document.read(keys, schema.parameters_of(model, **tables, **others))))
