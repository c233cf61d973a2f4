"""What a newcomer to stresses, credit and allocation is told."""

import json
import re
from pathlib import Path

import pytest

import scenarios

STORED = Path(__file__).parents[1] / "stored/format-1"
STRESS = '[[stress]]\nname = "Crash"\n'
CREDIT = """
[economy.credit]
speed = 0.3
volatility = 0.004
loadings = { unrated = 2 }
default_probability = { unrated = 0.01 }
recovery = 0.4
issuer_correlation = 0.2
spread_correlation = 0.5
"""
EURO = '[economy.indices.EUR]\nmodel = "black-scholes"\nvolatility = 0.06\n'
HOLDINGS = """name,class,market_value,nominal,coupon,maturity,currency
Treasury,bond,1000000000,1000000000,0.03,2025-12-31,MAD
Bund,bond,500000000,500000000,0.01,2025-12-31,EUR
Shares,equity,300000000,,,,MAD
Offices,property,20000000,,,,MAD
"""


@pytest.fixture(autouse=True)
def short(edit):
    edit("years = 20", "years = 1")
    edit("3000", "1000")


def on_file(study, name):
    models = re.compile(r"\[economy.rates\].*(?=\[assets\])", re.DOTALL)
    study.write_text(models.sub(f'[economy]\nfile = "{name}"\n', study.read_text()))


def simulate(stochalm, study, name):
    path = study.parent / name
    stochalm("simulate", study, "--out", path, "--measure", "real-world", "--maturities", "1,5,20")
    return path


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("sensitivities = true", "Move it to the top of the file"),
        (STRESS + "equity = -0.4", "Did you mean 'indices.equity'?"),
        (STRESS + "volatilities = 0.25", "as volatilities.DRIVER"),
        ("[[reverse_stress]]\nsolvency_ratio = 1", "single square brackets"),
        ("[allocation]\nbounds.equity = 0.25", "as [low, high]"),
    ],
)
def test_a_slip_is_shown_its_way_out(stochalm, study, edit, text, advice):
    edit("", text)
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert advice in result.stderr


def test_check_shows_every_analysis(stochalm, study, edit):
    for _ in range(4):
        edit("Kingdom of Morocco,government", ",", "holdings.csv")
    edit(
        "", CREDIT + "[reverse_stress]\nsolvency_ratio = 1.2\n[indicators]\ndurations.equity = 8\n"
    )
    edit("", '[allocation]\ntarget_return = 0.04\nmatching.file = "offers.csv"\n')
    edit("", "name,class,market_value,nominal,coupon,maturity\n", "offers.csv")
    edit("", "A,bond,100,100,0.03,2023-12-31\nB,bond,,100,0.03,2030-12-31\n", "offers.csv")
    result = stochalm("check", study)
    shown = " ".join(result.stdout.split())
    for words in ("SCR: 120%", "equity 8, property 0", "return: 4.00%", "(unrated 0.01)", "2 cand"):
        assert words in shown
    assert "'B': it has no price" in result.stderr


@pytest.mark.parametrize("name", ["paths.nc", "paths.csv"])
def test_our_spread_factor_is_validated_quietly_and_a_run_says_it_is_idle(
    stochalm, study, edit, name
):
    edit("[assets]", CREDIT + "[assets]")
    path = simulate(stochalm, study, name)
    assert "spread_factor" not in stochalm("validate", path, "--against", study).stderr
    on_file(study, name)
    assert "no spread or default risk" in stochalm("check", study).stderr
    edit("", CREDIT)
    assert "file takes the place of the models" in stochalm("check", study).stderr


def test_optimise_a_foreign_book_on_few_scenarios_from_a_file(stochalm, study, edit):
    (study.parent / "holdings.csv").write_text(HOLDINGS)
    edit("[assets]", EURO + "[assets]")
    simulate(stochalm, study, "paths.nc")
    on_file(study, "paths.nc")
    edit("", "[allocation]\npoints = 2\n")
    result = stochalm("optimise", study)
    assert "the SCR is only known to within" in result.stderr
    # No ruin in 1,000 scenarios: the exact bound is 1 - 0.025 ** (1 / 1000), and not half of it.
    assert "under 0.368%" in result.stdout


def test_a_reverse_stress_carries_the_exchange_rate(stochalm, study, edit):
    (study.parent / "holdings.csv").write_text(HOLDINGS)
    study.write_text(re.sub(r"(?s)\[liabilities.motor\].*", EURO, study.read_text()))
    edit("", "[liabilities.loan]\nkind = 'cash-flows'\nfile = 'loan.csv'\n")
    edit("", "time,amount\n1,1700000000\n", "loan.csv")
    edit("", "[reverse_stress]\nsolvency_ratio = 1.2\n")
    found = json.loads(stochalm("run", study, "--json").stdout)["reverse_stress"][0]
    assert found["stress"]["indices"]["EUR"] < -0.02
    assert found["revalued_ratio"] == pytest.approx(1.2, abs=0.05)  # where a run would warn


def test_a_replay_past_the_last_scenario_says_so(stochalm, study):
    assert "numbered 0 to 999" in stochalm("replay", study, 1000).stderr
    assert "numbered" not in stochalm("replay", study, 999).stderr


def test_defaults_are_not_differences(stochalm, study, edit, tmp_path):
    study.write_text(re.sub(r"(?s)\[liabilities.motor\].*", "", study.read_text()))
    edit("", STRESS + "rates = 0.01\n")
    assert "The study has no liability." in stochalm("run", study, "--out", tmp_path).stdout
    keys = scenarios.compare(STORED, tmp_path)["differences"]["study"]
    assert "sensitivities" not in keys
    assert {key for key in keys if "Crash" in key} == {"stress.Crash.name", "stress.Crash.rates"}
