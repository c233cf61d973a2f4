"""A going concern from a study file: the manual's own example."""

import json
import re
from pathlib import Path

import pytest
import xarray as xr

import scenarios
from scenarios.report.core import best_estimate_parts
from scenarios.report.layout import Money, sheets

PAGE = (Path(__file__).parents[2] / "docs/going-concern.md").read_text(encoding="utf-8")
TABLES = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
PREMIUMS = "[liabilities.motor.premiums]\nunearned = 2e8\nloss_ratio = 0.8\nexpense_rate = 0.02\n"


def test_results_gross_and_net(stochalm, study, edit):
    edit("", TABLES + PREMIUMS)
    printed = stochalm("run", study).stdout
    summary = json.loads((study.parent / "results/summary.json").read_text())
    parts = summary["best_estimate_parts"]["motor"]
    assert sum(parts.values()) == pytest.approx(summary["best_estimate"])
    assert parts["expenses"] == pytest.approx(0.02 * (parts["claims"] + parts["premiums"]))
    gross = summary["best_estimate"] - parts["reinsurance"]
    assert summary["gross_best_estimate"] == pytest.approx(gross)
    assert summary["gross_scr"] > summary["scr"]
    assert {"premium", "reserve", "reinsurer_default"} <= summary["risks"].keys()
    assert summary["projection"]["premiums"][2] == pytest.approx(480e6 * 1.04)
    assert not any("premium risk" in risk for risk in summary["not_modelled"])
    assert re.search(r"Reinsurance +Gross +Net", printed)
    assert "expected combined ratio 96.8%" in stochalm("check", study).stdout


@pytest.mark.filterwarnings("ignore::esg.InputWarning")
def test_same_bits_for_any_chunk(study, edit):
    edit("", TABLES + PREMIUMS)
    xr.testing.assert_identical(scenarios.run(study, chunk=1, workers=2), scenarios.run(study))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reserve_correlation = 0.5", "", r"new_business\]: reserve_correlation is missing"),
        ("threshold", "treshold", r"large_losses\].*Did you mean 'threshold'"),
        ("quota_share = 0.2", "quota_share = 20", r"reinsurance\]: quota_share is 20.*decimals"),
        ("new_business]", "newbusiness]", "Did you mean 'new_business'"),
    ],
)
def test_mistakes(stochalm, study, edit, old, new, message):
    edit("", TABLES.replace(old, new))
    result = stochalm("check", study)
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert re.search(message, line)


def test_each_liability_s_parts_stand_under_their_own_headings():
    parts = {"loans": {"death": 1.0, "disability": 2.0}, "motor": {"claims": 3.0, "premiums": 4.0}}
    shown = sheets(best_estimate_parts({"best_estimate_parts": parts}), Money(1, "", ""))
    columns = {str(c.header): list(map(str, c.cells)) for table in shown for c in table.columns[1:]}
    assert columns == {
        "Death": ["1.0"],
        "Disability": ["2.0"],
        "Claims": ["3.0"],
        "Premiums": ["4.0"],
    }
