"""Each example runs as it is copied, and its report can be read in French."""

import json

import pytest

from scenarios.examples import FOLDER
from scenarios.report.language import Language
from tests.report.support import Page, workbook

# By example: what it is there to show.
SHOWS = {
    "motor": "regimes.sbr.headline.ratio",
    "cima": "regimes.cima.coverage_ratio",
    "workers-comp": "ifrs17.risk_adjustment",
    "pension": "projection.depletion_probability",
    "loans": "stresses.mortality_up.own_funds_change",
    "savings": "regimes.solvency2.scr",
}
CAVEATS = {"pension": "all flows after 30 years", "loans": "uncertain disability rates"}


def test_every_example_is_run_here_and_offered(stochalm):
    assert {path.parent.name for path in FOLDER.glob("*/study.toml")} == set(SHOWS)
    offered = stochalm("new", "--help").stdout
    assert all(name in offered for name in SHOWS)


@pytest.mark.report
@pytest.mark.parametrize("name", SHOWS)
def test_an_example_runs_and_reads_in_french(name, stochalm, tmp_path, monkeypatch):
    said, say = set(), Language.say
    monkeypatch.setattr(Language, "say", lambda own, text: said.add((own, text)) or say(own, text))
    assert stochalm("new", name, tmp_path).exit_code == 0
    study = tmp_path / "study.toml"
    if "\nlanguage" not in (text := study.read_text("utf-8")):
        study.write_text(f'language = "fr"\n{text}', "utf-8")
    figure = summary = json.loads(stochalm("run", study, "--scenarios", 2000, "--json").stdout)
    for key in SHOWS[name].split("."):
        figure = figure[key]
    assert figure
    assert CAVEATS.get(name, "") in " ".join(summary["warnings"] + summary["not_modelled"])
    assert [note[:4] for note in summary["notes"][:2]] == ["Publ", "Illu"]
    assert "Fonds propres" in Page(tmp_path / "results").texts
    assert "Solvabilité" in workbook(tmp_path / "results")
    assert not sorted(text for language, text in said if not language.knows(text))


def test_the_demo_s_curve_is_questioned_once_its_spike_is_within_reach(stochalm, study, edit):
    quotes = study.with_name("treasury-quotes.csv")
    assert "-3.3% in year 28" in stochalm("curve", quotes).stderr
    assert "jumps" not in stochalm("check", study).stderr
    edit("years = 20", "years = 30")
    assert "-3.3% in year 28" in stochalm("check", study).stderr


def test_a_company_that_cannot_meet_the_code_is_told_how_to_run(stochalm, tmp_path):
    stochalm("new", "cima", tmp_path)
    study = tmp_path / "study.toml"
    text = study.read_text("utf-8").replace("scale = 1000", "scale = 1000\ntail = 1.2")
    study.write_text(text, "utf-8")
    assert "remove regime from [allocation]" in stochalm("check", study).stderr
    study.write_text(text.replace('regime = "cima"', "points = 2"), "utf-8")
    assert "coverage is short by" in stochalm("run", study, "--scenarios", 200).stderr
