"""[regimes.sbr]: Morocco's risk-based solvency."""

from typing import Any

from alm.projection.projector import Projector
from alm.regimes.parameters import bundled
from alm.regimes.sbr import SBR, Accounts, Cedant, HoldingOptions, LiabilityOptions
from alm.regimes.sbr.calibration import DRAFTS, ILLUSTRATIVE
from scenarios.study import schema
from scenarios.study.document import Document, Keys
from scenarios.study.regimes.shared import check_margin, check_names, named_tables, overrides

_NAMED = {"liabilities": LiabilityOptions, "holdings": HoldingOptions, "cedants": Cedant}
_AMOUNTS = ("catastrophe", "receivables", "risk_margin")


def read(document: Document, keys: Keys, projector: Projector) -> SBR:
    layout = schema.parameters_of(
        SBR,
        parameters=(Any, None),
        **dict.fromkeys((*_NAMED, "accounts"), (schema.Table, {})),
        **dict.fromkeys(_AMOUNTS, (dict[str, float], {})),
    )
    given = dict(document.read(keys, layout))
    check_names(document, (*keys, "liabilities"), projector, "liability")
    check_names(document, (*keys, "holdings"), projector, "holding")
    for group in given["risk_margin"]:
        check_margin(document, (*keys, "risk_margin", group))
    for key, kind in _NAMED.items():
        given[key] = named_tables(document, (*keys, key), kind)
    given["accounts"] = Accounts()
    with document.checking(own := (*keys, "accounts")):
        given["accounts"] = Accounts(**dict(document.read(own, schema.parameters_of(Accounts))))
    if given["parameters"] not in (None, "illustrative"):
        (given["parameters"],) = overrides(document, keys, bundled(DRAFTS), bundled(ILLUSTRATIVE))
    return SBR(**given)
