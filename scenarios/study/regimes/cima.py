"""[regimes.cima]: what the CIMA code needs beside the study."""

from typing import Any

from pydantic import Field

from alm.projection.projector import Projector
from alm.regimes.cima import Accounts, Cima, Commitments, Holdings, Line, OwnFunds
from alm.regimes.cima.inputs import Basis
from alm.regimes.cima.regime import code_with
from esg.errors import noting_warnings
from scenarios.study.document import Document, Keys
from scenarios.study.premiums import PremiumKeys, read_accounts
from scenarios.study.regimes.shared import check_names, named_tables, overrides
from scenarios.study.schema import Section, Table, parameters_of

AMOUNTS = {"commitments": Commitments, "accounts": Accounts, "own_funds": OwnFunds}


class Tables(Section):
    parameters: Any = None
    liabilities: Table = Field(default_factory=dict)
    commitments: Table = Field(default_factory=dict)
    holdings: Table = Field(default_factory=dict)
    accounts: Table = Field(default_factory=dict)
    own_funds: Table = Field(default_factory=dict)


class HoldingKeys(Section):
    value: Basis | None = None
    categories: dict[str, int] = Field(default_factory=dict)
    exempt: list[str] = Field(default_factory=list)
    unlisted: list[str] = Field(default_factory=list)
    abroad: list[str] = Field(default_factory=list)
    stakes: dict[str, float] = Field(default_factory=dict)
    receivables: float | None = None


def read(document: Document, keys: Keys, projector: Projector) -> Cima:
    document.read(keys, Tables)
    choices: Table = {}
    for name, model in AMOUNTS.items():
        if document.get(own := (*keys, name)) is not None:
            with document.checking(own):
                choices[name] = model(**dict(document.read(own, parameters_of(model))))
    with document.checking(own := (*keys, "holdings")):
        choices["holdings"] = holdings = Holdings(**dict(document.read(own, HoldingKeys)))
        check_names(document, own, projector, "holding", holdings.names)
    lines = named_tables(document, (*keys, "liabilities"), Line)
    check_names(document, (*keys, "liabilities"), projector, "liability")
    layers = overrides(document, keys)
    rate = code_with(*layers)["provisions.unexpired_rate"]
    by_rule = {
        name: _unexpired(document, name, rate, projector) for name in projector.company.lines
    }
    return Cima(liabilities=lines, unexpired_by_rule=by_rule, parameters=layers, **choices)


def _unexpired(
    document: Document, name: str, rate: float, projector: Projector
) -> dict[str, float]:
    """What a line's own premium table says, where that is more than a rate times its premium."""
    section = PremiumKeys.model_validate(document.table(("liabilities", name, "premiums")))
    if section.file is None or (section.written is not None and section.unexpired_rate is None):
        return {}
    if section.unexpired_rate is None:
        section = section.model_copy(update={"unexpired_rate": rate})
    elif section.written is not None:
        return {"flat_rate": section.unexpired_rate * section.written}
    today = projector.company.valuation_date
    with noting_warnings():  # They were given when the line was read.
        found = read_accounts(document.file(section.file or ""), section, today, document.currency)
    risks = found.accounts.unexpired_risks
    return {rule: float(risks[rule]) for rule in ("flat_rate", "twenty_fourths") if rule in risks}
