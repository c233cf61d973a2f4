"""All that a run's chunks depend on, so that it is resumed only as it began."""

import hashlib
import inspect
import io
import pickle
from contextlib import suppress
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any

from scenarios.store.versions import engine_versions
from scenarios.study.loading import Study

LIBRARIES = ("alm", "esg", "numpy", "numba", "scipy", "pandas", "builtins")
PLAIN = (str, bytes, int, float, list, tuple, dict, type(None))
SHOWN = 16  # digits of a hash


def identity(study: Study, *, chunk: int, paths: bool) -> dict[str, Any]:
    return {
        "the seed": study.simulation.seed,
        "the number of scenarios": study.simulation.scenarios,
        "--chunk": chunk,
        "--paths": "on" if paths else "off",
        **engine_versions(),
        **{f"the hash of {name}": sha256[:SHOWN] for name, sha256 in study.hashes.items()},
        **{
            f"the hash of liability '{name}'": _fingerprint(liability)
            for name, liability in python_liabilities(study).items()
        },
    }


def python_liabilities(study: Study) -> dict[str, object]:
    assert study.projector is not None
    tables, every = study.resolved.get("liabilities", {}), study.projector.company.liabilities
    return {name: each for name, each in every.items() if "python" in tables.get(name, ())}


def _fingerprint(liability: object) -> str:
    """Of a liability given in Python: its values, its code, and the globals that this names."""
    described = io.BytesIO()
    _Describer(described).dump(liability)
    return hashlib.sha256(described.getvalue()).hexdigest()[:SHOWN]


class _Describer(pickle.Pickler):
    """Its output is only ever hashed."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._seen: set[object] = set()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, PLAIN):
            return None
        for wrapped in ("fget", "__func__", "py_func"):  # A property, a method, a numba kernel
            if isinstance(inner := getattr(value, wrapped, None), FunctionType):
                return [inner, getattr(value, "__self__", None)]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if not isinstance(value, type | FunctionType):
            return None if _can_be_pickled(value) else type(value).__qualname__
        if value in self._seen or str(value.__module__).partition(".")[0] in LIBRARIES:
            return value.__qualname__
        self._seen.add(value)
        if isinstance(value, type):
            own = {name: each for name, each in vars(value).items() if not name.startswith("__")}
            return [value.__qualname__, value.__bases__, own, vars(value).get("__call__")]
        return [_code(value.__code__, value.__globals__), value.__defaults__, _enclosed(value)]


def _code(code: Any, names: dict[str, Any]) -> list[Any]:
    constants = [_code(each, names) if inspect.iscode(each) else each for each in code.co_consts]
    return [code.co_code, constants, [(name, names.get(name)) for name in code.co_names]]


def _enclosed(function: FunctionType) -> list[Any]:
    return [function.__kwdefaults__, *(cell.cell_contents for cell in function.__closure__ or ())]


def _can_be_pickled(value: Any) -> bool:
    """A lock or an open file cannot, and is no reason to refuse a run."""
    with suppress(TypeError, pickle.PicklingError):
        return bool(value.__reduce_ex__(4))
    return False
