"""Savings in a projection, and from a study file."""

import json
import math
from dataclasses import replace
from datetime import date

import pytest

import alm
import esg
from benchmarks.savings import contracts, solvency_capital
from scenarios.study.company import build_company
from scenarios.study.document import Document

SECTION = """
[liabilities.euro]
kind = "savings"
file = "savings.csv"
accounts = "total"
mortality = "TV 88-90"
profit_share = 0.9
reference_term = 10
provision_years = 8
provision = [0, 0, 2e6]
lapses = [0.02, 0.02, 0.06]
dynamic_lapses = [[-0.04, 0.2], [-0.01, 0]]
fitting_scenarios = 4096
"""
POINTS = """\
account,count,age,seniority,term,guaranteed_rate
60000000,2000,45,1,8,0.01
40000000,500,70,12,5,0.025
"""
FRENCH = """\
Encours;Nombre de contrats;Âge;Ancienneté;Échéance;TMG
30 000,00;2 000;45;1;31/12/2030;1 %
80 000,00;500;70;12;30/11/2027;2,5 %
"""


@pytest.fixture
def euro(study, edit):
    edit("", SECTION)
    edit("", POINTS, "savings.csv")
    return study


def built(study):
    return build_company(Document(study), date(2022, 12, 31))


def test_the_proxy_is_within_three_percent_of_nesting():
    proxy = contracts(points=200, longest=12)
    nested = replace(proxy, valuation="nested", inner_scenarios=600)
    assert solvency_capital(proxy, 2048) == pytest.approx(solvency_capital(nested, 2048), rel=0.03)


def valued(holding, profit_share, **others):
    savings = alm.Savings(
        accounts=[100],
        terms=5,
        guaranteed_rate=0.01,
        profit_share=profit_share,
        lapses=0,
        reference_term=10,
        provision_years=0,
        fitting_scenarios=1024,
        **others,
    )
    return alm.Company(
        valuation_date=date(2022, 12, 31), holdings=[holding], liabilities={"euro": savings}
    )


def test_accounts_with_no_profit_share_take_no_noise_from_the_fund():
    world = esg.Economy(rates=0.03, indices={"equity": esg.BlackScholes(volatility=0.2)})
    firm = valued(alm.Equity(name="Shares", market_value=100), 0)
    figures = alm.best_estimates(firm, world)["euro"]
    assert figures["best_estimate"].values == pytest.approx(100 * 1.01**5 * math.exp(-0.15))
    assert figures["discretionary"].values == pytest.approx(0, abs=1e-9)


def test_the_spread_earned_in_year_one_reaches_the_policyholders():
    bond = alm.Bond(name="Loan", nominal=120, coupon=0.04, maturity=5, market_value=110)
    firm, world = valued(bond, 1), esg.Economy(rates=0.03)
    real, neutral = (
        alm.project(firm, world, scenarios=2, years=1, seed=1, measure=measure).isel(scenario=0)
        for measure in ("real-world", "risk-neutral")
    )
    gain = (real - neutral).sel(time=1)
    # Everything is shared, and the fund is 100 of the 110 held.
    assert float(gain["best_estimate"]) == pytest.approx(float(gain["assets"]) / 1.1)
    assert gain["assets"] > 1


def test_a_study_reports_the_parts_of_the_best_estimate(euro, stochalm, tmp_path):
    ran = stochalm("run", euro, "--out", tmp_path / "out", "--json")
    assert ran.exit_code == 0, ran.output
    figures = json.loads(ran.stdout)["liabilities"]["euro"]
    parts = figures["guaranteed"] + figures["discretionary"]
    assert parts == pytest.approx(figures["best_estimate"])
    assert figures["time_value_interval"][0] > 0
    low, high = figures["leakage_interval"]
    assert abs(figures["leakage"]) < high - low  # four standard errors


def test_a_french_file_of_accounts_per_contract_reads_the_same(euro, edit):
    english = built(euro).liabilities["euro"]
    edit(POINTS, FRENCH, "savings.csv")
    edit('"total"', '"per-contract"')
    french = built(euro).liabilities["euro"]
    assert french.accounts.tolist() == english.accounts.tolist() == [6e7, 4e7]
    assert french.guaranteed_rate.tolist() == [0.01, 0.025]
    assert french.terms.round().tolist() == [8, 5]


@pytest.mark.parametrize("shares", [("0.9", "1"), ("90", "100"), ("90%", "100 %")])
def test_a_column_of_profit_shares_shows_its_own_unit(euro, edit, shares):
    edit("profit_share = 0.9\n", "")
    rows = zip(POINTS.splitlines(), ("taux de PB", *shares), strict=True)
    edit(POINTS, "\n".join(map(",".join, rows)), "savings.csv")
    assert built(euro).liabilities["euro"].profit_share.tolist() == [0.9, 1]


def test_book_values_reach_the_holdings(euro, edit):
    edit("maturity\n", "maturity,valeur comptable\n", "holdings.csv")
    edit("357850000,,,", "357850000,,,,300000000", "holdings.csv")
    edit("2030-06-17", "2030-06-17,355000000", "holdings.csv")
    assert [held.book_value for held in built(euro).holdings] == [*[None] * 3, 3.55e8, 3e8, None]


@pytest.mark.parametrize(
    ("old", "new", "file", "words"),
    [
        (",70,", ",125,", "savings.csv", ["row 3", "125", "outside TV 88-90"]),
        (",500,", ",-500,", "savings.csv", ["row 3", "is negative"]),
        (",12,5,", ",12,2021-06-30,", "savings.csv", ["row 3", "already past"]),
        (",12,5,", ",12,2030,", "savings.csv", ["row 3", "more than 100 years"]),
        (",45,", ",,", "savings.csv", ["row 2", "gives no age"]),
        ("0.025", "0.25", "savings.csv", ["row 3", "Check its unit"]),
        ('accounts = "total"\n', "", "study.toml", ["per-contract"]),
        ("provision_years = 8\n", "", "study.toml", ["provision_years"]),
        ("profit_share = 0.9\n", "", "study.toml", ["profit_share is missing"]),
        ("profit_share = 0.9", "profit_share = 90", "study.toml", ["Rates are decimals"]),
        ("profit_share", "guaranteed_rate = 0\nprofit_share", "study.toml", ["Keep one"]),
    ],
)
def test_bad_input_is_named(euro, edit, stochalm, old, new, file, words):
    edit(old, new, file)
    checked = stochalm("check", euro)
    assert checked.exit_code == 2
    assert all(word in " ".join(checked.output.split()) for word in words), checked.output
