"""What `stochalm check` tells of [ifrs17], before anything is simulated."""

import re
from pathlib import Path

import pytest

import scenarios
from esg.errors import InputError, InputWarning
from scenarios.report import ifrs17_closing
from scenarios.study.loading import load_study
from tests.ifrs17.test_closing import (
    GROUP,
    SAVINGS,
    STUDY,
    YEAR_ONE,
    YEAR_TWO_A,
    first,
    folder,
    following,
    one_left,
    row,
    run,
)

__all__ = ["first", "folder"]  # fixtures
pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")

MOTOR = """
[ifrs17]
confidence = 0.75
[ifrs17.groups.all]
portfolio = "motor"
cohort = 2022
model = "premium-allocation"
liability = "motor"
"""
PENSION = """[liabilities.life]
kind = "pension"
file = "members.csv"
perimeter = "closed-group"
mortality = "TV 88-90"
[liabilities.life.rules]
retirement_age = 60
contribution_rate = 0.15
accrual_rate = 0.02
benefit_base = "final-salary"
salary_growth = 0.02
pension_indexation = 0.01
"""


def check(folder, day, text):
    (folder / "study.toml").write_text(STUDY.format(day=day) + text)
    return load_study(folder, company=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GROUP + one_left(105, 30), r"line 19, \[ifrs17.groups.term\]: cover remains"),
        (YEAR_ONE.replace("general", "variable-fee"), "underlying_return is missing"),
        (YEAR_ONE.replace("coverage_units = [0, 1, 1, 1]", ""), "coverage_units are missing"),
        (GROUP + 'liability = "debt"', "scope is 'outside'"),
        (GROUP.replace("2021", "2031") + "expected = {}", "cohort is 2031"),
        (SAVINGS + GROUP + 'liability = "life"\norigins = [2020]', "origins is for a claims line"),
        (GROUP + "expected = {}\ncoverage_share = 0.5", "is for a group with origins"),
        (PENSION + YEAR_ONE.replace("actual =", 'liability = "life"\nactual ='), "must be 0"),
        ("illiquidity_premium = { 1 = true }", "must be a rate"),
        ("illiquidity_premium = { 1.5 = 0.01 }", "Quote a maturity"),
        ('illiquidity_premium = { 1 = 0.001, "1.0" = 0.004 }', "each maturity once"),
    ],
)
def test_errors_come_before_the_run(folder, text, message):
    (folder / "life.csv").write_text("account,term,guaranteed rate\n800,3,1%\n")
    (folder / "members.csv").write_text("state,age,salary,service\nactive,58,2000,21\n")
    with pytest.raises(InputError, match=message):
        check(folder, "2021-12-31", text)


@pytest.mark.parametrize(
    ("origins", "message"), [("[1999]", "origins names 1999"), ("[2022, 2022]", "each year once")]
)
def test_origins_are_checked(study, edit, origins, message):
    edit("", f"{MOTOR}origins = {origins}\n")
    with pytest.raises(InputError, match=message):
        load_study(study, company=True)


@pytest.mark.parametrize(
    ("paid", "claims", "message"),
    [(150_000, 140, "cash is 150,000, against 200"), (150, 140_000, "140,000, against 200")],
)
def test_amounts_in_another_unit_are_doubted(folder, first, paid, claims, message):
    loaded = check(folder, "2022-12-31", following("2021", paid, one_left(claims, 30)))
    assert [message in each for each in loaded.warnings] == [True]


def test_check_says_where_a_group_starts(folder, first):
    loaded = check(folder, "2022-12-31", following("2021", 150, one_left(140, 30)))
    assert "previous closing: a liability of 617" in loaded.findings["ifrs17.groups.term"][1]
    assert not loaded.warnings


def test_a_section_that_measures_nothing_says_so(folder):
    assert "measures nothing" in check(folder, "2021-12-31", "").warnings[0]


def test_results_name_no_path_of_the_machine(folder, first):
    accounts = run(folder, "2022-12-31", following("2021", 150, one_left(140, 30)), "2022")
    for name in ("results.nc", "summary.json"):
        assert folder.name.encode() not in (folder / "2022" / name).read_bytes()
    sheets = {sheet.title: sheet for sheet in ifrs17_closing.tables({"ifrs17": accounts})}
    *sources, total = (row[1].value for row in sheets["Insurance revenue by source"].rows)
    assert (sum(sources), total) == pytest.approx((360.06, 360.06), abs=0.005)
    assert sheets["IFRS 17 balance sheet"].rows[-1][-1].interval is None


def test_the_opening_is_spared_before_any_work(folder, first, monkeypatch):
    monkeypatch.setattr("scenarios.running.run.workers_on", None)
    with pytest.raises(InputError, match="is an input of this study"):
        run(folder, "2022-12-31", following("2021", 150, one_left(140, 30)), "2021")


def test_an_unbounded_adjustment_is_explained(study, edit):
    edit("years = 20", "years = 1")
    edit("", MOTOR.replace("0.75", "0.999"))
    with pytest.warns(InputWarning, match="too few to bound the IFRS 17"):
        scenarios.run(study, scenarios=64)


def test_the_manual_s_two_closings(folder):
    page = (Path(__file__).parents[2] / "docs/ifrs17-closing.md").read_text(encoding="utf-8")
    one, flows, two = re.findall(r"```(?:toml|text)\n(.*?)```", page, re.DOTALL)
    (folder / "term-2021.csv").write_text(flows)
    run(folder, "2021-12-31", one, "manual")
    found = run(folder, "2022-12-31", two.replace("../2021/results", "manual"))
    assert row(found) == pytest.approx(YEAR_TWO_A, abs=0.005)


@pytest.mark.parametrize("model", ['"general"', '"premium-allocation"\naccrete = true'])
def test_a_group_that_has_run_off_may_be_dropped(folder, model):
    ended = f"""[ifrs17.closing]\nopening_date = 2020-12-31
{GROUP.replace('"general"', model)}expected = {{}}
actual = {{ premiums = 900.1, claims = 200.3, acquisition = 70.7 }}
[ifrs17.groups.term.initial]\ndate = 2021-01-01\nrates = 0.037\ntimes = [0, 0.7]
premiums = [900.1, 0]\nacquisition = [70.7, 0]\nclaims = [0, 200.3]\ncoverage_units = [0, 3]
"""
    run(folder, "2021-12-31", ended, "ended")
    later = YEAR_ONE.replace("opening_date = 2020-12-31", 'opening = "ended"')
    later = later.replace("groups.term", "groups.next").replace("2021", "2022")
    assert list(run(folder, "2022-12-31", later)["groups"]) == ["next"]
