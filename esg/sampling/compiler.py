"""The ways a function is compiled: as a cached kernel, or as a part of one.

None allows `fastmath`. Each operation is then rounded as written, so a scenario's bits do not
depend on whether a vector or a scalar instruction computed it.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba import njit
from numba.extending import is_jitted

from esg.sampling.interleaving import Interleaving

Function = TypeVar("Function", bound=Callable[..., Any])

# Without NumPy's error model every division tests for zero, and its loop stays scalar.
OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
INTERLEAVED = OPTIONS | {"pipeline_class": Interleaving}


def inline(function: Function) -> Function:
    """Compile a helper that dissolves into its caller. Its own loops are interleaved."""
    return njit(forceinline=True, **INTERLEAVED)(function)


def subroutine(function: Function) -> Function:
    """Compile a step that only kernels call. It may not allocate an array, nor call what does.

    It gets no entry for Python and counts no references, which shortens its compilation.
    """
    return njit(no_cpython_wrapper=True, _nrt=False, **INTERLEAVED)(function)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk for the next process."""
    return _cached(function, OPTIONS)


def interleaved(function: Function) -> Function:
    """A kernel whose loops are long chains of arithmetic. It runs faster, and compiles slower."""
    return _cached(function, INTERLEAVED)


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # numba checks its cache against the kernel's own file only. Naming the entry after all the
    # files it draws on keeps an upgrade from running yesterday's helpers.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable: compile in each process instead.
        return njit(**options)(function)


@cache
def _fingerprint(name: str) -> str:
    module = sys.modules[name]
    helpers = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)}
    parts = [inspect.getsource(module), *map(_fingerprint, sorted(helpers - {name}))]
    return hashlib.blake2b("".join(parts).encode(), digest_size=6).hexdigest()
