"""The command that looks for a better mix of assets."""

from scenarios.cli import console
from scenarios.cli.console import AsJson
from scenarios.cli.studies import Processes, Scenarios, Scheduler, Seed, StudyFile, Workers


def optimise(
    study: StudyFile,
    scenarios: Scenarios = None,
    seed: Seed = None,
    workers: Workers = None,
    processes: Processes = False,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Find efficient and matched asset mixes, with their SCR and risk of ruin."""
    from scenarios.report.allocation import allocation_report, summarise_alone
    from scenarios.running.allocation import optimise_study
    from scenarios.study.loading import load_study

    with console.refusing_bad_input(), console.interruptible(), console.progress_bar():
        loaded = load_study(study, company=True, scenarios=scenarios, seed=seed)
        summary = summarise_alone(optimise_study(loaded, workers, processes, scheduler))
    console.show(summary, allocation_report, as_json)
    console.show_warnings(summary["warnings"])


COMMANDS = (optimise,)
