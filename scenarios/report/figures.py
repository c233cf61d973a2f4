"""Labelled arrays as plain data. A simulated figure `x` comes with `x_interval`."""

import json
import math
from typing import Any

import xarray as xr

Summary = dict[str, Any]


def figures_of(dataset: xr.Dataset) -> Summary:
    figures = {}
    for name, values in dataset.data_vars.items():
        if "estimate" in values.dims:
            figures[str(name)] = values.values[..., 0].tolist()
            figures[f"{name}_interval"] = values.values[..., 1:].tolist()
        else:
            figures[str(name)] = values.values.tolist()
    return figures


def by_label(dataset: xr.Dataset, dimension: str) -> Summary:
    labels = dataset[dimension].values.tolist()
    return {str(label): figures_of(dataset.sel({dimension: label})) for label in labels}


def to_json(summary: Summary) -> str:
    """Strict JSON, in which a bound that the sample cannot set is null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [finite(each) for each in value]
        return None if isinstance(value, float) and math.isinf(value) else value

    return json.dumps(finite(summary), indent=2, allow_nan=False)
