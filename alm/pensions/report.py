"""The figures published about a scheme."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from esg.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr

_MONEY = {
    "contributions": "Contributions",
    "benefits": "Benefits",
    "technical_deficit": "Technical deficit",
}
_HEADS = {
    "active": "Actives",
    "retired": "Retired",
    "disabled": "Disabled",
    "survivor": "Survivors",
}
_PERIMETERS = {
    "in-payment": "pensions in payment",
    "closed-group": "closed group",
    "open-group": "open group over {years} years",
}


def describe(
    figures: Mapping[str, Floats], years: int, values: Mapping[str, float], carried: str
) -> "xr.Dataset":
    import xarray as xr

    variables: dict[str, Any] = {}
    for perimeter, value in values.items():
        name = f"Best estimate, {_PERIMETERS[perimeter].format(years=years)}"
        name += " (on the balance sheet)" * (perimeter == carried)
        variables[f"best_estimate_{perimeter.replace('-', '_')}"] = (), value, {"long_name": name}
    series = {key: each[1 : years + 1] for key, each in figures.items()}
    for key, name in _MONEY.items():
        variables[key] = "year", series[key], {"long_name": name}
    for key, name in _HEADS.items():
        variables[key] = "year", series[key], {"long_name": name, "units": "count"}
    coords = {"year": np.arange(1, years + 1)}
    # With no actives there is no ratio, so a closed group's has a shorter dimension of its own.
    if (working := series["active"] > 0).any():
        dimension = "year" if working.all() else "working_year"
        coords[dimension] = coords["year"][working]
        pensioners = series["retired"] + series["disabled"] + series["survivor"]
        variables["dependency_ratio"] = (
            dimension,
            pensioners[working] / series["active"][working],
            {"long_name": "Pensioners per active", "units": "ratio"},
        )
    return xr.Dataset(variables, coords, attrs={"perimeter": carried})
