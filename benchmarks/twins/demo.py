"""The demo study in NumPy: Hull-White rates, two indices, one triangle and a traded portfolio.

It shares the engine's inputs and what is worked out once from them, and draws its own numbers.
"""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from timeit import timeit
from types import SimpleNamespace

import numpy as np

from alm.assets.bonds import flows_of
from alm.ladder import Ladder
from benchmarks.twins import trading
from benchmarks.twins.bootstrap import future_increments
from benchmarks.twins.economy import hull_white_paths

CHUNK = 8192  # as fast as any size tried, from 512 to 32,768
PERCENTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


def market(projector, generator, lanes):
    """The accrual of cash, prices by (year, term, scenario), and the two real-world indices."""
    economy, terms = projector.economy, projector.basis.terms
    rates, indices = economy.rates, list(economy.indices.values())
    times = np.arange(len(terms), dtype=float)
    rate, deflator, *levels = hull_white_paths(
        curve=economy.curve,
        speed=rates.speed,
        volatility=rates.volatility,
        indices=indices,
        correlation=economy.correlation_matrix,
        times=times,
        normals=lambda _: generator.standard_normal((4, lanes)),
    )
    premiums = np.exp(np.outer([index.risk_premium for index in indices], times))
    convexity = (rates.volatility * np.expm1(-rates.speed * times) / rates.speed) ** 2 / 2
    factor = rate - (economy.curve.forward_rate(times) + convexity)[:, None]
    needed = np.minimum(np.arange(terms[0] + 1.0), terms[:, None])
    intercepts, (slopes,) = economy.log_price(times[:, None], needed)
    prices = np.zeros((*needed.shape, lanes))
    for year, count in enumerate(terms + 1):
        exponents = intercepts[year, :count, None] - slopes[0, :count, None] * factor[year]
        np.exp(exponents, out=prices[year, :count])
    accrual = np.vstack([np.ones(lanes), deflator[:-1] / deflator[1:]])
    return accrual, prices, np.array(levels) * premiums[..., None]


def run_off(paid, increments, prices):
    """By (year, scenario): payments, and the value of the chain ladder's reserve at each year end.

    The factors' sums are kept from one year to the next, so that only the new diagonal is added.
    """
    size, lanes = len(paid), increments.shape[2]
    outgo, value = np.zeros((2, len(prices), lanes))
    linked = ~np.isnan(paid[:, 1:])
    sums = [np.where(linked, cells, 0).sum(axis=0) for cells in (paid[:, :-1], paid[:, 1:])]
    opening, closing, latest = (
        np.repeat(row[:, None], lanes, axis=1) for row in (*sums, np.fliplr(paid).diagonal()[::-1])
    )
    # `latest` is by age today, so that a diagonal is a slice.
    for year in range(min(size, len(prices))):
        if year:
            ages = np.arange(size - year)
            diagonal, moving = increments[size - 1 - ages, ages + year], latest[: size - year]
            opening[year - 1 :] += moving
            moving += diagonal
            closing[year - 1 :] += moving
            outgo[year] = diagonal.sum(axis=0)
        growth, projected = closing[year:] / opening[year:] - 1, latest[: size - 1 - year].copy()
        for ahead in range(len(growth)):
            open_ = projected[: len(growth) - ahead]
            payments = open_ * growth[ahead:]
            open_ += payments
            value[year] += payments.sum(axis=0) * prices[year, ahead + 1]
    return outgo, value


def project(projector, bonds, generator, lanes):
    """The paths of one chunk, by (year, scenario), and its losses by risk."""
    opening, strategy = projector.portfolio.opening, projector.company.strategy
    (claims,) = projector.company.liabilities.values()
    paid = claims.triangle.cumulative
    accrual, prices, levels = market(projector, generator, lanes)
    increments = future_increments(
        paid,
        lambda cells, size: generator.integers(size, size=(cells, lanes)),
        generator.standard_gamma,
    )
    outgo, owed = run_off(paid, increments, prices)
    returns = SimpleNamespace(
        accrual=accrual,
        bond_flows=bonds.early[:, None] * accrual + bonds.late[:, None],
        bond_values=np.einsum("tk,tkn->tn", bonds.held, prices[:, : bonds.held.shape[1]]),
        prices=prices,
        levels=levels,
        income=np.expm1([index.income_yield for index in projector.economy.indices.values()]),
    )
    weights, corridors, costs = strategy.rules()
    held, dealing = trading.project(
        cash=opening["cash"],
        values=[opening["equity"], opening["property"]],
        returns=returns,
        outgo=outgo,
        weights=weights,
        corridors=corridors,
        costs=costs,
        bond_term=strategy.bond_term,
    )
    assets = held.sum(axis=0)
    paths = dict(zip(("bond", "equity", "property", "cash"), held, strict=True))
    paths |= {"assets": assets, "best_estimate": owed, "own_funds": assets - owed}
    paths |= {"outgo": outgo, "dealing_costs": dealing}

    discount, planned = projector.discount, claims.selection.payments[1:]
    foreseen = planned @ prices[1, : len(planned)]
    fixed = returns.bond_flows[1] + returns.bond_values[1] + opening["cash"] * accrual[1]
    exposed = opening["bond"] + opening["cash"] - projector.best_estimate
    losses = {"interest_rate": exposed - discount * (fixed - foreseen)}
    for name, level, income in zip(("equity", "property"), levels, returns.income, strict=True):
        losses[name] = opening[name] * (1 - discount * (1 + income) * level[1])
    losses["reserve"] = discount * (outgo[1] + owed[1] - foreseen)
    losses["dealing_costs"] = discount * dealing[1]
    return paths, losses


@cache
def selector():
    """A sort or a partition, whichever is faster here: it depends on the processor."""
    ways = (
        lambda values, ranks: np.sort(values)[..., ranks],
        lambda values, ranks: np.partition(values, ranks)[..., ranks],
    )
    trial = np.random.default_rng(1).random(100_000), np.arange(500, 100_000, 16_000)
    return min(ways, key=lambda way: timeit(lambda: way(*trial), number=5))


def study(projector, scenarios, seed):
    """The loss, its quantile by risk, and each year's means, errors, percentiles and ruin."""
    generator = np.random.default_rng(seed)
    times, values, spreads = flows_of(projector.portfolio.bonds)
    bonds = Ladder(projector.basis, times, values, spreads=spreads)
    sums, squares, events = defaultdict(float), defaultdict(float), defaultdict(int)
    shape, by_risk = (projector.basis.years + 1, scenarios), defaultdict(list)
    sample = {name: np.empty(shape) for name in ("assets", "best_estimate", "own_funds")}
    for first in range(0, scenarios, CHUNK):
        paths, losses = project(projector, bonds, generator, min(CHUNK, scenarios - first))
        for name, path in paths.items():
            sums[name] += path.sum(axis=1)
            squares[name] += np.einsum("tn,tn->t", path, path)
        for name in ("own_funds", "cash", "assets"):
            so_far = paths[name] < 0
            for before, now in pairwise(so_far):
                now |= before
            events[name] += so_far.sum(axis=1)
        for name, kept in sample.items():
            kept[:, first : first + CHUNK] = paths[name]
        for risk, loss in losses.items():
            by_risk[risk].append(loss)

    parts = {risk: np.concatenate(pieces) for risk, pieces in by_risk.items()}
    loss, select = sum(parts.values()), selector()
    means = {name: total / scenarios for name, total in sums.items()}
    ranks = np.ceil(np.multiply(PERCENTILES, scenarios)).astype(int) - 1
    return {
        "loss": loss,
        "scr": select(loss, ranks[-1]),
        "standalone": {risk: select(part, ranks[-1]) for risk, part in parts.items()},
        "means": means,
        "errors": {
            name: np.sqrt((squares[name] / scenarios - mean**2).clip(0) / scenarios)
            for name, mean in means.items()
        },
        "percentiles": {name: select(kept, ranks) for name, kept in sample.items()},
        "below_zero": {name: count / scenarios for name, count in events.items()},
    }
