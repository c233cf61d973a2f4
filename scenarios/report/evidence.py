"""The evidence that a result keeps on its models, and the verdicts of their tests."""

import json
from collections.abc import Iterator

import xarray as xr

from scenarios.report.figures import Summary
from scenarios.report.sheets import Figure, Sheet

FAMILIES = {
    "deflator": "Deflator",
    "bonds": "Deflated bonds",
    "indices": "Deflated indices",
    "options": "Option prices",
    "means": "Means",
    "variances": "Variances",
    "correlations": "Correlations",
}


def stored(tree: xr.DataTree, part: str) -> Summary:
    """Empty for a result that lacks this part."""
    attributes = tree["evidence"].attrs if "evidence" in tree.children else {}
    evidence: Summary = json.loads(attributes.get(part, "{}"))
    return evidence


def summarise(tree: xr.DataTree) -> Summary:
    tests = {line: own["tests"] for line, own in stored(tree, "claims").items() if own.get("tests")}
    return _scenario_tests(tree) | ({"chain_ladder_tests": tests} if tests else {})


def _scenario_tests(tree: xr.DataTree) -> Summary:
    if not (verdict := stored(tree, "martingales")):
        return {}
    families: Summary = {}
    for test in verdict["tests"]:
        counts = families.setdefault(test["family"], {"tests": 0, "failed": 0})
        counts["tests"] += 1
        counts["failed"] += not test["passed"]
    figures = {key: verdict[key] for key in ("passed", "scenarios")}
    return {"scenario_tests": figures | {"families": families}}


def tables(summary: Summary) -> Iterator[Sheet]:
    if not (verdict := summary.get("scenario_tests")):
        return
    yield Sheet(
        "Martingale and other tests of the economy",
        ["Scenarios", "Tests", "Failed", "Verdict"],
        [
            [
                FAMILIES[family],
                *(Figure(count, "number", 0) for count in (verdict["scenarios"], *counts.values())),
                "failed" if counts["failed"] else "passed",
            ]
            for family, counts in verdict["families"].items()
        ],
        notes=[
            "The study's models are simulated again, risk-neutral, for these tests alone.",
            "Right models fail one test or more for about 1 seed in 100, at most.",
        ],
        detail=True,
    )
