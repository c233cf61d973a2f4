"""Remaining coverage under the general model and the variable fee approach."""

from alm.ifrs17.accounts.balances import Balances, Parts
from alm.ifrs17.accounts.flows import COVERAGE
from alm.ifrs17.accounts.movements import Entries
from alm.ifrs17.accounts.period import Period, Tranche
from esg.errors import InputError

_CLAIMS = {"claims": 1}


def roll_margin(period: Period) -> tuple[Entries, dict[str, float]]:
    """The entries and the closing amounts, in the order of paragraphs 44 and 45."""
    opening, actuals, due = period.opening, period.actuals, period.due
    claims, released = due.total("claims"), due.total("risk_adjustment")
    finance, value = _finance(period)
    value += sum(
        sign * (getattr(actuals, name) - due.total(name))
        for name, sign in COVERAGE.items()
        if name != "claims"  # their variance is for current service (B97)
    )
    adjustment = period.estimates.total("risk_adjustment") - period.rest.total("risk_adjustment")
    margin = sum(each.start.margin for each in period.tranches)
    margin += sum(entry.margin for entry in finance.values())
    loss = period.first_loss + sum(entry.loss for entry in finance.values())
    run_off = min(loss, sum(map(_loss_run_off, period.tranches)))
    loss -= run_off
    # New contracts may bring a margin to a group in loss, or the reverse. Only one can stand.
    offset = min(margin, loss)
    margin, loss = margin - offset, loss - offset

    # A rise uses up the margin before it makes a loss; a fall reverses the loss first (48, 50).
    rise = value + adjustment
    lost = max(0.0, rise - margin) if rise > 0 else -min(loss, -rise)
    absorbed = min(margin, rise) if rise > 0 else rise - lost
    to_loss = lost / rise if rise else 0.0
    margin, loss = margin - absorbed, loss + lost
    if not period.estimates.covers and not period.estimates["investment_components"].any():
        run_off, loss = run_off + loss, 0.0  # (52)
    release = margin * period.share_served(discounted=opening.group.discount_units)
    amortised, deferred = period.amortisation()

    entries = finance | {
        "expected_claims": Parts(value=-claims),
        "adjustment_release": Parts(adjustment=-released),
        "loss_share": Parts(value=run_off),
        "loss_run_off": Parts(value=-run_off, loss=-run_off),
        "margin_estimates": Parts(value * (1 - to_loss), adjustment * (1 - to_loss), -absorbed),
        "loss_estimates": Parts(value * to_loss, adjustment * to_loss, -offset, loss=lost - offset),
        "margin_release": Parts(margin=-release),
        "acquisition_recovery": Parts(value=-amortised),
        "acquisition_amortisation": Parts(value=amortised),
        "investment_components": Parts(value=-actuals.investment_components),
        "premiums_received": Parts(value=actuals.premiums),
        "acquisition_paid": Parts(value=-actuals.acquisition),
    }
    amounts = {"margin": margin - release, "loss_component": loss}
    return entries, amounts | {"deferred_acquisition": deferred}


def _loss_ratio(start: Balances) -> float:
    """The share of claims and risk adjustment that the loss component bears (50(a), 51)."""
    base = start.estimates.value(start.curve, _CLAIMS) + start.estimates.total("risk_adjustment")
    return min(1.0, start.loss_component / base) if base > 0 else 0.0


def _loss_run_off(tranche: Tranche) -> float:
    released = tranche.due.total("claims") + tranche.due.total("risk_adjustment")
    return _loss_ratio(tranche.start) * max(released, 0.0)


def _finance(period: Period) -> tuple[Entries, float]:
    """The finance entries, and the rise in present value that is for future service."""
    opening, earned = period.opening, period.actuals.underlying_return
    interest, rates = period.interest(COVERAGE), period.rate_changes(COVERAGE)
    current = period.revision(period.curve)
    if opening.group.model == "variable-fee":
        if earned is None:
            raise InputError(
                "underlying_return is missing. The variable fee approach needs the period's "
                "change in the fair value of the underlying items, cash flows aside."
            )
        # Whatever the liability gains beyond the items' return comes out of the fee (B112, B113).
        return {"underlying_items": Parts(value=earned)}, interest + rates + current - earned
    locked, accreted, accrued, moved = period.revision(period.locked_in), 0.0, 0.0, 0.0
    for each in period.tranches:
        ratio, loss = _loss_ratio(each.start), each.start.loss_component
        own = max(-loss, ratio * each.interest(_CLAIMS))
        accreted += each.start.margin * each.accretion
        accrued += own
        moved += max(-(loss + own), ratio * each.rate_changes(period.curve, _CLAIMS))
    return {
        "interest": Parts(value=interest, margin=accreted, loss=accrued),
        "rate_changes": Parts(value=rates + current - locked, loss=moved),
    }, locked
