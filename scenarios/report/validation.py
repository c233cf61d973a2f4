"""A verdict on a scenario file, as plain data and for a terminal."""

from collections.abc import Iterator

import xarray as xr
from rich.console import RenderableType
from rich.text import Text

from scenarios.report.figures import Summary
from scenarios.report.layout import listing, table

SHOWN_FAILURES = 15


def summarise_verdict(verdict: xr.Dataset) -> Summary:
    tests = verdict.to_dataframe().to_dict("records")
    return {
        "passed": bool(verdict["passed"].all()),
        "measure": verdict.attrs["measure"],
        "scenarios": verdict.attrs["scenarios"],
        "antithetic": bool(verdict.attrs["antithetic"]),
        "false_alarms": verdict.attrs["false_alarms"],
        "tests": tests,
        "not_tested": verdict.attrs["not_tested"].splitlines(),
    }


def band_used(test: Summary) -> float:
    """How far the mean is from its target, the edge of the band being 1."""
    edge = test["high"] if test["mean"] > test["target"] else test["low"]
    return float((test["mean"] - test["target"]) / (edge - test["target"]))


def _row(test: Summary) -> list[str]:
    band = f"{test['low']:z.5g} to {test['high']:z.5g}"
    return [str(test["year"]), f"{test['mean']:z.5g}", f"{test['target']:z.5g}", band]


def verdict_report(summary: Summary) -> Iterator[RenderableType]:
    tests = sorted(summary["tests"], key=band_used, reverse=True)
    failed = [test for test in tests if not test["passed"]]
    outcome = f"Failed {len(failed)} of" if failed else "Passed all"
    pairs = ", in antithetic pairs" * summary["antithetic"]
    yield Text.assemble(
        (f"{outcome} {len(tests)} tests", "bold"),
        f"\n{summary['scenarios']:,} {summary['measure']} scenarios{pairs}. The bands hold "
        f"together: a right set fails about {summary['false_alarms']:.0%} of the time at most.",
    )
    rows = []
    for family in dict.fromkeys(test["family"] for test in summary["tests"]):
        own = [test for test in tests if test["family"] == family]
        passed = f"{sum(test['passed'] for test in own)} of {len(own)}"
        rows.append([family.capitalize(), passed, own[0]["subject"], *_row(own[0])])
    yield table("Tests", ["Passed", "Worst", "Year", "Mean", "Target", "Band"], rows)
    if failed:
        shown = ([f"{t['family']}: {t['subject']}", *_row(t)] for t in failed[:SHOWN_FAILURES])
        yield table("Worst failures", ["Year", "Mean", "Target", "Band"], shown)
    if summary["not_tested"]:
        yield listing("Not tested", summary["not_tested"])
