"""How a run grows with workers and with scenarios, and what holds it back."""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from alm.projection.digest import Collector, digest
from benchmarks.demo import measure
from benchmarks.timing import compare
from esg.sampling.streams import Streams, draw_normals
from scenarios.examples import example_study
from scenarios.running.chunks import DEFAULT_CHUNK, chunk_size, run_chunks
from scenarios.running.workers import workers_on
from scenarios.store.checkpoint import Checkpoint
from scenarios.store.paths import PathsFile
from scenarios.study.loading import load_study

CHUNKS = 128


def demo(scenarios):
    return load_study(example_study("motor"), company=True, scenarios=scenarios)


@contextmanager
def every_core():
    """Free this process from any pinning to one core, where the system allows it."""
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        yield
        return
    before = process.cpu_affinity()
    process.cpu_affinity([])
    try:
        yield
    finally:
        process.cpu_affinity(before)


def two_against_one(processes, chunk=DEFAULT_CHUNK):
    """The demo's projection, on workers that are already started."""
    count = CHUNKS * DEFAULT_CHUNK
    projector = demo(count).projector

    def on(workers):
        return lambda: run_chunks(projector, count, chunk=chunk, workers=workers, progress=None)

    with workers_on(None, 2, processes) as two, workers_on(None, 1) as one:
        name = f"Two {'processes' if processes else 'threads'}, chunks of {chunk:,}"
        compare(name, on(two), "one thread", on(one), target=1.8, repeats=3)


def ceiling():
    """What two cores give here on pure arithmetic, with no lock and no shared memory."""

    def draw(_):
        stream, out = Streams(seed=1, first=0, count=512).open("ceiling"), np.empty((64, 512))
        for _ in range(20_000):
            draw_normals(stream, out)

    def on(threads):
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(draw, range(2)))

    compare("The machine's ceiling, two threads", lambda: on(2), "one", lambda: on(1))


def cpu_seconds(work, repeats=1):
    start = time.process_time()
    for turn in range(repeats):
        work(turn)
    return (time.process_time() - start) / repeats


def costs_per_chunk():
    """What one process must do for every chunk bounds the number of cores that it can feed."""
    study = demo(CHUNKS * DEFAULT_CHUNK)
    projector, collector = study.projector, Collector(study.simulation.scenarios)
    late = 20 * DEFAULT_CHUNK  # Like most, it is beyond the scenarios kept for percentiles.
    part, small = digest(projector, late, DEFAULT_CHUNK), chunk_size(projector, None, paths=True)
    whole = digest(projector, late, small, paths=True)
    work = cpu_seconds(lambda _: digest(projector, late, DEFAULT_CHUNK), 10)
    with tempfile.TemporaryDirectory() as name:
        checkpoint = Checkpoint(Path(name, "chunks"), {}, resume=False)
        paths = PathsFile(Path(name, "paths.nc"), study)
        paths.write(whole)
        writer = cpu_seconds(lambda n: (checkpoint.save(str(n), part), collector.add(part)), 100)
        paths_writer = cpu_seconds(lambda _: paths.write(whole), 20)
    # The scheduler and the client live in this process, and the worker in another.
    with workers_on(None, 1, True) as workers:
        list(workers.map(lambda _: part, range(10)))
        scheduler = cpu_seconds(lambda _: list(workers.map(lambda _: part, range(200)))) / 200
    print(
        f"A chunk of {DEFAULT_CHUNK:,}: work {1e3 * work:.1f} ms; scheduler and client "
        f"{1e3 * scheduler:.1f} ms; writer {1e3 * writer:.2f} ms. "
        f"Estimate: {work / (scheduler + writer):.0f} cores kept busy"
    )
    busy = work * small / DEFAULT_CHUNK / (scheduler + paths_writer)
    print(f"With paths, {small:,}: writer {1e3 * paths_writer:.1f} ms. Estimate: {busy:.1f} cores")


def ten_million():
    """The whole command. It takes minutes, so `main` leaves it out."""
    with tempfile.TemporaryDirectory() as folder:
        for count in (10**6, 10**7):
            before = sum(psutil.Process().cpu_times()[2:4])
            options = ("--scenarios", str(count), "--out", folder)
            seconds, memory = measure("-m", "scenarios.cli", "demo", *options, environment=None)
            cpu = sum(psutil.Process().cpu_times()[2:4]) - before
            print(f"Demo, {count:,} scenarios: {seconds:.1f} s, CPU {cpu:.1f} s, {memory:.0f} MiB")


def main():
    with every_core():
        ceiling()
        two_against_one(processes=False)
        two_against_one(processes=True)
        two_against_one(processes=True, chunk=4 * DEFAULT_CHUNK)
        costs_per_chunk()


if __name__ == "__main__":
    ten_million() if sys.argv[1:] == ["ten-million"] else main()
