"""A projection cut into chunks, one task each."""

from collections.abc import Callable
from functools import partial

from alm.market import BLOCK
from alm.projection.digest import Collector, Digest, digest
from alm.projection.projector import Projector
from esg.errors import check_whole
from scenarios.running.workers import Workers
from scenarios.store.paths import PathsFile

DEFAULT_CHUNK = 8 * BLOCK
Progress = Callable[[int, int], None]  # scenarios done, and in all


def chunk_size(projector: Projector, chunk: int | None, *, paths: bool = False) -> int:
    """Rounded up to whole blocks."""
    if chunk is None:
        return BLOCK if projector.nested or paths else DEFAULT_CHUNK
    check_whole("chunk", chunk, 1, 10**9)
    return int(-(-chunk // BLOCK) * BLOCK)


def run_chunks(
    projector: Projector,
    scenarios: int,
    *,
    chunk: int | None,
    workers: Workers,
    progress: Progress | None,
    paths: PathsFile | None = None,
) -> Digest:
    """Generate, project and reduce each chunk."""
    size = chunk_size(projector, chunk)
    spans = [(first, min(size, scenarios - first)) for first in range(0, scenarios, size)]
    projector.fit(workers.map)
    job = partial(_digest, projector, paths is not None)
    if paths:
        written = workers.map(job, spans, store=paths.write, is_stored=paths.holds)
        parts = (part for part, _ in written)
    collector = Collector(scenarios)
    for part in parts if paths else workers.map(job, spans):
        collector.add(part)
        if progress:
            progress(min(part.first + size, scenarios), scenarios)
    joined = collector.joined()
    projector.audit(joined.arrays["scenario", "loss"], workers.map)
    return joined


def _digest(projector: Projector, paths: bool, span: tuple[int, int]) -> Digest:
    return digest(projector, *span, paths=paths)
