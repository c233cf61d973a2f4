"""Calibration as users reach it: `stochalm calibrate`, and files named in a study."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel
from typer.main import get_command

import esg
from esg.calibration import calibrate
from scenarios.cli import app
from scenarios.readers import TableOptions, read_history
from scenarios.readers.curve_history import read_curve_history
from scenarios.readers.volatilities import read_options, read_swaptions
from scenarios.study import sources
from scenarios.study.loading import load_study
from tests.calibration import histories
from tests.calibration.histories import monthly, simulate
from tests.support import CASES, MODELS

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")

ROOT = Path(__file__).parents[2]
MASI = ROOT.parent / "shared/public/masi-2002-2022-fr.csv"
CURVE = "[curve]\nflat = 0.03\n"
RATES = '[economy.rates]\nmodel = "vasicek"\nspeed = 0.05\nvolatility = 0.01\n'
PAST_RATES = '[economy.rates]\nmodel = "vasicek"\nhistory = "rates.csv"\n'
PAST_PRICES = '[economy.indices.equity]\nmodel = "auto"\nhistory = "prices.csv"\n'
PAST_INFLATION = '[economy.inflation]\nhistory = "inflation.csv"\n'
PATHS = simulate(histories.ECONOMY).isel(scenario=0)
SERIES = {
    "rates": monthly(PATHS["short_rate"] + 0.01),
    "inflation": monthly(PATHS["inflation"]),
    "prices": monthly(PATHS["equity"]),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, series in SERIES.items():
        series.rename("value").to_csv(f"{name}.csv")
    economy = esg.Economy(curve=esg.Curve.flat(0.03), rates=histories.TWISTING)
    curves = histories.curves(economy, simulate(economy, years=10), [0.5, 2, 5, 10])[0]
    monthly(curves).set_axis(["6M", "2 ans", "zero 5Y", "10"], axis=1).to_csv("curves.csv")
    Path("swaptions.csv").write_text("expiry (bp),2Y,10Y\n6M,96,80\n5Y,86,\n10Y,77,65\n")
    Path("options.csv").write_text("expiry,strike,volatility\n1Y,90%,21%\n5Y,100%,20%\n")
    Path("zero.csv").write_text("maturity,zero rate\n1,3.5%\n5,4%\n10,4.3%\n")


def write_study(*tables):
    Path("s.toml").write_text("valuation_date = 2022-12-31\n" + "\n".join(tables), encoding="utf-8")
    return Path("s.toml")


def load(*tables):
    return load_study(write_study(*tables), company=False)


def printed_block(result):
    assert result.exit_code == 0, result.stderr
    return result.stdout.partition("# To paste into a study:")[2]


@pytest.mark.parametrize(
    ("command", "others", "part"),
    [
        ("rates.csv --model vasicek", CURVE, "rates"),
        ("rates.csv --model cir --resample quarterly", CURVE, "rates"),
        ("curves.csv --model g2", CURVE, "rates"),
        ("inflation.csv --model inflation", CURVE + RATES, "inflation"),
        ("prices.csv --model auto --short-rate 0.03 --income-yield 0.02", CURVE + RATES, "equity"),
        ("prices.csv --model merton --name actions_cotées", CURVE + RATES, "actions_cotées"),
        ("swaptions.csv --model vasicek --to swaptions --study s.toml", CURVE, "rates"),
        ("options.csv --model black-scholes --to options --study s.toml", CURVE + RATES, "equity"),
    ],
)
def test_the_printed_block_pastes_into_a_study(stochalm, command, others, part):
    write_study(CURVE, RATES, '[economy.indices.equity]\nmodel = "black-scholes"\nvolatility = 0.5')
    words = ["calibrate", *command.split()]
    expected = json.loads(stochalm(*words, "--json").stdout)["parameters"]
    economy = load(others, printed_block(stochalm(*words))).economy
    model = economy.indices.get(part) or getattr(economy, part)
    if isinstance(model, esg.Vasicek):
        expected = {name: expected[name] for name in ("speed", "volatility")}
    assert {name: getattr(model, name) for name in expected} == pytest.approx(expected, rel=1e-5)


def test_a_drift_is_not_a_parameter(stochalm):
    words = ["calibrate", "prices.csv", "--model", "black-scholes", "--json"]
    plain = json.loads(stochalm(*words).stdout)
    assert (plain["model"], list(plain["parameters"])) == ("black-scholes", ["volatility"])
    full = json.loads(stochalm(*words, "--short-rate", 0.03, "--income-yield", 0.02).stdout)
    assert full["parameters"]["risk_premium"] == pytest.approx(plain["drift"] - 0.01)


def test_a_study_stores_what_was_fitted_as_plain_parameters(stochalm):
    study = load(
        CURVE,
        PAST_RATES + "price_of_risk = 0.1",
        PAST_INFLATION + "level = 0.025",
        PAST_PRICES + "risk_premium = 0.04\nincome_yield = 0.02",
        "[economy.correlation]\nhistory = true\nequity.inflation = 0.05",
    )
    rates, stored = calibrate(SERIES["rates"], model="vasicek").model, study.resolved["economy"]
    assert stored["rates"] == pytest.approx(
        {
            "model": "vasicek",
            "speed": rates.speed,
            "volatility": rates.volatility,
            "price_of_risk": 0.1,
        }
    )
    assert stored["indices"]["equity"]["model"] == "black-scholes"
    assert (study.economy.inflation.level, study.economy.indices["equity"].risk_premium) == (
        0.025,
        0.04,
    )
    assert study.economy.correlation["equity", "inflation"] == 0.05
    assert study.economy.correlation["rates", "equity"] == pytest.approx(
        -0.5, abs=4 * 0.75 / 600**0.5
    )
    assert {"rates.csv", "inflation.csv", "prices.csv"} < study.hashes.keys()
    assert "Fitted to rates.csv" in stochalm("check", "s.toml").stdout
    pasted = load(CURVE, printed_block(stochalm("calibrate", "s.toml"))).economy
    np.testing.assert_allclose(
        pasted.correlation_matrix, study.economy.correlation_matrix, atol=1e-6
    )
    assert pasted.inflation.speed == pytest.approx(study.economy.inflation.speed, rel=1e-5)


def test_a_run_on_histories_equals_a_run_on_the_stored_parameters(stochalm, study, edit):
    SERIES["rates"].rename("taux").to_csv(study.parent / "past.csv")
    written = "speed = 0.2\nvolatility = 0.007"
    edit(written, 'history = "past.csv"')
    fitted = json.loads(stochalm("run", study, "--json").stdout)
    rates = load_study(study, company=False).resolved["economy"]["rates"]
    edit('history = "past.csv"', f"speed = {rates['speed']}\nvolatility = {rates['volatility']}")
    assert json.loads(stochalm("run", study, "--json").stdout)["scr"] == fitted["scr"]
    assert "past.csv" in fitted["inputs"]


def test_quotes_in_a_study():
    study = load(
        CURVE,
        '[economy.rates]\nmodel = "vasicek"\nswaptions = "swaptions.csv"\nspeed = 0.05',
        '[economy.indices.equity]\nmodel = "black-scholes"\noptions = "options.csv"',
        "risk_premium = 0.04",
        "[economy.correlation]\nrates.equity = 0.5",
    )
    rates, equity = study.economy.rates, study.economy.indices["equity"]
    assert (rates.speed, rates.volatility) == (0.05, pytest.approx(0.01, abs=5e-4))
    # About 0.5 x 1% x 2.3 and 0.5 x 1% x 0.5 come off the quotes, whose mean is 20.5%.
    assert (equity.volatility, equity.risk_premium) == (pytest.approx(0.197, abs=1e-3), 0.04)
    assert study.resolved["economy"]["indices"]["equity"]["volatility"] == equity.volatility


def test_the_price_of_risk_from_a_curve(stochalm):
    case = MODELS["study.market_price_of_risk.printed_sigma"]
    rows = pd.read_csv(CASES / "pension-2019/curve.csv").dropna()
    rows.set_index("tenor_years").loc[:25, "zero_rate"].rename_axis("maturity").to_csv("zero.csv")
    plain = (
        '[economy.rates]\nmodel = "vasicek"\n'
        "speed = {a}\nlevel = {b}\nvolatility = {sigma}\nstart = {r0}\n"
    ).format(**case["inputs"])
    expected = pytest.approx(case["value"]["lam"], rel=1e-5)
    from_curve = 'price_of_risk = { file = "zero.csv" }'
    assert load(plain + from_curve).resolved["economy"]["rates"]["price_of_risk"] == expected
    shifted = load(CURVE, plain + from_curve)
    assert shifted.economy.rates.price_of_risk == expected
    assert "level" not in shifted.resolved["economy"]["rates"]
    words = ["--model", "vasicek", "--to", "curve", "--study", write_study(plain)]
    block = printed_block(stochalm("calibrate", "zero.csv", *words))
    assert load(block).economy.rates.price_of_risk == expected


def test_two_factors_are_correlated_from_history():
    rates = '[economy.rates]\nmodel = "g2"\nhistory = "curves.csv"'
    study = load(CURVE, rates, PAST_INFLATION, "[economy.correlation]\nhistory = true")
    assert study.economy.correlation.keys() == {("rates", "inflation"), ("rates2", "inflation")}


def test_a_history_stops_at_the_valuation_date():
    with Path("rates.csv").open("a") as file:
        file.write("2023-01-31,0.09\n")
    study = load(PAST_RATES)
    assert study.economy.rates.start == pytest.approx(SERIES["rates"].iloc[-1])
    assert any("after the valuation date were left out: 1." in each for each in study.warnings)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            [PAST_RATES + "speed = 0.1"],
            r"line 8, \[economy.rates\]: speed is fitted to the history",
        ),
        ([PAST_RATES + "level = 0.1"], "a curve sets Vasicek's level"),
        ([PAST_RATES + 'swaptions = "swaptions.csv"'], "Keep one"),
        ([PAST_RATES + 'resample = "daily"'], "it must be 'weekly'"),
        ([PAST_RATES.replace("rates.csv", "absent.csv")], "absent.csv"),
        (
            [RATES, PAST_PRICES + "short_rate = 0.02\nrisk_premium = 0.04"],
            "Remove it, or risk_premium",
        ),
        ([RATES, '[economy.indices.x]\nmodel = "auto"'], "Add history"),
        ([PAST_RATES, "[economy.correlation]\nhistory = true"], "at least two models"),
        ([PAST_RATES, '[economy.correlation]\nhistory = "rates.csv"'], "true or false"),
    ],
)
def test_bad_studies(tables, message):
    with pytest.raises(esg.InputError, match=message):
        load(CURVE, *tables)


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        (
            "--model vasicek",
            "date,rate\n2020-01-31,2%\n2020-02-29,3%",
            "f.csv: the series is too short",
        ),
        ("--model auto", "date,close\n2020-01-31,9\n2020-02-29,0", "is not a positive price"),
        ("--model cir", "date,rate\n2020-01-31,2.5\n2020-02-29,2.75", "Add --rate-unit percent"),
        ("--model vasicek", "year,rate\n2020,2%\nsoon,2%\n2022,3%", "is not a period"),
        ("--model g2", "date,1Y,2Y\n2020-01-31,1%,2%", "three or more"),
        ("--model inflation", "year,cpi\n2020,104.2\n2021,106.1", "use --price-index"),
        ("", "", "--model is missing"),
        ("--model vasicek --to swaptions", "", "needs --study"),
        ("--model vasicek --kind zero", "", "--kind does not apply"),
        ("--model vasicek --hold speed=0.1", "", "speed cannot be given"),
        ("--model merton --hold jump_mean", "", "NAME=VALUE"),
    ],
)
def test_bad_commands(stochalm, command, text, message):
    Path("f.csv").write_text(text)
    result = stochalm("calibrate", "f.csv", *command.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_yearly_inflation_is_forecast(stochalm):
    rows = pd.read_csv(CASES / "workers-comp/inflation.csv").query("kind == 'implied'")
    rows.to_csv("yearly.csv", index=False)
    fit = json.loads(stochalm("calibrate", "yearly.csv", "--model", "arma", "--json").stdout)
    assert (fit["step"], fit["steps"], fit["block"]) == (1, 19, None)
    assert fit["forecast"][-1] == pytest.approx(rows["rate"].mean(), abs=2 * rows["rate"].sem())
    assert "Steps ahead" in stochalm("calibrate", "yearly.csv", "--model", "arma").stdout


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Année;Taux (%)\n2021;1,4\n2020;0,7", "2021-12-31"),
        ("date,rate\n2020,0.007\n2021,0.014", "2021-12-31"),
        ("Trimestre;Taux\nT1 2021;0,7%\nT2 2021;1,4%", "2021-06-30"),
        ("period,rate\n2021M01,0.007\n2021M02,0.014", "2021-02-28"),
        ("year,date,rate\n2021,2021-03-05,0.007\n2021,2021-03-06,0.014", "2021-03-06"),
    ],
)
def test_periods_are_dates(text, last):
    Path("f.csv").write_text(text, encoding="utf-8")
    history = read_history("f.csv", kind="rate")
    assert (str(history.dates[-1]), history.values.tolist()) == (last, [0.007, 0.014])


@pytest.mark.parametrize(
    "text",
    [
        "expiry,tenor,volatility\n0.5,2,0.0096\n5,10,0.0072",
        "Échéance;Durée;Vol normale (pb)\n6 mois;2 ans;96,0\n5 ans;10 ans;72",
        "expiry,tenor,vol bp\n6M,2Y,96\n5Y,10Y,72",
        "Normal volatilities in bp,,\nExpiry,2Y,10Y\n6M,96,\n5Y,,72",
        "Expiry / Tenor,2Y,10Y\n6M,0.96%,\n5Y,,0.72%",
        ",2Y,10Y\n6M,0.96%,\n5Y,,0.72%",
    ],
)
def test_swaption_layouts(text):
    Path("f.csv").write_text(text, encoding="utf-8")
    quotes = read_swaptions("f.csv").quotes
    np.testing.assert_allclose(list(quotes.values()), [[0.5, 5], [2, 10], [0.0096, 0.0072]])


def test_other_files():
    assert read_curve_history("curves.csv").maturities.tolist() == [0.5, 2, 5, 10]
    Path("f.csv").write_text("date,3,12,24,120\n2020-01-31,1%,2%,,3%\n")
    curves = read_curve_history("f.csv")
    assert curves.values.tolist() == [[0.01, 0.02, 0.03]]
    assert "If they are months" in curves.reading.warnings[0]
    Path("f.csv").write_text("maturité;strike (%);vol (%)\n1;90;21,5\n", encoding="utf-8")
    quotes = {name: each.item() for name, each in read_options("f.csv").quotes.items()}
    assert quotes == {"expiries": 1, "strikes": 0.9, "volatilities": 0.215}


@pytest.mark.skipif(not MASI.exists(), reason="the public files are not here")
def test_twenty_years_of_masi(stochalm):
    def fit(model):
        return json.loads(stochalm("calibrate", MASI, "--model", model, "--json").stdout)

    # 12.09% on 252 days a year, where the file has 4,998 returns in 20.06 years.
    expected = 0.1209 * np.sqrt(4998 / 20.06 / 252)
    assert fit("black-scholes")["parameters"]["volatility"] == pytest.approx(expected, abs=1e-4)
    found = fit("auto")
    assert (found["model"], found["tests"]["Likelihood ratio"]["p_value"]) == ("merton", 0.005)
    assert "understates the risk over a year" in found["warnings"][0]


def test_importing_stays_light():
    heavy = "{'statsmodels', 'scipy.stats', 'scipy.optimize'}"
    code = f"import sys, esg.calibration; assert not {heavy} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_manual_names_every_key_and_option():
    page = (ROOT / "docs/calibration.md").read_text(encoding="utf-8")
    schemas = [
        s for s in vars(sources).values() if isinstance(s, type) and issubclass(s, BaseModel)
    ]
    words = {key for schema in schemas if schema is not BaseModel for key in schema.model_fields}
    words |= {option.name for option in get_command(app).commands["calibrate"].params}
    for word in words - TableOptions.model_fields.keys() - {"file", "as_json"}:
        assert re.search(f"`(--)?{word.replace('_', '[-_]')}[` ]", page), word


def test_the_block_of_a_study_keeps_its_credit_model(stochalm):
    credit = (
        "[economy.credit]\nspeed = 0.3\nvolatility = 0.004\nrecovery = 0.4\n"
        "loadings = { A = 1, BBB = 1.6 }\ndefault_probability = { A = 0.001, BBB = 0.003 }\n"
        "issuer_correlation = 0.2\nspread_correlation = 0.5\n"
    )
    given = load(CURVE, PAST_RATES, credit).economy.credit
    pasted = load(CURVE, printed_block(stochalm("calibrate", "s.toml"))).economy.credit
    assert pasted is not None
    assert vars(pasted) == vars(given)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rates.csv --model vasicek --name euro", "--name does not apply to vasicek"),
        ("prices.csv --model black-scholes --seed 1", "--seed does not apply to black-scholes"),
        ("prices.csv --model merton --hold jump_mean=0 --hold jump_mean=0.1", "jump_mean twice"),
        ("rates.csv --model vasicek --columns date=a --columns date=b", "date twice"),
    ],
)
def test_no_flag_is_ignored(stochalm, words, message):
    result = stochalm("calibrate", *words.split())
    assert (result.exit_code, message in result.stderr) == (2, True)
