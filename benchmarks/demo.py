"""The whole command on a million scenarios: with an empty kernel cache, then with a full one."""

import os
import subprocess
import sys
import tempfile
import time

import psutil


def measure(*arguments, environment):
    """Seconds from start to exit, and the peak resident memory in MiB."""
    command = [sys.executable, "-m", "scenarios.cli", *arguments]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, env=environment, **quiet) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 2**20


def main():
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        for name, count in (("first run", 10**6), ("second run", 10**6), ("as shipped", 10**5)):
            options = ("--scenarios", str(count), "--workers", "1", "--out", folder)
            seconds, memory = measure("demo", *options, environment=environment)
            print(f"Demo, {count:,} scenarios, {name}: {seconds:.1f} s, {memory:.0f} MiB")
