"""The value of a simulated liability, today and in a year."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import esg
from alm.assets.portfolio import Portfolio
from alm.liabilities.liability import Runoff, Schedule, Valuation
from alm.market import BLOCK, Basis, Market
from alm.risk import measures
from alm.risk.capital import SCR_LEVEL, estimates
from alm.risk.measures import Estimate
from alm.setting import Setting
from alm.simulated.branches import Branches, States
from alm.simulated.factors import RiskFactors
from alm.simulated.liability import SimulatedLiability
from alm.simulated.proxy import fit_proxy
from esg.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr

# Like `map`, but it may run the calls anywhere. Results come in order.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

MOST_TERMS = 60
AUDITED = 32  # scenarios nearest the SCR, and as many again across the whole range of losses
AUDIT_BLOCKS = 2  # of inner scenarios, for each


class SimulatedValue(Valuation):
    """Usable once `fit` has run. A proxy is always fitted, as it also splits the loss by risk."""

    def __init__(
        self,
        name: str,
        liability: SimulatedLiability,
        setting: Setting,
        basis: Basis,
        portfolio: Portfolio,
    ) -> None:
        self.liability, self._branches = liability, Branches(name, liability, setting, basis)
        assert isinstance(basis.economy, esg.Economy)
        self._simulator = self._branches.liability.simulator(basis, portfolio)
        self._factors = RiskFactors(basis.economy, basis, portfolio)
        self._exact = liability.exact(basis) if liability.valuation == "closed-form" else None
        self._curve = basis.curve
        self._figures: dict[str, Estimate] = {}
        self.pending = self._exact is None  # Its best estimate awaits `fit`.
        self.best_estimate = 0.0 if self._exact is None else self._exact.today

    def fit(self, mapper: Mapper) -> None:
        firsts = range(0, 2 * self.liability.fitting_scenarios, BLOCK)
        samples = zip(*mapper(self._fitting_sample, firsts), strict=True)
        factors, paid, values = (np.concatenate(part, axis=-1) for part in samples)
        self._proxy = fit_proxy(factors, values, MOST_TERMS)
        self._paid = fit_proxy(factors, paid, MOST_TERMS // 4)
        if self._exact is None:
            blocks = list(mapper(self._branches.values_today, firsts))
            for name in blocks[0]:
                self._figures[name] = measures.mean(np.concatenate([each[name] for each in blocks]))
        else:
            self._figures["best_estimate"] = Estimate.around(self._exact.today, 0)
        value, low, high = self._figures["best_estimate"]
        central = self._branches.central_value()
        self._figures["time_value"] = Estimate(value - central, low - central, high - central)
        self.best_estimate, self.pending = value, False

    def values_today(self, mapper: Mapper) -> dict[str, Floats]:
        """The draws from which `fit` takes the best estimate and other figures, with no proxy."""
        firsts = range(0, 2 * self.liability.fitting_scenarios, BLOCK)
        blocks = list(mapper(self._branches.values_today, firsts))
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def expected_flows(self) -> Schedule:
        """Each year's mean deflated payment, over that year's discount factor."""
        assert not self.pending, "fit comes first"
        times, values = np.arange(1.0, self.liability.last_year + 1), self._values_by_year
        # A closed form has none of their sampling error, which the years share by size.
        error, size = values.sum() - self.best_estimate, abs(values)
        if size.any():
            values = values - error * size / size.sum()
        return times, values / self._curve.discount(times)

    @cached_property
    def _values_by_year(self) -> Floats:
        firsts = range(0, 2 * self.liability.fitting_scenarios, BLOCK)
        means: Floats = np.mean([self._branches.values_by_year(first) for first in firsts], axis=0)
        return means[1 : self.liability.last_year + 1]

    def _fitting_sample(self, first: int) -> tuple[Floats, Floats, Floats]:
        """States with two antithetic inner scenarios each."""
        states = self._branches.fitting_states(first // 2)
        twice = states.take(np.arange(BLOCK) // 2)
        return self._factors.of(states), *self._branches.values_after(twice, "fit", first)

    def run_off(self, market: Market, score: Floats | None) -> Runoff:
        paid, states = self._simulator(market).paid, States(market.block, market.mortality_shocks)
        factors = self._factors.of(states)
        if self._exact:
            value = self._exact.by_year(market).copy()
        else:
            # Later values are not known, unless nothing is left to pay by then.
            value = np.zeros((len(paid) if self.liability.last_year <= 2 else 2, BLOCK))
            nested = self.liability.valuation == "nested"
            value[1] = self._nested(states) if nested else self._proxy(factors)
        value[0] = self.best_estimate
        return Runoff(paid=paid, value=value, first_year=self._split(factors, paid[1] + value[1]))

    def _nested(self, states: States) -> Floats:
        inner, start = self.liability.inner_scenarios, states.block.streams.first
        pairs = np.empty((inner, BLOCK // 2))
        for row, first in enumerate(range(0, inner * BLOCK, BLOCK)):
            own = states.take((first + np.arange(BLOCK)) // inner)
            pairs[row] = self._branches.values_after(own, "nested", start * inner + first)[1]
        return pairs.reshape(BLOCK, inner // 2).mean(axis=1)

    def _split(self, factors: Floats, cost: Floats) -> dict[str, Floats]:
        """Move one risk at a time in the proxy. What they do together is left to the guarantees."""

        def cost_with(risk: str | None) -> Floats:
            moved = self._factors.only(risk, factors)
            return self._proxy(moved) + self._paid(moved)

        unmoved = cost_with(None)
        parts = {risk: cost_with(risk) - unmoved for risk in dict.fromkeys(self._factors.risks)}
        parts = {risk: part for risk, part in parts.items() if part.any()}
        carried = np.full(BLOCK, self.best_estimate / self._factors.discount)
        parts["interest_rate"] = parts.get("interest_rate", 0.0) + carried
        return parts | {self.liability.own_risk: cost - sum(parts.values())}

    def audit(self, loss: Floats, mapper: Mapper) -> None:
        """Value some of a run's scenarios again with many fresh inner ones, to measure the error
        that the valuation brings to the SCR. The proxy was fitted to none of them."""
        if self._exact:
            return
        order, rank = loss.argsort(kind="stable"), measures.quantile_ranks(len(loss), SCR_LEVEL)[0]
        near = order[max(min(rank - AUDITED // 2, len(loss) - AUDITED), 0) :][:AUDITED]
        across = order[np.linspace(0, len(loss) - 1, AUDITED).round().astype(int)]
        rows = np.array(list(mapper(self._revalued, enumerate([*near.tolist(), *across.tolist()]))))
        errors, variances = (
            rows[:, 0] * self._factors.discount,
            rows[:, 1] * self._factors.discount**2,
        )
        if self.liability.valuation == "proxy":
            self._figures["scr_error"] = self._with_today(measures.mean(errors[: len(near)]))
            mean_square = measures.mean(errors[len(near) :] ** 2)
            self._figures["proxy_error"] = Estimate(
                *np.sqrt(np.clip(mean_square, 0, None)).tolist()
            )
            return
        # Noise of variance v lifts a quantile by about v / 2 over the mean excess beyond it.
        excess = measures.tail_value_at_risk(loss, SCR_LEVEL).value - loss[order[rank - 1]]
        noise = variances[: len(near)] / (self.liability.inner_scenarios / 2)
        bias = measures.mean(noise / (2 * excess) if excess > 0 else 0 * noise)
        self._figures["scr_error"] = self._with_today(bias)

    def _with_today(self, error: Estimate) -> Estimate:
        """Today's value is in every loss, so its independent sampling error is the SCR's too."""
        today = self._figures["best_estimate"].standard_error
        return Estimate.around(error.value, math.hypot(error.standard_error, today))

    def _revalued(self, task: tuple[int, int]) -> tuple[float, float]:
        """The proxy less the accurate value, and the variance of one inner pair."""
        number, scenario = task
        state = self._branches.real_state(scenario)
        copies = state.take(np.zeros(BLOCK, dtype=np.int64))
        firsts = (BLOCK * (number * AUDIT_BLOCKS + block) for block in range(AUDIT_BLOCKS))
        pairs = np.concatenate(
            [self._branches.values_after(copies, "audit", at)[1] for at in firsts]
        )
        return float(self._proxy(self._factors.of(state))[0] - pairs.mean()), float(
            pairs.var(ddof=1)
        )

    def report(self) -> "xr.Dataset | None":
        import xarray as xr

        if not self._figures:
            return None
        figures: dict[str, Any] = {name: estimates(each) for name, each in self._figures.items()}
        if self.liability.valuation == "proxy":
            figures["proxy_terms"] = (), len(self._proxy.terms), {"units": "count"}
        return xr.Dataset(figures, coords={"estimate": list(Estimate._fields)})

    @property
    def scr_error(self) -> Estimate | None:
        return self._figures.get("scr_error")
