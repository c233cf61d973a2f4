"""A projection cut into chunks, one dask task each."""

import threading
from collections.abc import Callable

from dask.delayed import delayed
from dask.system import CPU_COUNT

from alm.market import BLOCK
from alm.projection.digest import Collector, Digest, digest
from alm.projection.projector import Projector
from esg.errors import check_whole

DEFAULT_CHUNK = 8 * BLOCK
Progress = Callable[[int, int], None]  # scenarios done, and in all


def run_chunks(
    projector: Projector,
    scenarios: int,
    *,
    chunk: int | None,
    workers: int | None,
    progress: Progress | None,
) -> Digest:
    """Generate, project and reduce each chunk, rounded up to whole blocks, on a thread."""
    chunk = DEFAULT_CHUNK if chunk is None else chunk
    workers = CPU_COUNT if workers is None else workers
    check_whole("chunk", chunk, 1, 10**9)
    check_whole("workers", workers, 1, 4096)
    size = -(-chunk // BLOCK) * BLOCK
    collector, lock, done = Collector(scenarios), threading.Lock(), 0

    def work(first: int) -> None:
        nonlocal done
        count = min(size, scenarios - first)
        part = digest(projector, first, count)
        with lock:
            collector.add(part)
            done += count
            if progress:
                progress(done, scenarios)

    tasks = [delayed(work)(first) for first in range(0, scenarios, size)]
    delayed(tasks).compute(scheduler="threads", num_workers=workers)
    return collector.joined()
