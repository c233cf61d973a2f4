"""Twenty stresses against twenty one-year runs, on the motor example."""

import tempfile
from pathlib import Path

import numpy as np

from alm.projection.projector import Projector
from alm.projection.results import results
from alm.stress.capital import stress_test
from alm.stress.stress import Stress
from benchmarks.timing import compare
from scenarios.examples import copy_example
from scenarios.running.chunks import run_chunks
from scenarios.running.workers import workers_on
from scenarios.study.loading import load_study


def main(scenarios=20_000):
    with tempfile.TemporaryDirectory() as folder:
        base = load_study(copy_example("motor", Path(folder) / "motor"), company=True).projector
    company, economy = base.company, base.economy
    stresses = {
        f"{size:.2f}": Stress(rates=size / 50, indices={"equity": -size / 2}, claims=size / 5)
        for size in np.linspace(0.05, 1, 20)
    }

    def runs():
        with workers_on(None, 1) as workers:
            for _ in stresses:
                projector = Projector(company, economy, years=1, seed=1, measure="real-world")
                run = run_chunks(projector, scenarios, chunk=None, workers=workers, progress=None)
                results(projector, run, [])

    compare(
        f"Twenty stresses and their base, {scenarios:,} scenarios",
        lambda: stress_test(company, economy, stresses, scenarios=scenarios, seed=1),
        "twenty one-year runs",
        runs,
        target=1,
        repeats=2,
    )
