"""Labelled arrays as plain data. A simulated figure `x` comes with `x_interval`."""

import json
import math
from collections.abc import Iterator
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


def numbered(tree: xr.DataTree, group: str) -> list[xr.Dataset]:
    """The datasets under a group, in the order in which they were asked for."""
    nodes = tree[group].children if group in tree.children else {}
    return [nodes[key].to_dataset() for key in sorted(nodes, key=int)]


def flattened(value: Any, key: str = "", *, by_name: bool = False) -> Iterator[tuple[str, Any]]:
    """Every value of a study by its dotted key. The tables of a list are numbered from 1.

    With `by_name` they go by their names instead, if no two share one.
    """
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        value = dict(enumerate(value, 1))
        if by_name:
            named = {each.get("name", number): each for number, each in value.items()}
            value = named if len(named) == len(value) else value
    if isinstance(value, dict):
        for name, each in value.items():
            yield from flattened(each, f"{key}.{name}" if key else name, by_name=by_name)
    elif value != []:
        yield key, value


def to_json(summary: Summary) -> str:
    """Strict JSON, in which a bound that the sample cannot set is null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [finite(each) for each in value]
        return None if isinstance(value, float) and math.isinf(value) else value

    return json.dumps(finite(summary), indent=2, allow_nan=False)
