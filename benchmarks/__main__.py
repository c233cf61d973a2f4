"""Run every benchmark, or those named, on one core: `python -m benchmarks [kernels ...]`."""

import os
import platform
import subprocess
import sys

# Ask for the others by name: scale, stresses, bonds, vectors, validation, valuation, savings.
SUITES = ("kernels", "bootstrap", "reserving", "demo", "reading", "pension", "loans")

if __name__ == "__main__":
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ[variable] = "1"
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(
        f"Python {platform.python_version()} on {platform.machine()}, one core, float64", flush=True
    )
    for name in sys.argv[1:] or SUITES:
        # A process each, so that one suite's peak memory is not taken for another's.
        code = f"from benchmarks.{name} import main; main()"
        subprocess.run([sys.executable, "-c", code], check=True)
