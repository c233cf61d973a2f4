"""Simulated liabilities from a study, on threads and on a cluster."""

import json
import re
import socket
from pathlib import Path

import pytest
import xarray as xr

import scenarios

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
PAGE = (Path(__file__).parents[2] / "docs/valuation.md").read_text(encoding="utf-8")
TABLE = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1] + "fitting_scenarios = 4096\n"
UNITS = (
    "nombre;fonds;garantie;durée;âge;frais\n9000;100 000,5;110 000;8;55;0,8 %\n500;9;0;3;70;1 %\n"
)


@pytest.fixture
def units(edit):
    edit("years = 20", "years = 4")
    edit("", UNITS, "units.csv")
    edit("", TABLE)


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started.scheduler_address


def test_a_proxy_reports_its_error_and_its_years(stochalm, study, edit, units):
    exact = json.loads(stochalm("check", study, "--json").stdout)["best_estimate_by_liability"]
    edit('"closed-form"', '"proxy"')
    assert "needs a run" in stochalm("check", study).stdout
    result = stochalm("run", study)
    summary = json.loads((study.parent / "results/summary.json").read_text())
    figures, projection = summary["liabilities"]["units"], summary["projection"]
    low, high = figures["best_estimate_interval"]
    assert abs(figures["best_estimate"] - exact["units"]) < high - low
    assert figures["time_value"] > 0
    assert projection["valued_years"] == [0, 1]
    assert (len(projection["own_funds"]), len(projection["assets"])) == (2, 5)
    assert "Valuation error in that SCR: units" in result.stdout
    assert "not valued" in result.stdout
    assert "years 0 and 1 only" in result.stderr


@pytest.mark.parametrize("valuation", ['"proxy"', '"nested"\ninner_scenarios = 6'])
def test_the_manual_s_liability_gives_the_same_bits_anywhere(
    study, edit, units, cluster, valuation
):
    edit('"closed-form"', valuation)
    names = {"__name__": "__main__"}
    exec(re.search(r"```python\n(.*?)^results", PAGE, re.DOTALL | re.MULTILINE)[1], names)
    own = {"liabilities": {"note": names["note"]}}
    alone = scenarios.run(study, **own, workers=1)
    xr.testing.assert_identical(scenarios.run(study, **own, workers=2, chunk=1), alone)
    xr.testing.assert_identical(scenarios.run(study, **own, scheduler=cluster, chunk=2000), alone)


def test_the_command_runs_on_a_cluster(stochalm, study, cluster):
    there = stochalm("run", study, "--scheduler", cluster, "--json").stdout
    assert json.loads(there) == json.loads(stochalm("run", study, "--json").stdout)


def test_a_scheduler_that_does_not_answer(stochalm, study, monkeypatch):
    monkeypatch.setattr("scenarios.running.workers.CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = stochalm("run", study, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert result.exit_code == 2
    assert "no dask scheduler answers" in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("500;", "-500;", "row 3, column A"),
        (";3;", ";0;", "row 3, column D"),
        (";70;", ";130;", "row 3, column E"),
    ],
)
def test_a_bad_row_is_named(stochalm, study, edit, units, old, new, message):
    edit(old, new, "units.csv")
    (line,) = stochalm("check", study).stderr.splitlines()
    assert f"units.csv, {message}" in line
