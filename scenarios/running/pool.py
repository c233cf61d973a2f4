"""What runs tasks, and the simplest thing that does: this machine's threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, Protocol

from dask.threaded import ContextAwareThreadPoolExecutor

from scenarios.running.allocator import keep_freed_memory

Job = Callable[[Any], Any]
Submit = Callable[[Any], Future[Any]]


class ClusterError(Exception):
    """It is no InputError until it leaves the run, lest an analysis take it for its own."""


class Pool(Protocol):
    def sharing(self, job: Job) -> AbstractContextManager[Submit]:
        """Make the job known to the workers, and give the way to start it on one input."""

    def threads(self) -> int:
        """How many tasks can run now. Raises ClusterError if there is no hope of any."""


class Threads:
    def __init__(self, count: int) -> None:
        self._count = count
        keep_freed_memory()

    @contextmanager
    def sharing(self, job: Job) -> Iterator[Submit]:
        with ContextAwareThreadPoolExecutor(self._count) as executor:
            yield partial(executor.submit, job)

    def threads(self) -> int:
        return self._count
