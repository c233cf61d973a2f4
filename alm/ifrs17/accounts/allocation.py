"""Remaining coverage under the premium allocation approach (paragraphs 55 to 59)."""

from collections.abc import Mapping

from alm.ifrs17.accounts.balances import Parts
from alm.ifrs17.accounts.flows import ACQUISITION
from alm.ifrs17.accounts.movements import Entries
from alm.ifrs17.accounts.period import Period, Tranche
from alm.ifrs17.accounts.recognition import unexpired_loss

_RECEIPTS = {"premiums": 1, "investment_components": -1}


def roll_premiums(period: Period) -> tuple[Entries, dict[str, float]]:
    """The entries and the closing amounts."""
    opening, actuals, estimates = period.opening, period.actuals, period.estimates
    interest = sum(
        _interest(each, each.start.unearned_premiums, _RECEIPTS) for each in period.tranches
    )
    held = opening.unearned_premiums + interest + actuals.premiums - actuals.investment_components
    revenue = period.share_served() * (held + period.awaited(_RECEIPTS))
    expensed = amortised = deferred = 0.0
    if opening.group.expense_acquisition:
        expensed = actuals.acquisition
    else:
        accreted = sum(
            _interest(each, each.start.deferred_acquisition, ACQUISITION)
            for each in period.tranches
        )
        amortised, deferred = period.amortisation(accreted)
        interest -= accreted
    loss = unexpired_loss(estimates, period.curve, held - revenue - deferred)
    lost = loss - period.first_loss
    entries = {
        "interest": Parts(allocated=interest),
        "premiums_earned": Parts(allocated=-revenue),
        "acquisition_expensed": Parts(allocated=expensed),
        "acquisition_amortisation": Parts(allocated=amortised),
        "loss_estimates": Parts(allocated=lost, loss=lost),
        "investment_components": Parts(allocated=-actuals.investment_components),
        "premiums_received": Parts(allocated=actuals.premiums),
        "acquisition_paid": Parts(allocated=-actuals.acquisition),
    }
    amounts = {"unearned_premiums": held - revenue, "deferred_acquisition": deferred}
    return entries, amounts | {"loss_component": loss}


def _interest(tranche: Tranche, balance: float, signs: Mapping[str, int]) -> float:
    """At locked-in rates, on an opening balance and on cash from when it was expected."""
    opening, due = tranche.start, tranche.due
    if not (opening.group.accrete and opening.estimates.has_coverage):
        return 0.0
    grown = due.value(opening.locked_in, signs) * (1 + tranche.accretion)
    return balance * tranche.accretion + grown - due.net(signs)
