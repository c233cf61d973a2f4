"""[regimes.solvency2]."""

from dataclasses import MISSING, fields
from typing import Any

from pydantic import Field

from alm.projection.projector import Projector
from alm.regimes.solvency2 import Accounts, Counterparty, Investments, Solvency2
from scenarios.study.curve import basic_curve
from scenarios.study.document import Document, Keys
from scenarios.study.regimes.shared import check_margin, overrides
from scenarios.study.regimes.solvency2_lines import read_underwriting
from scenarios.study.schema import Section, Table, parameters_of


class Choices(Section):
    """`Solvency2` checks the keys that take several forms, and says which."""

    rules: Any = None
    compare: bool = True
    symmetric_adjustment: Any = None
    risk_margin: Any = "formula"
    mcr_floor: float | None = None
    parameters: Any = None
    investments: Table = Field({})
    counterparties: Table = Field({})
    accounts: Table = Field({})
    liabilities: Table = Field({})
    catastrophe: Table = Field({})


def read(document: Document, keys: Keys, projector: Projector) -> Solvency2:
    choices = document.read(keys, Choices)
    check_margin(document, (*keys, "risk_margin"))
    parties = (*keys, "counterparties")
    return Solvency2(
        rules=None if choices.rules is None else str(choices.rules),  # 2027 needs no quotes
        compare=choices.compare,
        symmetric_adjustment=choices.symmetric_adjustment,
        risk_margin=choices.risk_margin,
        mcr_floor=choices.mcr_floor,
        investments=_build(document, (*keys, "investments"), Investments),
        counterparties={
            name: _build(document, (*parties, name), Counterparty)
            for name in choices.counterparties
        },
        accounts=_build(document, (*keys, "accounts"), Accounts),
        underwriting=read_underwriting(document, keys, projector),
        basic_curve=basic_curve(document, projector.company.valuation_date),
        parameters=overrides(document, keys),
    )


def _build(document: Document, keys: Keys, model: type[Any]) -> Any:
    """The document notes any problem, and the defaults then stand in."""
    if document.get(keys) is not None:
        tables: Table = {
            each.name: (each.type, {}) for each in fields(model) if each.default is MISSING
        }
        with document.checking(keys):
            return model(**dict(document.read(keys, parameters_of(model, **tables))))
    return model()
