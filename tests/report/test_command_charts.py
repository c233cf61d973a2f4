"""`--plot`, on each command that has it."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

import esg
from esg.calibration import calibrate
from esg.calibration.result import Comparison
from esg.calibration.returns import cumulants
from scenarios.report.charts.calibration import return_density, surprises
from tests.calibration import histories
from tests.calibration.histories import monthly, simulate
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")

QUOTES, PAID = CASES / "motor-2022/quotes.csv", CASES / "motor-2022/paid-triangle.csv"
PATHS = simulate(histories.ECONOMY).isel(scenario=0)
STUDY = """valuation_date = 2022-12-31
curve.flat = 0.03
economy.rates = { model = "vasicek", history = "rates.csv" }
economy.indices.equity = { model = "black-scholes", history = "prices.csv" }
economy.correlation.history = true
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monthly(PATHS["short_rate"] + 0.01).rename("value").to_csv("rates.csv")
    monthly(PATHS["equity"]).rename("value").to_csv("prices.csv")
    Path("swaptions.csv").write_text("expiry (bp),2Y,10Y\n6M,96,80\n5Y,86,\n10Y,77,65\n")
    Path("study.toml").write_text(STUDY)
    Path("quotes.csv").write_bytes(QUOTES.read_bytes())
    Path("paid.csv").write_bytes(PAID.read_bytes())
    Path("tiny.csv").write_text("origin,1,2\n2021,100,150\n2022,110,\n")


@pytest.mark.parametrize(
    ("command", "phrases"),
    [
        ("curve quotes.csv --valuation-date 2022-12-30", ["Par rate", "matches the market"]),
        ("calibrate study.toml", ["Fitted level", "Tails", "rates.equity"]),
        ("calibrate swaptions.csv --model vasicek --to swaptions --study study.toml", ["5y into"]),
        (
            "reserve paid.csv --cumulative --bootstrap mack --scenarios 500 --compare",
            ["99.5% quantile", "Calendar period", "glm-poisson", "bootstrap deviation"],
        ),
        ("reserve tiny.csv --cumulative", ["Ultimate"]),
    ],
)
def test_a_plot_shows_the_work_and_changes_no_figure(stochalm, command, phrases):
    plain = stochalm(*command.split(), "--json")
    drawn = stochalm(*command.split(), "--json", "--plot", "new/chart.svg")
    assert (json.loads(drawn.stdout), drawn.stderr) == (json.loads(plain.stdout), plain.stderr)
    assert [path.name for path in Path("new").iterdir()] == ["chart.svg"]
    picture = Path("new/chart.svg").read_text(encoding="utf-8")
    assert [phrase for phrase in phrases if phrase not in picture] == []


@pytest.mark.parametrize(("name", "start"), [("curve.PNG", b"\x89PNG"), ("curve.pdf", b"%PDF")])
def test_the_suffix_gives_the_format(stochalm, name, start):
    Path("zero.csv").write_text("maturity,zero rate\n1,3.5%\n5,4%\n")
    stochalm("curve", "zero.csv", "--plot", name)
    assert Path(name).read_bytes().startswith(start)


def test_failed_scenarios_are_drawn_too(stochalm):
    economy = esg.Economy(rates=histories.RATES)
    paths = economy.simulate(scenarios=200, years=3, seed=1, measure="risk-neutral")
    paths[["deflator"]].to_dataframe().to_csv("paths.csv")
    words = [
        "validate",
        "paths.csv",
        "--measure",
        "risk-neutral",
        "--against",
        "study.toml",
        "--plot",
        "tests.svg",
    ]
    Path("study.toml").write_text(STUDY.replace("0.03", "0.06").partition("economy.indices")[0])
    result = stochalm(*words)
    assert result.exit_code == 1, result.stderr
    assert "Failed" in Path("tests.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["curve", "calibrate", "reserve", "validate"])
@pytest.mark.parametrize(("name", "why"), [("a.jpg", ".pdf"), ("paid.csv/a.png", "is a file")])
def test_a_bad_name_is_refused_before_any_work(stochalm, command, name, why):
    result = stochalm(command, "absent.csv", "--plot", name)
    assert (result.exit_code, result.stdout) == (2, "")
    assert why in result.stderr


@pytest.mark.parametrize("model", ["vasicek", "cir"])
def test_surprises_are_standard(model):
    found = surprises(calibrate(PATHS["short_rate"].values + 0.01, model=model, step=1 / 12))
    assert abs(found.mean()) < 4 / np.sqrt(600)
    assert abs(found.var() - 1) < 4 * np.sqrt(2 / 600)


def test_the_density_drawn_has_the_models_moments():
    model, points = histories.JUMPY, np.linspace(-150, 150, 3001)
    mean, variance, third, _ = cumulants(model, 0.05, 1 / 12)
    plain = calibrate(PATHS["equity"].values, model="black-scholes", step=1 / 12)
    moments = {"mean of a log return": Comparison(0.0, mean)}
    fit = replace(plain, parameters=asdict(model), moments=moments)
    chances = return_density(fit, points) / 10
    found = [chances @ (points / 100 - mean) ** power for power in range(4)]
    assert found == pytest.approx([1, 0, variance, third], abs=1e-10)
