"""The 1-in-200 event: what the risk drivers do in the scenarios that set the SCR."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import xarray as xr

from alm.projection.digest import Digest
from alm.projection.event_drivers import DRAWN_RISKS, Driver, Moves, first_years, market_moves
from alm.projection.projector import Projector
from alm.risk.capital import ROUNDING, SCR_LEVEL, estimates
from alm.risk.event import mean_given, ranked_around
from alm.risk.measures import Estimate, mean, quantile_ranks


def sampled(run: Digest) -> int:
    """Of how many first scenarios the run kept the details."""
    return int(run.arrays["sample", "assets"].shape[-1])


def sampled_moves(projector: Projector, seed: int, run: Digest) -> Moves:
    """Each driver that is random, in the run's sampled scenarios; none if the loss is certain."""
    loss = run.arrays["scenario", "loss"][: sampled(run)]
    least = ROUNDING * (abs(projector.assets) + abs(projector.best_estimate))
    if np.ptp(loss) <= least:
        return {}
    pieces = defaultdict(list)
    for block in first_years(projector, seed, 0, len(loss)):
        for driver, values in market_moves(projector, block).items():
            pieces[driver].append(values)
    market = {driver: np.concatenate(parts)[: len(loss)] for driver, parts in pieces.items()}
    drawn = {Driver("claims", line): each for line, each in run.group("one_year_loss").items()}
    drawn |= {
        Driver(risk): each[: sampled(run)]
        for risk, each in run.group("risk").items()
        if risk in DRAWN_RISKS
    }
    return {driver: each for driver, each in market.items() if np.ptp(each) > ROUNDING} | {
        driver: each for driver, each in drawn.items() if np.ptp(each) > least
    }


def event(run: Digest, moves: Moves, scr: Estimate) -> xr.Dataset:
    """Each driver's mean where the loss is the SCR, and the numbers of two telling scenarios."""
    loss = run.arrays["scenario", "loss"]
    sample = loss[: sampled(run)]
    rank = quantile_ranks(len(sample), SCR_LEVEL)[0]
    near = ranked_around(sample, rank, max((len(sample) - rank) // 2, 2))
    found = {driver: mean_given(sample[near], each[near], scr) for driver, each in moves.items()}
    return described(found, moves).assign(
        mean=estimates(np.reshape([mean(each) for each in moves.values()], (-1, 3)), "driver"),
        scenarios=len(near),
        scr_scenario=int((loss == scr.value).argmax()),
        worst_scenario=int(loss.argmax()),
    )


def described(shock: Mapping[Driver, Estimate], moves: Moves) -> xr.Dataset:
    """Each `move`, and its distance from the overall mean in standard `deviations`."""
    values = np.reshape([shock[driver] for driver in moves], (-1, 3))
    centres = np.reshape([each.mean() for each in moves.values()], (-1, 1))
    scales = np.reshape([each.std(ddof=1) for each in moves.values()], (-1, 1))
    return xr.Dataset(
        {
            "move": estimates(values, "driver"),
            "deviations": estimates((values - centres) / scales, "driver"),
        },
        coords={
            "driver": np.array([driver.key for driver in moves], dtype=str),
            "estimate": list(Estimate._fields),
        },
    )
