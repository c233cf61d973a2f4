"""What users may rely on for good: the public names, and the files that they have stored.

Adding a name means adding its line to interface.txt. No line may ever leave it.
"""

import importlib
import inspect
import json
import shutil
from dataclasses import fields
from pathlib import Path
from pkgutil import walk_packages

import pytest
from pydantic import BaseModel
from typer.main import get_command

import alm
import esg
import scenarios
from alm.ifrs17 import accounts
from alm.regimes import cima, morocco_margin, sbr, solvency2
from alm.regimes.solvency2 import underwriting
from esg.models import INDEX_MODELS, RATE_MODELS
from scenarios import study as study_package
from scenarios.cli import app
from scenarios.report.figures import to_json
from scenarios.report.summary import summarise
from scenarios.store.results import open_results
from scenarios.study.regimes import REGIMES

STORED = Path(__file__).parent / "stored"
FOLDERS = ("format-1", "format-1-full")
NEXT_YEAR = """valuation_date = 2023-12-31
currency = "MAD"
simulation.scenarios = 100
curve.flat = 0.03
economy.rates = { model = "vasicek", speed = 0.2, volatility = 0.007 }
assets.file = "holdings.csv"
[ifrs17]
confidence = 0.75
closing.opening = "OPENING"
[ifrs17.groups.temporaire]
portfolio = "vie"
cohort = 2022
model = "general"
actual = { claims = 200e6 }
expected = { times = [1], claims = [200e6], risk_adjustment = [40e6], coverage_units = [1] }
"""
PACKAGES = (esg, alm, scenarios, solvency2, underwriting, sbr, cima, morocco_margin, accounts)
# The fields of these classes are the keys of a table under [regimes].
REGIME_TABLES = [
    *(solvency2.Accounts, solvency2.Counterparty, solvency2.Investments),
    *(underwriting.Catastrophe, underwriting.LiabilityOptions),
    *(sbr.SBR, sbr.Accounts, sbr.Cedant, sbr.HoldingOptions, sbr.LiabilityOptions),
    *(cima.Accounts, cima.Commitments, cima.Line, cima.OwnFunds),
    *(morocco_margin.MoroccoMargin, morocco_margin.MarginOptions),
]


def study_keys():
    modules = [
        importlib.import_module(m.name)
        for m in walk_packages(study_package.__path__, "scenarios.study.")
    ]
    classes = [
        each for module in modules for each in vars(module).values() if isinstance(each, type)
    ]
    keys = {key for each in classes if issubclass(each, BaseModel) for key in each.model_fields}
    models = [*RATE_MODELS.values(), *INDEX_MODELS.values(), esg.Inflation]
    models += [alm.NewBusiness, alm.LargeLosses, alm.Reinsurance, alm.MortalityRisk]
    models += REGIME_TABLES
    return keys | set(REGIMES) | {field.name for model in models for field in fields(model)}


def interface():
    for package in PACKAGES:
        for name in package.__all__:
            yield f"{package.__name__}.{name}"
            if callable(getattr(package, name)) and not name.startswith("Input"):
                arguments = inspect.signature(getattr(package, name)).parameters
                yield from (f"{package.__name__}.{name}({argument})" for argument in arguments)
    for name, command in get_command(app).commands.items():
        yield f"stochalm {name}"
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        yield from (f"stochalm {name} {flag}" for flag in flags if flag.startswith("--"))
    yield from (f"study key {key}" for key in study_keys())


def test_the_interface_is_the_promised_one():
    assert set(interface()) == set((STORED / "interface.txt").read_text().splitlines())


def leaves(summary, *above):
    """Each figure by its path of keys. Tables in a list are numbered."""
    if isinstance(summary, list) and summary and isinstance(summary[0], dict):
        summary = dict(enumerate(summary))
    if not isinstance(summary, dict):
        return {above: summary}
    return {path: x for key, own in summary.items() for path, x in leaves(own, *above, key).items()}


def stored_summary(name):
    return leaves(json.loads((STORED / name / "summary.json").read_text()))


@pytest.mark.parametrize("name", FOLDERS)
def test_a_stored_study_still_runs_and_keeps_its_keys(name, stochalm, tmp_path):
    stored = stored_summary(name)
    fresh = leaves(json.loads(stochalm("run", STORED / name, "--out", tmp_path, "--json").stdout))
    assert not stored.keys() - fresh.keys()
    for key in ("own_funds", "scr"):
        assert fresh[key,] == pytest.approx(stored[key,], rel=1e-9)


@pytest.mark.parametrize("name", FOLDERS)
def test_a_stored_result_still_opens_whole(name):
    stored = stored_summary(name)
    opened = leaves(json.loads(to_json(summarise(open_results(STORED / name)))))
    assert {key: opened[key] for key in stored} == stored
    assert scenarios.compare(STORED / name, STORED / name)["scr"]["change"] == 0


@pytest.mark.parametrize("name", FOLDERS)
@pytest.mark.report
def test_a_stored_result_can_still_be_reported(name, stochalm, tmp_path):
    shutil.copy(STORED / name / "results.nc", tmp_path)
    assert stochalm("report", tmp_path).exit_code == 0
    assert (tmp_path / "results.xlsx").is_file()
    assert "SCR" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_stored_closing_still_opens_the_next(stochalm, tmp_path):
    opening = (STORED / "format-1-full").as_posix()
    (tmp_path / "holdings.csv").write_text("name,class,market_value\nBank,cash,1e9\n")
    (tmp_path / "study.toml").write_text(NEXT_YEAR.replace("OPENING", opening))
    closing = json.loads(stochalm("run", tmp_path, "--json").stdout)["ifrs17"]["closing"]
    before = stored_summary("format-1-full")
    path = ("ifrs17", "closing", "by_component")
    assert closing["by_component"]["opening"]["margin"] == before[*path, "closing", "margin"] > 0


def test_stored_scenarios_still_open(stochalm):
    assert stochalm("validate", STORED / "format-1/scenarios.nc").exit_code == 0
