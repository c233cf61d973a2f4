"""The mixes of least SCR, searched on common random numbers.

The one-year loss is linear in the weights unless trading costs money, issuers default, or the
liabilities share in the assets' return. The search runs on that linear model. Where the model is
not exact, the projection judges each mix, and corrects the model there for another round.
"""

import math
from dataclasses import replace

import numpy as np

from alm.company import Company
from alm.management.allocation.buckets import Buckets
from alm.management.allocation.limits import Region, tidy
from alm.management.allocation.trials import Bench, Trial
from alm.management.allocation.variance import Moments, steps
from alm.risk.capital import ROUNDING, SCR_LEVEL
from alm.risk.measures import quantile_ranks
from esg.arrays import Floats, Integers

STEP = 0.25  # of the way to holding one bucket alone, when slopes must be measured
ROUNDS = 2


class Search:
    def __init__(self, buckets: Buckets, bench: Bench) -> None:
        self.buckets, self._bench = buckets, bench
        company = buckets.company
        self.projector = projector = bench.prepare(company)
        self.today = bench.run(projector)
        self._trials = {buckets.weights.tobytes(): self.today}
        self.returns = np.array([self._alone(name) for name in buckets.names])  # (bucket, scenario)
        self.means = self.returns.mean(axis=1)
        costly = company.strategy is not None and any(company.strategy.rules()[2])
        backed = any(each.liability.backed for each in projector.simulated.values())
        self.linear = not (costly or backed or projector.economy.credit)
        if backed:
            nearby = buckets.weights + STEP * (np.eye(len(self.means)) - buckets.weights)
            slopes = np.array([self.trial(mix).loss - self.today.loss for mix in nearby]) / STEP
        else:
            excess = self.returns - blend(buckets.weights, self.returns)
            slopes = -projector.discount * buckets.total * excess
        self._losses = self.today.loss + slopes  # if all were in one bucket

    def _alone(self, name: str) -> Floats:
        holdings = self.buckets.holdings(name, self.buckets.total)
        today = self.buckets.company.valuation_date
        return self._bench.trial(Company(valuation_date=today, holdings=holdings)).returns

    @property
    def liability_returns(self) -> Floats | None:
        owed = self.projector.best_estimate
        return self.today.owed / owed - 1 if owed > 0 else None

    def moments(self) -> Moments:
        means = dict(zip(self.buckets.names, self.means.tolist(), strict=True))
        if (liability := self.liability_returns) is None:
            return Moments(expected_returns=means, covariance=covariance(self.returns))
        joint = covariance(np.vstack([self.returns, liability]))
        return Moments(
            expected_returns=means,
            covariance=joint[:-1, :-1],
            liability_return=float(liability.mean()),
            liability_volatility=math.sqrt(joint[-1, -1]),
            liability_covariances=joint[-1, :-1],
        )

    def trial(self, weights: Floats) -> Trial:
        """A mix on the search's scenarios, with no approximation."""
        if (key := weights.tobytes()) not in self._trials:
            self._trials[key] = (
                self._blended(weights)
                if self.linear
                else self._bench.trial(self.buckets.company_with(weights))
            )
        return self._trials[key]

    def _blended(self, weights: Floats) -> Trial:
        loss = blend(weights, self._losses)
        zero = ROUNDING * (self.buckets.total + abs(self.projector.best_estimate))
        ruined = (loss > self.today.own_funds + zero).astype(float)
        returns = blend(weights, self.returns)
        return replace(self.today, loss=loss, returns=returns, ruined=ruined, ever_ruined=ruined)

    def least_scr(self, region: Region, target: float | None) -> Floats:
        """Among the mixes that earn at least the target. Any tried before may be the answer."""
        region, losses = region.earning(self.means, target), self._losses
        weights = region.least_variance(covariance(losses))
        for _ in range(1 if self.linear else ROUNDS):
            weights = _descend(losses, region, weights)
            losses = losses + (self.trial(weights).loss - blend(weights, losses))
        tried = [mix for key in self._trials if region.holds(mix := np.frombuffer(key))]
        return min(tried, key=lambda mix: smooth_scr(self.trial(mix).loss))

    def frontier(self, region: Region, points: int) -> list[Floats]:
        safest = self.least_scr(region, None)
        targets = steps(float(self.means @ safest), region.reach(self.means)[1], points)
        found = [safest, *(self.least_scr(region, target) for target in targets)]
        return list({mix.tobytes(): mix for mix in found}.values())


def blend(weights: Floats, rows: Floats) -> Floats:
    """Not by BLAS, whose last bits may depend on its threads."""
    return np.einsum("b,bn->n", weights, rows)


def covariance(rows: Floats) -> Floats:
    gaps = rows - rows[:, :1]  # A certain figure then has no variance at all.
    gaps -= gaps.mean(axis=1, keepdims=True)
    return np.einsum("an,bn->ab", gaps, gaps) / (rows.shape[1] - 1)


def smooth_scr(loss: Floats) -> float:
    """The quantile averaged over nearby ranks: it has a slope to follow, and less noise to fit."""
    scenarios, shares = _near_quantile(loss)
    return float((loss[scenarios] * shares).sum())


def _near_quantile(loss: Floats) -> tuple[Integers, Floats]:
    rank = quantile_ranks(len(loss), SCR_LEVEL)[0]
    reach = (len(loss) - rank) // 2
    kernel, first = np.bartlett(2 * reach + 3)[1:-1], rank - 1 - reach
    worst = np.argpartition(loss, first)[first:]
    return worst[loss[worst].argsort(kind="stable")][: len(kernel)], kernel / kernel.sum()


def _descend(losses: Floats, region: Region, start: Floats) -> Floats:
    from scipy.optimize import minimize

    rows, ends, scale = region.rows, region.ends, losses.std(axis=1).max() or 1.0

    def quantile(weights: Floats) -> tuple[float, Floats]:
        scenarios, shares = _near_quantile(blend(weights, losses))
        slope = (losses[:, scenarios] * shares).sum(axis=1) / scale
        return float(slope @ weights), slope

    limits = [
        {"type": "eq", "fun": lambda x: x.sum() - 1, "jac": np.ones_like},
        {"type": "ineq", "fun": lambda x: ends - rows @ x, "jac": lambda _: -rows},
    ]
    found = minimize(
        quantile,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints=limits[: 1 + bool(ends.size)],
        options={"ftol": 1e-7, "maxiter": 40},
    ).x
    return tidy(found) if region.holds(found) and quantile(found)[0] < quantile(start)[0] else start
