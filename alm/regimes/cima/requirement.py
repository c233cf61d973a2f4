"""The volumes on which the required margin rests, from the accounts or else from the study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from alm.regimes.books import Book
from alm.regimes.cima.inputs import Accounts, Line
from alm.regimes.cima.margin import HISTORY, life_margin, non_life_margin
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.tree import Item
from esg.errors import InputError, warn


def non_life_requirement(
    books: Sequence[Book], closing: float, accounts: Accounts, code: Parameters, notes: Notes
) -> tuple[Item, bool]:
    """The margin, and whether both methods had all their data. `closing` is today's provision."""
    premiums, lacking = accounts.written_premiums, []
    if premiums is None:
        premiums = math.fsum(book.written or 0.0 for book in books)
        lacking = [book.name for book in books if book.written is None]
    for name in lacking:
        notes.zero(f"The written premiums of '{name}': give accounts.written_premiums.")
    sentence = "Reinsurance does not lower the non-life margin: set accounts.retention."
    retention = notes.given(accounts.retention, 1.0, sentence)
    claims, opening = None, accounts.opening_claims_provision
    if opening is not None:
        claims = {"paid": _paid(books, accounts, notes), "opening": opening, "closing": closing}
    elif lacking and not premiums:
        claims = _in_hindsight(books, closing, accounts, notes)
    margin = non_life_margin(code, premiums=premiums, retention=retention, claims=claims)
    if claims is None:
        notes.zero(
            "The claims method, so the required margin is a lower bound only: give "
            "accounts.opening_claims_provision."
        )
    elif opening is None:
        margin = replace(margin, rule="art. 337-2: an estimate only")
    elif lacking:
        margin = replace(margin, rule="art. 337-2: a lower bound only")
    if not (complete := opening is not None and not lacking):
        kind = "an estimate" if claims and opening is None else "a lower bound"
        warn(
            f"the CIMA margin required is {kind} only. It needs the written premiums and the "
            "claims provision of three years ago: give them in [regimes.cima.accounts]."
        )
    return margin, complete


def _paid(books: Sequence[Book], accounts: Accounts, notes: Notes) -> float:
    if accounts.claims_paid is not None:
        return accounts.claims_paid
    paid = 0.0
    for book in books:
        if book.payments is None or len(book.payments) < HISTORY:
            raise InputError(
                f"accounts.claims_paid is missing, and '{book.name}' has no three years of "
                "payments. Give it."
            )
        paid += float(book.payments[-HISTORY:].sum())
    notes.default("Claims paid over three years are the triangles': set accounts.claims_paid.")
    return paid


def _in_hindsight(
    books: Sequence[Book], closing: float, accounts: Accounts, notes: Notes
) -> dict[str, float] | None:
    """Had the opening provision been exact, three years' claims would be their origins' cost."""
    cost = 0.0
    for book in books:
        if book.payments is None or book.ultimates is None or len(book.payments) < HISTORY:
            return None
        cost += float(book.ultimates[-HISTORY:].sum())
    notes.default(
        "With no premiums, the required margin is an estimate: three years' claims are the "
        "ultimates of the last three origins. Give accounts.opening_claims_provision."
    )
    paid = _paid(books, accounts, notes)
    return {"paid": paid, "opening": paid + closing - cost, "closing": closing}


def life_requirement(lines: Mapping[str, Line], code: Parameters, notes: Notes) -> Item:
    gross = net = management = 0.0
    for name, line in lines.items():
        own = line.mathematical_provision or 0.0
        sentence = f"'{name}' is not reinsured: set liabilities.{name}.net_mathematical_provision."
        gross += own
        net += notes.given(line.net_mathematical_provision, own, sentence)
        management += line.management_provision or 0.0
    return life_margin(code, gross=gross, net=net, management=management)
