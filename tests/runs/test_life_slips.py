"""What people get wrong in the files of life business, and what they are then shown."""

import json
import re

import pytest

UNITS = """
[liabilities.units]
kind = "unit-linked"
file = "units.csv"
index = "equity"
mortality = "TV 88-90"
valuation = "closed-form"
"""
ANNUITIES = '\n[liabilities.rents]\nkind = "annuities"\nfile = "a.csv"\nmortality = "TV 88-90"\n'
PLAIN = "count,fund,guarantee,term,age,charge\n10,1000,1100,5,50,0.01\n"


@pytest.fixture
def check(stochalm, study, edit):
    edit("", UNITS)

    def checked(text):
        (study.parent / "units.csv").write_text(text, encoding="utf-8")
        return stochalm("check", study, "--json")

    return checked


def value(result):
    return json.loads(result.stdout)["best_estimate_by_liability"]["units"]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("term", "term (months)").replace(",5,", ",60,"),
        PLAIN.replace(",50,", ",49.7,"),
        "Nombre;Valeur du fonds;Garantie plancher;Échéance;Âge;Frais sur encours\n"
        "10;1 000;1 100;31/12/2027;50;1 %\n",
    ],
)
def test_the_same_contracts_written_otherwise(check, text):
    result = check(text)
    assert value(result) == value(check(PLAIN))
    assert "funds of 10,000 and guarantees of 11,000" in result.stdout
    assert "units.csv" not in result.stderr


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PLAIN.replace("guarantee", "guarantee (EUR)"), "is not in MAD"),
        (PLAIN.replace("charge", "devise").replace("0.01", "USD"), "is not in MAD"),
        (PLAIN.replace(",5,", ",31/12/2021,"), r"row 2, column D.*already past"),
        (PLAIN.replace(",5,", ",-2,"), r"row 2, column D.*already past"),
        (PLAIN.replace(",5,", ",5.4,"), "moved to the nearest year end"),
        (PLAIN.replace("1100", "1"), "not as a percentage"),
        (PLAIN.replace("fund", "fund au 31/12/2020"), "but the valuation date is"),
    ],
)
def test_doubtful_contracts_do_not_pass_in_silence(check, text, said):
    assert re.search(said, check(text).stderr)


@pytest.mark.parametrize("scale", ["", "scale = 1000\n"])
def test_monthly_annuities_are_not_taken_as_yearly(stochalm, study, edit, scale):
    edit("", ANNUITIES + scale)
    edit("", "âge;rente mensuelle\n60;100\n", "a.csv")
    assert "is not by the year" in stochalm("check", study).stderr


def test_a_small_liability_is_shown_in_its_own_unit(stochalm, study, edit):
    edit("", ANNUITIES + "scale = 12\n")
    edit("", "âge;rente mensuelle\n60;100\n", "a.csv")
    shown = stochalm("check", study).stdout
    assert "rents (in MAD)" in shown
    assert re.search(r"Yearly amount +1,200.0", shown)


def test_the_year_in_which_the_assets_run_out_is_shown(stochalm, study, edit):
    edit("", '\n[liabilities.debt]\nkind = "cash-flows"\nfile = "debt.csv"\n')
    edit("", "time,amount\n7,50000000000\n", "debt.csv")
    assert re.search(r"(?m)^7 .*100.000%", stochalm("run", study).stdout)


def test_one_table_for_both_sexes_is_pointed_out(stochalm, study, edit):
    edit("", ANNUITIES)
    edit("", "age,sexe,amount\n60,H,1000\n62,F,1000\n", "a.csv")
    assert "has both sexes" in stochalm("check", study).stderr


def test_a_rough_proxy_is_warned_of(stochalm, study, edit):
    edit("", UNITS.replace('"closed-form"', '"proxy"\nfitting_scenarios = 1024'))
    edit("", PLAIN.replace("10,1000", "5000000,1000"), "units.csv")
    assert "Raise fitting_scenarios" in stochalm("run", study).stderr
