"""The joint shock behind a given loss: the centre of the scenarios that end in it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from alm.market import BLOCK
from alm.mortality import draw_shocks
from alm.projection.digest import Digest
from alm.projection.event import sampled
from alm.projection.event_drivers import DRAWN_RISKS, Driver, Moves, first_years, market_moves
from alm.projection.projector import Projector
from alm.risk.event import mean_given, ranked_around
from alm.risk.measures import Estimate
from alm.simulated.valuation import Mapper
from esg.arrays import Floats, Integers
from esg.generator import Block

FEWEST = 20  # scenarios on each side of the loss, to describe it
REACH = 500  # the most that are used on each side
# Losses that no state of the economy sets. They enter a revaluation as amounts.
AMOUNTS = ("reserve", *DRAWN_RISKS, "dealing_costs")


@dataclass(frozen=True, kw_only=True)
class JointShock:
    moves: dict[Driver, Estimate]
    loss_by_risk: dict[str, Estimate]
    state: Block  # the economy, whose year 1 is the shock in every lane
    revalued_loss: float  # of that state, by the projection itself
    scenario: int  # the one whose loss is nearest
    scenarios: int  # how many describe it


def joint_shock(
    projector: Projector, seed: int, run: Digest, target: Estimate, mapper: Mapper = map
) -> JointShock | None:
    """None if too few scenarios lie on either side of the target."""
    loss = run.arrays["scenario", "loss"]
    below = int(np.count_nonzero(loss < target.value))
    if (side := min(below, len(loss) - below)) < FEWEST:
        return None
    near = ranked_around(loss, below + 1, min(side // 2, REACH))
    given = partial(mean_given, loss[near], target=target)
    found = _gathered(projector, seed, run, near, mapper)
    centre = {driver: given(values) for driver, values in found.items()}
    by_risk = {risk: given(values[near]) for risk, values in run.group("risk").items()}
    state, priced = _revalued(projector, {key: each.value for key, each in centre.items()})
    return JointShock(
        moves=centre | {Driver(risk): by_risk[risk] for risk in DRAWN_RISKS if risk in by_risk},
        loss_by_risk=by_risk,
        state=state,
        revalued_loss=priced + sum(by_risk[risk].value for risk in AMOUNTS if risk in by_risk),
        scenario=int(near[abs(loss[near] - target.value).argmin()]),
        scenarios=len(near),
    )


def _gathered(
    projector: Projector, seed: int, run: Digest, numbers: Integers, mapper: Mapper
) -> Moves:
    by_block = np.split(numbers, np.flatnonzero(np.diff(numbers // BLOCK)) + 1)
    pieces = list(mapper(partial(_in_block, projector, seed, sampled(run)), by_block))
    found = {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}
    for line, kept in run.group("one_year_loss").items():
        redrawn = [piece.get(Driver("claims", line), ()) for piece in pieces]
        early = kept[numbers[numbers < len(kept)]]
        found[Driver("claims", line)] = np.concatenate([early, *redrawn])
    return found


def _in_block(projector: Projector, seed: int, kept: int, numbers: Integers) -> Moves:
    """The drivers and the raw state of some scenarios of a block, with the claims not kept."""
    first = int(numbers[0]) // BLOCK * BLOCK
    count = int(numbers[-1]) + 1 - first
    block = next(first_years(projector, seed, first, count))
    rows = {"factor": block.factors[:, 1], "normal": draw_shocks(block.streams)}
    found = market_moves(projector, block)
    found |= {Driver("path", name): path[1] for name, path in block.paths.items()}
    found |= {Driver(kind, str(at)): row for kind in rows for at, row in enumerate(rows[kind])}
    found = {key: values[numbers - first] for key, values in found.items()}
    if len(late := numbers[numbers >= kept]) and projector.company.lines:
        details = next(projector.outcomes(first, count)).details
        for line in projector.company.lines:
            found[Driver("claims", line)] = details[line]["one_year_loss"][late - first]
    return found


def _revalued(projector: Projector, centre: dict[Driver, float]) -> tuple[Block, float]:
    """Project a block whose first year ends in that state. The loss leaves out AMOUNTS."""

    def column(kind: str) -> Floats:
        return np.reshape([value for key, value in centre.items() if key.kind == kind], (-1, 1))

    block = next(projector.basis.generator.blocks(0, 1, BLOCK))
    block.factors[:, 1] = column("factor")
    for name, path in block.paths.items():
        path[1] = centre[Driver("path", name)]
    market = projector.basis.market(block, column("normal").repeat(BLOCK, axis=1))
    with np.errstate(all="ignore"):
        losses = projector.project(market).loss_by_risk
    return block, sum(float(each.mean()) for risk, each in losses.items() if risk not in AMOUNTS)
