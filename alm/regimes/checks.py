"""What may be wrong with a user's option, or with a parameter, judged by the one it replaces."""

from collections.abc import Collection, Mapping
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from esg.errors import InputError, check_number, suggest, warn

DECIMALS = "Parameters are decimals: 25% is 0.25."


def check_choice(key: str, given: object, known: Collection[str]) -> None:
    """None is a choice not made."""
    if given is not None and given not in known:
        raise InputError(f"{key} is {given!r}. {suggest(str(given), known)}")


def is_correlation(name: str) -> bool:
    return "correlation" in name


def mirrored(name: str) -> str:
    """The name of a pair, the other way round."""
    *table, one, other = ["", "", *name.split(".")]
    return ".".join(filter(None, [*table, other, one]))


def model_for(name: str, usual: Mapping[str, Any]) -> Any:
    """The value that `name` replaces, or one of its sort."""
    table = name.rpartition(".")[0]
    for key in (name, mirrored(name) if is_correlation(name) else name, f"{table}.default"):
        if key in usual:
            return usual[key]
    below = [key for key in usual if key.startswith(f"{name}.")]
    if is_correlation(name) and (below or name.rsplit(".", 2)[0] in usual):
        return 0.0
    if below:
        raise InputError(f"{name} is a table. Give its values one by one, such as {below[0]}.")
    while table and not any(key.startswith(f"{table}.") for key in usual):
        table = table.rpartition(".")[0]
    prefix = f"{table}." if table else ""
    choices = [key.removeprefix(prefix).split(".")[0] for key in usual if key.startswith(prefix)]
    advice = suggest(name.removeprefix(prefix).split(".")[0], choices)
    raise InputError(f"there is no parameter {name}. {advice}")


def check_value(name: str, value: Any, model: Any) -> None:
    """`model` is None where nothing tells what the value should be like."""
    if model is None:
        for each in _leaves(value):
            if not isinstance(each, str | bool) or is_correlation(name):
                check_number(name, each, *((-1, 1) if is_correlation(name) else ()))
        return
    if _sort(value) != _sort(model):
        raise InputError(f"{name} is {value!r}; it must be {_sort(model)}, such as {model!r}.")
    if isinstance(model, list | tuple):
        if model and not value:
            raise InputError(f"{name} is empty. Give a list such as {model!r}.")
        usual = _leaves(model)
        numbers = [each for each in usual if _sort(each) == "a number"]
        for each in _leaves(value) if numbers == usual and usual else ():
            _check_size(name, each, min(numbers), max(map(abs, numbers)))
    elif _sort(model) == "a number":
        _check_size(name, value, model, abs(model))
        if model < 0 < value and not is_correlation(name):
            raise InputError(f"{name} is {value}; give it as a negative number, such as {model:g}.")


def _check_size(name: str, value: Any, least: float, usual: float) -> None:
    if is_correlation(name):
        check_number(name, value, -1, 1, DECIMALS)
        return
    check_number(name, value)
    if value < 0 < least:
        raise InputError(f"{name} is {value}; give it as a positive number, such as {least:g}.")
    if usual <= 1 < abs(value) and abs(value) > 5 * usual:
        raise InputError(f"{name} is {value}, which means {value:.0%}. {DECIMALS}")
    if 0 < 30 * usual < abs(value):
        warn(f"{name} is {value:g}, against a usual {usual:g}. {DECIMALS}")


def check_matrix(table: str, values: Mapping[str, Any]) -> None:
    """A matrix with a pair left out is judged when that pair is needed."""
    pairs: dict[frozenset[str], float] = {}
    for name, value in values.items():
        sides = name.removeprefix(f"{table}.").split(".")
        if name.startswith(f"{table}.") and len(sides) == 2 and isinstance(value, Real):
            pair = frozenset(sides)
            if (known := pairs.setdefault(pair, float(value) if len(pair) == 2 else 1.0)) != value:
                raise InputError(f"{name} is {value}, and also {known:g}. Give each pair once.")
    names = sorted(set().union(*pairs))
    if names and all(frozenset(pair) in pairs for pair in combinations(names, 2)):
        matrix = [[pairs.get(frozenset((one, other)), 1.0) for one in names] for other in names]
        if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-9:
            raise InputError(
                f"{table} is no correlation matrix: its pairs cannot hold together (the least "
                f"eigenvalue is {least:.3g}). Bring the largest ones nearer to 0."
            )


def _leaves(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [leaf for each in value for leaf in _leaves(each)]
    return [value]


def _sort(value: Any) -> str:
    sorts = {bool: "true or false", Real: "a number", str: "text", list: "a list", tuple: "a list"}
    return next((word for sort, word in sorts.items() if isinstance(value, sort)), "a date")
