"""What users may rely on for good: the public names, and the files that they have stored.

Adding a name means adding its line to interface.txt. No line may ever leave it.
"""

import importlib
import inspect
import json
from dataclasses import fields
from pathlib import Path
from pkgutil import walk_packages

import pytest
import xarray as xr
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
from scenarios.study.regimes import REGIMES

STORED = Path(__file__).parent / "stored"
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


def keys_of(summary):
    for key, value in summary.items():
        yield (key,)
        if isinstance(value, dict):
            yield from ((key, *inner) for inner in keys_of(value))


def test_a_study_of_format_1_still_runs_and_keeps_its_keys(stochalm, tmp_path):
    stored = json.loads((STORED / "format-1/summary.json").read_text())
    fresh = json.loads(stochalm("run", STORED / "format-1", "--out", tmp_path, "--json").stdout)
    assert set(keys_of(stored)) <= set(keys_of(fresh))
    for key in ("own_funds", "scr"):
        assert fresh[key] == pytest.approx(stored[key], rel=1e-9)


def test_results_and_scenarios_of_format_1_still_open(stochalm):
    stored = json.loads((STORED / "format-1/summary.json").read_text())
    with xr.open_datatree(STORED / "format-1/results.nc") as tree:
        summary = json.loads(to_json(summarise(tree)))
    assert {key: summary[key] for key in stored} == stored
    assert stochalm("validate", STORED / "format-1/scenarios.nc").exit_code == 0
