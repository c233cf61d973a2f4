"""Savings contracts and their fund in NumPy, with an income statement and no shortcut.

The kernel infers income and profit from the balance sheet; here both are added up from their
parts. `project` takes the kernel's merged `Policies`, so that the two are timed on equal terms.
"""

import numpy as np


def ratio(amount, base):
    return np.divide(amount, base, out=np.zeros(np.broadcast(amount, base).shape), where=base > 0)


class Assets:
    """Bonds, one equity index, one property index and cash, at market and at book value."""

    def __init__(self, fund, returns):
        self.returns, self.terms, self.amortised = returns, fund.terms, fund.book_values.amortised
        years, lanes = returns.accrual.shape
        strategy, opening = fund.portfolio.strategy, list(fund.portfolio.opening.values())
        self.term = (strategy.bond_term or 0) if strategy else 0
        self.held = np.outer(opening, np.full(lanes, fund.share))
        self.kept = np.full(lanes, fund.share)
        self.cost = np.outer([self.amortised[0], *fund.book_values.cost[1:]], self.kept)
        self.flows, self.nominals = np.zeros((2, years + self.term, lanes))

    def earn(self, t):
        """Move to the end of year t, and give its book income."""
        returns, held, ahead = self.returns, self.held, slice(t + 1, t + self.term + 1)
        received = self.kept * returns.bond_flows[t] + self.flows[t]
        held[0] = self.kept * returns.bond_values[t]
        held[0] += (self.flows[ahead] * returns.prices[t, 1 : self.term + 1]).sum(axis=0)
        held[1:3] *= returns.levels[:, t] / returns.levels[:, t - 1]
        received += returns.income @ held[1:3] + held[3] * (returns.accrual[t] - 1)
        held[3] += received
        bonds = self.kept * self.amortised[t] + self.nominals[ahead].sum(axis=0)
        income = received + bonds - self.cost[0]
        self.cost[0] = bonds
        return income

    def trade(self, t):
        """Give the gains realised, and the dealing costs."""
        weights, corridors, costs = (np.array(rule)[:, None] for rule in self.terms.rules)
        held, total = self.held, self.held.sum(axis=0)
        if self.terms.managed:
            astray = (held[3] < 0) | (abs(held - weights * total) > corridors * total).any(axis=0)
            net = total
            for _ in range(8 if costs.any() else 1):
                net = (total - (costs * abs(weights * net - held))[:3].sum(axis=0)).clip(0)
            trades = np.where(astray, weights * net - held, 0)[:3]
        else:
            trades = -held[:3] * ratio(-held[3], held[:3].sum(axis=0)).clip(0, 1)
        paid = (costs[:3] * abs(trades)).sum(axis=0)
        sold, bought = ratio(-trades, held[:3]).clip(0), trades.clip(0)
        gains = (sold * (held[:3] - self.cost)).sum(axis=0)
        self.cost += bought - sold * self.cost
        self.kept *= 1 - sold[0]
        if self.term:
            prices, ahead = self.returns.prices[t, 1 : self.term + 1], slice(t + 1, None)
            coupon = bought[0] * (1 - prices[-1]) / prices.sum(axis=0)
            for ladder, each in ((self.flows, coupon), (self.nominals, 0)):
                rungs = ladder[ahead][: self.term]
                rungs[:] = rungs * (1 - sold[0]) + each
                rungs[-1] += bought[0]
        held[:3] += trades
        held[3] -= trades.sum(axis=0) + paid
        return gains, paid


def project(fund, market):
    """By (output, year, scenario), as `Fund.project`."""
    policies, terms, returns = fund.policies, fund.terms, fund.portfolio.returns(market)
    assets, lanes = Assets(fund, returns), returns.accrual.shape[1]
    floor, share, charge = (column[:, None] for column in policies[:3])
    member = np.arange(len(floor))[:, None] == policies.product[policies.cohort]
    growth, staying = np.ones((len(floor), lanes)), np.ones((len(policies.product), lanes))
    living = np.ones((policies.deaths.shape[1], lanes))
    in_force, contracts = (member @ policies.accounts[0])[:, None], policies.counts[0].sum()
    provision = np.outer(np.append(fund.provision, 0), np.ones(lanes))
    last, carried = len(policies.accounts) - 1, 0.0
    out = np.zeros((5, market.years + 1, lanes))

    for t in range(1, min(last, market.years) + 1):
        opening, provided = assets.held.sum(axis=0), provision.sum(axis=0)
        income = assets.earn(t) + carried
        worth, accounts = assets.held.sum(axis=0), growth * in_force
        total, rights = accounts.sum(axis=0), (share * accounts).sum(axis=0)
        mean_share = ratio(rights, total)

        reference = returns.prices[t, terms.reference_term] ** (-1 / terms.reference_term) - 1
        due = np.maximum(floor, share * ratio(income, total) - charge)
        target = np.where(share > 0, np.maximum(floor, reference), due)
        lacking = (target - due).clip(0)
        shortfall = (accounts * lacking).sum(axis=0)
        provision[-1] += (accounts * (due - target).clip(0)).sum(axis=0)
        older = provision.cumsum(axis=0)
        extra = np.maximum(provision[0], np.minimum(shortfall, older[-1]))
        provision[:-1], provision[-1] = (older - extra).clip(0, provision)[1:], 0
        for name in (1, 2):
            latent = assets.held[name] - assets.cost[name]
            realised = np.minimum(ratio(shortfall - extra, mean_share), latent).clip(0)
            assets.cost[name] += realised
            income, extra = income + realised, extra + mean_share * realised
        rates = np.minimum(due, target) + lacking * ratio(extra, shortfall).clip(0, 1)
        rates += share * ratio((extra - shortfall).clip(0), rights)

        dynamic = np.zeros_like(rates)
        for low, high, slope in policies.ramps:
            dynamic += slope * ((rates - reference).clip(low, high) - low)
        staying *= 1 - (policies.lapses[t, :, None] + dynamic[policies.product]).clip(0, 1)
        left = staying
        if policies.deaths.any():
            deaths = policies.deaths[t, :, None]
            living *= np.where(deaths < 1, (1 - deaths * market.mortality[t]).clip(0), 0)
            left = staying[policies.cohort] * living[policies.age]
        expenses = terms.contract_expenses[t] * contracts + terms.expense_rate * total
        remaining, contracts = (member * policies.accounts[t]) @ left, policies.counts[t] @ left
        growth *= 1 + rates
        leaving, in_force = in_force - remaining, remaining

        latent = (assets.held[:3] - assets.cost).sum(axis=0)
        closing, wound_up = (share * in_force).sum(axis=0) <= 0, in_force.sum(axis=0) <= 0
        bonus = closing * mean_share * latent.clip(0)
        profit = income - (rates * accounts).sum(axis=0) - expenses - bonus
        profit -= provision.sum(axis=0) - provided
        paid = (growth * leaving).sum(axis=0) + expenses + bonus + closing * provision.sum(axis=0)
        provision *= ~closing
        profit = np.where(wound_up, worth - paid, profit)
        assets.held[3] -= paid + profit
        gains, costs = assets.trade(t) if t < last else (0, np.zeros(lanes))
        carried = gains - costs
        guaranteed = ((1 + floor) ** t * leaving).sum(axis=0) + expenses
        out[:, t] = paid, guaranteed, profit, costs, worth - opening * returns.accrual[t]
    return out
