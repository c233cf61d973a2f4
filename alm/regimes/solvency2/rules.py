"""The two dated rule sets."""

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from alm.regimes.checks import is_correlation, mirrored
from alm.regimes.parameters import Parameters, bundled, flattened
from esg.errors import InputError

TITLES = {"current": "Solvency II", "2027": "Solvency II from 2027"}
REVIEW = date(2027, 1, 30)
STEPS = 7
UNDERWRITING = Path(__file__).parent / "underwriting"
Layers = Sequence[Mapping[str, Any]]

# Lists that are read against another.
_AXES = {
    "interest.maturities": ("up", "down", "up_shift", "down_shift"),
    "interest.floor_maturities": ("floor",),
    "default.solvency_ratios": ("probability_by_solvency_ratio",),
}
_BY_STEP = (
    *("concentration.threshold", "concentration.factor"),
    *("concentration.other_government_factor", "default.probability"),
)


def in_force(day: date) -> str:
    return "2027" if day >= REVIEW else "current"


def rule_set(name: str, overrides: Layers = ()) -> Parameters:
    parameters = Parameters(*_layers(name), *overrides) if overrides else copy(_as_bundled(name))
    parameters.used = {}
    _check_shapes({key: each.value for key, each in parameters.known.items()})
    return parameters


def common(overrides: Layers) -> Layers:
    """Those that also hold for the other rule set, as they touch nothing that the review moves."""
    moved = {name for layer in _files("2027") for name in flattened(layer)}
    moved |= {mirrored(name) for name in moved if is_correlation(name)}
    return [_without(layer, moved) for layer in overrides]


@cache
def _as_bundled(name: str) -> Parameters:
    return Parameters(*_layers(name))


def _layers(name: str) -> Layers:
    return _files("current") + (_files("2027") if name == "2027" else [])


@cache
def _files(name: str) -> list[dict[str, Any]]:
    return [bundled(folder / f"{name}.toml") for folder in (Path(__file__).parent, UNDERWRITING)]


def _without(table: Mapping[str, Any], names: Collection[str], prefix: str = "") -> dict[str, Any]:
    return {
        key: _without(value, names, f"{prefix}{key}.") if isinstance(value, Mapping) else value
        for key, value in table.items()
        if prefix + key not in names
    }


def _check_shapes(values: Mapping[str, Any]) -> None:
    lengths = dict.fromkeys(_BY_STEP, STEPS)
    for axis in _AXES.keys() & values.keys():
        if values[axis] != sorted(values[axis]):
            raise InputError(f"the parameter {axis} is out of order. Give rising values.")
        lengths |= {f"{axis.split('.')[0]}.{key}": len(values[axis]) for key in _AXES[axis]}
    for name, value in values.items():
        if name in lengths and len(value) != lengths[name]:
            raise InputError(f"the parameter {name} has {len(value)} values; give {lengths[name]}.")
        if name.startswith("spread.") and not (
            all(isinstance(row, list) and len(row) == 3 for row in value) and min(value)[0] == 0
        ):
            raise InputError(
                f"the parameter {name} must be rows [d0, a, b], the first with d0 = 0."
            )
    if values["concentration.unrated_step"] not in range(STEPS):
        raise InputError("the parameter concentration.unrated_step must be a step, from 0 to 6.")
