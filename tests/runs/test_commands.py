"""What the commands print, and the files that they must leave alone."""

import json

import pytest


@pytest.mark.parametrize("name", ["holdings.csv", "paid.csv", "treasury-quotes.csv"])
def test_scenarios_never_replace_a_file_of_the_study(stochalm, study, name):
    file = study.with_name(name)
    before = file.read_bytes()
    result = stochalm("simulate", study, "--out", file, "--measure", "real-world")
    assert (result.exit_code, file.read_bytes()) == (2, before)
    assert "is an input of this study" in result.stderr


def test_control_characters_are_spelt_out(stochalm, study, edit):
    edit('name = "Motor insurer"', r'name = "Mo\u001b[2Jtor\u009b"')
    edit("", '[[stress]]\nname = "id\\u0007le"\n')
    result = stochalm("check", study)
    assert r"Mo\x1b[2Jtor\x9b, at 2022" in result.stdout
    assert r"'id\x07le': it has no shock" in result.stderr
    assert not {"\x1b", "\x9b", "\x07"} & set(result.stdout + result.stderr)
    assert json.loads(stochalm("check", study, "--json").stdout)["name"] == "Mo\x1b[2Jtor\x9b"


def test_validate_repeats_the_doubts_about_the_models(stochalm, study, edit, tmp_path):
    edit("years = 20", "years = 1")
    stochalm("simulate", study, "--out", tmp_path / "paths.nc", "--measure", "real-world")
    edit("volatility = 0.007", "volatility = 0.07")
    result = stochalm("validate", tmp_path / "paths.nc", "--against", study, "--json")
    assert "700 bp a year" in json.loads(result.stdout)["warnings"][0]
