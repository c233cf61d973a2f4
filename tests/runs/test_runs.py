import hashlib
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import alm
import scenarios
from alm.projection import digest
from scenarios.study.loading import load_study
from tests.support import MOTOR, errors_away

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
SECOND_LINE = """
[liabilities."dégâts"]
kind = "claims"
triangle = "paid.csv"
cumulative = true
scale = 0.2

[liability_correlation]
motor."dégâts" = 0.4
"""


def test_demo(stochalm, tmp_path):
    result = stochalm("demo", "--out", tmp_path, "--json")
    summary = json.loads(result.stdout)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["results.nc", "summary.json"]
    flows = np.array(MOTOR["cl_cash_flows_2023_2036"]["value"])
    zeros = np.array(MOTOR["curve_zero_rates_1y_25y"]["value"][:14])
    assert summary["best_estimate"] == pytest.approx(flows @ (1 + zeros) ** -np.arange(1.0, 15))
    weights = [summary["assets_by_class"][key] / 1.8e9 for key in ("equity", "bond", "property")]
    assert weights == pytest.approx(MOTOR["assets_weights"]["value"], abs=1e-4)
    assert summary["own_funds"] == summary["assets"] - summary["best_estimate"]
    assert summary["scr_interval"][0] < summary["scr"] < summary["scr_interval"][1]
    assert summary["solvency_ratio"] == summary["own_funds"] / summary["scr"]
    assert (summary["scenarios"], summary["seed"]) == (100_000, 2022)
    assert [each[:12] for each in summary["warnings"]] == ["SBR rests on"] * 2
    assert "operational risk" in summary["not_modelled"]
    assert any(note.startswith("Illustrative") for note in summary["notes"])


def test_the_terminal_summary(stochalm, study, edit):
    edit("", SECOND_LINE)
    edit("Motor insurer", "[bold]Motor[/oops]")
    result = stochalm("run", study)
    summary = json.loads((study.parent / "results/summary.json").read_text())
    low, high = (bound / 1e6 for bound in summary["scr_interval"])
    for text in ("[bold]Motor[/oops]", f"{low:,.1f} to {high:,.1f}", "dégâts / motor", "Reserve"):
        assert text in result.stdout
    assert "before risk margin and tax" in result.stdout


def test_results_open_without_us_and_say_where_they_came_from(study, tmp_path):
    returned = scenarios.run(study, out=tmp_path / "out", seed=0)
    with xr.open_datatree(tmp_path / "out/results.nc") as stored:
        xr.testing.assert_identical(stored, returned)
    attributes = returned.attrs
    assert (attributes["format_version"], attributes["seed"]) == (1, 0)
    assert json.loads(attributes["study"])["economy"]["rates"]["price_of_risk"] == 0
    assert json.loads(attributes["study"])["simulation"]["seed"] == 0
    files = {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in study.parent.iterdir()}
    assert json.loads(attributes["inputs"]) == files


@pytest.mark.parametrize(("chunk", "workers"), [(1, 1), (1500, 2), (3000, 3), (10**6, 2)])
def test_same_bits_for_any_chunk_and_workers(study, edit, monkeypatch, chunk, workers):
    edit("", SECOND_LINE)
    monkeypatch.setattr(digest, "SAMPLE", 2500)
    result = scenarios.run(study, scenarios=5000, chunk=chunk, workers=workers)
    xr.testing.assert_identical(result, scenarios.run(study, scenarios=5000))


def test_a_longer_run_extends_a_shorter_one_and_zero_is_a_seed(study, edit):
    edit("", SECOND_LINE)

    def loss(count, seed):
        return scenarios.run(study, scenarios=count, seed=seed)["loss"].values

    np.testing.assert_array_equal(loss(1000, 0), loss(4000, 0)[:1000])
    assert (loss(1000, 0) != loss(1000, None)).all()


def test_yearly_figures_are_those_of_the_full_paths(study, edit):
    edit("357850000", "0", "holdings.csv")
    result, loaded = scenarios.run(study), load_study(study, company=True)
    run = {"scenarios": 3000, "years": 20, "seed": 2022, "measure": "real-world"}
    paths = alm.project(loaded.projector.company, loaded.economy, **run)
    xr.testing.assert_equal(alm.capital(paths)["scr"], result["capital"].to_dataset()["scr"])
    yearly = result["projection"]
    for name in ("assets", "own_funds", "outgo", "sales"):
        value, _, high = yearly[name].values.T
        np.testing.assert_allclose(value, paths[name].mean("scenario"), rtol=1e-12)
        error = paths[name].std("scenario", ddof=1) / np.sqrt(3000)
        np.testing.assert_allclose(high - value, 1.959964 * error, rtol=1e-6, atol=1e-4)
    ruined = ((paths["own_funds"] < 0).cumsum("time") > 0).mean("scenario")
    assert 0 < ruined[1] < ruined[-1]
    np.testing.assert_allclose(yearly["ruin_probability"][:, 0], ruined)
    median = paths["own_funds"].quantile(0.5, "scenario", method="inverted_cdf")
    np.testing.assert_array_equal(yearly["own_funds_percentile"].sel(percentile=0.5)[:, 0], median)


def test_achieved_correlation_is_reported(stochalm, study, edit):
    edit("", SECOND_LINE)
    summary = json.loads(stochalm("run", study, "--scenarios", 20_000, "--json").stdout)
    pair = summary["claims"]["motor"]["correlations"]["dégâts"]
    low, high = pair["one_year_correlation_interval"]
    assert pair["stated_correlation"] == 0.4
    assert abs(pair["one_year_correlation"] - 0.4) < high - low < 0.03
    assert 0.25 < pair["ultimate_correlation"] < pair["one_year_correlation"]


def test_the_smallest_study(stochalm, tmp_path):
    (tmp_path / "h.csv").write_text(
        "name,class,market_value,nominal,coupon,maturity\nB,bond,,9,0,1"
    )
    (tmp_path / "s.toml").write_text(
        'valuation_date = 2022-12-31\ncurve.flat = 0.03\nassets.file = "h.csv"\n'
        'economy.rates = { model = "vasicek", speed = 0.1, volatility = 0.01 }\n'
    )
    summary = json.loads(stochalm("run", tmp_path / "s.toml", "--json").stdout)
    assert summary["own_funds"] == pytest.approx(9 / 1.03)
    assert summary["scr"] == pytest.approx(0, abs=1e-12)
    assert summary["solvency_ratio"] is None
    assert "not positive" in stochalm("run", tmp_path / "s.toml", "--scenarios", 2).stdout


def test_too_few_scenarios_leave_the_interval_open(stochalm, study):
    result = stochalm("run", study, "--scenarios", 300, "--json")
    assert json.loads(result.stdout)["scr_interval"][1] is None
    assert "too few" in result.stderr


def test_every_model_and_liability_from_a_study(stochalm, study, edit):
    edit('"vasicek"', '"cir"\nlevel = 0.01\nstart = 0.01')
    edit("0.007", "0.08")
    edit('"black-scholes"', '"merton"\njump_intensity = 1\njump_mean = 0\njump_volatility = 0.1')
    study.write_text(study.read_text().split("[strategy]")[0])
    edit("", "[economy.inflation]\nspeed = 0.3\nvolatility = 0\nlevel = 0.02\nstart = 0.02\n")
    edit("", '[liabilities.loan]\nkind = "cash-flows"\nfile = "loan.csv"\nindexed = true\n')
    edit("", "scale = 1000\n[capital]\nlevels = [0.9]\n")
    edit("", "time,amount\n1,700000\n", "loan.csv")
    summary = json.loads(stochalm("run", study, "--json").stdout)
    loan = 7e8 * np.exp(0.02) / (1 + MOTOR["curve_zero_rates_1y_25y"]["value"][0])
    assert summary["best_estimate_by_liability"]["loan"] == pytest.approx(loan)
    assert list(summary["levels"]) == ["0.9", "0.995"]
    assert any("Feller" in warning for warning in summary["warnings"])
    assert any("cash runs short" in warning for warning in summary["warnings"])
    assert "80 bp" in stochalm("check", study).stdout


def test_simulate(stochalm, study, tmp_path):
    out = tmp_path / "paths.nc"
    words = ("--out", out, "--measure", "risk-neutral", "--maturities", "1,10")
    assert stochalm("simulate", study, *words).exit_code == 0
    economy = load_study(study, company=False).economy
    expected = economy.simulate(scenarios=3000, years=20, seed=2022, measure="risk-neutral")
    with xr.open_dataset(out) as stored:
        xr.testing.assert_equal(stored.drop_dims(["maturity", "curve_time"]), expected)
        bond = stored["deflator"][5] / (1 + stored["zero_rate"].sel(maturity=10)[5]) ** 10
        assert errors_away(bond, economy.curve.discount(15)) < 4
        assert stored.attrs["measure"] == "risk-neutral"


def test_a_failed_write_leaves_the_earlier_result(stochalm, study, monkeypatch):
    stochalm("run", study)
    before = {path: path.read_bytes() for path in (study.parent / "results").iterdir()}

    def disk_full(_descriptor):
        raise OSError(28, "")

    monkeypatch.setattr(os, "fsync", disk_full)
    result = stochalm("run", study, "--seed", 1)
    assert result.exit_code == 2
    assert "cannot write" in result.stderr
    assert {path: path.read_bytes() for path in (study.parent / "results").iterdir()} == before


def test_new_copies_an_example_and_overwrites_nothing(stochalm, tmp_path):
    assert stochalm("new", "motor", tmp_path / "a/b").exit_code == 0
    assert stochalm("check", tmp_path / "a/b/study.toml").exit_code == 0
    assert "already exists" in stochalm("new", "motor", tmp_path / "a/b").stderr
    assert "Did you mean 'motor'" in stochalm("new", "moter", tmp_path / "c").stderr


def test_help_loads_no_numerical_library():
    code = "import sys, scenarios.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
