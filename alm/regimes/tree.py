"""A regulatory figure with all that it is made of, and the one way in which charges combine."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from esg.errors import InputError, check_number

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
    names = [name for name, charge in charges.items() if charge]
    values, matrix = np.array([charges[name] for name in names], dtype=float), np.eye(len(names))
    if not isinstance(correlations, Mapping):
        check_number("the correlation", correlations, -1, 1)
        squares = correlations * values.sum() ** 2 + (1 - correlations) * (values**2).sum()
    else:
        for row, column in zip(*np.triu_indices(len(names), 1), strict=True):
            pair = _correlation(correlations, names[row], names[column])
            matrix[row, column] = matrix[column, row] = pair
        squares = values @ matrix @ values
    if squares < -1e-12 * (values**2).sum():
        raise InputError(
            f"the correlations of {', '.join(names)} cannot hold together: they give a negative "
            "variance. Bring the negative ones nearer to 0."
        )
    return math.sqrt(max(squares, 0.0))


def _correlation(rows: Mapping[str, Mapping[str, float]], one: str, other: str) -> float:
    given = {rows[a][b] for a, b in ((one, other), (other, one)) if b in rows.get(a, {})}
    name = f"the correlation of {one} and {other}"
    if not given:
        raise InputError(f"{name} is missing. Add {one}.{other} to that table of parameters.")
    if len(given) > 1:
        raise InputError(f"{name} is both {min(given)} and {max(given)}. Give it once.")
    check_number(name, value := given.pop(), -1, 1)
    return value


def combine(parts: Mapping[str, Item], correlations: Correlations, rule: str) -> Item:
    value = aggregate({name: part.value for name, part in parts.items()}, correlations)
    saved = math.fsum(part.value for part in parts.values()) - value
    return Item(value, rule, {"diversification": saved}, parts)


def added(parts: Mapping[str, Item], rule: str, inputs: Mapping[str, float] | None = None) -> Item:
    return Item(math.fsum(part.value for part in parts.values()), rule, inputs or {}, parts)


def walk(
    items: Mapping[str, Item], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Item]]:
    """Every item with the keys that lead to it, each before its parts."""
    for key, item in items.items():
        yield (*above, key), item
        yield from walk(item.parts, (*above, key))
