"""The commands that work on a study file."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import console
from scenarios.cli.console import AsJson

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file, such as study.toml.")]
Scenarios = Annotated[int | None, Option(metavar="N", help="Instead of the study's number.")]
Seed = Annotated[int | None, Option(metavar="S", help="Instead of the study's seed.")]
Chunk = Annotated[int | None, Option(metavar="N", help="Scenarios per task; changes no figure.")]
Workers = Annotated[int | None, Option(metavar="N", help="Threads; one per core by default.")]
Processes = Annotated[bool, Option("--processes", help="Make the workers processes, not threads.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this dask cluster, not on threads.")
]
Resume = Annotated[bool, Option("--resume", help="Go on from the chunks of a run that broke off.")]
Paths = Annotated[bool, Option("--paths", help="Also write every scenario's paths, in paths.nc.")]


class Measure(StrEnum):
    RISK_NEUTRAL = "risk-neutral"
    REAL_WORLD = "real-world"


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="For the results.")] = Path("stochalm-demo"),
    scenarios: Scenarios = None,
    seed: Seed = None,
    chunk: Chunk = None,
    workers: Workers = None,
    processes: Processes = False,
    scheduler: Scheduler = None,
    resume: Resume = False,
    paths: Paths = False,
    as_json: AsJson = False,
) -> None:
    """Run the bundled example, a Moroccan motor insurer."""
    from scenarios.examples import example_study

    study = example_study("motor")
    run(study, out, scenarios, seed, chunk, workers, processes, scheduler, resume, paths, as_json)


def new(
    example: Annotated[
        str,
        Argument(metavar="EXAMPLE", help="motor, cima, workers-comp, pension, loans or savings."),
    ],
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")],
) -> None:
    """Copy an example to edit: DIR/study.toml and its tables."""
    from scenarios.examples import copy_example

    with console.refusing_bad_input():
        study = copy_example(example, folder)
    console.tell(f"Wrote {study} and its tables. Next: stochalm check {study}")


def check(study: StudyFile, as_json: AsJson = False) -> None:
    """Read everything and say what was understood, without simulating."""
    from scenarios.report.terminal import check_report
    from scenarios.report.understanding import understand
    from scenarios.study.loading import load_study

    with console.refusing_bad_input(), console.announcing_compilation():
        loaded = load_study(study, company=None)
        understood = understand(loaded)
    console.show(understood, check_report, as_json)
    console.show_warnings(loaded.warnings)
    if loaded.projector is None:
        console.tell("The study has no [assets]: it can be simulated, but not run.")


def run(
    study: StudyFile,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For the results; results/ beside the study.")
    ] = None,
    scenarios: Scenarios = None,
    seed: Seed = None,
    chunk: Chunk = None,
    workers: Workers = None,
    processes: Processes = False,
    scheduler: Scheduler = None,
    resume: Resume = False,
    paths: Paths = False,
    as_json: AsJson = False,
) -> None:
    """Project the company and compute its SCR."""
    way_on = "Add --resume to the same command to go on from the finished chunks."
    with console.interruptible(way_on), console.refusing_bad_input():
        from scenarios.report.summary import summarise
        from scenarios.report.terminal import run_report
        from scenarios.running.run import run_study
        from scenarios.study.loading import load_study

        with console.progress_bar() as progress:
            loaded = load_study(study, company=True, scenarios=scenarios, seed=seed)
            out = out or loaded.path.parent / "results"
            tree = run_study(
                loaded,
                out,
                chunk=chunk,
                workers=workers,
                processes=processes,
                scheduler=scheduler,
                resume=resume,
                paths=paths,
                progress=progress,
            )
    summary = summarise(tree)
    console.show(summary, run_report, as_json)
    console.show_warnings(summary["warnings"])
    files = "results.nc, summary.json and results.xlsx"
    console.tell(f"Wrote {'paths.nc, ' if paths else ''}{files} in {out}")
    console.tell(f"Open {out / 'report.html'}")


def simulate(
    study: StudyFile,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write: .nc or .csv.")],
    measure: Annotated[Measure, Option(help="The probability measure.")],
    maturities: Annotated[
        str, Option(metavar="YEARS", help="Also write the zero rates of these terms: 1,5,10.")
    ] = "",
    scenarios: Scenarios = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Write the study's economic scenarios to a file."""
    from esg.errors import InputError
    from scenarios.running.inputs import spare_inputs
    from scenarios.store.scenario_files import write_scenarios
    from scenarios.study.loading import load_study

    with console.refusing_bad_input():
        try:
            terms = sorted({float(term) for term in maturities.split(",") if term.strip()})
        except ValueError:
            raise InputError(f"--maturities is '{maturities}'; give years, as 1,5,10.") from None
        with console.progress_bar():
            loaded = load_study(study, company=False, scenarios=scenarios, seed=seed)
            spare_inputs(loaded, [out])
            paths = write_scenarios(loaded, out, measure=measure.value, maturities=terms)
    written = {"file": str(out), "measure": measure.value, "variables": list(paths.data_vars)}
    console.show(written | dict(loaded.simulation), lambda _: (), as_json)
    console.show_warnings(loaded.warnings)
    count, dates = paths.sizes["scenario"], paths.sizes["time"]
    console.tell(f"Wrote {count:,} {measure} scenarios of {dates:,} dates in {out}")


COMMANDS = (demo, new, check, run, simulate)
