"""A portfolio of bonds, one equity index, one property index and cash, traded in NumPy."""

import numpy as np


def project(*, cash, values, returns, outgo, weights, corridors, costs, bond_term):
    """Holdings by (class, year, scenario), and dealing costs. `returns` is the kernel's input."""
    weights, corridors, costs = (np.array(rule)[:, None] for rule in (weights, corridors, costs))
    years, lanes = outgo.shape
    held, paid = np.zeros((4, years, lanes)), np.zeros((years, lanes))
    held[:, 0] = np.array([returns.bond_values[0, 0], *values, cash])[:, None]
    kept, bought = np.ones(lanes), np.zeros((years + bond_term, lanes))
    for t in range(1, years):
        prices, ahead = returns.prices[t, 1 : bond_term + 1], bought[t + 1 : t + bond_term + 1]
        now = held[:, t]
        now[0] = kept * returns.bond_values[t] + (ahead * prices).sum(axis=0)
        now[1:3] = held[1:3, t - 1] * returns.levels[:, t] / returns.levels[:, t - 1]
        now[3] = held[3, t - 1] * returns.accrual[t] + returns.income @ now[1:3] - outgo[t]
        now[3] += kept * returns.bond_flows[t] + bought[t]

        total = now.sum(axis=0)
        astray = (now[3] < 0) | (abs(now - weights * total) > corridors * total).any(axis=0)
        net = total
        for _ in range(8):  # Each pass shrinks the error by the rate of the costs.
            net = (total - (costs * abs(weights * net - now))[:3].sum(axis=0)).clip(0)
        trades = np.where(astray, weights * net - now, 0)[:3]
        paid[t] = (costs[:3] * abs(trades)).sum(axis=0)

        keep = 1 + np.divide(trades[0], now[0], out=np.zeros(lanes), where=trades[0] < 0)
        purchase = trades[0].clip(0)
        kept *= keep
        ahead[:] = ahead * keep + purchase * (1 - prices[-1]) / prices.sum(axis=0)
        ahead[-1] += purchase
        now[:3] += trades
        now[3] -= trades.sum(axis=0) + paid[t]
    return held, paid
