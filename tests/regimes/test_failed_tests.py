"""A test that fails is said, even where the headline ratio is above 100%."""

import json

import pytest

from scenarios.report.language import Language
from scenarios.report.regimes import tables

TABLES = {
    "sbr": 'parameters = "illustrative"\nliabilities.motor.category = "motor"',
    "solvency2": "compare = false",
}


@pytest.mark.parametrize(
    ("text", "key", "said", "row"),
    [
        ("accounts.add_on = 1e10", "sbr", "test of own funds fails", "Surplus"),
        ("accounts.book_equity = 1e6", "sbr", "test of tier 1 fails", "Tier 1"),
        ("mcr_floor = 1e10", "solvency2", "MCR is breached", "MCR ratio"),
    ],
)
def test_a_warning_and_a_headline_row(stochalm, study, edit, text, key, said, row):
    edit("years = 20", "years = 1")
    edit("", "Reserve fund,Bank,AAA,cash,3000000000,,,\n", "holdings.csv")
    edit("", f"\n[regimes.{key}]\n{TABLES[key]}\n")
    passing = stochalm("run", study)
    assert passing.exit_code == 0
    assert said not in passing.output
    edit("", f"{text}\n")
    summary = json.loads(stochalm("run", study, "--json").stdout)
    assert summary["regimes"][key]["headline"]["ratio"] > 1
    (warning,) = (each for each in summary["warnings"] if said in each)
    assert Language("fr").knows(warning)
    headlines = (sheet for sheet in tables(summary) if sheet.title == "Regulatory capital")
    (figure,) = (own[1] for sheet in headlines for own in sheet.rows if own[0].startswith(row))
    assert figure.value < 1
