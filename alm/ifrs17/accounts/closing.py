"""From opening balances and a period's cash to closing balances."""

from dataclasses import replace
from operator import add

from alm.ifrs17.accounts.allocation import roll_premiums
from alm.ifrs17.accounts.balances import INCURRED, Balances, Parts
from alm.ifrs17.accounts.flows import Actuals, Estimates
from alm.ifrs17.accounts.general import roll_margin
from alm.ifrs17.accounts.movements import Closing, Entries
from alm.ifrs17.accounts.period import Period
from alm.ifrs17.accounts.timing import SAME_DAY, blended, forward, tabulated
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, warn


def close(
    opening: Balances,
    estimates: Estimates,
    actuals: Actuals,
    curve: Curve,
    *,
    years: float = 1.0,
    new: bool = False,
) -> Closing:
    """Close a period of `years`, given the `estimates` and the `curve` at its end.

    If `new`, the opening is the group's recognition, which is then a movement of the period.
    Contracts that join later come with `OpenActuals`.
    """
    check_number("years", years, SAME_DAY, 100)
    group = opening.group
    if actuals.underlying_return is not None and group.model != "variable-fee":
        raise InputError('underlying_return is for model = "variable-fee" only. Remove it.')
    period = Period(opening, estimates, actuals, curve, years)
    _warn_of_doubts(period)
    entries, amounts = (roll_premiums if group.allocates_premiums else roll_margin)(period)
    incurred, recent = _roll_incurred(period)
    for name, entry in incurred.items():
        entries[name] = Parts(*map(add, entries.get(name, Parts()), entry))
    if recognised := period.tranches if new else period.joining:
        parts = (each.start.parts for each in recognised)
        entries["new_contracts"] = Parts(*map(sum, zip(*parts, strict=True)))
    claims_locked_in = _claims_locked_in(period, recent) if group.allocates_premiums else None
    balances = replace(
        opening,
        estimates=estimates,
        curve=curve,
        locked_in=period.locked_in,
        claims_locked_in=claims_locked_in,
        **amounts,  # type: ignore[arg-type]
    )
    return Closing(opening=None if new else opening, balances=balances, entries=entries)


def _claims_locked_in(period: Period, recent_share: float) -> Curve:
    """Each payment date has its own weight, so that new claims bring no OCI (B133)."""
    flows = period.estimates
    earlier = forward(period.opening.carried("claims_locked_in"), period.years)
    current, due = tabulated(period.curve, flows.times), flows["incurred_claims"] != 0
    if "recent_claims" not in flows.columns or not due.any():
        return blended(earlier, current, recent_share)
    shares = flows["recent_claims"][due] / flows["incurred_claims"][due]
    return blended(earlier, current, shares.clip(0, 1), at=flows.times[due])


def _roll_incurred(period: Period) -> tuple[Entries, float]:
    """The entries of incurred claims, and the share of those unpaid that arose in the period."""
    actuals, estimates, before = period.actuals, period.estimates, period.opening.estimates
    value = estimates.value(period.curve, INCURRED)
    paid_past, recent = _past_and_recent(period, value)
    # By size, since a net recovery carries risk too.
    share = abs(recent) / (abs(recent) + abs(value - recent)) if recent else 0.0
    adjustment = estimates.total("incurred_adjustment")
    expected = period.due.total("incurred_claims") + period.rest.value(period.curve, INCURRED)
    return {
        "interest": Parts(incurred_value=period.interest(INCURRED)),
        "rate_changes": Parts(incurred_value=period.rate_changes(INCURRED)),
        "claims_incurred": Parts(
            incurred_value=actuals.claims - paid_past + recent,
            incurred_adjustment=share * adjustment,
        ),
        "past_service": Parts(
            incurred_value=paid_past + value - recent - expected,
            incurred_adjustment=(1 - share) * adjustment - before.total("incurred_adjustment"),
        ),
        "investment_components": Parts(incurred_value=actuals.investment_components),
        "claims_paid": Parts(incurred_value=-actuals.claims - actuals.investment_components),
    }, share


def _past_and_recent(period: Period, unpaid: float) -> tuple[float, float]:
    """What was paid on earlier claims, and the value of the period's own that are unpaid."""
    actuals, estimates, before = period.actuals, period.estimates, period.opening.estimates
    paid, recent = actuals.past_claims, None
    if "recent_claims" in estimates.columns:
        recent = estimates.value(period.curve, {"recent_claims": 1})
    if not before["incurred_claims"].any() and period.covered:
        return paid or 0.0, unpaid if recent is None else recent
    in_doubt = (paid is None and actuals.claims) or (recent is None and unpaid)
    if in_doubt and (period.covered or actuals.premiums):
        warn(
            "claims of the period cannot be told from earlier ones, and count as past service. "
            "Give past_claims among the actual flows, and recent_claims among the expected ones."
        )
    return actuals.claims if paid is None else paid, recent or 0.0


def _warn_of_doubts(period: Period) -> None:
    actuals, group = period.actuals, period.opening.group
    for name in ("premiums", "claims", "acquisition", "investment_components"):
        if (amount := getattr(actuals, name)) < 0:
            warn(f"{name} is {amount:,g}, a net refund. Ordinary cash is positive, in or out.")
    recent, unpaid = map(period.estimates.total, ("recent_claims", "incurred_claims"))
    if recent > max(unpaid, 0) * (1 + 1e-9):
        warn(
            "the period's unpaid claims exceed all unpaid claims, so earlier ones are a net "
            "recovery. If you gave recent_claims, check that incurred_claims include them."
        )
    awaited = period.rest.total("claims") and not period.due.total("claims")
    if awaited and actuals.claims > (actuals.past_claims or 0) and not group.allocates_premiums:
        warn(
            "claims were paid, but the opening expected none within the period, so revenue "
            "includes none. Date the expected flows at least as finely as the closings."
        )
