"""A projection kept whole, scenario by scenario."""

from typing import TYPE_CHECKING, Any

import numpy as np

from alm.company import Company
from alm.projection.projector import Projector
from alm.risk.capital import estimates
from alm.risk.measures import Estimate
from esg.economy import Economy
from esg.errors import check_whole
from esg.generator import MOST_SCENARIOS, Measure
from esg.scenario_set import ScenarioSet

if TYPE_CHECKING:
    import xarray as xr

DESCRIPTIONS = {
    "assets": "market value of all holdings, after the year's flows and trades",
    "best_estimate": "value of all that remains to be paid",
    "own_funds": "assets less best estimate, before risk margin and tax",
    "outgo": "paid on liabilities during the year, net of premiums and reinsurance",
    "premiums": "written on new business during the year",
    "ceded_flows": "received from reinsurers during the year, less what they were paid",
    "recoverables": "value of what reinsurers are expected to pay; best_estimate is net of it",
    "bond": "market value of bonds",
    "equity": "market value of equity",
    "property": "market value of property",
    "cash": "cash, negative when borrowed",
    "bond_flows": "coupons and redemptions received during the year",
    "income": "dividends and rents received during the year",
    "interest": "interest on cash during the year",
    "purchases": "bought at the end of the year",
    "sales": "sold at the end of the year",
    "dealing_costs": "cost of the year's purchases and sales",
    "deflator": "exp(-integral of the short rate)",
}


def time_axis(rows: int, years: int) -> str:
    """Values that are not known up to the horizon have a shorter axis of their own."""
    return "time" if rows == years + 1 else "valued_time"


def valued_axis(rows: int, years: int) -> dict[str, Any]:
    return {} if rows == years + 1 else {"valued_time": np.arange(rows)}


def best_estimates(company: Company, economy: Economy, *, seed: int = 0) -> "dict[str, xr.Dataset]":
    """For each liability, its `best_estimate` today and the other figures of its kind.

    The seed serves those that are valued by simulation.
    """
    import xarray as xr

    projector = Projector(company, economy, years=1, seed=seed, measure="risk-neutral")
    projector.fit()
    return {
        name: xr.Dataset({"best_estimate": each.best_estimate}).assign(each.report() or {})
        for name, each in projector.valuations.items()
    }


def project(
    company: Company,
    economy: Economy | ScenarioSet,
    *,
    scenarios: int,
    years: int,
    seed: int,
    measure: Measure,
) -> "xr.Dataset":
    """The balance sheet and its flows by (time, scenario), at each year end up to `years`.

    `loss` is own funds today less those of year 1, discounted; `loss_by_risk` splits it, and
    `gross_loss` is the same without any reinsurance. Every path is held in memory: for large
    runs, use a study file.

    A liability valued by proxy or nesting has a value in years 0 and 1 only. `best_estimate` and
    `own_funds` then run along `valued_time`, and `scr_error` is what its valuation adds to the SCR.

    >>> from datetime import date
    >>> from alm import Cash
    >>> bank = Cash(name="Bank", market_value=100)
    >>> company = Company(valuation_date=date(2022, 12, 31), holdings=[bank])
    >>> paths = project(
    ...     company, Economy(rates=0.03), scenarios=10, years=2, seed=1, measure="real-world"
    ... )
    >>> round(float(paths["own_funds"][2, 0]), 2)
    106.18
    """
    import xarray as xr

    check_whole("scenarios", scenarios, 1, MOST_SCENARIOS)
    projector = Projector(company, economy, years=years, seed=seed, measure=measure)
    projector.fit()
    stored: dict[str, Any] = {}
    for outcome in projector.outcomes(0, scenarios):
        risks = list(outcome.loss_by_risk)
        losses = {"loss": outcome.loss, "loss_by_risk": np.array([*outcome.loss_by_risk.values()])}
        if outcome.gross_loss is not None:
            losses["gross_loss"] = outcome.gross_loss
        for name, values in {**outcome.paths, "deflator": outcome.deflator, **losses}.items():
            if name not in stored:
                stored[name] = np.empty((*values.shape[:-1], scenarios))
            wanted = values[..., : scenarios - outcome.first]
            stored[name][..., outcome.first : outcome.first + wanted.shape[-1]] = wanted
    variables: dict[str, Any] = {
        name: (
            (time_axis(len(stored[name]), years), "scenario"),
            stored[name],
            {"long_name": description},
        )
        for name, description in DESCRIPTIONS.items()
        if name in stored
    }
    variables |= {name: ("scenario", stored[name]) for name in losses if stored[name].ndim == 1}
    variables["loss_by_risk"] = (("risk", "scenario"), stored["loss_by_risk"])
    projector.audit(stored["loss"])
    errors = {name: each.scr_error for name, each in projector.simulated.items() if each.scr_error}
    if errors:
        variables["scr_error"] = estimates(list(errors.values()), "liability")
        variables |= {"liability": list(errors), "estimate": list(Estimate._fields)}
    variables |= valued_axis(len(stored["own_funds"]), years)
    return xr.Dataset(
        variables,
        coords={"time": np.arange(years + 1), "scenario": np.arange(scenarios), "risk": risks},
        attrs={"measure": measure, "seed": seed},
    )
