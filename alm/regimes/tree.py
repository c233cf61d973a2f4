"""A regulatory figure with all that it is made of, and the one way in which charges combine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

# Each pair once, in either order, as rows[one][other]. One number serves for every pair.
Correlations = Mapping[str, Mapping[str, float]] | float


@dataclass(frozen=True)
class Item:
    """A figure, the rule that sets it, and the inputs and parts from which it can be redone."""

    value: float
    rule: str = ""
    inputs: Mapping[str, float | str] = field(default_factory=dict)
    parts: Mapping[str, "Item"] = field(default_factory=dict)
    kind: Literal["money", "percent", "number"] = "money"


def aggregate(charges: Mapping[str, float], correlations: Correlations) -> float:
    """The root of the sum of rho_ij x_i x_j. A correlation of 1 adds; one of 0 adds in squares.

    >>> aggregate({"equity": 3, "property": 4}, 0)
    5.0
    """
    names, values = list(charges), np.array(list(charges.values()), dtype=float)
    if not isinstance(correlations, Mapping):
        squares = correlations * values.sum() ** 2 + (1 - correlations) * (values**2).sum()
        return math.sqrt(squares)
    matrix = np.eye(len(names))
    for row, column in zip(*np.triu_indices(len(names), 1), strict=True):
        if values[row] and values[column]:
            one, other = names[row], names[column]
            if other not in correlations.get(one, {}):
                one, other = other, one
            matrix[row, column] = matrix[column, row] = correlations[one][other]
    return math.sqrt(values @ matrix @ values)


def combine(parts: Mapping[str, Item], correlations: Correlations, rule: str) -> Item:
    value = aggregate({name: part.value for name, part in parts.items()}, correlations)
    saved = math.fsum(part.value for part in parts.values()) - value
    return Item(value, rule, {"diversification": saved}, parts)
