"""The balance sheet along one chosen path, with no randomness."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from alm.assets.portfolio import Portfolio
from alm.company import Company
from alm.liabilities.liability import Liability, Runoff
from alm.market import BLOCK, Market, Source
from alm.projection.paths import DESCRIPTIONS, time_axis, valued_axis
from alm.projection.projector import Projector, balance_paths
from alm.shock import Shock
from alm.simulated.liability import SimulatedLiability
from alm.stress.draws import Expected
from alm.stress.means import mean_line
from alm.stress.path import planned_market
from alm.stress.revalue import revalue
from alm.stress.stress import Stress
from alm.underwriting.line import Line
from esg.arrays import Floats
from esg.economy import Economy
from esg.errors import InputError, about, check_whole, noting_warnings

if TYPE_CHECKING:
    import xarray as xr

Shocks = Mapping[int, Stress]  # by the year in which they strike, from 1
BY_YEAR = ("rates", "indices", "inflation", "claims", "reinsurer_default")


def project_plan(
    company: Company, economy: Source, shocks: Shocks | None = None, *, years: int, seed: int = 0
) -> "xr.Dataset":
    """The variables of `project`, by year, on one path.

    With no shocks it is the central plan: rates follow today's forward rates, indices earn their
    risk premium, and claims are as expected. A year's shock shows in its closing balance sheet,
    and lasts. A liability valued by simulation, which the seed serves, has a value in year 0 only.
    """
    projector = Projector(company, economy, years=years, seed=seed, measure="real-world")
    today = revalue(company, economy, seed=seed).best_estimate_by_liability
    return planned(projector, shocks or {}, today)


def check_plan(economy: Source, shocks: Shocks, years: int) -> Economy:
    if not isinstance(economy, Economy):
        raise InputError(
            "a plan needs expected returns, which scenarios from a file do not state. "
            "Describe the economy by its models."
        )
    for year, stress in shocks.items():
        check_whole("year, within the years of the projection,", year, 1, years)
        for key in sorted(stress.moved - set(BY_YEAR)):
            raise InputError(
                f"{key} cannot be shocked in a plan, only in a stress. "
                f"Choose from: {', '.join(BY_YEAR)}."
            )
        stress.economy(economy)
    return economy


def planned(projector: Projector, shocks: Shocks, today: Mapping[str, float]) -> "xr.Dataset":
    """As `project_plan`, given each liability's best estimate today."""
    import xarray as xr

    years = projector.basis.years
    market = planned_market(projector.basis, check_plan(projector.economy, shocks, years), shocks)
    portfolio, runoffs = projector.portfolio.at_means(), []
    for name, liability in projector.company.liabilities.items():
        with about(f"liability '{name}'"), noting_warnings():  # The projector has given them.
            if isinstance(liability, SimulatedLiability):
                runoffs.append(_simulated(liability, portfolio, market, today[name]))
            elif name in projector.company.lines:
                runoffs.append(_line(name, liability, market, shocks))
            else:
                runoffs.append(projector.valuations[name].run_off(market, None))

    paths = balance_paths(portfolio, market, runoffs) | {"deflator": market.paths["deflator"]}
    variables = {
        name: (time_axis(len(path), years), path[:, 0], {"long_name": DESCRIPTIONS[name]})
        for name, path in paths.items()
        if name in DESCRIPTIONS
    }
    sizes = {year: shocks[year].sizes for year in sorted(shocks)}
    return xr.Dataset(
        variables,
        coords={"time": np.arange(years + 1)} | valued_axis(len(paths["own_funds"]), years),
        attrs={"shocks": json.dumps(sizes)},
    )


def _simulated(
    liability: SimulatedLiability, portfolio: Portfolio, market: Market, today: float
) -> Runoff:
    paid = liability.simulator(market.basis, portfolio)(market).paid
    value = np.zeros((1, BLOCK))
    if liability.valuation == "closed-form":
        value = liability.exact(market.basis).by_year(market).copy()
    value[0] = today
    return Runoff(paid=paid, value=value, first_year={})


def _line(name: str, line: Liability, market: Market, shocks: Shocks) -> Runoff:
    """From the year of a shock to claims, the line runs as if they had always been that high."""
    if isinstance(line, Line):
        line = mean_line(line, {year: each.reinsurer_default for year, each in shocks.items()})
    level, runoff = 1.0, _expected(name, line, market)
    for year in sorted(year for year, stress in shocks.items() if stress.claims):
        level *= 1 + shocks[year].claims
        after = _expected(name, line.shocked(Shock(claims=level - 1)), market)
        for kept, new in zip(_series(runoff), _series(after), strict=True):
            kept[year:] = new[year:]
    return runoff


def _series(runoff: Runoff) -> list[Floats]:
    return [runoff.paid, runoff.value, *(runoff.ceded or ())]


def _expected(name: str, line: Liability, market: Market) -> Runoff:
    valuation = line.prepare(name, market.basis)
    valuation.draw_claims_through(Expected)
    return valuation.run_off(market, None)
