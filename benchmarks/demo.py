"""The demo: beside its NumPy twin, then as a whole command with and without compiled kernels."""

import os
import subprocess
import sys
import tempfile
import time
from unittest.mock import patch

import psutil

import scenarios
from benchmarks.bootstrap import floor
from benchmarks.timing import best_times, compare
from benchmarks.twins import demo as twin
from esg.errors import noting_warnings
from scenarios.examples import example_study
from scenarios.study.loading import load_study

SCENARIOS = 100_000
# Those that the demo loads; xarray is what asks for dask.array and distributed.
LIBRARIES = (
    "dask.array, distributed, h5netcdf, h5py, jinja2, matplotlib.figure, numba, numpy, pandas, "
    "pydantic, rich, scipy.optimize, scipy.special, typer, xarray, xlsxwriter"
)


def measure(*arguments, environment):
    """Seconds from the start of Python to its exit, and the peak resident memory in MiB."""
    command = [sys.executable, *arguments]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, env=environment, **quiet) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 2**20


def simulate():
    with noting_warnings():
        return scenarios.run(example_study("motor"), scenarios=SCENARIOS, workers=1)


def simulate_as_the_twin():
    """Without what the twin lacks: SBR, indicators, the 1-in-200 event and the models' tests."""
    with patch("scenarios.running.run.ANALYSES", ()):
        return simulate()


def beside_the_twin(**options):
    """Both sides read the study and work out its figures; neither writes a file."""

    def with_numpy():
        projector = load_study(example_study("motor"), company=True).projector
        return twin.study(projector, SCENARIOS, seed=1)

    def least():
        # A 15 x 15 triangle, four shocks a year; three paths of 21 dates, and ten other figures.
        return floor(SCENARIOS, uniforms=120, gammas=105, normals=80, rows=73)

    name = f"Demo study, {SCENARIOS:,} scenarios"
    compare(name, simulate, "NumPy", with_numpy, target=4, floor=least, **options)
    compare("  only what the twin does", simulate_as_the_twin, "NumPy", with_numpy, **options)


def whole_command():
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.

        def demo(count):
            options = ("--scenarios", str(count), "--workers", "1", "--out", folder)
            return measure("-m", "scenarios.cli", "demo", *options, environment=environment)

        for name, count in (("first run", 10**6), ("second run", 10**6), ("as shipped", SCENARIOS)):
            seconds, memory = demo(count)
            print(f"Demo, {count:,} scenarios, {name}: {seconds:.1f} s, {memory:.0f} MiB")
        warm, imports, simulation = best_times(
            lambda: demo(SCENARIOS),
            lambda: measure("-c", f"import {LIBRARIES}", environment=environment),
            simulate,
            repeats=3,
        )
    print(
        f"Warm demo: {warm:.2f} s (target {2 * imports + simulation:.2f} s: twice {imports:.2f} s "
        f"to import its libraries, plus {simulation:.2f} s of simulation)"
    )


def main():
    beside_the_twin()
    whole_command()
