"""[regimes.morocco_margin]: Morocco's solvency margin before SBR."""

from typing import Any

from alm.projection.projector import Projector
from alm.regimes.morocco_margin import MarginOptions, MoroccoMargin
from alm.regimes.morocco_margin.regime import RULES
from alm.regimes.parameters import bundled
from scenarios.study import schema
from scenarios.study.document import Document, Keys
from scenarios.study.regimes.shared import check_names, named_tables, overrides


def read(document: Document, keys: Keys, projector: Projector) -> MoroccoMargin:
    tables: schema.Table = {"parameters": (Any, None), "liabilities": (schema.Table, {})}
    given = dict(document.read(keys, schema.parameters_of(MoroccoMargin, **tables)))
    check_names(document, (*keys, "liabilities"), projector, "liability")
    return MoroccoMargin(
        liabilities=named_tables(document, (*keys, "liabilities"), MarginOptions),
        own_funds=given["own_funds"],
        parameters=next(iter(overrides(document, keys, bundled(RULES))), {}),
    )
