"""One scenario of a run, with all that is needed to follow it by hand."""

from typing import Any

import numpy as np
import xarray as xr

from alm.assets.holdings import CLASSES
from alm.market import BLOCK
from alm.projection.event_drivers import levels
from alm.projection.paths import DESCRIPTIONS, time_axis, valued_axis
from alm.projection.projector import Projector
from esg.arrays import Floats


def replay(projector: Projector, number: int) -> xr.Dataset:
    """The projector must be fitted. The whole block of the scenario is projected, as in a run."""
    lane, basis = number % BLOCK, projector.basis
    outcome = next(projector.outcomes(number - lane, lane + 1))
    market = next(basis.markets(number - lane, lane + 1))
    lines, runoffs = projector.company.lines, projector.run_offs(market)
    paths = {name: values[:, lane] for name, values in outcome.paths.items()}
    paths |= _roll_forward(paths) | {"deflator": outcome.deflator[:, lane]}
    drivers, valued = levels(projector, market.block), len(paths["own_funds"])

    def lanes(arrays: list[Floats], years: int) -> Floats:
        return np.reshape([each[:years, lane] for each in arrays], (-1, years))

    dates = basis.years + 1
    variables: dict[str, Any] = {
        name: (time_axis(len(path), basis.years), path, {"long_name": DESCRIPTIONS.get(name, name)})
        for name, path in paths.items()
    }
    variables |= {
        "level": (("driver", "time"), lanes(list(drivers.values()), dates)),
        "price": (("time", "term"), market.prices[..., lane]),
        "longest_term": ("time", basis.terms, {"long_name": "beyond which `price` is left at 0"}),
        "paid": (("liability", "time"), lanes([each.paid for each in runoffs.values()], dates)),
        "value": (
            ("liability", time_axis(valued, basis.years)),
            lanes([each.value for each in runoffs.values()], valued),
        ),
        "claims_loss": ("line", [outcome.details[line]["one_year_loss"][lane] for line in lines]),
        "discount": projector.discount,
        "loss": outcome.loss[lane],
        "loss_by_risk": ("risk", [each[lane] for each in outcome.loss_by_risk.values()]),
    }
    names = {
        "driver": [driver.key for driver in drivers],
        "liability": list(runoffs),
        "line": lines,
        "risk": list(outcome.loss_by_risk),
    }
    coordinates = {axis: np.array(labels, dtype=str) for axis, labels in names.items()}
    coordinates |= {"time": np.arange(dates), "term": np.arange(market.prices.shape[1])}
    coordinates |= valued_axis(valued, basis.years)
    return xr.Dataset(variables, coords=coordinates, attrs={"scenario": number})


def _roll_forward(paths: dict[str, Floats]) -> dict[str, Floats]:
    """Gains come from the investments alone, so the assets close only if the cash account does."""
    invested = np.sum([paths[name] for name in CLASSES if name != "cash"], axis=0)
    change = np.diff(invested, prepend=invested[0])
    return {
        "opening_assets": np.concatenate([paths["assets"][:1], paths["assets"][:-1]]),
        "gains": change + paths["bond_flows"] + paths["sales"] - paths["purchases"],
    }
