"""The accounts of a study's groups: rehearsed when it is read, and made when it is run."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from alm.company import Company
from alm.ifrs17.accounts import Actuals, Balances, Closing, Estimates, at_fair_value, close
from alm.ifrs17.accounts.flows import COVERAGE
from alm.ifrs17.accounts.recognition import unexpired_loss
from alm.ifrs17.measurement.liability import InScope
from alm.ifrs17.measurement.options import Options
from alm.ifrs17.measurement.records import PARTS, Measured
from alm.projection.projector import Projector
from esg.curves.curve import Curve
from esg.errors import InputError, about, noting_warnings, warn
from scenarios.study.document import Document
from scenarios.study.ifrs17.groups import GROUPS, Book, StatedGroup
from scenarios.study.ifrs17.links import Link, check_link
from scenarios.study.ifrs17.starts import Recognition

Liabilities = Mapping[str, Measured]
UNITS_APART = 200
_CASH = (*COVERAGE, "incurred_claims")
_CHECK_UNITS = "Check that all amounts are in units of the currency, not thousands or millions."


def rehearse(
    document: Document, projector: Projector, options: Options, book: Book, curve: Curve
) -> None:
    """Make the accounts with nothing simulated, so that their errors come before the run."""
    company, measured, liabilities = projector.company, options.measured(projector.company), {}
    for name in (each for each in measured if each not in projector.simulated):
        # Warnings about a liability wait for the run, which knows its risk.
        with document.checking(("ifrs17", "liabilities", name)), noting_warnings():
            riskless = np.zeros(len(PARTS), dtype=bool)
            liabilities[name], _ = InScope(name, projector, options).measured(None, riskless)
    for name, stated in book.groups.items():
        quiet = noting_warnings() if stated.liability else nullcontext()
        with document.checking((*GROUPS, name)), about(stated.place), quiet:
            if (linked := stated.liability) is not None:
                check_link(company, stated, linked, in_scope=linked in measured)
            account(company, book, stated, curve, liabilities)


def account(
    company: Company, book: Book, stated: StatedGroup, curve: Curve, liabilities: Liabilities
) -> Closing | Balances:
    """The closing, or balances alone where the study has no period."""
    if stated.liability is None or not (own := liabilities.get(stated.liability)):
        return _rolled(company, stated, stated.expected, curve)
    link = Link(company, book, stated, stated.liability, own)
    outcome = _rolled(company, stated, link.estimates(), own.curve)
    link.warn_of_doubts(outcome.balances if isinstance(outcome, Closing) else outcome)
    return outcome


def _rolled(
    company: Company, stated: StatedGroup, estimates: Estimates, curve: Curve
) -> Closing | Balances:
    start = stated.start
    if start is None:
        return _first_balances(stated, estimates, curve)
    new = isinstance(start, Recognition)
    start = start.start(stated.group, curve) if isinstance(start, Recognition) else start
    if start.day == company.valuation_date:
        entries = {"new_contracts": start.balances.parts}
        return Closing(opening=None, balances=start.balances, entries=entries)
    assert stated.actuals is not None
    years = start.years_to(company.valuation_date)
    _warn_of_units(start.balances.estimates, estimates, stated.actuals, years)
    closing = close(start.balances, estimates, stated.actuals, curve, years=years, new=new)
    return closing.balances if stated.transition else closing


def _warn_of_units(opening: Estimates, closing: Estimates, actuals: Actuals, years: float) -> None:
    """Reports are often in millions, and tempt their reader to type amounts likewise."""
    due, rest, left = (
        sum(abs(flows[name]).sum() for name in _CASH) for flows in (*opening.split(years), closing)
    )
    cash = sum(abs(getattr(actuals, name)) for name in COVERAGE)
    if _far_apart(due, cash):
        warn(f"the period's cash is {cash:,.0f}, against {due:,.0f} expected. {_CHECK_UNITS}")
    if _far_apart(rest, left):
        warn(
            f"the flows still expected add up to {left:,.0f}, against {rest:,.0f} at the start. "
            f"{_CHECK_UNITS}"
        )


def _far_apart(one: float, other: float) -> bool:
    return 0 < UNITS_APART * min(one, other) < max(one, other)


def _first_balances(stated: StatedGroup, estimates: Estimates, curve: Curve) -> Balances:
    group, given = stated.group, stated.transition
    if given and given.fair_value is not None:
        return at_fair_value(group, estimates, curve, given.fair_value)
    if given is None and estimates.has_coverage:
        raise InputError(
            "cover remains, and its carrying amount depends on the past. Give transition, "
            "initial, or a closing with opening balances."
        )
    balances = Balances(
        group=group, profitability="unassessed", estimates=estimates, curve=curve, locked_in=curve
    )
    if given is None:
        return balances
    if not group.allocates_premiums:
        raise InputError("transition needs fair_value or history under this model.")
    unearned, deferred = given.unearned_premiums or 0.0, given.deferred_acquisition
    loss = unexpired_loss(estimates, curve, unearned - deferred)
    return replace(
        balances,
        profitability="onerous" if loss else "other",
        unearned_premiums=unearned,
        deferred_acquisition=deferred,
        loss_component=loss,
    )
