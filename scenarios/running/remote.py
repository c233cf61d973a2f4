"""What a cluster's worker does with a task."""

import pickle
from functools import lru_cache
from typing import Any

from scenarios.store.versions import differences, engine_versions


class MismatchError(Exception):
    """Its arguments are the worker's address and versions."""


def call(expected: dict[str, str], job: bytes, given: Any) -> Any:
    """Every task checks, as a worker may join and take one before the driver has seen it."""
    if differences(expected, engine_versions()):
        from distributed import get_worker

        raise MismatchError(get_worker().address, engine_versions())
    return _opened(job)(given)


@lru_cache(maxsize=2)
def _opened(job: bytes) -> Any:
    return pickle.loads(job)
