"""Assets matched to liabilities by linear programmes: in duration, or flow by flow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from alm.assets.bonds import price, schedule
from alm.assets.holdings import Bond
from alm.liabilities.liability import merged
from alm.management.allocation.limits import Limit, Region
from alm.management.measures import present_values
from esg.arrays import Floats
from esg.curves.curve import Curve
from esg.errors import InputError, about, check_number, check_rate


def match_duration(
    *,
    weights: Mapping[str, float],
    durations: Mapping[str, float],
    target: float,
    limits: Sequence[Limit] = (),
) -> dict[str, float]:
    """The weights whose duration is nearest the target and, of those, nearest today's `weights`.

    To immunise the surplus, aim at the liabilities' duration times liabilities over assets.

    >>> match_duration(weights={"bond": 1, "cash": 0}, durations={"bond": 8, "cash": 0}, target=2)
    {'bond': 0.25, 'cash': 0.75}
    """
    check_number("target", target)
    for name, weight in weights.items():
        check_number(f"weights.{name}", weight)
        check_number(f"durations.{name}", durations.get(name))
    if abs((total := sum(weights.values())) - 1) > 1e-6:
        raise InputError(f"the weights add up to {total:.7g}; they must add up to 1.")
    region = Region(list(weights), limits)
    row = np.array([durations[name] for name in weights], dtype=float)
    reached = float(np.clip(target, *region.reach(row)))
    found = region.within("duration", row, reached, reached).nearest(np.array([*weights.values()]))
    return dict(zip(weights, found.tolist(), strict=True))


@dataclass(frozen=True, kw_only=True, eq=False)
class Matching:
    """What to buy, in the order of the bonds, and the cash left after each date's payment."""

    nominals: Floats
    costs: Floats
    cash: float  # set aside today
    times: Floats
    payments: Floats
    balances: Floats

    @property
    def cost(self) -> float:
        return float(self.costs.sum() + self.cash)


def match_cash_flows(
    bonds: Sequence[Bond],
    *,
    times: ArrayLike,
    amounts: ArrayLike,
    curve: Curve,
    valuation_date: date,
    reinvestment_rate: float = 0.0,
    cash: bool = False,
) -> Matching:
    """The cheapest purchase of these bonds whose promised flows meet every payment in time.

    Each is bought in any amount, at its market value per unit of nominal or else on the curve.
    Spare cash earns `reinvestment_rate`, and nothing is borrowed. With `cash`, money may also be
    set aside today; without it, a payment due before any bond pays is refused.
    """
    from scipy.optimize import linprog

    check_rate("reinvestment_rate", reinvestment_rate)
    due = present_values(times, amounts, 0.0)
    if not (len(bonds) and due.size):
        raise InputError("matching needs a bond and a payment. Give at least one of each.")
    dates, due = merged((np.asarray(times, dtype=float), due))
    # Discounted at the reinvestment rate, a running balance is a plain sum.
    owed = present_values(dates, due, reinvestment_rate).cumsum()
    columns = [_unit(each, dates, curve, valuation_date, reinvestment_rate) for each in bonds]
    prices, received = (np.array(each) for each in zip(*columns, strict=True))
    early = ~received.any(axis=0)
    if owed[early].max(initial=0.0) > 0 and not cash:
        raise InputError(
            f"a payment is due in {dates[early & (owed > 0)][0]:g} years, before any of the bonds "
            "pays. Add a shorter bond, or allow cash."
        )
    scale = abs(owed).max() or 1.0
    # Without cash, a large early payment would be met by the coupons of a huge holding.
    sources = np.vstack([received, np.full(len(dates), float(cash))])
    bought = scale * linprog(np.append(prices, 1.0), -sources.T, -owed / scale).x.clip(0)
    nominals, aside = bought[:-1], float(bought[-1])
    left = (aside + nominals @ received - owed) * (1 + reinvestment_rate) ** dates
    return Matching(
        nominals=nominals,
        costs=nominals * prices,
        cash=aside,
        times=dates,
        payments=due,
        balances=left,
    )


def _unit(
    bond: Bond, dates: Floats, curve: Curve, today: date, rate: float
) -> tuple[float, Floats]:
    """The price of 1 of nominal, and all that it has paid by each date, discounted at the rate."""
    with about(f"bond '{bond.name}'"):
        if bond.currency:
            raise InputError(f"it pays in {bond.currency}, so it matches nothing. Leave it out.")
        bond = bond if bond.nominal else replace(bond, nominal=1.0, market_value=None)
        times, amounts, _ = schedule(bond, today)
        value = price(bond, curve, today).value
    so_far = np.append(0.0, present_values(times, amounts, rate).cumsum())
    return value / bond.nominal, so_far[np.searchsorted(times, dates + 1e-9)] / bond.nominal
