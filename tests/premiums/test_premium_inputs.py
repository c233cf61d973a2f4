"""Files, flags and study keys as users write them."""

import json
from datetime import date

import pytest

import alm
from esg.errors import InputError
from scenarios.study.document import Document
from scenarios.study.premiums import build_premiums
from tests.support import CASES, MOTOR, motor_triangle

FRENCH = """Portefeuille automobile
N° police;Branche;Date d'effet;Date d'échéance;Prime nette (MAD);Date d'émission
A1;Auto;01/01/2021;01/01/2022;1 000,00;01/01/2021
A1;Auto;20/10/2022;20/10/2023;730,00;15/10/2022
A2;Auto;01/02/2022;31/12/2024;50,00;01/02/2022
A3;Auto;01/02/2022;01/02/2023;;01/02/2022
A4;Auto;01/02/2022;01/02/2023;7,00;
A5;Auto;01/02/2022;31/12/9999;2,00;01/02/2022
B1;Incendie;01/03/2022;01/03/2023;365,00;01/03/2022
"""
YEARLY = (CASES / "motor-2022/premiums.csv").read_text()
MOTOR_KEYS = """file = "premiums.csv"
unearned = 16270168.23
expense_ratio = 0.1
renewals = true
renewal_rate = 0.603835
acquisition_rate = 0.12
"""


@pytest.fixture
def command(stochalm, tmp_path):
    def run(text, flags=""):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return stochalm(
            "premiums", tmp_path / "p.csv", "--valuation-date", "2022-12-31", *flags.split()
        )

    return run


@pytest.fixture
def check(stochalm, study, edit):
    def run(keys, text=YEARLY):
        edit("", text, "premiums.csv")
        edit("", f"\n[liabilities.motor.premiums]\n{keys}")
        return stochalm("check", study, "--json")

    return run


def findings(result):
    assert result.exit_code == 0, result.stderr
    return "\n".join(json.loads(result.stdout)["findings"]["liabilities.motor.premiums"])


def test_a_french_policy_file(command):
    flags = "--line auto --loss-ratio 0.7 --expense-ratio 0.1 --pattern 1 --discount-rate 0.25"
    found = json.loads(command(FRENCH, f"{flags} --renewals --acquisition-rate 0.1 --json").stdout)
    assert (found["written"], found["unearned"], found["renewal_rate"]) == (730, 584, 0.73)
    assert found["cleaning"]["long_cover"] == {"rows": 1, "amount": 50}
    assert found["cleaning"]["missing_date"] == {"rows": 2, "amount": 9}
    assert any("row 5. To keep them, raise --longest-cover" in each for each in found["warnings"])
    assert found["best_estimate"] == pytest.approx(0.8 * (584 + 532.9) / 1.25 - 0.9 * 532.9)
    printed = command(FRENCH).stdout
    assert "1,095.00" in printed
    assert "unconfirmed" in printed


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (FRENCH, "--line Autos", "Did you mean 'Auto'?"),
        (FRENCH.replace("730,00", "73O"), "", "is not a number"),
        (FRENCH.replace("20/10/2023", "31/02/2023"), "", "is not a date"),
        (FRENCH.replace("Date d'effet", "Départ"), "", "no column for start_date"),
        (FRENCH, "--first-date 2023-01-01", "no policy is left"),
        (FRENCH, "--unexpired-rate 36", "--unexpired-rate is 36"),
        (FRENCH, "--loss-ratio nan", "--loss-ratio is nan"),
        (FRENCH, "--renewals", "--loss-ratio is missing"),
        (FRENCH, "--loss-ratio 1 --discount-rate 0 --pattern 0.5,1", "--pattern adds up to 1.5"),
        (YEARLY, "--loss-ratio 1 --discount-rate 0 --pattern 1", "--unearned is missing"),
        (YEARLY, "--cut-off next-day", "--cut-off is for a policy file"),
        (YEARLY.replace("2020,", "2019,"), "", "the years are 2019, 2021, 2022"),
        (YEARLY.replace("2020,", "2021,"), "", "repeats row 2"),
        ("year,written,commissions\n2022,100,-10\n", "", "works out at -10.0%"),
    ],
)
def test_the_command_refuses(command, text, flags, message):
    result = command(text, flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_study_reproduces_the_motor_case(check):
    result = check(MOTOR_KEYS)
    assert "combined ratio 106.26%" in findings(result)
    assert f"{MOTOR['premium_future_net']['value']:,.2f}" in findings(result)
    assert any("change in the reserve" in each for each in json.loads(result.stdout)["warnings"])


def test_a_study_shows_the_cleaning(check):
    shown = findings(check('file = "premiums.csv"\nline = ["Auto"]\nloss_ratio = 0.7', FRENCH))
    assert "cover too long: 1, for 50.00" in shown
    assert "flat rate 262.80, 24ths 577.92, pro rata 584.00" in shown


def test_a_study_reproduces_the_cima_break_even_premium(check):
    keys = """unearned = 0
written = 1_845_728_396
loss_ratio = 0.65
acquisition_rate = 0.1872
expense_ratio = 0.4447
[liabilities.motor.premiums.break_even]
discount_rate = 0.05
profit_rate = 0.04
pattern = [0.2606, 0.0825, 0.1024, 0.131, 0.0987, 0.3248]
"""
    assert "break-even premium 2,869,483,246" in findings(check(keys))


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        ('file = "premiums.csv"', YEARLY, "premiums]: unearned is missing"),
        ("unearned = 1", YEARLY, "premiums]: loss_ratio is missing"),
        ("unearned = 1\nloss_ratio = 70", YEARLY, "Rates are decimals"),
        ("unearned = 1\nloss_ratio = 1\nrenewals = true", YEARLY, "written is missing"),
        ("unearned = 1\nloss_ratio = 1\nscale = 1000", YEARLY, "scale is about a file"),
        (f"{MOTOR_KEYS}scale = 0.001", YEARLY, "in the same unit"),
        (f"{MOTOR_KEYS}break_even.profit_rate = 0", YEARLY, "discount_rate"),
        ('file = "premiums.csv"', FRENCH.replace("MAD", "EUR"), "is not in MAD"),
    ],
)
def test_a_study_refuses(check, keys, text, message):
    result = check(keys, text)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_loss_ratio_needs_the_triangles_last_years(study):
    study.write_text("[p]\nunearned = 1\nearned = [5.0, 6.0]\nexpense_ratio = 0")
    claims = alm.Claims(triangle=motor_triangle())
    with pytest.raises(InputError, match=r"\(2021, 2022\) are not .* \(2022, 2023\)"):
        build_premiums(Document(study), ("p",), date(2023, 12, 31), claims)
