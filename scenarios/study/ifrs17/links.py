"""What a group takes from one of the study's liabilities, and where that may mislead."""

import math
from dataclasses import dataclass

from alm.company import Company
from alm.ifrs17.accounts import Balances, Estimates
from alm.ifrs17.accounts.flows import joined
from alm.ifrs17.accounts.linking import Benefits, estimates_of
from alm.ifrs17.accounts.timing import years_apart
from alm.ifrs17.measurement.records import Measured
from alm.liabilities.cash_flows import CashFlows
from alm.pensions.pension import Pension
from alm.savings.contracts import Savings
from alm.simulated.liability import SimulatedLiability
from alm.simulated.unit_linked import UnitLinked
from alm.underwriting.line import Line
from esg.errors import InputError, warn
from scenarios.study.ifrs17.groups import Book, StatedGroup
from scenarios.study.ifrs17.starts import Start

UNEARNED_APART = 0.1
A_FEW_DAYS = 0.01  # years


def check_link(company: Company, stated: StatedGroup, name: str, *, in_scope: bool) -> None:
    if not in_scope:
        raise InputError(f"liability is '{name}', whose scope is 'outside'. Change one of them.")
    if stated.origins and name not in company.lines:
        raise InputError(f"origins is for a claims line, and '{name}' is none. Use share.")
    earned = stated.actuals and stated.actuals.underlying_return
    if earned and isinstance(company.liabilities[name], UnitLinked):
        raise InputError(
            f"underlying_return must be 0: '{name}' holds the guarantees less the charges, "
            "and not the units, whose return offsets that of their assets."
        )
    if (
        stated.actuals
        and stated.actuals.premiums
        and isinstance(company.liabilities[name], Pension)
    ):
        raise InputError(
            f"premiums must be 0: '{name}' expects its benefits net of contributions. Give the "
            "actual claims likewise."
        )


def _benefits(liability: object) -> Benefits:
    if isinstance(liability, Savings):
        return "accounts"
    return "guarantees" if isinstance(liability, UnitLinked) else "claims"


@dataclass(frozen=True)
class Link:
    company: Company
    book: Book
    stated: StatedGroup
    name: str  # of the liability
    own: Measured

    def estimates(self) -> Estimates:
        """The liability's, and the group's own on top."""
        stated, opened, extra = self.stated, self.book.opening_date, self.stated.expected
        by_year = opened and (opened.month, opened.day) == (12, 31)
        by_year = by_year and "recent_claims" not in extra.columns
        estimates = estimates_of(
            self.own,
            share=stated.share,
            coverage_share=self._coverage_share(),
            origins=stated.origins,
            benefits=_benefits(self.company.liabilities[self.name]),
            recent_after=opened.year if opened and by_year else None,
        )
        of_line = self.name in self.company.lines
        if of_line and estimates.covers and not stated.group.allocates_premiums:
            raise InputError(
                f"the remaining coverage of '{self.name}' is dated by payment, not by service, so "
                'it needs model = "premium-allocation".'
            )
        for kind in extra.columns:
            if estimates[kind].any() and extra[kind].any():
                warn(f"expected {kind} come on top of those of the liability '{self.name}'.")
        if stated.dated:  # The next closing cuts them all on one calendar.
            extra = extra.in_days(self.company.valuation_date)
        return joined([estimates, extra])

    def _coverage_share(self) -> float:
        stated, share = self.stated, self.stated.share_of_coverage(self.own)
        if not self.own.remaining_coverage.net_flows[1].any():
            return share
        takers = (each for each in self.book.groups.values() if each.liability == self.name)
        if (taken := math.fsum(each.share_of_coverage(self.own) for each in takers)) > 1 + 1e-9:
            raise InputError(
                f"the groups take {taken:.0%} of the remaining coverage of '{self.name}'. Give "
                "each its coverage_share."
            )
        if not share and stated.coverage_share is None and stated.expected["coverage_units"].any():
            raise InputError(
                f"cover remains, but that of '{self.name}' all goes with its latest origin year. "
                "Give each group a coverage_share, such as its share of the unearned premiums."
            )
        return share

    def warn_of_doubts(self, balances: Balances) -> None:
        liability, start = self.company.liabilities[self.name], self.stated.start
        share = self.stated.share_of_coverage(self.own)
        if isinstance(liability, Line) and liability.premiums and share:
            self._warn_of_unearned(balances, share * liability.premiums.unearned)
        ends = [balances, start.balances] if isinstance(start, Start) else [balances]
        inflows = any((each.estimates["claims"] < 0).any() for each in ends)
        if inflows and isinstance(liability, CashFlows):
            warn(
                f"the inflows of '{self.name}' count as negative claims, and actual premiums would "
                "go to the margin. Give the actual claims net too, or move premiums to expected."
            )
        if start is None or not (years := years_apart(start.day, self.company.valuation_date)):
            return
        terms = liability.rules if isinstance(liability, Pension) else liability
        financial = isinstance(liability, SimulatedLiability) or getattr(terms, "indexed", False)
        if financial and self.stated.group.model != "variable-fee":
            warn(
                f"the flows of '{self.name}' move with inflation or markets. That change is "
                "counted as service, in the margin or the service result, and not as finance."
            )
        if self.name in self.company.lines and abs(years - round(years)) > A_FEW_DAYS:
            warn(
                f"the payments of '{self.name}' are grouped by year. Over part of a year, some "
                "of their interest falls in the service result; profit is unchanged."
            )

    def _warn_of_unearned(self, balances: Balances, of_line: float) -> None:
        """Coverage units set the group's revenue, and the line's premiums are a check on them."""
        own = balances.unearned_premiums + self.stated.expected.total("premiums")
        if not math.isclose(own, of_line, rel_tol=UNEARNED_APART):
            warn(
                f"the group has {own:,.0f} of unearned premiums, and its line {of_line:,.0f}. "
                "Check the coverage units, both actual and expected, the premiums still to "
                "receive, and any coverage_share."
            )
