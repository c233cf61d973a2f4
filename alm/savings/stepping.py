"""Contracts and the fund that backs them, stepped together from one year end to the next."""

from typing import NamedTuple

import numpy as np

from alm.assets.book_values import Ledger, book_value, record_trades
from alm.assets.trading import (
    BOND,
    CASH,
    COSTS,
    EQUITY,
    PROPERTY,
    Book,
    Returns,
    Rules,
    appraise,
    choose_targets,
    collect,
    trade,
)
from alm.savings.crediting import ratio, realise_gains, release, set_rates, top_up
from alm.savings.policies import Policies, Population, count_survivors, lapse
from esg.arrays import Floats
from esg.sampling.compiler import kernel
from esg.sampling.maths import exponentiate, log

OUTPUTS = ("paid", "guaranteed", "profits", "dealing_costs", "gains")
PAID, GUARANTEED, PROFITS, DEALING, GAINS = range(5)


class Terms(NamedTuple):
    """What applies to all the contracts."""

    reference_term: int
    expense_rate: float
    expense_factors: Floats  # (year): what multiplies that rate
    contract_expenses: Floats  # (year)
    managed: bool  # whether the fund follows `rules`
    rules: Rules


class Accounts(NamedTuple):
    """What policyholders hold, by (..., scenario)."""

    growth: Floats  # (product): of 1 in an account today
    balances: Floats  # (product)
    total: Floats
    rights: Floats  # the sum of balances times profit shares
    provision: Floats  # (years to the limit)
    provided: Floats  # its total


def open_accounts(policies: Policies, people: Population, provision: Floats) -> Accounts:
    balances, lanes = people.in_force.copy(), len(people.contracts)
    return Accounts(
        growth=np.ones_like(balances),
        balances=balances,
        total=balances.sum(axis=0),
        rights=(policies.share[:, None] * balances).sum(axis=0),
        provision=np.repeat(np.append(provision, 0.0)[:, None], lanes, axis=1),
        provided=np.full(lanes, provision.sum()),
    )


@kernel
def run(
    terms: Terms,
    policies: Policies,
    people: Population,
    accounts: Accounts,
    book: Book,
    ledger: Ledger,
    returns: Returns,
    mortality: Floats,
    out: Floats,
) -> None:
    """Fill `out`, by (output, year, scenario). At the last term the insurer takes what is left."""
    lanes, last = len(book.cash), len(policies.accounts) - 1
    values, targets = np.zeros((COSTS + 1, lanes)), np.empty((CASH + 1, lanes))
    nothing, market, share = np.zeros(lanes), np.empty(lanes), np.empty(lanes)
    opening, worth, at_cost = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    rates = np.empty_like(accounts.growth)
    appraise(book, returns, 0, values)
    _add_classes(values, opening)
    for year in range(1, min(last + 1, out.shape[1])):
        paid, guaranteed, gains = out[PAID, year], out[GUARANTEED, year], out[GAINS, year]
        values.fill(0.0)
        collect(book, returns, year, nothing, values)
        appraise(book, returns, year, values)
        _add_classes(values, worth)
        book_value(book, ledger, year, at_cost)
        for lane in range(lanes):
            gains[lane] = worth[lane] - opening[lane] * returns.accrual[year, lane]

        _zero_rate(returns.prices[year, terms.reference_term], terms.reference_term, market)
        _credit(policies, accounts, values, ledger.cost, market, at_cost, share, rates)
        _add_expenses(terms, policies, people, accounts, year, paid, guaranteed)
        _add_benefits(policies, people.in_force, accounts, year, rates, paid, guaranteed)
        lapse(policies, people.staying, year, rates, market)
        count_survivors(policies, people, year, mortality[year])
        _keep_survivors(policies, people.in_force, accounts, year, paid, guaranteed)
        _settle(accounts, share, worth, at_cost, paid, out[PROFITS, year], book.cash)
        if year == last:
            break

        for lane in range(lanes):
            values[CASH, lane] = book.cash[lane]
        if terms.managed:
            choose_targets(terms.rules, values, targets)
        else:
            _sell_when_short(values, targets)
        record_trades(ledger, values, targets)
        trade(book, returns, year, terms.rules[2], targets, values)
        _add_classes(values, opening)
        for lane in range(lanes):
            out[DEALING, year, lane] = values[COSTS, lane]


@kernel
def _add_classes(values: Floats, out: Floats) -> None:
    for lane in range(len(out)):
        indexed = values[EQUITY, lane] + values[PROPERTY, lane]
        out[lane] = values[BOND, lane] + indexed + values[CASH, lane]


@kernel
def _zero_rate(prices: Floats, term: int, out: Floats) -> None:
    for lane in range(len(out)):
        out[lane] = log(prices[lane]) * (-1.0 / term)
    exponentiate(out, np.empty(len(out)))
    for lane in range(len(out)):
        out[lane] -= 1.0


@kernel
def _credit(
    policies: Policies,
    accounts: Accounts,
    values: Floats,
    cost: Floats,
    market: Floats,
    at_cost: Floats,
    share: Floats,
    rates: Floats,
) -> None:
    """Set `rates`, and the mean profit `share`. Gains that are realised raise `at_cost`."""
    lanes, total, provided = len(market), accounts.total, accounts.provided
    earned, shortfall, extra = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    lacking, newest = np.empty_like(rates), accounts.provision[len(accounts.provision) - 1]
    # The fund was left at a book value of accounts plus provision, so the rest is income.
    for lane in range(lanes):
        earned[lane] = ratio(at_cost[lane] - total[lane] - provided[lane], total[lane])
    for lane in range(lanes):
        share[lane] = ratio(accounts.rights[lane], total[lane])
    set_rates(policies, accounts.balances, earned, market, rates, lacking, newest, shortfall)
    release(accounts.provision, shortfall, extra, provided)
    realise_gains(values, cost, share, shortfall, extra, at_cost)
    top_up(policies.share, rates, lacking, shortfall, extra, accounts.rights)


@kernel
def _add_expenses(
    terms: Terms,
    policies: Policies,
    people: Population,
    accounts: Accounts,
    year: int,
    paid: Floats,
    guaranteed: Floats,
) -> None:
    """On the accounts and the contracts at the start of the year."""
    each, rate = terms.contract_expenses[year], terms.expense_rate * terms.expense_factors[year]
    for lane in range(len(paid)):
        paid[lane] = each * people.contracts[lane] + rate * accounts.total[lane]
    for lane in range(len(paid)):
        guaranteed[lane] = paid[lane]


@kernel
def _add_benefits(
    policies: Policies,
    in_force: Floats,
    accounts: Accounts,
    year: int,
    rates: Floats,
    paid: Floats,
    guaranteed: Floats,
) -> None:
    """Credit the rates, and pay every account: `_keep_survivors` takes back those that stay."""
    for product in range(len(rates)):
        growth, rate, held = accounts.growth[product], rates[product], in_force[product]
        least = (1.0 + policies.guarantee[product]) ** year
        for lane in range(len(paid)):
            growth[lane] *= 1.0 + rate[lane]
        for lane in range(len(paid)):
            paid[lane] += growth[lane] * held[lane]
            guaranteed[lane] += least * held[lane]


@kernel
def _keep_survivors(
    policies: Policies,
    in_force: Floats,
    accounts: Accounts,
    year: int,
    paid: Floats,
    guaranteed: Floats,
) -> None:
    total, rights, lanes = accounts.total, accounts.rights, len(paid)
    total.fill(0.0)
    rights.fill(0.0)
    for product in range(len(in_force)):
        growth, balance = accounts.growth[product], accounts.balances[product]
        held, share = in_force[product], policies.share[product]
        least = (1.0 + policies.guarantee[product]) ** year
        for lane in range(lanes):
            balance[lane] = growth[lane] * held[lane]
            guaranteed[lane] -= least * held[lane]
        for lane in range(lanes):
            total[lane] += balance[lane]
            rights[lane] += share * balance[lane]
    for lane in range(lanes):
        paid[lane] -= total[lane]


@kernel
def _settle(
    accounts: Accounts,
    share: Floats,
    worth: Floats,
    at_cost: Floats,
    paid: Floats,
    profits: Floats,
    cash: Floats,
) -> None:
    """The last to share in profits leave with the provision and their share of unrealised gains.
    The insurer then takes, or adds, what leaves the fund at accounts plus provision."""
    total, rights, provided = accounts.total, accounts.rights, accounts.provided
    for lane in range(len(paid)):
        if rights[lane] <= 0.0:
            paid[lane] += provided[lane] + share[lane] * max(worth[lane] - at_cost[lane], 0.0)
            provided[lane] = 0.0
            for ahead in range(len(accounts.provision)):
                accounts.provision[ahead, lane] = 0.0
    for lane in range(len(paid)):
        spare = at_cost[lane] - total[lane] - provided[lane]
        outgo = spare if total[lane] > 0.0 else worth[lane]
        profits[lane] = outgo - paid[lane]
        cash[lane] -= outgo


@kernel
def _sell_when_short(values: Floats, targets: Floats) -> None:
    """With no strategy, spare cash stays on deposit, and a lack of it is met pro rata."""
    for lane in range(values.shape[1]):
        held = values[BOND, lane] + values[EQUITY, lane] + values[PROPERTY, lane]
        sold = min(max(-values[CASH, lane], 0.0), held)
        keep = 1.0 - ratio(sold, held)
        for name in range(CASH):
            targets[name, lane] = keep * values[name, lane]
        targets[CASH, lane] = values[CASH, lane] + sold
