"""What a cluster's worker does with a task."""

import pickle
import signal
from functools import lru_cache
from typing import Any

from scenarios.running.allocator import keep_freed_memory
from scenarios.store.versions import differences, engine_versions


class MismatchError(Exception):
    """Its arguments are the worker's address and versions."""


def dask_setup(_worker: Any) -> None:
    """Ctrl-C reaches a local worker too. It is for the driver, which then closes the cluster."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def call(expected: dict[str, str], job: bytes, given: Any) -> bytes:
    """Every task checks, as a worker may join and take one before the driver has seen it."""
    if differences(expected, engine_versions()):
        from distributed import get_worker

        raise MismatchError(get_worker().address, engine_versions())
    keep_freed_memory()
    # As bytes, since dask's own encoding would turn a named tuple into a plain one.
    return pickle.dumps(_opened(job)(given), protocol=5)


@lru_cache(maxsize=2)
def _opened(job: bytes) -> Any:
    return pickle.loads(job)
