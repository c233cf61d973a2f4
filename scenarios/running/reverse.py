"""The 1-in-200 event of every run, and the reverse stresses that a study asks for."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from alm.projection.event import described, event, sampled_moves
from alm.projection.event_drivers import Driver, Moves, log_prices
from alm.projection.projector import Projector
from alm.projection.reverse import FEWEST, JointShock, joint_shock
from alm.risk import reverse
from alm.risk.capital import SCR_LEVEL, estimates
from alm.risk.measures import Estimate, value_at_risk
from alm.stress.stress import Stress
from esg.errors import InputError, about, noting_warnings, warn
from scenarios.running.base import BaseRun, Groups
from scenarios.running.chunks import run_chunks

TOLERATED_GAP = 0.05  # of the SCR, between the loss sought and that of the shock found


def analyse(base: BaseRun) -> Groups:
    capital, request = base.groups["capital"], base.study.requests.get("reverse_stress")
    scr = Estimate(*capital["scr"].values.tolist())
    moves = sampled_moves(base.projector, base.study.simulation.seed, base.digest)
    groups = {"event": event(base.digest, moves, scr)}
    if request and "solvency_ratio" not in capital:
        warn("reverse_stress: the SCR is not positive, so there is no solvency ratio to reach.")
    elif request:
        for number, ratio in enumerate(request.ratios):
            with about(f"reverse_stress at {100 * ratio:g}%"):
                groups[f"reverse_stress/{number}"] = _reverse_stress(base, moves, scr, ratio)
    return groups


def _reverse_stress(base: BaseRun, moves: Moves, scr: Estimate, ratio: float) -> xr.Dataset:
    own_funds = float(base.groups["capital"]["own_funds"])
    target = reverse.loss_reaching(ratio, own_funds, scr)
    chance = reverse.chance_of(base.digest.arrays["scenario", "loss"], target)
    figures = xr.Dataset(
        {
            "solvency_ratio": ratio,
            "loss": estimates(target),
            "probability": estimates(chance),
            "return_period": estimates(reverse.return_period(chance)),
        },
        coords={"estimate": list(Estimate._fields)},
    )
    if target.value <= 0:
        warn(f"the ratio is {own_funds / scr.value:.0%} today, so it takes a gain to reach that.")
    seed = base.study.simulation.seed
    shock = joint_shock(base.projector, seed, base.digest, target, base.workers.map)
    if shock is None:
        count, side = base.study.simulation.scenarios, "below" if chance.value < 0.5 else "above"
        warn(
            f"only {round(count * min(chance.value, 1 - chance.value))} of {count:,} scenarios end "
            f"{side} that ratio, and it takes {FEWEST} to describe the shock: none is given. "
            "Run more scenarios, or choose a ratio nearer today's."
        )
        return figures
    revalued = (own_funds - shock.revalued_loss) / scr.value
    if abs(revalued - ratio) > TOLERATED_GAP:
        warn(
            f"the shock found gives {revalued:.0%} when revalued. The loss is far from linear, so "
            "unlike scenarios reach that ratio and no one shock sums them up. Replay some of them."
        )
    figures = figures.assign(described(shock.moves, moves)).assign(
        revalued_ratio=revalued,
        nearest_scenario=shock.scenario,
        scenarios=shock.scenarios,
        loss_by_risk=estimates(list(shock.loss_by_risk.values()), "risk"),
    )
    figures.coords["risk"] = list(shock.loss_by_risk)
    try:
        shocks = _as_instant(base, shock, moves)
        after = _remeasured(base, Stress(**shocks), ratio)
    except InputError as error:
        warn(f"the SCR is not measured again after the shock: {error}")
        return figures
    return figures.assign(after).assign_attrs(stress=json.dumps(shocks))


def _as_instant(base: BaseRun, shock: JointShock, moves: Moves) -> dict[str, Any]:
    """The `Stress` that sets prices today to the discounted ones of the shock, income included."""
    projector, shocks = base.projector, dict[str, Any]()
    move = {driver: shock.moves[driver].value for driver in moves}
    if Driver("rate_1") in move:
        maturities = np.arange(1.0, projector.basis.terms[1] + 2)
        later = [log_prices(projector, shock.state, term - 1)[1, 0] for term in maturities]
        rates = np.expm1(-(math.log(projector.discount) + np.array(later)) / maturities)
        shifts = rates - projector.basis.curve.zero_rate(maturities)
        shocks["rates"] = dict(enumerate(shifts.tolist(), start=1))
    shocks["indices"] = {
        name: projector.discount * math.exp(income) * float(shock.state.paths[name][1, 0]) - 1
        for name, income in projector.economy.income_yields.items()
    }
    if claims := [each for driver, each in move.items() if driver.kind == "claims"]:
        shocks["claims"] = math.fsum(claims) / float(base.groups["claims"]["reserve"].sum())
    if Driver("mortality") in move:
        shocks["mortality"] = move[Driver("mortality")]
    return shocks


def _remeasured(base: BaseRun, stress: Stress, ratio: float) -> dict[str, Any]:
    settings, before = base.study.simulation, base.digest.arrays["scenario", "loss"]
    with noting_warnings():  # They are the base run's, or come of the shock's own making.
        company, economy = stress.apply(base.projector.company, base.projector.economy)
        projector = Projector(company, economy, years=1, seed=settings.seed, measure="real-world")
        run = run_chunks(projector, len(before), chunk=None, workers=base.workers, progress=None)
    after = run.arrays["scenario", "loss"]
    scr = value_at_risk(after, SCR_LEVEL)
    figures = {
        "stress_own_funds": projector.assets - projector.best_estimate,
        "scr_after": estimates(scr),
    }
    if scr.value > 0:
        figures["solvency_ratio_after"] = estimates(reverse.remeasured_ratio(ratio, before, after))
    return figures
