"""Every method of allocation applied to one company, as labelled results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from alm.assets.holdings import Bond
from alm.management.allocation.mandate import Mandate, liability_flows, matching_duration
from alm.management.allocation.matching import match_cash_flows, match_duration
from alm.management.allocation.search import Search, blend
from alm.management.allocation.trials import Bench, Trial
from alm.management.allocation.variance import efficient, frontier
from alm.management.measures import value
from alm.projection.projector import Projector
from alm.risk import measures
from alm.risk.capital import estimates
from alm.risk.measures import Estimate
from alm.simulated.valuation import Mapper
from alm.stress.paired import resampled_capital, with_spread_of
from esg.arrays import Floats
from esg.errors import InputError, about, noting_warnings, warn
from esg.sampling.streams import LARGEST_SEED
from esg.scenario_set import ScenarioSet

Figures = dict[str, Any]


def allocate(
    projector: Projector, mandate: Mandate, *, scenarios: int, seed: int, mapper: Mapper = map
) -> dict[str, xr.Dataset]:
    """Datasets by their path below the allocation's own group, which is ""."""
    bench = Bench(economy=projector.economy, scenarios=scenarios, years=1, seed=seed, mapper=mapper)
    fresh = replace(bench, years=projector.basis.years, seed=(seed + 1) % (LARGEST_SEED + 1))
    if isinstance(projector.economy, ScenarioSet):
        warn(
            "the economic scenarios come from a file, so a fresh seed redraws the liabilities "
            "alone: the re-runs do not show how far a mix was fitted to those scenarios."
        )
    return _Allocation(mandate, Search(mandate.buckets_of(projector), bench), fresh).groups()


class _Allocation:
    def __init__(self, mandate: Mandate, search: Search, fresh: Bench) -> None:
        self.mandate, self.search, self.fresh = mandate, search, fresh
        self.buckets, self.projector = search.buckets, search.projector
        self.region = mandate.region(self.buckets, self.projector)
        self.durations = mandate.durations_of(self.buckets)
        self.matched = matching_duration(self.projector)
        self.moments = mandate.moments_of(self.buckets) or search.moments()
        owed = self.projector.best_estimate
        self.leverages = {"markowitz": 0.0}  # by method
        if owed > 0 and self.moments.liability_return is not None:
            self.leverages["sharpe_tint"] = mandate.liability_weight * owed / self.buckets.total
        elif mandate.target_surplus_return is not None:
            raise InputError(
                "target_surplus_return needs liabilities of positive value, and their moments "
                "if the assets' are given. Add them, or remove that key."
            )
        self._reruns: dict[bytes, Figures] = {}

    def groups(self) -> dict[str, xr.Dataset]:
        mixes, points = self._by_moments(), self.mandate.points
        self._today = self.fresh.trial(self.buckets.company)
        if self.projector.valuations:
            mixes["duration"] = self._duration_matched()
        for weights in mixes.values():  # The search must do at least as well as these.
            self.search.trial(weights)
        simulated = self.search.frontier(self.region, points)
        stated = None if self.mandate.moments else self.mandate.target_return
        mixes["least_scr"] = self.search.least_scr(
            self.region, self._target(stated, self.search.means)
        )
        groups = {
            "": self._opening(),
            "mixes": self._named(mixes, simulated=True),
            "frontiers/simulated": self._table(simulated, "point", simulated=True),
        }
        for name, leverage in self.leverages.items():
            line = frontier(self.moments, leverage, self.region, points)
            groups[f"frontiers/{name}"] = self._table(line, "point")
        if self.moments.invertible:
            groups["closed_form"] = self._named(self._closed_forms())
        return groups | _cash_flow_matching(self.projector, self.mandate)

    def _target(self, stated: float | None, means: Floats) -> float:
        """By default today's return, or the nearest that the limits allow."""
        if stated is not None:
            return stated
        return float(np.clip(means @ self.buckets.weights, *self.region.reach(means)))

    def _surplus_target(self, method: str) -> tuple[str, float]:
        """The key that sets a method's target, and the target net of the liabilities' return."""
        if method == "sharpe_tint" and self.mandate.target_surplus_return is not None:
            return "target_surplus_return", self.mandate.target_surplus_return
        target = self._target(self.mandate.target_return, self.moments.means)
        return "target_return", target - self.leverages[method] * (
            self.moments.liability_return or 0
        )

    def _by_moments(self) -> dict[str, Floats]:
        mixes = {"today": self.buckets.weights}
        for method, leverage in self.leverages.items():
            key, target = self._surplus_target(method)
            with about(key):
                mixes[method] = efficient(self.moments, leverage, target, self.region.limits)
        return mixes

    def _closed_forms(self) -> dict[str, Floats]:
        mixes = {}
        for method, leverage in self.leverages.items():
            mixes[method] = efficient(self.moments, leverage, self._surplus_target(method)[1], None)
            mixes[f"{method}_minimum"] = efficient(self.moments, leverage, None, None)
        return mixes

    def _duration_matched(self) -> Floats:
        names = self.buckets.names
        found = match_duration(
            weights=dict(zip(names, self.buckets.weights.tolist(), strict=True)),
            durations=dict(zip(names, self.durations.tolist(), strict=True)),
            target=self.matched,
            limits=self.region.limits,
        )
        return np.array([*found.values()])

    def _opening(self) -> xr.Dataset:
        buckets, owed = self.buckets, self.projector.best_estimate
        rows = [self._moments_of(alone) for alone in np.eye(len(buckets.names))]
        figures = _columns(rows, "bucket")
        opening = {key: figures[key] for key in ("expected_return", "volatility")} | {
            "market_value": ("bucket", buckets.values),
            "unrealised_gain": ("bucket", buckets.gains),
            "duration": ("bucket", self.durations),
            "breaches": ("breach", np.array(self.region.breaches(buckets.weights), dtype=str)),
            "moments": "given" if self.mandate.moments else "scenarios",
            "target_return": self._target(self.mandate.target_return, self.moments.means),
            "fresh_seed": self.fresh.seed,
            "ruin_years": self._today.years,
        }
        if owed > 0:
            opening["funding_ratio"] = buckets.total / owed
        coordinates = {"bucket": buckets.names, "estimate": list(Estimate._fields)}
        return xr.Dataset(opening, coords=coordinates)

    def _named(self, mixes: Mapping[str, Floats], *, simulated: bool = False) -> xr.Dataset:
        table = self._table([*mixes.values()], "mix", simulated=simulated)
        return table.assign_coords(mix=list(mixes))

    def _table(self, mixes: Sequence[Floats], axis: str, *, simulated: bool = False) -> xr.Dataset:
        rows = []
        for weights in mixes:
            duration = float(self.durations @ weights)
            row = self._moments_of(weights) | {
                "duration": duration,
                "leveraged_duration_gap": duration - self.matched,
                "turnover": float(abs(weights - self.buckets.weights).sum() / 2),
            }
            rows.append(row | self._simulated(weights) if simulated else row)
        return xr.Dataset({"weights": ((axis, "bucket"), np.array(mixes))} | _columns(rows, axis))

    def _moments_of(self, weights: Floats) -> Figures:
        """With their sampling errors, unless the moments were given."""
        leverage = self.leverages.get("sharpe_tint")
        mix = self.moments.mix(weights, leverage or 0.0)
        keys = [("expected_return", "volatility"), ("surplus_return", "surplus_volatility")]
        keys = keys[: len(self.leverages)]
        figures = {key: getattr(mix, key) for pair in keys for key in pair}
        if self.mandate.moments:
            return figures
        samples = [blend(weights, self.search.returns)]
        if leverage is not None and (liability := self.search.liability_returns) is not None:
            samples.append(samples[0] - leverage * liability)
        for pair, sample in zip(keys, samples, strict=True):
            found = measures.mean(sample), measures.standard_deviation(sample)
            for key, each in zip(pair, found, strict=True):
                figures[key] = Estimate.around(figures[key], each.standard_error)
        return figures

    def _simulated(self, weights: Floats) -> Figures:
        if (key := weights.tobytes()) not in self._reruns:
            company = self.buckets.company_with(weights)
            trial = self._today if company is self.buckets.company else self.fresh.trial(company)
            self._reruns[key] = _rerun_figures(trial, self._today)
        searched = self.search.trial(weights).figures()
        return (
            {"switching_cost": self.buckets.switching_cost(weights)}
            | {f"search_{name}": each for name, each in searched.items()}
            | {f"fresh_{name}": each for name, each in self._reruns[key].items()}
        )


def _rerun_figures(trial: Trial, today: Trial) -> Figures:
    figures = trial.figures()
    change = figures["scr"].value - today.figures()["scr"].value
    pairs = resampled_capital(trial.loss, today.loss)
    return figures | {
        "scr_change": with_spread_of(change, None if pairs is None else pairs[0] - pairs[1]),
        "horizon_ruin_probability": trial.horizon_ruin_probability,
        "own_funds": trial.own_funds,
    }


def _columns(rows: Sequence[Figures], axis: str) -> Figures:
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    return {
        key: estimates(column, axis) if isinstance(column[0], Estimate) else (axis, column)
        for key, column in columns.items()
    }


def _cash_flow_matching(projector: Projector, mandate: Mandate) -> dict[str, xr.Dataset]:
    company, curve = projector.company, projector.basis.curve
    held = [each for each in company.holdings if isinstance(each, Bond) and not each.currency]
    bonds = held if mandate.candidates is None else mandate.candidates
    times, amounts = liability_flows(projector)
    wanted = (amounts != 0) & (times <= (mandate.matched_years or np.inf))
    if not (bonds and wanted.any()):
        if mandate.candidates or mandate.matched_years:
            warn("cash flows were not matched: that needs bonds, and payments in the years asked.")
        return {}
    with noting_warnings():  # Prices were questioned when the bonds were read.
        found = match_cash_flows(
            bonds,
            times=times[wanted],
            amounts=amounts[wanted],
            curve=curve,
            valuation_date=company.valuation_date,
            reinvestment_rate=mandate.reinvestment_rate,
            cash=True,
        )
    bought = found.nominals > 0
    figures: Figures = {
        "cost": found.cost,
        "cash": found.cash,
        "liability_value": value(found.times, found.payments, curve),
        "reinvestment_rate": mandate.reinvestment_rate,
        "bonds": ("purchase", np.array([bond.name for bond in bonds], dtype=str)[bought]),
        "nominals": ("purchase", found.nominals[bought]),
        "costs": ("purchase", found.costs[bought]),
    }
    figures |= {key: ("payment", getattr(found, key)) for key in ("times", "payments", "balances")}
    return {"cash_flow_matching": xr.Dataset(figures)}
