"""A projection cut into chunks, one dask task each."""

from collections.abc import Callable
from functools import partial

from alm.market import BLOCK
from alm.projection.digest import Collector, Digest, digest
from alm.projection.projector import Projector
from esg.errors import check_whole
from scenarios.running.workers import Workers

DEFAULT_CHUNK = 8 * BLOCK
Progress = Callable[[int, int], None]  # scenarios done, and in all


def run_chunks(
    projector: Projector,
    scenarios: int,
    *,
    chunk: int | None,
    workers: Workers,
    progress: Progress | None,
) -> Digest:
    """Generate, project and reduce each chunk, rounded up to whole blocks."""
    if chunk is None:
        chunk = BLOCK if projector.nested else DEFAULT_CHUNK
    check_whole("chunk", chunk, 1, 10**9)
    size = -(-chunk // BLOCK) * BLOCK
    spans = [(first, min(size, scenarios - first)) for first in range(0, scenarios, size)]
    collector, done = Collector(scenarios), 0

    def receive(position: int, part: Digest) -> None:
        nonlocal done
        collector.add(part)
        done += spans[position][1]
        if progress:
            progress(done, scenarios)

    projector.fit(workers.map)
    workers.run(partial(_digest, projector), spans, receive)
    joined = collector.joined()
    projector.audit(joined.arrays["scenario", "loss"], workers.map)
    return joined


def _digest(projector: Projector, span: tuple[int, int]) -> Digest:
    return digest(projector, *span)
