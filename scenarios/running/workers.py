"""Where tasks run: on this machine's threads, or on a dask cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from dask.delayed import delayed
from dask.system import CPU_COUNT

from esg.errors import InputError, check_whole

Job = Callable[[Any], Any]
Receiver = Callable[[int, Any], None]  # the task's position, and its result
CONNECT_SECONDS = 5


class Workers:
    """Runs a job on many inputs. Results are handed over as they come, one at a time."""

    def __init__(self, run: Callable[[Job, Sequence[Any], Receiver], None]) -> None:
        self.run = run

    def map(self, job: Job, inputs: Iterable[Any]) -> list[Any]:
        tasks = list(inputs)
        results = [None] * len(tasks)
        self.run(job, tasks, results.__setitem__)
        return results


@contextmanager
def workers_on(scheduler: Any, threads: int | None) -> Iterator[Workers]:
    """`scheduler` is an address, a `distributed.Client`, or None for threads."""
    if scheduler is None:
        threads = CPU_COUNT if threads is None else threads
        check_whole("workers", threads, 1, 4096)
        yield Workers(partial(_on_threads, threads))
    elif threads is not None:
        raise InputError("workers counts this machine's threads. Give it or a scheduler, not both.")
    elif isinstance(scheduler, str):
        with _connect(scheduler) as client:
            yield Workers(partial(_on_cluster, client))
    else:
        yield Workers(partial(_on_cluster, scheduler))


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no dask scheduler answers at {address} ({error}). Check that it runs there."
        ) from None


def _on_threads(threads: int, job: Job, inputs: Sequence[Any], receive: Receiver) -> None:
    lock = threading.Lock()

    def work(position: int) -> None:
        result = job(inputs[position])
        with lock:
            receive(position, result)

    tasks = [delayed(work)(position) for position in range(len(inputs))]
    delayed(tasks).compute(scheduler="threads", num_workers=threads)


def _call(job: Job, position: int, given: Any) -> tuple[int, Any]:
    return position, job(given)


def _on_cluster(client: Any, job: Job, inputs: Sequence[Any], receive: Receiver) -> None:
    """The job is sent once, and few enough tasks are in flight for memory to stay bounded."""
    from distributed import as_completed

    if not (threads := sum(client.nthreads().values())):
        raise InputError(
            "the cluster has no workers. Start some with `dask worker`, and run again."
        )
    shared = client.compute(delayed(job, traverse=False))
    waiting = (client.submit(_call, shared, *task, pure=False) for task in enumerate(inputs))
    running = as_completed(list(islice(waiting, 2 * threads)), loop=client.loop)
    for future in running:
        receive(*future.result())
        running.update(list(islice(waiting, 1)))
