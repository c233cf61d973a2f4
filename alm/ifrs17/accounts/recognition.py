"""A group's first balances: at recognition, or at transition."""

from dataclasses import replace

from alm.ifrs17.accounts.balances import Balances, ContractGroup, Profitability
from alm.ifrs17.accounts.flows import Estimates
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, check_rate, warn

_A_YEAR_OF_COHORT_AND_ONE_OF_COVER = 2


def recognise(
    group: ContractGroup, estimates: Estimates, curve: Curve, *, stress: float | None = None
) -> Balances:
    """The group just before its first cash flow, with its class, which is never reassessed.

    It is onerous if its fulfilment cash flows are a net outflow (paragraph 47), and resilient if
    they are not even with claims higher by the share `stress` (16(b), 19).
    """
    if estimates["incurred_claims"].any():
        raise InputError("incurred_claims cannot precede recognition. Give them as claims.")
    if stress is not None:
        check_rate("stress", stress, 0, 5)
        if not estimates["claims"].any():
            raise InputError("stress raises the claims, and none is expected. Give the claims.")
    cover = estimates.times[estimates["coverage_units"] > 0].max(initial=0)
    if group.allocates_premiums and cover > _A_YEAR_OF_COHORT_AND_ONE_OF_COVER:
        warn(
            f"cover lasts {cover:g} years. Premium allocation is then allowed only if it comes "
            "close to the general model (paragraph 53), which is not tested here."
        )
    outflow = estimates.fulfilment(curve)
    profitability: Profitability = "onerous" if outflow > 0 else "other"
    if stress and max(outflow, outflow + stress * estimates.value(curve, {"claims": 1})) <= 0:
        profitability = "resilient"
    balances = _with_gain(group, estimates, curve, -outflow)
    return replace(balances, profitability=profitability)


def at_fair_value(
    group: ContractGroup, estimates: Estimates, curve: Curve, fair_value: float
) -> Balances:
    """Transition by paragraph C20. `fair_value` is that of the remaining coverage, as a liability.

    Today's rates are locked in (C23), so accumulated OCI starts from nil (C24).
    """
    check_number("fair_value", fair_value)
    if group.allocates_premiums:
        raise InputError(
            "fair_value sets a margin, and premium allocation has none. Give unearned_premiums."
        )
    return _with_gain(group, estimates, curve, fair_value - estimates.fulfilment(curve))


def unexpired_loss(estimates: Estimates, curve: Curve, unexpired: float) -> float:
    """The loss component under premium allocation (paragraphs 57 and 58)."""
    return max(0.0, estimates.fulfilment(curve) - unexpired) if estimates.covers else 0.0


def _with_gain(group: ContractGroup, estimates: Estimates, curve: Curve, gain: float) -> Balances:
    return Balances(
        group=group,
        profitability="onerous" if gain < 0 else "other",
        estimates=estimates,
        curve=curve,
        locked_in=curve,
        margin=0.0 if group.allocates_premiums else max(0.0, gain),
        loss_component=max(0.0, -gain),
    )
