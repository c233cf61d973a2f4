"""What a newcomer gets wrong with triangles and lines, and what they are told."""

import json
from pathlib import Path

import pytest

from scenarios.readers.premiums import read_premiums
from tests.runs.test_lines import TABLES

QUARTERS = "origine,3,6,9\nT2 2022,100,200,202\nT3 2022,100,150,\nT4 2022,100,,\n"
YEARS = "origin,1,2,3\n2020,100,200,240\n2021,100,200,\n2022,100,,\n"


@pytest.fixture
def reserve(stochalm, tmp_path):
    def run(text, *flags):
        (tmp_path / "paid.csv").write_text(text)
        return stochalm("reserve", tmp_path / "paid.csv", "--cumulative", *flags)

    return run


def test_an_origin_is_excluded_as_the_file_writes_it(reserve):
    summary = json.loads(reserve(QUARTERS, "--exclude", "T3 2022:1", "--json").stdout)
    assert summary["by_development"]["factor"][0] == 2


def test_unfinished_development_asks_for_a_tail(reserve):
    assert "still grow by 20%" in reserve(YEARS).stderr
    settled = reserve(YEARS, "--tail", "1")
    assert settled.exit_code == 0
    assert "still grow" not in settled.stderr + reserve(YEARS.replace("240", "202")).stderr


def test_a_decimal_comma_in_a_tail_is_not_answered_with_a_rate(reserve):
    assert "1.02" in reserve(YEARS, "--tail", "1,02").stderr


def test_a_table_that_is_cut_says_so(reserve):
    printed = reserve(YEARS, "--tail", "1.1", "--tail-periods", "50").stdout
    assert "12 more in --json" in printed


def test_level_increments_declared_cumulative(stochalm):
    path = Path(__file__).parents[1] / "cases/workers-comp/paid-incremental.csv"
    assert "say --incremental" in stochalm("reserve", path, "--cumulative").stderr


def test_the_selection_is_shown(stochalm, reserve, study, edit):
    assert "ratio 1 of 2021" in reserve(YEARS, "--exclude", "2021:1").stdout
    edit("", "origin,earned\n2021,340e6\n2022,470e6\n", "earned.csv")
    edit("cumulative = true", 'cumulative = true\nmethod="cape-cod"\nearned_premiums="earned.csv"')
    printed = stochalm("check", study).stdout
    assert "method: cape-cod" in printed
    assert "for 2 origins; the chain ladder is kept for 2008" in printed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("premium = 480e6", "premium = 480", "expected combined ratio of 6,846,"),
        ("threshold = 3e6", "threshold = 3", "expected to recover 0."),
        ("retention = 5e6", "retention = 500e6", "expected to recover 0."),
    ],
)
def test_amounts_in_the_wrong_unit(stochalm, study, edit, old, new, message):
    edit("", TABLES)
    assert not stochalm("check", study).stderr
    edit(old, new)
    assert message in stochalm("check", study).stderr


def test_outgo_is_called_net_of_new_premium(stochalm, study, edit):
    edit("", TABLES)
    assert "Net paid out" in stochalm("run", study).stdout


def test_two_spellings_are_one_line(tmp_path):
    rows = "".join(f"{line},2022-01-01,2023-01-01,10\n" for line in ("Auto", "AUTO"))
    (tmp_path / "policies.csv").write_text("line,start_date,expiry_date,premium\n" + rows)
    assert read_premiums(tmp_path / "policies.csv").lines == ["Auto"]


def test_a_study_warns_of_a_missing_tail_and_of_a_part_year_s_premium(stochalm, study, edit):
    edit("371093432", "401093432", "paid.csv")
    edit(
        "cumulative = true",
        'cumulative = true\nmethod = "cape-cod"\nearned_premiums = "earned.csv"',
    )
    edit("", "year,earned\n2020,73790948\n2021,338714719\n2022,468068212\n", "earned.csv")
    warnings = stochalm("check", study).stderr
    assert "still grow by 8%" in warnings
    assert "origin 2020 implies a loss ratio" in warnings
