"""Solvency II from a study file."""

import json
import math
from datetime import date

import pytest

from scenarios.study.curve import build_curve
from scenarios.study.document import Document

REINSURED = """
[liabilities.motor.reinsurance]
past_share = 0.2
default_probability = 0.001

[regimes.solvency2]
rules = 2027
symmetric_adjustment = -0.12
risk_margin = "simulation"
investments.equity_types.equity = "type1"
investments.bond_types.government = "other_government"
investments.ratings.government = "BB+"
counterparties.Re = { rating = "A", reinsures = { motor = 0.75 } }
liabilities.motor.segment = "motor_liability"
"""


@pytest.fixture
def run(stochalm, study, edit):
    def regime(text):
        edit("years = 20", "years = 1")
        edit("", text)
        result = stochalm("run", study, "--json")
        assert result.exit_code == 0, result.output
        summary = json.loads(result.stdout)
        return summary, summary["regimes"]["solvency2"]

    return regime


def test_an_empty_table_is_enough(run):
    summary, regime = run("\n[regimes.solvency2]\n")
    assert regime["market"]["equity"] == pytest.approx(0.59 * 357_850_000)
    assert regime["market"]["property"] == pytest.approx(0.25 * 18_750_000)
    assert regime["operational"] == pytest.approx(0.03 * summary["best_estimate"])
    assert regime["scr"] == pytest.approx(regime["bscr"] + regime["operational"])
    assert regime["own_funds"] == pytest.approx(summary["own_funds"] - regime["risk_margin"])
    assert 0 < regime["alternatives"]["2027"]["risk_margin"] < regime["risk_margin"]
    for key in ("symmetric_adjustment", "equity_types", "bond_types"):
        assert any(key in sentence for sentence in regime["defaults"])
    assert any("mcr_floor" in sentence for sentence in regime["left_at_zero"])


def test_a_reinsured_company_with_a_simulated_risk_margin(run):
    _, regime = run(REINSURED)
    assert regime["market"]["equity"] == pytest.approx(0.27 * 357_850_000)
    earlier = regime["alternatives"]["current"]
    assert earlier["market"]["equity"] == pytest.approx(0.29 * 357_850_000)
    assert 0.99 < regime["recoverables"] / (0.2 * regime["best_estimate"]) < 1
    names = regime["tree"]["scr"]["parts"]["bscr"]["parts"]["default"]["parts"]["type1"]["parts"]
    saved = 3 * 0.09 * 0.2 * regime["best_estimate"]
    loss = 0.5 * (regime["recoverables"] + 0.5 * saved)
    assert [each["value"] for each in names.values()] == pytest.approx([0.75 * loss, 0.25 * loss])
    assert [each["inputs"]["probability"] for each in names.values()] == pytest.approx(
        [5e-4, 0.042]
    )
    low, high = regime["headline"]["own_funds_interval"]
    assert low < regime["own_funds"] < high


def test_the_curve_is_shocked_without_its_volatility_adjustment(run, edit, study):
    edit('extrapolation = "flat"', 'extrapolation = "smith-wilson"\nufr = 0.04\nllp = 15')
    basic = build_curve(Document(study), date(2022, 12, 31))
    edit("llp = 15", "llp = 15\nva = 0.005")
    adjusted = build_curve(Document(study), date(2022, 12, 31))
    edit(
        "",
        "name,class,nominal,coupon,maturity,market_value\nZero,bond,100,0,2027-12-31,\n",
        "zero.csv",
    )
    edit("holdings.csv", "zero.csv")
    _, regime = run("\n[regimes.solvency2]\ncompare = false\n")
    market = regime["tree"]["scr"]["parts"]["bscr"]["parts"]["market"]
    fall = market["parts"]["interest"]["parts"]["up"]["inputs"]["fall_in_assets"]
    rate = adjusted.zero_rate(5)
    after = math.pow(1 + rate + 0.55 * basic.zero_rate(5), -5)
    assert fall == pytest.approx(100 * ((1 + rate) ** -5 - after))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("symmetric_adjustment = '2%'", "symmetric_adjustment"),
        ("accounts.tax_rate = 25", "tax_rate is 25"),
        ("accounts.tier_2 = 1", "tier2"),
        ("investments.equity_types.equity = 'type 1'", "type1"),
        ("investments.equity_types.equiy = 'type1'", "equity"),
        ("counterparties.Re = 3", "must be a table"),
        ("risk_margin = true", "risk_margin"),
    ],
)
def test_bad_options_are_refused_before_the_run(stochalm, study, edit, text, message):
    edit("", f"\n[regimes.solvency2]\n{text}\n")
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert message in result.output
    assert "study.toml, line" in result.output
