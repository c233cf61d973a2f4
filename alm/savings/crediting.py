"""From the fund's book income to the rate credited to each product."""

import numpy as np

from alm.assets.trading import EQUITY, PROPERTY
from alm.savings.policies import Policies
from esg.arrays import Floats
from esg.sampling.compiler import inline, kernel


@inline
def ratio(amount: float, base: float) -> float:
    return amount / base if base > 0.0 else 0.0


@kernel
def set_rates(
    policies: Policies,
    accounts: Floats,
    earned: Floats,
    market: Floats,
    rates: Floats,
    lacking: Floats,
    surplus: Floats,
    shortfall: Floats,
) -> None:
    """The lower of the rate due and the target, what it lacks of the target, and the totals.

    `earned` is the book income for each unit of account. The surplus is added to what is there.
    """
    shortfall.fill(0.0)
    for product in range(len(accounts)):
        floor, share = policies.guarantee[product], policies.share[product]
        charge = policies.charge[product]
        account, rate, lack = accounts[product], rates[product], lacking[product]
        for lane in range(len(market)):
            rate[lane] = max(floor, share * earned[lane] - charge)
        for lane in range(len(market)):
            # With no profit share there is no target either: what is due is all there is.
            lack[lane] = max(floor, market[lane]) - rate[lane] if share > 0.0 else 0.0
        for lane in range(len(market)):
            surplus[lane] += account[lane] * max(-lack[lane], 0.0)
            shortfall[lane] += account[lane] * max(lack[lane], 0.0)
        for lane in range(len(market)):
            rate[lane] += min(lack[lane], 0.0)
            lack[lane] = max(lack[lane], 0.0)


@kernel
def release(provision: Floats, shortfall: Floats, released: Floats, left: Floats) -> None:
    """Meet the shortfall, oldest first, and release all that is at its time limit.

    `provision` is by (years to the limit, scenario), and comes out a year older.
    """
    lanes = len(shortfall)
    for lane in range(lanes):
        released[lane], left[lane] = provision[0, lane], 0.0
    for ahead in range(1, len(provision)):
        sooner, later = provision[ahead - 1], provision[ahead]
        for lane in range(lanes):
            taken = min(later[lane], max(shortfall[lane] - released[lane], 0.0))
            released[lane] += taken
            sooner[lane] = later[lane] - taken
        for lane in range(lanes):
            left[lane] += sooner[lane]
    provision[len(provision) - 1].fill(0.0)


@kernel
def realise_gains(
    values: Floats, cost: Floats, share: Floats, shortfall: Floats, extra: Floats, book: Floats
) -> None:
    """Sell and buy back equity and property, until the policyholders' share of the gains brings
    `extra` up to the shortfall."""
    lanes = len(book)
    realised = np.empty(lanes)
    for name in (EQUITY, PROPERTY):
        value, paid = values[name], cost[name]
        for lane in range(lanes):
            wanted = ratio(shortfall[lane] - extra[lane], share[lane])
            realised[lane] = max(min(wanted, value[lane] - paid[lane]), 0.0)
        for lane in range(lanes):
            paid[lane] += realised[lane]
            book[lane] += realised[lane]
            extra[lane] += share[lane] * realised[lane]


@kernel
def top_up(
    shares: Floats, rates: Floats, lacking: Floats, shortfall: Floats, extra: Floats, rights: Floats
) -> None:
    """`extra` fills the same part of each product's shortfall. Any more goes by `rights`, which
    are accounts times profit shares."""
    lanes = len(extra)
    filled, beyond = np.empty(lanes), np.empty(lanes)
    for lane in range(lanes):
        filled[lane] = min(ratio(extra[lane], shortfall[lane]), 1.0)
        beyond[lane] = ratio(max(extra[lane] - shortfall[lane], 0.0), rights[lane])
    for product in range(len(rates)):
        rate, lack, share = rates[product], lacking[product], shares[product]
        for lane in range(lanes):
            rate[lane] += filled[lane] * lack[lane] + share * beyond[lane]
