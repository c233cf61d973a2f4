"""Discount curves, bottom-up (paragraph B80) and top-down (B81 to B85)."""

from collections.abc import Mapping
from dataclasses import dataclass

from alm.stress.markets import shifted
from esg.curves.curve import Curve
from esg.errors import InputError, check_number, check_rate, warn_if_high

Rates = float | Mapping[float, float]  # one for all maturities, or by maturity in years
USUAL_SPREAD = 0.05
USUAL_YIELD = 0.25


def _points(name: str, rates: Rates, low: float, usual: float) -> dict[float, float]:
    points = rates if isinstance(rates, Mapping) else {1.0: rates}
    if not points:
        raise InputError(f"{name} is empty. Give one rate, or rates by maturity.")
    for maturity, rate in points.items():
        check_number(f"{name} maturity", maturity, 0.001, 1000)
        check_rate(name, rate, low)
    warn_if_high(name, max(points.values()), usual)
    return dict(sorted(points.items()))


@dataclass(frozen=True, kw_only=True)
class TopDown:
    """The zero-coupon `yields` of a reference portfolio, less what the liabilities do not share."""

    yields: Rates
    expected_losses: Rates
    credit_premium: Rates
    mismatch: Rates = 0.0

    def curve(self) -> Curve:
        yields = _points("yields", self.yields, -0.5, USUAL_YIELD)
        maturities, rates = list(yields), list(yields.values())
        curve = Curve.from_zero_rates(maturities=maturities, rates=rates, extrapolation="flat")
        for name, low in (("expected_losses", 0), ("credit_premium", 0), ("mismatch", -0.5)):
            spreads = _points(name, getattr(self, name), low, USUAL_SPREAD)
            curve = shifted(curve, {maturity: -rate for maturity, rate in spreads.items()})
        return curve


def discount_curve(
    risk_free: Curve,
    *,
    illiquidity_premium: Rates | None = None,
    application_ratio: float = 1.0,
    top_down: TopDown | None = None,
) -> Curve:
    """Annual zero rates: risk-free plus the ratio times the premium, or else `top_down`.

    >>> curve = discount_curve(Curve.flat(0.03), illiquidity_premium=0.01, application_ratio=0.5)
    >>> round(float(curve.zero_rate(7)), 6)
    0.035
    """
    check_rate("application_ratio", application_ratio, 0)
    if top_down and illiquidity_premium is not None:
        raise InputError(
            "illiquidity_premium is given with top_down, whose yields hold one already. Keep one."
        )
    if illiquidity_premium is None:
        if application_ratio != 1:
            raise InputError(
                "application_ratio scales illiquidity_premium, which is missing. Give both or none."
            )
        return top_down.curve() if top_down else risk_free
    premiums = _points("illiquidity_premium", illiquidity_premium, 0, USUAL_SPREAD)
    return shifted(risk_free, {at: application_ratio * rate for at, rate in premiums.items()})
