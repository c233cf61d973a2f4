"""What a newcomer types first at `curve`, `calibrate` and `validate`."""

import json

import numba
import numpy as np
import pytest

from esg import InputError

# EIOPA's euro swaps of 31 March 2023, as its published weights imply them.
SWAPS = "3.572 3.418 3.247 3.120 3.043 3.000 2.974 2.961 2.958 2.961 2.949 2.976 2.968 2.8155"


@pytest.mark.parametrize("header", ["Swap rate", "Taux de swap", "Swap (%)"])
def test_swap_rates_are_par_rates(stochalm, tmp_path, header):
    rows = zip([*range(1, 13), 15, 20], SWAPS.split(), strict=True)
    path = tmp_path / "swaps.csv"
    path.write_text(f"maturity,{header}\n" + "".join(f"{term},{rate}%\n" for term, rate in rows))
    words = ("--method", "smith-wilson", "--ufr", 0.0345, "--cra", 0.001, "--json")
    summary = json.loads(stochalm("curve", path, *words).stdout)
    assert summary["parameters"]["alpha"] == pytest.approx(0.117567, abs=1e-6)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("curve", "is a study. Name a table of rates"),
        ("calibrate", "asks for no calibration"),
        ("validate", "names no scenario file"),
    ],
)
def test_a_study_is_known_by_its_file_or_its_folder(stochalm, study, command, message):
    assert message in stochalm(command, study).stderr
    assert message in stochalm(command, study.parent).stderr


def test_a_history_is_reported_in_flags_and_with_no_p_value_of_zero(stochalm, tmp_path):
    rates = 0.03 + 0.001 * np.random.default_rng(0).normal(size=100)
    rates[50:52] = 0.09
    path = tmp_path / "rates.csv"
    path.write_text("date,rate\n" + "".join(f"{1920 + n},{r:.5f}\n" for n, r in enumerate(rates)))
    printed = stochalm("calibrate", path, "--model", "vasicek").stdout
    assert "--rate-unit" in printed
    assert "< 0.0001" in printed


def test_a_fit_to_prices_warns_once_and_shows_no_empty_errors(stochalm, study, edit):
    edit('"vasicek"', '"cir"\nlevel = 0.05\nstart = 0.001\nprice_of_risk.file = "long.csv"')
    edit("speed = 0.2", "speed = 0.3")
    edit("", "maturity,zero rate\n1,6%\n30,6%\n", "long.csv")
    words = ("--model", "cir", "--to", "curve", "--study", study)
    result = stochalm("calibrate", study.with_name("long.csv"), *words)
    assert result.stderr.count("misses some quotes") == 1
    assert "Standard error" not in result.stdout


@pytest.mark.parametrize("text", ["Expiry,1Y,5Y\n1Y,85,80\n", "expiry,tenor,vol\n1,5,80\n"])
def test_swaptions_with_no_unit_are_offered_basis_points(stochalm, study, edit, text):
    edit("", text, "quotes.csv")
    words = ("--model", "vasicek", "--to", "swaptions", "--study", study)
    assert 'write "bp"' in stochalm("calibrate", study.with_name("quotes.csv"), *words).stderr


@pytest.mark.parametrize(
    "words",
    [
        ("check",),
        ("run",),
        ("optimise",),
        ("replay", 0),
        ("simulate", "--out", "paths.nc", "--measure", "real-world"),
        ("validate", "--against", "study.toml"),
    ],
)
def test_compiling_is_announced_while_the_study_is_read(stochalm, study, monkeypatch, words):
    def load(*_, **__):
        numba.njit(lambda: 0)()
        raise InputError("read no further.")

    monkeypatch.undo()  # The fixture silences the notice.
    # On the class: a module first imported meanwhile would keep a patched function for good.
    monkeypatch.setattr("scenarios.study.document.Document.__init__", load)
    assert "Compiling kernels" in stochalm(words[0], study, *words[1:]).stderr
