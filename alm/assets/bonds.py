"""A bond's dated flows, and the spread that its market value implies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from alm.assets.holdings import Bond
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.dates import add_months, years_between
from esg.errors import InputError, warn

USUAL_SPREADS = (-0.01, 0.05)


@dataclass(frozen=True, kw_only=True)
class PricedBond:
    """Each flow is worth its amount, times the curve's discount factor, times exp(-spread t)."""

    name: str
    times: Floats
    present_values: Floats
    spread: float
    book_value: float | None = None  # with accrued interest
    nominal: float = 0.0
    rating: str | None = None
    issuer: str | None = None
    currency: str | None = None

    @property
    def value(self) -> float:
        return float(self.present_values.sum())


def flows_of(bonds: Sequence[PricedBond]) -> tuple[Floats, Floats, Floats]:
    """The time, the present value and the spread of every flow."""
    times = np.concatenate([[], *(bond.times for bond in bonds)])
    values = np.concatenate([[], *(bond.present_values for bond in bonds)])
    spreads = np.repeat([bond.spread for bond in bonds], [len(bond.times) for bond in bonds])
    return times, values, spreads


def schedule(bond: Bond, today: date) -> tuple[Floats, Floats, float]:
    """The times and amounts still to come, and the accrued interest (actual/actual by period)."""
    if isinstance(bond.maturity, date):
        end = date(bond.maturity.year, bond.maturity.month, bond.maturity.day)
        dates = [end]
        while dates[-1] > today:
            dates.append(add_months(end, -len(dates) * 12 // int(bond.frequency)))
        times = np.array([years_between(today, day) for day in reversed(dates[:-1])])
        elapsed = (today - dates[-1]) / (dates[-2] - dates[-1]) if times.size else 0.0
    else:
        periods = bond.maturity * bond.frequency
        count = math.ceil(periods - 1e-9)
        times = (bond.maturity - np.arange(count)[::-1] / bond.frequency).round(12)
        elapsed = max(count - periods, 0.0)
    if not times.size:
        raise InputError(
            f"its maturity, {bond.maturity}, is not after the valuation date. List it as cash."
        )
    coupon = bond.nominal * bond.coupon / bond.frequency
    amounts = np.full(len(times), float(coupon))
    amounts[-1] += bond.nominal
    return times, amounts, coupon * elapsed


def price(bond: Bond, curve: Curve, today: date) -> PricedBond:
    """On the curve of the bond's own currency, which `currencies.curve_of` gives."""
    times, amounts, accrued = schedule(bond, today)
    on_curve, spread = amounts * curve.discount(times), 0.0
    if bond.market_value:
        value = bond.market_value + (accrued if bond.clean else 0.0)
        spread = solve_spread(times[amounts > 0], on_curve[amounts > 0], value)
        gap = value / on_curve.sum() - 1
        if abs(gap) > 0.005 and not USUAL_SPREADS[0] <= spread <= USUAL_SPREADS[1]:
            warn(
                f"it is worth {value:,.0f}, against {on_curve.sum():,.0f} on the "
                f"curve: an unusual spread of {spread * 1e4:,.0f} bp. Check its amounts, its "
                "coupon, and whether the price includes accrued interest."
            )
    present_values = on_curve * np.exp(-spread * times)
    book = bond.book_value and bond.book_value + (accrued if bond.clean else 0.0)
    return PricedBond(
        name=bond.name,
        times=times,
        present_values=present_values,
        spread=spread,
        book_value=book,
        nominal=bond.nominal,
        rating=bond.rating,
        issuer=bond.issuer,
        currency=bond.currency,
    )


def solve_spread(times: Floats, on_curve: Floats, value: float) -> float:
    """Newton's method on the log of the price, which is convex: it converges from anywhere."""
    spread, logs = 0.0, np.log(on_curve / value)
    for _ in range(100):
        exponents = logs - spread * times
        weights = np.exp(exponents - exponents.max())
        excess = exponents.max() + math.log(weights.sum())
        spread += excess * weights.sum() / (weights * times).sum()
        if abs(excess) < 1e-13:
            break
    return float(spread)
