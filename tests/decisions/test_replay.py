"""One scenario alone: the same bits as in its run, and figures that can be followed by hand."""

import csv
import json

import numpy as np
import pytest

import alm
import scenarios
from alm.projection.projector import Projector
from alm.projection.replay import replay
from tests.company import books
from tests.support import motor_triangle

NUMBER = 1100


@pytest.fixture(scope="module")
def both():
    firm = books.company(
        liabilities=books.LIABILITIES | {"fleet": alm.Claims(triangle=motor_triangle())},
        liability_correlation={("motor", "fleet"): 0.5},
        strategy=books.STRATEGIES["corridors and costs"],
    )
    projector = Projector(firm, books.economy(), years=4, seed=4, measure="real-world")
    return replay(projector, NUMBER), books.project(firm, scenarios=2500, years=4)


def test_it_has_the_bits_of_the_run(both):
    path, run = both
    for name, values in run.sel(scenario=NUMBER).data_vars.items():
        np.testing.assert_array_equal(path[name], values, err_msg=name)
    np.testing.assert_allclose(path["paid"].sum("liability"), path["outgo"], rtol=1e-13)
    np.testing.assert_allclose(path["value"].sum("liability"), path["best_estimate"], rtol=1e-13)


def test_the_assets_close(both):
    path, _ = both
    received = path["income"] + path["interest"] + path["gains"]
    closing = path["opening_assets"] + received - path["outgo"] - path["dealing_costs"]
    np.testing.assert_allclose(closing, path["assets"], rtol=1e-13)


def test_gains_and_values_follow_from_the_drivers():
    firm = books.company(
        [
            alm.Equity(name="Shares", market_value=100),
            alm.Bond(name="Z", nominal=50, coupon=0, maturity=3),
        ],
        {"debt": alm.CashFlows(times=[11], amounts=[80])},
    )
    path = replay(Projector(firm, books.economy(), years=1, seed=1, measure="real-world"), 7)
    level, price = path["level"].sel(time=1), path["price"].values
    shares = 100 * (level.sel(driver="index.equity") - 1)
    assert path["gains"][1] == pytest.approx(float(shares) + 50 * (price[1, 2] - price[0, 3]))
    assert path["value"][0, 1] == pytest.approx(80 / (1 + float(level.sel(driver="rate_10"))) ** 10)


def test_the_command_gives_the_scenario_of_the_scr(study, edit, stochalm, tmp_path):
    edit("years = 20", "years = 2")
    edit("liabilities.motor", 'liabilities."=1+1"')
    tree, out = scenarios.run(study, seed=9), tmp_path / "path.csv"
    number = int(tree["event"]["scr_scenario"])
    summary = json.loads(
        stochalm("replay", study, number, "--seed", 9, "--json", "--out", out).stdout
    )
    assert summary["loss"] == tree["capital"]["scr"][0]
    with out.open(encoding="utf-8-sig", newline="") as file:
        rows = {tuple(row[:3]): row[3] for row in csv.reader(file)}
    assert float(rows["paid", "'=1+1", "1"]) == summary["liabilities"]["=1+1"]["paid"][1]
    assert not any(name.startswith("=") for _, name, _ in rows)
    assert "Liability: =1+1" in stochalm("replay", study, number).stdout


def test_a_french_study_gets_a_french_file(study, edit, stochalm, tmp_path):
    edit("format = 1", 'format = 1\nlanguage = "fr"')
    summary = json.loads(stochalm("replay", study, 3, "--json", "--out", tmp_path / "p.csv").stdout)
    with (tmp_path / "p.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {tuple(row[:3]): row[3] for row in csv.reader(file, delimiter=";")}
    whole, decimals = rows["paid", "motor", "1"].split(",")
    assert float(f"{whole}.{decimals}") == summary["liabilities"]["motor"]["paid"][1]


def test_bad_requests(study, stochalm):
    for words, advice in (
        ([10**9], "whole number from 0"),
        ([1, "--out", study.parent / "path.xlsx"], "name a .csv file"),
        ([1, "--out", study.parent / "paid.csv"], "is an input of this study"),
    ):
        done = stochalm("replay", study, *words)
        assert (done.exit_code, advice in done.stderr) == (2, True)
