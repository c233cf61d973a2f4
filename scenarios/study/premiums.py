"""From [liabilities.NAME.premiums] to `alm.Premiums`."""

from datetime import date

import alm
from alm.premiums import Premiums
from scenarios.study.document import Document, Keys
from scenarios.study.schema import Section


class PremiumKeys(Section):
    unearned: float
    loss_ratio: float | None = None
    earned: list[float] = []
    history_years: int = 3
    expense_ratio: float = 0.0
    renewals: bool = False
    written: float | None = None
    renewal_rate: float | None = None
    acquisition_rate: float = 0.0
    expense_rate: float = 0.0


def build_premiums(document: Document, keys: Keys, today: date, claims: alm.Claims) -> Premiums:
    premiums = Premiums(**document.read(keys, PremiumKeys).model_dump())
    provision = premiums.provision(claims.pattern, claims.ultimates)
    document.report(keys, f"combined ratio {provision.combined_ratio:.2%}")
    return premiums
