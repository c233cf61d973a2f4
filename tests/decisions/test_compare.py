"""`stochalm compare`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from alm.risk.measures import value_at_risk
from alm.stress.comparison import change_error
from scenarios.running.comparison import compare
from scenarios.store.results import open_results

STORED = Path(__file__).parents[1] / "stored/format-1"


def altered(path, **attributes):
    tree = open_results(STORED)
    tree.attrs |= attributes
    tree.to_netcdf(path, engine="h5netcdf")
    return path


def test_a_result_does_not_differ_from_itself(stochalm):
    found = json.loads(stochalm("compare", STORED, STORED / "results.nc", "--json").stdout)
    assert not any(found["differences"].values())
    assert found["scr"]["a"] == json.loads((STORED / "summary.json").read_text())["scr"]
    for each in (found["scr"], found["solvency_ratio"], *found["risks"].values()):
        assert [each["change"], *each["change_interval"]] == [0, 0, 0]


def test_changes_and_their_causes(stochalm, study, edit, tmp_path):
    edit("years = 20", "years = 1")
    stochalm("run", study, "--out", tmp_path / "a")
    edit("volatility = 0.104", "volatility = 0.12")
    edit("property,18750000", "cash,20750000", "holdings.csv")
    edit("property = 0.01 }", "cash = 0.01 }")
    stochalm("run", study, "--out", tmp_path / "b")
    stochalm("run", study, "--out", tmp_path / "c", "--seed", 5)
    paired, apart = (compare(tmp_path / "a", tmp_path / name) for name in "bc")
    differences = paired["differences"]
    assert differences["study"]["economy.indices.equity.volatility"] == {"a": 0.104, "b": 0.12}
    assert set(differences["inputs"]) == {"study.toml", "holdings.csv"}
    assert apart["differences"]["study"]["simulation.seed"] == {"a": 2022, "b": 5}
    assert paired["own_funds"]["change"] == pytest.approx(2e6)
    assert paired["assets_by_class"]["property"]["change"] == -18_750_000
    assert paired["risks"]["property"]["b"] == 0
    assert paired["risks"]["reserve"]["change_interval"] == [0, 0]
    assert (paired["paired"], apart["paired"]) == (True, False)
    widths = [np.ptp(each["risks"]["equity"]["change_interval"]) for each in (paired, apart)]
    assert 0 < 3 * widths[0] < widths[1]
    text = stochalm("compare", tmp_path / "a", tmp_path / "b").stdout
    assert "economy.indices.equity.volatility" in text
    assert "share their random numbers" in text


@pytest.mark.parametrize(("paired", "count"), [(True, 5000), (True, 20_000), (False, 5000)])
def test_the_error_is_the_spread_of_repeated_runs(paired, count):
    random, changes, errors = np.random.default_rng(1), [], []
    for repeat in range(300):
        one, noise = random.standard_normal((2, count))
        one, other = one[:5000], (1.2 * one + 0.1 * noise if paired else 1.2 * noise)
        changes.append(value_at_risk(other, 0.995).value - value_at_risk(one, 0.995).value)
        if repeat < 25:
            errors.append(change_error(one, other, paired=paired))
    # Both sides are known to about 5%, and errors of quantiles lean to the safe side.
    assert 0.8 < np.mean(errors) / np.std(changes) < 1.35


def test_what_differs_and_is_not_compared_is_named(stochalm, study, edit, tmp_path):
    edit("years = 20", "years = 1")
    edit("", '[[stress]]\nname = "up"\nrates = 0.01\n')
    stochalm("run", study, "--out", tmp_path / "a", "--scenarios", 200)
    edit("rates = 0.01\n", "rates = 0.02\n")
    stochalm("run", study, "--out", tmp_path / "b", "--scenarios", 200)
    found = compare(tmp_path / "a", tmp_path / "b")
    assert found["scr"]["change"] == 0
    assert "also differ in stresses, which" in found["warnings"][0]
    assert compare(tmp_path / "a", tmp_path / "a")["warnings"] == []


def test_currencies(stochalm, tmp_path):
    euros, dirhams = (altered(tmp_path / f"{code}.nc", currency=code) for code in ("EUR", "MAD"))
    result = stochalm("compare", euros, dirhams)
    assert result.exit_code == 2
    assert "is in EUR" in result.stderr
    assert "states no currency" in compare(STORED, euros)["warnings"][0]


def test_files_that_are_not_results(stochalm, tmp_path):
    whole = (STORED / "results.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) // 2])
    open_results(STORED).drop_nodes("capital").to_netcdf(tmp_path / "part.nc", engine="h5netcdf")
    for path, words in {
        tmp_path: "does not exist",
        tmp_path / "cut.nc": "cut short",
        tmp_path / "part.nc": "lacks part",
        STORED / "summary.json": "not netCDF-4",
        shutil.copy(STORED / "scenarios.nc", tmp_path): "does not hold the results",
        altered(tmp_path / "new.nc", format_version=2): "Upgrade stochalm",
    }.items():
        result = stochalm("compare", path, STORED, "--json")
        assert (result.exit_code, result.stdout) == (2, "")
        assert words in result.stderr
        assert str(path) in result.stderr
