"""Remaining coverage under the premium allocation approach (paragraphs 55 to 59)."""

from alm.ifrs17.accounts.balances import Parts
from alm.ifrs17.accounts.movements import Entries
from alm.ifrs17.accounts.period import Period, Tranche
from alm.ifrs17.accounts.recognition import unexpired_loss


def roll_premiums(period: Period) -> tuple[Entries, dict[str, float]]:
    """The entries and the closing amounts."""
    opening, actuals, estimates = period.opening, period.actuals, period.estimates
    interest = sum(map(_interest, period.tranches)) if opening.group.accrete else 0.0
    held = opening.unearned_premiums + interest + actuals.premiums - actuals.investment_components
    awaited = estimates.total("premiums") - estimates.total("investment_components")
    revenue = period.share_served() * (held + awaited)
    expensed = actuals.acquisition if opening.group.expense_acquisition else 0.0
    amortised, deferred = (0.0, 0.0) if opening.group.expense_acquisition else period.amortisation()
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


def _interest(tranche: Tranche) -> float:
    """At locked-in rates, on the opening balance and on cash from when it was expected."""
    opening, due = tranche.start, tranche.due
    if not opening.estimates.covers:
        return 0.0
    signs = {"premiums": 1, "investment_components": -1}
    signs |= {} if opening.group.expense_acquisition else {"acquisition": -1}
    cash = sum(sign * due.total(name) for name, sign in signs.items())
    grown = due.value(opening.locked_in, signs) * (1 + tranche.accretion)
    balance = opening.unearned_premiums - opening.deferred_acquisition
    return balance * tranche.accretion + grown - cash
