"""`stochalm curve`, and [curve] in a study."""

import json
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest
from typer.main import get_command

from esg.curves import CurveFitter, fit
from scenarios.cli import app, curves
from scenarios.cli.tables import as_flags
from scenarios.readers import TableOptions
from scenarios.study.curve import CurveFile
from tests.support import CASES, assert_motor_case

QUOTES = CASES / "motor-2022/quotes-as-published.csv"
WILSON = "--method smith-wilson --ufr 0.045"
REVIEW = "--extrapolation solvency2-2027 --ufr 0.033 --fsp 20"


@pytest.fixture
def figures(stochalm):
    return lambda flags, file=QUOTES: json.loads(
        stochalm("curve", file, *flags.split(), "--json").stdout
    )


def test_the_default_is_the_bootstrap(figures):
    result = figures("")
    assert result["maturities"] == list(range(1, 29))
    for key in ("zero_rates", "par_rates"):
        assert_motor_case(f"curve_{key}_1y_25y", result[key][:25])
    assert_motor_case("curve_one_year_forwards_1y_25y", result["forward_rates"][:25])
    assert result["discount_factors"][9] == pytest.approx((1 + result["zero_rates"][9]) ** -10)


def test_smith_wilson(figures, stochalm):
    rates = figures(WILSON)["zero_rates"]
    assert len(rates) == 150
    far = [rates[year - 1] for year in (20, 25, 30, 60, 100)]
    assert_motor_case("sw_searched_alpha_zero_rates_20_25_30_60_100y", far)
    printed = stochalm("curve", QUOTES, *WILSON.split()).stdout
    assert "alpha 0.092886" in printed
    assert "4.2689%" in printed


def test_comparison(figures, stochalm):
    fits = figures("--compare --ufr 0.045")["comparison"]
    assert list(fits) == ["bootstrap", "nelson-siegel", "svensson", "smith-wilson"]
    assert fits["svensson"]["errors"]["rmse"] < fits["nelson-siegel"]["errors"]["rmse"]
    assert fits["smith-wilson"]["zero_rates"] == figures(WILSON)["zero_rates"]
    assert (
        "Root mean square beyond" in stochalm("curve", QUOTES, "--compare", "--ufr", 0.045).stdout
    )


def test_a_comparison_says_what_it_leaves_out(figures, tmp_path):
    (path := tmp_path / "few.csv").write_text("maturity,zero rate\n1,2%\n2,2.2%\n3,2.3%\n")
    result = figures("--compare", path)
    assert list(result["comparison"]) == ["bootstrap"]
    assert "svensson is left out" in result["warnings"][1]


def test_the_2027_extrapolation_is_marked(figures):
    result = figures(f"{REVIEW} --llfr-weights 20=0.4,25=0.6")
    assert "unconfirmed" in result["warnings"][0]
    assert result["forward_rates"][-1] == pytest.approx(0.033, abs=1e-7)


def test_a_study_gives_the_same_curve(stochalm, study, edit, figures):
    edit('extrapolation = "flat"', 'extrapolation = "smith-wilson"\nufr = 0.045')
    understood = json.loads(stochalm("check", study, "--json").stdout)
    rates = figures(WILSON)["zero_rates"]
    assert understood["zero_rates"] == pytest.approx(
        [rates[n - 1] for n in understood["maturities"]]
    )
    assert "6% volume rule" in stochalm("check", study).stdout


def test_a_run_carries_the_unconfirmed_mark(stochalm, study, edit):
    edit('"flat"', '"solvency2-2027"\nufr = 0.033\nfsp = 20\nllfr_weights = { 20 = 1, 25 = 2 }')
    summary = json.loads(stochalm("run", study, "--json").stdout)
    assert any("2027 extrapolation" in warning for warning in summary["warnings"])


def test_a_studys_problem_has_its_line(stochalm, study, edit):
    edit('extrapolation = "flat"', 'method = "smith-wilson"\nufr = 4.5')
    line = study.read_text().split("\n").index("ufr = 4.5") + 1
    assert f"line {line}, [curve]: ufr is 4.5" in stochalm("check", study).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method smith-wilson", "--ufr 0.04"),
        ("--method smith-wilson --ufr 3.3", "decimals"),
        ("--method smith-wilson --ufr nan", "finite"),
        ("--ufr 0.04", "only --extrapolation smith-wilson would use it"),
        (f"{WILSON} --llp 40", "from 1 to 28.1616 years"),
        (f"{WILSON} --cra 10", "10 bp is 0.001"),
        (f"{WILSON} --alpha 0", "at least 0.001"),
        (f"{WILSON} --extrapolation flat", "extrapolates by itself"),
        (f"{WILSON} --convergence-point 10", "after the last liquid point"),
        (f"{WILSON} --convergence-point 15.01", "no alpha up to 2"),
        ("--frequency 2", "for par rates"),
        ("--method svensson --llp 5", "only 5 zero rates"),
        ("--years 50", "--extrapolation flat"),
        (REVIEW, "llfr or llfr_weights"),
        (f"{REVIEW} --llfr 0.02 --va 0.001", "remove va"),
        (f"{REVIEW} --llfr-weights 20", "20=0.4,30=0.6"),
        (f"{REVIEW} --llfr-weights 15=1", "at least 20"),
        (f"{REVIEW} --llfr-weights 40=1", "where there is no rate"),
        ("--range A", "--range is"),
        ("--columns rate", "NAME=HEADER"),
    ],
)
def test_refusals(stochalm, flags, message):
    result = stochalm("curve", QUOTES, *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("volume", ["", "0"])
def test_quotes_with_no_volumes_ask_for_the_last_liquid_point(stochalm, figures, tmp_path, volume):
    path = tmp_path / "quotes.csv"
    path.write_text(f"maturity,volume,quote\n2,{volume},2%\n10,{volume},3%\n")
    result = stochalm("curve", path, *WILSON.split())
    assert result.exit_code == 2
    assert "Give the last liquid point in years, such as --llp" in result.stderr
    assert figures(f"{WILSON} --llp 10", path)["par_rates"][9] == pytest.approx(0.03)


def test_the_readers_advice_can_be_followed(stochalm, figures, tmp_path):
    (path := tmp_path / "rates.csv").write_text("maturity|Maroc|Tunisie\n2023-12-31|0,5|0,6\n")
    assert "--column" in stochalm("curve", path, "--separator", "|").stderr
    flags = "--separator | --columns rate=Tunisie --kind zero --valuation-date 2022-12-31"
    assert "--rate-unit percent" in stochalm("curve", path, *flags.split()).stderr
    assert figures(f"{flags} --rate-unit percent", path)["zero_rates"] == pytest.approx([0.006])


def test_study_keys_are_respelt_as_flags():
    advice = 'Add decimal = ",", scale = 1000, cumulative = false or columns = { rate = "Taux A" }.'
    assert as_flags(advice) == (
        'Add --decimal ",", --scale 1000, --incremental or --columns "rate=Taux A".'
    )


def test_python_the_study_the_command_and_the_manual_have_the_same_settings():
    page = (Path(__file__).parents[2] / "docs/curves.md").read_text(encoding="utf-8")
    flags = {flag for each in get_command(app).commands["curve"].params for flag in each.opts}
    assert {key.name for key in fields(CurveFitter)} <= set(CurveFile.model_fields)
    for key in CurveFile.model_fields.keys() - {"file"}:
        assert f"--{key.replace('_', '-')}" in flags
        assert key in TableOptions.model_fields or f"`{key}`" in page
    assert all(flag in page for flag in flags if flag.startswith("--"))
    assert tuple(curves.Method) == get_args(fit.Method)
    assert tuple(curves.Extrapolation) == get_args(fit.Extrapolation)
