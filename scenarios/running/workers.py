"""A job on many inputs: on threads, processes or a cluster, and never twice if it was saved."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from typing import Any

from dask.system import CPU_COUNT

from esg.errors import InputError, check_whole
from scenarios.running.pool import ClusterError, Job, Pool, Submit, Threads
from scenarios.store.checkpoint import Checkpoint

CONNECT_SECONDS = 5
WATCH_SECONDS = 0.5
# Tasks a thread: started and unfinished; and beyond the oldest of those, which bounds memory.
IN_FLIGHT, AHEAD = 2, 6


class Workers:
    def __init__(self, pool: Pool) -> None:
        self._pool, self._stages = pool, 0
        self.checkpoint: Checkpoint | None = None

    def map(
        self,
        job: Job,
        inputs: Iterable[Any],
        *,
        store: Job = lambda result: result,
        is_stored: Callable[[Any], bool] = lambda _: True,
    ) -> Iterator[Any]:
        """The results in order, each as soon as it is known, so that they are never all held.

        `store` may put part of a result elsewhere, and returns the rest; `is_stored` says whether
        an earlier run's part is still there.
        """
        # A study always makes the same calls in the same order, so their number names them.
        self._stages += 1
        return self._results(self._stages, job, list(inputs), store, is_stored)

    def _results(
        self, stage: int, job: Job, inputs: list[Any], store: Job, is_stored: Callable[[Any], bool]
    ) -> Iterator[Any]:
        def key(position: int) -> str:
            return f"{stage}-{position}-{zlib.crc32(repr(inputs[position]).encode()):08x}"

        running: dict[Future[Any], int] = {}
        ready: dict[int, Any] = {}
        submit: Submit | None = None
        started = given = 0
        with ExitStack() as stack:
            while given < len(inputs):
                threads = max(self._pool.threads(), 1)
                limit = min(given + AHEAD * threads, len(inputs))
                while started < limit and len(running) < IN_FLIGHT * threads:
                    saved = self.checkpoint and self.checkpoint.load(key(started))
                    if saved is not None and is_stored(saved):
                        ready[started] = saved
                    else:
                        if submit is None:
                            submit = stack.enter_context(self._pool.sharing(job))
                            stack.callback(_cancel, running)
                        running[submit(inputs[started])] = started
                    started += 1
                done, _ = wait(running, 0 if given in ready else WATCH_SECONDS, FIRST_COMPLETED)
                for future in sorted(done, key=running.__getitem__):
                    position = running.pop(future)
                    ready[position] = store(_result(future))
                    if self.checkpoint:
                        self.checkpoint.save(key(position), ready[position])
                while given in ready:
                    yield ready.pop(given)
                    given += 1


def _result(future: Future[Any]) -> Any:
    if future.cancelled():
        raise ClusterError("the cluster cancelled the run's tasks. Check that it still runs.")
    return future.result()


def _cancel(futures: Iterable[Future[Any]]) -> None:
    for future in futures:
        future.cancel()


@contextmanager
def workers_on(scheduler: Any, count: int | None, processes: bool = False) -> Iterator[Workers]:
    """`scheduler` is an address or a `distributed.Client`; None is this machine."""
    if scheduler is not None and (count is not None or processes):
        name = "processes" if processes else "workers"
        raise InputError(f"{name} is for a run on this machine. Give it or a scheduler, not both.")
    count = CPU_COUNT if count is None else count
    check_whole("workers", count, 1, 4096)
    if scheduler is None and not processes:
        yield Workers(Threads(count))
        return

    from scenarios.running import cluster

    with ExitStack() as stack:
        try:
            if processes:
                scheduler = stack.enter_context(cluster.local_scheduler(count))
            if isinstance(scheduler, str):
                yield Workers(stack.enter_context(cluster.connected(scheduler, CONNECT_SECONDS)))
            elif hasattr(scheduler, "submit"):
                yield Workers(cluster.Cluster(scheduler))
            else:
                raise InputError(
                    f"scheduler is a {type(scheduler).__name__}; give an address or a dask Client."
                )
        except ClusterError as error:
            raise InputError(str(error)) from error
