"""Each liability, with the volumes that rules ask of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from alm.liabilities.cash_flows import CashFlows
from alm.liabilities.claims import Claims
from alm.liabilities.liability import Obligation, Schedule, Valuation, merged
from alm.life.annuities import Annuities
from alm.loans.liability import Loans
from alm.pensions.pension import Pension
from alm.projection.projector import Projector
from alm.reserving.triangle import Triangle
from alm.savings.contracts import Savings
from alm.simulated.unit_linked import UnitLinked
from alm.stress.stress import altered
from alm.underwriting.line import Line
from esg.arrays import Floats
from esg.curves.curve import Curve

KINDS: Mapping[type, str] = {
    Claims: "claims",
    Line: "claims",
    Annuities: "annuities",
    Pension: "pension",
    Loans: "loans",
    Savings: "savings",
    UnitLinked: "unit-linked",
    CashFlows: "cash-flows",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Book:
    """None stands for what the study cannot tell. Figures by year have the latest last.

    Ceded and net amounts suppose that reinsurers pay in full, so that each regime makes its own
    adjustment, once.

    The parts of a claims line are claims, premiums and expenses; those of loans are death and
    disability; any other liability has one, named whole.
    """

    name: str
    kind: str  # a value of KINDS, or "custom"
    liability: Obligation
    curve: Curve
    gross_by_part: Mapping[str, float]
    ceded_by_part: Mapping[str, float]  # with the same keys
    gross_flows: Schedule
    net_flows: Schedule
    flows_by_part: Mapping[str, Schedule] = field(default_factory=dict)  # gross
    default_probability: float | None = None  # None without reinsurance
    ceded_share: float = 0.0  # of existing claims and cover
    # Undiscounted and gross.
    reserve: float | None = None
    ultimates: Floats | None = None  # by origin year
    payments: Floats | None = None  # by calendar year
    written: float | None = None  # in the last year
    earned: Floats | None = None  # by year
    unearned: float | None = None
    renewals: float | None = None  # future premiums that the best estimate holds
    next_premium: float | None = None  # written next year, renewals included
    next_ceded_share: float = 0.0  # of that premium, before the reinsurer's commission
    capital_at_risk: float | None = None  # due on death less the best estimate, for the whole book
    discretionary: float | None = None  # the value of future discretionary benefits

    @property
    def gross(self) -> float:
        return math.fsum(self.gross_by_part.values())

    @property
    def ceded(self) -> float:
        return math.fsum(self.ceded_by_part.values())

    @property
    def net(self) -> float:
        return self.gross - self.ceded

    @property
    def ceded_flows(self) -> Schedule:
        return merged(self.gross_flows, (self.net_flows[0], -self.net_flows[1]))


def kind_of(liability: Obligation) -> str:
    return next((word for kind, word in KINDS.items() if isinstance(liability, kind)), "custom")


def run_off(flows: Schedule, curve: Curve) -> Floats:
    """BE(t) for t = 0, 1 and on, until it is 0: the value at t of the flows due after t.

    Flows due today count in BE(0).
    """
    times, amounts = flows
    years = np.ceil(times.round(9)).astype(int).clip(1)
    by_year = np.bincount(years - 1, amounts * curve.discount(times), minlength=1)
    left = by_year[::-1].cumsum()[::-1] / curve.discount(np.arange(float(len(by_year))))
    return np.append(left, 0.0)


def book_of(name: str, projector: Projector) -> Book:
    liability, valuation = projector.company.liabilities[name], projector.valuations[name]
    flows = valuation.expected_flows()
    parts = dict(valuation.parts) or {"whole": valuation.best_estimate}
    if isinstance(liability, Claims):
        parts = {"claims": valuation.best_estimate, "premiums": 0.0, "expenses": 0.0}
    book = Book(
        name=name,
        kind=kind_of(liability),
        liability=liability,
        curve=projector.economy.initial_curve,
        gross_by_part=parts,
        ceded_by_part=dict.fromkeys(parts, 0.0),
        gross_flows=flows,
        net_flows=flows,
        flows_by_part=valuation.flows_by_part() or {next(iter(parts)): flows},
    )
    if isinstance(liability, Line):
        book = _with_premiums(_with_reinsurance(book, liability, projector), liability)
        return _with_claims(book, liability.claims)
    if isinstance(liability, Claims):
        return _with_claims(book, liability)
    return _with_lives(book, valuation)


def _with_claims(book: Book, claims: Claims) -> Book:
    return replace(
        book,
        reserve=float(book.flows_by_part["claims"][1].sum()),
        ultimates=claims.ultimates,
        payments=_payments(claims.triangle),
    )


def _payments(triangle: Triangle) -> Floats | None:
    """In whole years back from the latest, as far as every cell is known."""
    periods = triangle.calendar[triangle.past]
    paid = np.bincount(periods, triangle.increments[triangle.past])
    years = paid[len(paid) % triangle.per_year :].reshape(-1, triangle.per_year).sum(axis=1)
    known: Floats = years[np.flatnonzero(np.isnan(years)).max(initial=-1) + 1 :]
    return known if known.size else None


def _with_reinsurance(book: Book, line: Line, projector: Projector) -> Book:
    valuation, treaty = projector.valuations[book.name], line.reinsurance
    if treaty and treaty.default_probability:
        safe = altered(line, reinsurance=replace(treaty, default_probability=0.0))
        valuation = safe.prepare(book.name, projector.basis)
    gross, flows = dict(valuation.parts), dict(valuation.flows_by_part())
    ceded, share = -gross.pop("reinsurance"), treaty.past_share if treaty else 0.0
    del flows["reinsurance"]
    claims, excess = share * gross["claims"], (treaty and treaty.excess_rate) or 0.0
    return replace(
        book,
        gross_by_part=gross,
        ceded_by_part={"claims": claims, "premiums": ceded - claims, "expenses": 0.0},
        gross_flows=merged(*flows.values()),
        net_flows=valuation.expected_flows(),
        flows_by_part=flows,
        default_probability=treaty.default_probability if treaty else None,
        ceded_share=share,
        next_ceded_share=excess + treaty.quota_share * (1 - excess) if treaty else 0.0,
    )


def _with_premiums(book: Book, line: Line) -> Book:
    if premiums := line.premiums:
        book = replace(
            book,
            written=premiums.written,
            earned=np.array(premiums.earned, dtype=float) if premiums.earned else None,
            unearned=premiums.unearned,
            renewals=premiums.provision(line.claims.pattern, line.claims.ultimates).future_premiums,
        )
    if business := line.new_business:
        book = replace(book, next_premium=max(business.premium, book.renewals or 0.0))
    return book


def _with_lives(book: Book, valuation: Valuation) -> Book:
    liability = book.liability
    if isinstance(liability, Annuities):
        return replace(book, capital_at_risk=0.0, discretionary=0.0)
    if isinstance(liability, UnitLinked):  # A death is paid the fund, and ends the guarantee.
        return replace(book, capital_at_risk=max(-book.gross, 0.0), discretionary=0.0)
    if not isinstance(liability, Loans | Savings):
        return book
    report: Any = valuation.report()
    if isinstance(liability, Savings):
        at_risk = max(float(np.sum(liability.accounts)) - book.gross, 0.0)
        discretionary = float(report["discretionary"].values[0])
        return replace(book, capital_at_risk=at_risk, discretionary=discretionary)
    loans = liability.book.columns
    covered = loans["count"] * (loans["age"] < (liability.end_age or math.inf))
    insured = float(covered @ (loans["balance"] * loans["share"]))
    return replace(
        book,
        capital_at_risk=max(insured - book.gross, 0.0),
        discretionary=0.0,
        next_premium=float(report["premiums"].values[0]),
    )
