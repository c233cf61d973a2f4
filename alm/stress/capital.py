"""Own funds and the SCR after each of several stresses, on the base run's random numbers."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from alm.company import Company
from alm.market import BLOCK, Source
from alm.projection.digest import Collector, Digest, digest
from alm.projection.projector import Projector
from alm.projection.results import balance_sheet
from alm.reserving.futures import Drawer
from alm.risk.capital import ROUNDING, SCR_LEVEL, capital_figures, estimates
from alm.risk.measures import Estimate, value_at_risk
from alm.simulated.valuation import Mapper
from alm.stress.draws import Shared
from alm.stress.exposure import warn_if_idle
from alm.stress.paired import resampled_capital, with_spread_of
from alm.stress.revalue import Revaluer
from alm.stress.stress import Stress
from esg.arrays import Floats
from esg.errors import about, check_whole, noting_warnings
from esg.generator import MOST_SCENARIOS

if TYPE_CHECKING:
    import xarray as xr

HELD = 2_000_000  # scenarios, over all the stresses whose losses are in memory together
TASK = 4 * BLOCK


def stress_test(
    company: Company,
    economy: Source,
    stresses: Mapping[str, Stress],
    *,
    scenarios: int,
    seed: int,
) -> "dict[str, xr.Dataset]":
    """For each stress: the balance sheet just after it, and the capital figures a year on.

    `own_funds_change`, `scr_change` and `solvency_ratio_change` are from the unstressed company on
    the same scenarios, and their intervals are those of the difference.
    """
    check_whole("scenarios", scenarios, 2, MOST_SCENARIOS)
    base = Projector(company, economy, years=1, seed=seed, measure="real-world")
    for name, stress in stresses.items():
        with about(f"stress '{name}'"):
            stress.economy(economy)
            warn_if_idle(stress, company)
    loss = _losses([base], scenarios, map)[0].arrays["scenario", "loss"]
    return stressed_figures(base, loss, stresses, seed, map)


def stressed_figures(
    base: Projector, loss: Floats, stresses: Mapping[str, Stress], seed: int, mapper: Mapper
) -> "dict[str, xr.Dataset]":
    """As `stress_test`, given the base run and its losses."""
    revaluer = Revaluer(base.company, base.economy, seed=seed, mapper=mapper)
    before, figures = revaluer() if base.simulated else None, {}
    for batch in _batches(list(stresses), max(HELD // len(loss), 1)):
        projectors = []
        for name in batch:
            with about(f"stress '{name}'"):
                company, economy = revaluer.apply(stresses[name])
                with noting_warnings():  # They are the base run's, or are about the shock itself.
                    projectors.append(
                        Projector(company, economy, years=1, seed=seed, measure="real-world")
                    )
        runs = _losses(projectors, len(loss), mapper)
        for name, projector, run in zip(batch, projectors, runs, strict=True):
            own = _figures(projector, run)
            after = run.arrays["scenario", "loss"]
            own = own.assign(_changes(base.assets - base.best_estimate, loss, own, after))
            if before and before.draws:
                with noting_warnings():
                    own["own_funds_change"] = estimates(
                        revaluer(stresses[name]).change_from(before)
                    )
            stress = stresses[name]
            figures[name] = own.assign_attrs(
                name=name, shocks=json.dumps(stress.sizes), adverse_only=int(stress.adverse_only)
            )
    return figures


def _batches(names: Sequence[str], size: int) -> Iterator[Sequence[str]]:
    return (names[first : first + size] for first in range(0, len(names), size))


def _losses(projectors: Sequence[Projector], scenarios: int, mapper: Mapper) -> list[Digest]:
    shared: dict[str, Drawer] = {}  # by line: every shock to claims comes after their draws

    def share(line: str, model: Drawer) -> Drawer:
        return shared.setdefault(line, Shared(model))

    for projector in projectors:
        projector.fit(mapper)
        for name, valuation in projector.valuations.items():
            valuation.draw_claims_through(partial(share, name))
    size = BLOCK if any(each.nested for each in projectors) else TASK
    spans = [(first, min(size, scenarios - first)) for first in range(0, scenarios, size)]
    collectors = [Collector(scenarios) for _ in projectors]
    for blocks in mapper(partial(_in_turn, projectors), spans):
        for parts in blocks:
            for collector, part in zip(collectors, parts, strict=True):
                collector.add(part)
    return [collector.joined() for collector in collectors]


def _in_turn(projectors: Sequence[Projector], span: tuple[int, int]) -> list[list[Digest]]:
    """Each block under every stress before the next block, so that they share its claims."""
    end = sum(span)
    return [
        [digest(each, first, min(BLOCK, end - first), losses_only=True) for each in projectors]
        for first in range(span[0], end, BLOCK)
    ]


def _figures(projector: Projector, run: Digest) -> "xr.Dataset":
    by_risk, sheet = run.group("risk"), balance_sheet(projector)
    capital = capital_figures(
        assets=projector.assets,
        best_estimate=projector.best_estimate,
        loss=run.arrays["scenario", "loss"],
        parts=run.by_risk(),
        risks=list(by_risk),
        needed=run.arrays["scenario", "assets_needed"],
        levels=[SCR_LEVEL],
    )
    return capital.drop_dims("level").assign(
        assets_by_class=sheet["assets"], best_estimate_by_liability=sheet["best_estimate"]
    )


def _changes(own_funds: float, loss: Floats, own: "xr.Dataset", after: Floats) -> dict[str, Any]:
    scr, resamples = value_at_risk(loss, SCR_LEVEL).value, resampled_capital(loss, after)
    left = float(own["own_funds"])
    gaps = None if resamples is None else resamples[1] - resamples[0]
    changes = {
        "own_funds_change": Estimate.around(left - own_funds, 0),
        "scr_change": with_spread_of(float(own["scr"][0]) - scr, gaps),
    }
    size = abs(float(own["assets"])) + abs(float(own["best_estimate"]))
    if "solvency_ratio" in own and scr > ROUNDING * size:
        gaps = None
        if resamples is not None and resamples.min() > 0:
            gaps = left / resamples[1] - own_funds / resamples[0]
        change = float(own["solvency_ratio"][0]) - own_funds / scr
        changes["solvency_ratio_change"] = with_spread_of(change, gaps)
    return {name: estimates(change) for name, change in changes.items()}
