"""The commands that let a result be checked."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import console
from scenarios.cli.console import AsJson
from scenarios.cli.studies import Seed, StudyFile


def replay(
    study: StudyFile,
    number: Annotated[int, Argument(metavar="NUMBER", help="The scenario, counted from 0.")],
    seed: Seed = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write every figure to this CSV file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Follow one scenario of a run, year by year."""
    from scenarios.report.replay import records, replay_report, summarise
    from scenarios.running.inputs import spare_inputs
    from scenarios.running.replay import replay_study
    from scenarios.store.replay import check_target, write_records
    from scenarios.study.loading import load_study

    with console.refusing_bad_input(), console.progress_bar():
        loaded = load_study(study, company=True, seed=seed)
        if out:
            check_target(out)
            spare_inputs(loaded, [out])
        summary = summarise(replay_study(loaded, number))
        if out:
            write_records(records(summary), out, french=loaded.heading.language == "fr")
    console.show(summary, replay_report, as_json)
    console.show_warnings(summary["warnings"])
    if out:
        console.tell(f"Wrote {out}")


COMMANDS = (replay,)
