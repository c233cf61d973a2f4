"""The regimes as an actuary meets them: the motor example, the manual and the command line."""

import json
import re
from pathlib import Path

import pytest

from scenarios.report import regimes as report
from scenarios.report.sheets import Name

DOCS = Path(__file__).parents[2] / "docs"
CIMA = "[regimes.cima]\n"
PREMIUMS = CIMA + "accounts.written_premiums = 5e8\n"
OPENING = "accounts.opening_claims_provision = 1e9\n"


@pytest.fixture
def run(stochalm, study, edit):
    def summary(text):
        edit("years = 20", "years = 1")
        edit("", f"\n{text}")
        return json.loads(stochalm("run", study, "--json").stdout)

    return summary


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (CIMA, {"estimate", "own_funds"}),
        (PREMIUMS, {"bound", "own_funds"}),
        (PREMIUMS + OPENING + "own_funds.capital = 3e8", set()),
    ],
)
def test_cima_headlines_show_the_coverage_and_what_is_not_exact(run, text, flags):
    summary = run(text)
    cima, (first, *_, last) = summary["regimes"]["cima"], report.tables(summary)
    for sheet in (first, last):
        assert {kind for kind, note in report.PARTIAL.items() if note in sheet.notes} == flags
        label, *_, coverage = sheet.rows[-1]
        assert label == "Coverage of commitments"
        assert coverage.value == cima["admitted_assets"] / cima["commitments"]


def test_what_is_not_counted_keeps_names_apart_from_reasons(run, edit):
    edit("Illustrative listed shares", "shares", "holdings.csv")
    summary = run(CIMA)
    cima = summary["regimes"]["cima"]
    assert cima["categories"]["category_1"]["held"] == pytest.approx(1_423_400_000)
    assert cima["tree"]["not_counted"]["parts"]["dispersion: shares"]["named"]
    rows = dict(next(each for each in report.tables(summary) if each.title == "Not counted").rows)
    assert [label for label in rows if isinstance(label, Name)] == ["    shares"]
    assert rows["  Dispersion"].value == cima["not_counted"]["dispersion: shares"]


def test_simulated_figures_have_intervals_and_exact_ones_none(run):
    found = run('[regimes.solvency2]\nrisk_margin = "simulation"')["regimes"]["solvency2"]
    for rules in (found, found["alternatives"]["2027"]):
        assert rules["own_funds_interval"] == rules["headline"]["own_funds_interval"]
        assert rules["solvency_ratio_interval"] == rules["headline"]["ratio_interval"]
        low, high = rules["tiers"]["unrestricted_tier1_interval"]
        assert low < rules["own_funds"] < high
        assert {"risk_margin_interval", "mcr_ratio_interval"} <= rules.keys()
        assert "equity_interval" not in rules["market"]
        assert "figures" not in rules["tree"]


@pytest.mark.parametrize(
    "text",
    [
        "[regimes.solvency2]\nrisk_margin = 0.06",
        '[regimes.sbr]\nparameters = "illustrative"\nrisk_margin.non_life = 0.06',
    ],
)
def test_a_cost_of_capital_is_not_read_as_the_risk_margin(stochalm, study, edit, text):
    edit("", text)
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert "0.06, which looks like a rate" in result.stderr


def test_a_heading_that_names_no_regime_is_pointed_out(stochalm, study, edit):
    edit("", "[regimes]")
    assert "names no regime" in stochalm("check", study).output


def test_the_printed_parameters_say_what_the_2027_lines_do(stochalm):
    assert "Give a name once" in stochalm("parameters", "solvency2").stdout


@pytest.mark.parametrize("page", ["solvency2", "sbr", "cima"])
def test_the_first_example_of_each_page_fits_the_motor_study(stochalm, study, edit, page):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    example = re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]
    edit("", example.replace('"sbr.toml"', '"illustrative"'))
    result = stochalm("check", study)
    assert result.exit_code == 0, result.output
