import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import alm
from alm.reserving import reserve
from benchmarks.reserving import simulated_payments
from tests.reserving.triangles import MOTOR, assert_case, total
from tests.support import CASES

PAID = CASES / "motor-2022/paid-triangle.csv"
PREMIUMS = "Année;Primes acquises\n2021;338 714 719,38\n2022;468 068 212,17\n"
INDEX = "year,index\n" + "".join(f"{2008 + k},{100 * 1.03**k}\n" for k in range(30))


@pytest.fixture
def folder(study, monkeypatch):
    monkeypatch.chdir(study.parent)
    for name, text in {"premiums.csv": PREMIUMS, "index.csv": INDEX}.items():
        (study.parent / name).write_text(text, encoding="utf-8")
    return study.parent


@pytest.fixture
def figures(stochalm):
    def run(*words):
        result = stochalm(*words, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


def test_the_promised_keys(figures):
    plain = figures("reserve", PAID, "--cumulative")
    assert_case("motor-2022", "cl_reserve_total", plain["reserve"])
    assert [test["rejected"] for test in plain["tests"].values()] == [True, True]
    assert len(plain["warnings"]) == 2
    mack = figures("reserve", PAID, "--cumulative", "--method", "mack")
    assert_case("motor-2022", "mack_total_standard_error", mack["standard_error"])
    assert_case("motor-2022", "one_year_mw_total_standard_error", mack["one_year_standard_error"])
    draws = figures("reserve", PAID, "--cumulative", "--method", "bootstrap", "--scenarios", 20_000)
    assert_case("motor-2022", "bootstrap_odp_mean", draws["mean"])
    assert_case("motor-2022", "bootstrap_odp_standard_deviation", draws["standard_deviation"])
    assert draws["laws"]["exponential"]["p_value"] < 1e-6


def test_inflation_and_a_curve_from_files(figures):
    case = CASES / "workers-comp"
    words = [
        "--past-inflation",
        case / "inflation.csv",
        "--future-inflation",
        case / "inflation.csv",
    ]
    words += ["--discount", case / "curve.csv", "--column", "zero_rate"]
    summary = figures("reserve", case / "paid-incremental.csv", "--incremental", *words)
    assert_case("workers-comp", "indexed_present_value", summary["present_value"])


def test_one_table_compares_all_methods(stochalm, figures, folder):
    words = (
        "reserve paid.csv --cumulative --compare --earned-premiums premiums.csv --loss-ratio 0.8"
    )
    methods = figures(*words.split())["comparison"]
    assert len(methods) == 8
    assert_case("motor-2022", "bf_reserve_total", methods["bornhuetter-ferguson"]["reserve"])
    shown = stochalm(*words.split(), "--bootstrap", "mack", "--scenarios", 500, "--discount", 0.03)
    assert re.search(r"glm-gamma +967.6 +103.1(.|\n)*bootstrap, mack", shown.stdout)


@pytest.mark.parametrize(
    ("flags", "keys", "options"),
    [
        (
            "--average simple --last 5 --exclude 2019:1,2020:2 --factors 14=1.01 --tail 1.02",
            'average = "simple"\nlast = 5\nexclude = [[2019, 1], [2020, 2]]\n'
            "factors = { 14 = 1.01 }\ntail = 1.02",
            {"average": "simple", "last": 5, "exclude": [(2019, 1), (2020, 2)]}
            | {"factors": {14: 1.01}, "tail": 1.02},
        ),
        (
            "--method cape-cod --earned-premiums premiums.csv --bootstrap mack --scenarios 99",
            'method = "cape-cod"\nearned_premiums = { file = "premiums.csv" }\nbootstrap = "mack"',
            {"method": "cape-cod", "earned_premiums": {2021: 338714719.38, 2022: 468068212.17}},
        ),
        (
            "--method london-chain --past-inflation index.csv --future-inflation index.csv",
            'method = "london-chain"\npast_inflation = "index.csv"\nfuture_inflation = 0.03',
            {"method": "london-chain", "past_inflation": [0.03] * 14, "future_inflation": 0.03},
        ),
    ],
)
def test_three_ways_to_one_reserve(stochalm, figures, folder, edit, flags, keys, options):
    expected, words = (
        total(MOTOR, **options),
        ["reserve", "paid.csv", "--cumulative", *flags.split()],
    )
    assert figures(*words)["reserve"] == pytest.approx(expected)
    assert f"{expected / 1e6:,.1f}" in stochalm(*words).stdout
    edit("cumulative = true", f"cumulative = true\n{keys}")
    line = figures("run", "study.toml", "--out", "out")["claims"]["motor"]
    assert line["reserve"] == pytest.approx(expected)
    low, high = line["one_year_mean_loss_interval"]
    assert abs(line["one_year_mean_loss"]) < high - low


def test_each_scenario_s_inflation(figures, folder, edit):
    edit("", "[economy.inflation]\nspeed = 0.2\nvolatility = 0.01\nlevel = 0.03\nstart = 0.03\n")
    edit("cumulative = true", 'cumulative = true\nindexed = true\npast_inflation = "index.csv"')
    summary = figures("run", "study.toml", "--out", "out")
    restated = total(MOTOR, past_inflation=[0.03] * 14, future_inflation=0)
    assert summary["claims"]["motor"]["reserve"] == pytest.approx(restated)
    assert summary["risks"]["inflation"]["standalone"] > 0
    assert not [message for message in summary["warnings"] if "twice" in message]


@pytest.mark.parametrize(("period", "months", "step"), [("Q", 3, 3), ("M", 1, 1), ("Y", 12, 3)])
def test_short_periods_holes_and_zeros_in_a_study(figures, folder, edit, period, months, step):
    origins = 8 if months == 12 else 24
    paid = simulated_payments(origins, 24, months // step)
    paid[2, 0], paid[3, 4], paid[0, 20:] = 0, np.nan, 0
    labels = pd.period_range(end="2022-12", periods=origins, freq=period).astype(str)
    pd.DataFrame(paid, labels, np.arange(1, 25) * step).rename_axis("origin").to_csv("paid.csv")
    edit("cumulative = true", "cumulative = false")
    summary = figures("run", "study.toml", "--out", "out")
    triangle = alm.Triangle(paid, cumulative=False, origin_months=months, development_months=step)
    with pytest.warns(UserWarning, match="estimated from the other cells"):
        expected = reserve(triangle)["reserve"].sum().item()
    assert summary["claims"]["motor"]["reserve"] == pytest.approx(expected)
    assert figures("reserve", "paid.csv", "--incremental")["reserve"] == pytest.approx(expected)


def test_a_run_warns_of_a_few_wild_draws(figures, folder, edit):
    rows = "origin,1,2,3,4\n2019,1,91,96,98\n2020,40,43,73,\n2021,2,72,,\n2022,30,,,\n"
    (folder / "paid.csv").write_text(rows)
    assert "a few draws dominate" in str(figures("run", "study.toml", "--out", "out")["warnings"])


def test_a_part_year_is_pointed_out(figures, folder):
    (folder / "paid.csv").write_text("origin,6,18,30\n2020,5,20,25\n2021,6,22,\n2022,7,,\n")
    assert "6 of its 12 months" in str(figures("reserve", "paid.csv", "--cumulative")["warnings"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--cumulative or --incremental"),
        ("--cumulative --method mac", "--method is"),
        ("--cumulative --exclude 2019", "ORIGIN:DEVELOPMENT"),
        ("--cumulative --factors x=1.1", "by their number"),
        ("--cumulative --discount 3%", "0.03"),
        ("--cumulative --discount curve.csv --extrapolation smith-wilson", "Use flat"),
        ("--cumulative --tail nan", "finite"),
        ("--cumulative --seed 3", "need a bootstrap"),
        ("--cumulative --past-inflation index.csv", "--future-inflation 0"),
        ("--cumulative --past-inflation premiums.csv", "no inflation found"),
        ("--cumulative --method cape-cod --earned-premiums index.csv", "index.csv.*earned"),
    ],
)
def test_bad_flags(stochalm, folder, flags, message):
    result = stochalm("reserve", "paid.csv", *shlex.split(flags))
    assert result.exit_code == 2
    assert re.search(message, result.stderr)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2008,100.0\n", "", "needed from 2008-12-31"),
        ("2009,103.0\n", "", "row 3.*over a year after"),
        ("2009,103.0", "2009,", "row 3.*gives no index"),
        ("2009,103.0", "2009,-1", "not a positive level"),
    ],
)
def test_bad_index(stochalm, folder, edit, old, new, message):
    edit(old, new, "index.csv")
    edit(
        "cumulative = true", 'cumulative = true\npast_inflation = "index.csv"\nfuture_inflation = 0'
    )
    assert re.search(message, stochalm("check", "study.toml").stderr)


def test_importing_alm_stays_light():
    code = "import sys, alm; assert not {'statsmodels', 'scipy.stats'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
