"""EIOPA's files: those of 31 March 2023 where they are at hand, and invented ones."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from esg.curves import CurveFitter
from scenarios.study.curve import CurveFile, fit_source, read_source

PUBLIC = Path(__file__).parents[3] / "shared/public"
PARAMETERS = PUBLIC / "eiopa-2023-03-31-param-no-va.csv"
RATES = PUBLIC / "eiopa-2023-03-31-curves-no-va.csv"
public = pytest.mark.skipif(not PARAMETERS.exists(), reason="EIOPA's files are not at hand")
YEARS = np.arange(1, 151)

INVENTED = CurveFitter(method="smith-wilson", ufr=0.0345).fit(
    kind="par", maturities=[1, 2, 3], rates=[0.02, 0.023, 0.025]
)
STATED = {"Coupon_freq": 1, "LLP": 3, "Convergence": 57, "UFR": 3.45}
STATED |= {"alpha": INVENTED.curve.alpha, "CRA": 10}
TEXT = "\n".join(
    [
        "Country,Euro_Maturities,Euro_Values,Sweden_Maturities,Sweden_Values",
        *(f"{label},{value},{value},1,1" for label, value in STATED.items()),
        *(f"{n},{n},{weight:.10f},," for n, weight in enumerate(INVENTED.curve.weights, 1)),
    ]
)


def load(path, country):
    section = CurveFile(file=path.name, column=country)
    return fit_source(read_source(path, section, None), section)


@public
@pytest.mark.filterwarnings("error")
def test_all_53_curves_from_their_parameters():
    published = pd.read_csv(RATES, index_col=0)
    assert published.shape == (150, 53)
    for country, rates in published.items():
        ours = load(PARAMETERS, country).curve.zero_rate(YEARS)
        np.testing.assert_allclose(ours, rates, rtol=0, atol=0.06e-4, err_msg=country)


@public
@pytest.mark.parametrize("country", ["Euro", "Japan", "Turkey", "United States"])
def test_published_rates_by_country(country):
    ours = load(RATES, country).curve.zero_rate(YEARS)
    np.testing.assert_allclose(ours, pd.read_csv(RATES)[country], rtol=0, atol=1e-14)


@public
def test_the_euro_curve_from_its_swaps():
    percent = [3.572, 3.418, 3.247, 3.120, 3.043, 3.000, 2.974, 2.961, 2.958, 2.961, 2.949, 2.976]
    fit = CurveFitter(method="smith-wilson", ufr=0.0345, cra=0.001).fit(
        kind="par",
        maturities=[*range(1, 13), 15, 20],
        rates=np.array([*percent, 2.968, 2.8155]) / 100,
    )
    published = load(PARAMETERS, "Euro").curve
    assert fit.parameters["alpha"] == published.alpha == 0.117567
    np.testing.assert_allclose(fit.curve.weights, published.weights, rtol=0, atol=1e-8)


@pytest.mark.parametrize("french", [False, True])
def test_a_parameter_file(stochalm, tmp_path, french):
    path = tmp_path / "param.csv"
    path.write_text(TEXT.replace(",", ";").replace(".", ",") if french else TEXT)
    result = json.loads(stochalm("curve", path, "--column", "euro", "--json").stdout)
    np.testing.assert_allclose(result["zero_rates"], INVENTED.curve.zero_rate(YEARS), atol=1e-9)
    assert not result["warnings"]
    raised = json.loads(stochalm("curve", path, "--column", "euro", "--va", 0.002, "--json").stdout)
    assert raised["zero_rates"][2] == pytest.approx(result["zero_rates"][2] + 0.002)


def test_a_workbook_with_rates_below_the_parameters(stochalm, tmp_path):
    rows = [
        ["Main menu", "Euro", "Sweden"],
        ["", "EUR_31_03_2023_SWP_LLP_20_EXT_40_UFR_3.45", "SE_31_03_2023_SWP_LLP_10_EXT_10"],
        *([label, value, value] for label, value in STATED.items()),
        ["VA"],
        *([year, 0.01 * year, 0.02 * year] for year in (1, 2, 3)),
    ]
    with xlsxwriter.Workbook(path := tmp_path / "rfr.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet("RFR_spot_no_VA")
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 1, row)
    result = json.loads(stochalm("curve", path, "--column", "Sweden", "--json").stdout)
    np.testing.assert_allclose(result["zero_rates"], [0.02, 0.04, 0.06])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TEXT, "", "2 countries. Choose one, as --column Euro"),
        (TEXT, "--column Eruo", "Did you mean 'Euro'"),
        (TEXT, "--column Sweden", "no figures below"),
        (TEXT, "--column Euro --ufr 0.04", "already holds a complete"),
        (TEXT, "--column Euro --method svensson", "already holds a complete"),
        (TEXT, "--column Euro --compare", "needs a file of rates"),
        (TEXT, "--column Euro --va 20", "10 bp is 0.001"),
        (TEXT.rsplit("\n", 1)[0], "--column Euro", "no row is missing"),
        (TEXT.replace("\n2,2,", "\n2,,"), "--column Euro", "row 9, column B (Euro)"),
        (TEXT.replace("3.45", "0.0345"), "--column Euro", "UFR in percent"),
        (TEXT.replace("alpha", "speed"), "--column Euro", "no row alpha"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(stochalm, tmp_path, text, flags, message):
    (path := tmp_path / "param.csv").write_text(text)
    result = stochalm("curve", path, *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_altered_weight_is_noticed(stochalm, tmp_path):
    weight = INVENTED.curve.weights[1]
    (path := tmp_path / "param.csv").write_text(TEXT.replace(f"{weight:.10f}", f"{weight + 1:.9f}"))
    assert "Solvency II allows 1 bp" in stochalm("curve", path, "--column", "Euro").stderr
