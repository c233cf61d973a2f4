"""The 1-in-200 event and reverse stresses, against closed forms."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import esg
import scenarios
from alm.projection import digest
from alm.projection.event_drivers import first_years
from alm.projection.projector import Projector
from alm.risk import reverse
from alm.risk.measures import value_at_risk
from scenarios.report.summary import summarise
from tests.company import books

pytestmark = pytest.mark.filterwarnings("ignore:cash runs short")

HEAD = "valuation_date = 2022-12-31\n[assets]\nfile = 'held.csv'\n"
MODELS = """
[economy.rates]
model = "vasicek"
speed = 0.1
volatility = 0.0
level = 0.0
start = 0.0
[economy.indices.equity]
model = "black-scholes"
volatility = 0.2
[economy.indices.property]
model = "black-scholes"
volatility = 0.1
[economy.correlation]
equity.property = 0.3
"""
DEBT = "[liabilities.debt]\nkind = 'cash-flows'\nfile = 'debt.csv'\n"


def book(folder, *, equity, offices, debt, ratios, economy=MODELS, count=40_000, cash=0):
    rows = f"A,equity,{equity}\nB,property,{offices}\nC,cash,{cash}\n"
    (folder / "held.csv").write_text("name,class,market_value\n" + rows)
    (folder / "debt.csv").write_text(f"time,amount\n1,{debt}\n")
    asked = "" if ratios is None else f"[reverse_stress]\nsolvency_ratio = {ratios}\n"
    path = folder / "study.toml"
    path.write_text(f"{HEAD}{DEBT}[simulation]\nscenarios = {count}\n{asked}{economy}")
    return path


def assert_near(figures, key, truth):
    """Within four standard errors, on the side where the truth lies."""
    value, (low, high) = figures[key], figures[f"{key}_interval"]
    assert value - 2.04 * (value - low) <= truth <= value + 2.04 * (high - value)


def test_a_gaussian_linear_book_gives_the_design_point(tmp_path):
    held, count = np.array([600.0, 900.0]), 40_000
    covariance = np.array([[0.1**2, 0.4 * 0.1 * 0.05], [0.4 * 0.1 * 0.05, 0.05**2]])
    moves = np.random.default_rng(1).multivariate_normal([0, 0], covariance, count).T
    paths = xr.Dataset(
        {
            name: (("time", "scenario"), [np.ones(count), 1 + move], {"income_yield": 0.0})
            for name, move in zip(("equity", "property"), moves, strict=True)
        },
        coords={"time": [0.0, 1.0], "scenario": np.arange(count), "maturity": [1.0]},
        attrs={"measure": "real-world"},
    ).assign(zero_rate=(("maturity", "time", "scenario"), np.zeros((1, 2, count))))
    paths.to_netcdf(tmp_path / "normal.nc", engine="h5netcdf")
    economy = "[economy]\nfile = 'normal.nc'\n"
    study = book(tmp_path, equity=600, offices=900, debt=1100, ratios=1.0, economy=economy)
    summary = summarise(scenarios.run(study))

    deviation = np.sqrt(held @ covariance @ held)
    scr, (found,) = stats.norm.ppf(0.995) * deviation, summary["reverse_stress"]
    for figures, loss in ((summary["event"], scr), (found, 400 - scr)):
        point = -loss * covariance @ held / deviation**2
        for at, name in enumerate(("index.equity", "index.property")):
            assert_near(figures["drivers"][name], "move", point[at])
            distance = point[at] / np.sqrt(covariance[at, at])
            assert_near(figures["drivers"][name], "deviations", distance)
    assert_near(found, "return_period", 1 / stats.norm.sf(400 - scr, scale=deviation))
    assert found["revalued_ratio"] == pytest.approx(1, abs=1e-9)


def test_one_lognormal_index(tmp_path):
    study = book(tmp_path, equity=1000, offices=0, debt=300, ratios=[1.0, 1.3])
    summary = summarise(scenarios.run(study, out=tmp_path / "out"))
    law = stats.lognorm(0.2, scale=np.exp(-0.02))
    scr = 1000 * (1 - law.ppf(0.005))
    assert_near(summary["event"]["drivers"]["index.equity"], "move", -scr / 1000)
    assert_near(summary["event"]["drivers"]["index.equity"], "mean", 0)
    for found, ratio in zip(summary["reverse_stress"], (1.0, 1.3), strict=True):
        left = (300 + ratio * scr) / 1000
        assert_near(found["drivers"]["index.equity"], "move", left - 1)
        assert_near(found, "probability", law.cdf(left))
        assert found["stress_own_funds"] == pytest.approx(ratio * summary["scr"])
        # The SCR falls with the holding.
        assert_near(found, "scr_after", scr * left)
        fall = found["stress"]["indices"]["equity"]
        assert found["solvency_ratio_after"] == pytest.approx(ratio / (1 + fall))
    with xr.open_datatree(tmp_path / "out/results.nc") as stored:
        assert summarise(stored)["reverse_stress"] == summary["reverse_stress"]


def test_two_lognormal_indices_come_close_to_the_design_point(tmp_path):
    study = book(tmp_path, equity=500, offices=1000, debt=850, ratios=1.0)
    (found,) = summarise(scenarios.run(study))["reverse_stress"]
    root, volatilities = np.linalg.cholesky([[1, 0.3], [0.3, 1]]), np.array([0.2, 0.1])

    def moves(normals):
        return np.expm1(volatilities * (root @ normals) - volatilities**2 / 2)

    level = {"type": "eq", "fun": lambda z: moves(z) @ [500, 1000] + found["loss"]}
    point = moves(optimize.minimize(lambda z: z @ z, [-1, -1], constraints=level).x)
    assert_near(found["drivers"]["index.equity"], "move", point[0])
    assert_near(found["drivers"]["index.property"], "move", point[1])


def test_the_interval_of_the_probability_covers_the_truth():
    covered, truth = [], stats.norm.sf(4.5 - stats.norm.ppf(0.995))
    for loss in np.random.default_rng(2).standard_normal((300, 10_000)):
        target = reverse.loss_reaching(1.0, 4.5, value_at_risk(loss, 0.995))
        _, low, high = reverse.chance_of(loss, target)
        covered.append(low <= truth <= high)
    assert 0.9 < np.mean(covered) < 1  # 95%, within four standard errors


def test_the_motor_shock_revalues_to_its_level(study, edit, monkeypatch):
    edit("years = 20", "years = 2")
    edit("", "[reverse_stress]\nsolvency_ratio = 1.2\n")
    tree = scenarios.run(study)
    summary = summarise(tree)
    event, (found,) = summary["event"], summary["reverse_stress"]
    assert tree["loss"][event["scr_scenario"]] == summary["scr"]
    assert tree["loss"][event["worst_scenario"]] == tree["loss"].max()
    assert found["revalued_ratio"] == pytest.approx(1.2, abs=1e-3)
    assert found["stress_own_funds"] / summary["scr"] == pytest.approx(1.2, abs=0.05)
    assert found["scr_after"] > summary["scr"]  # More is owed.

    monkeypatch.setattr(digest, "SAMPLE", 1500)  # Later claims are drawn again.
    (again,) = summarise(scenarios.run(study, chunk=1024))["reverse_stress"]
    for name, driver in found["drivers"].items():
        assert again["drivers"][name]["move"] == driver["move"]


@pytest.mark.parametrize(
    "rates", [None, esg.CIR(speed=0.2, volatility=0.05, level=0.03, start=0.02)]
)
def test_the_first_year_does_not_depend_on_the_horizon(rates):
    world = books.economy(rates)
    projector = Projector(
        books.company(liabilities={}), world, years=5, seed=3, measure="real-world"
    )
    long = next(projector.basis.generator.blocks(1024, 1024, 1024))
    short = next(first_years(projector, 3, 1000, 100))
    for name, path in short.paths.items():
        np.testing.assert_array_equal(path[1, 24:], long.paths[name][1, :76])


def test_a_level_beyond_the_sample_gets_a_bound_and_no_shock(tmp_path, stochalm):
    study = book(tmp_path, equity=1000, offices=0, debt=100, ratios=0, count=2000)
    done = stochalm("run", study, "--json")
    (found,) = json.loads(done.stdout)["reverse_stress"]
    assert "only 0 of 2,000 scenarios" in done.stderr
    assert "drivers" not in found
    assert found["return_period"] is None
    assert found["return_period_interval"] == [pytest.approx(1 / (1 - 0.025 ** (1 / 2000))), None]
    assert "Too few scenarios" in stochalm("run", study).stdout


@pytest.mark.parametrize(("equity", "count"), [(0, 100), (1000, 2)])
def test_no_risk_or_two_scenarios_still_run(tmp_path, stochalm, equity, count):
    study = book(tmp_path, equity=equity, offices=0, cash=900, debt=100, ratios=None, count=count)
    assert stochalm("run", study).exit_code == 0
    summary = json.loads((tmp_path / "results/summary.json").read_text())
    assert bool(summary["event"]["drivers"]) == bool(equity)
    for figures in summary["event"]["drivers"].values():
        assert figures["move_interval"] == [None, None]


@pytest.mark.parametrize(
    ("ratios", "advice"), [(100, "100% is 1.0"), ([], "empty list"), ('"low"', "solvency_ratio")]
)
def test_bad_levels(tmp_path, stochalm, ratios, advice):
    done = stochalm("check", book(tmp_path, equity=1, offices=0, debt=1, ratios=ratios))
    assert done.exit_code == 2
    assert advice in done.stderr


CREDIT = """
[economy.credit]
speed = 0.3
volatility = 0.01
loadings = { BBB = 1.0 }
default_probability = { BBB = 0.001 }
recovery = 0.4
issuer_correlation = 0.2
spread_correlation = 0.5
"""


def test_spreads_and_defaults_are_drivers(tmp_path, stochalm):
    study = book(
        tmp_path, equity=0, offices=0, debt=850, ratios=1.5, economy=MODELS + CREDIT, count=5000
    )
    rows = "".join(f"B{number},bond,48,50,0.0,5,BBB\n" for number in range(20))
    header = "name,class,market_value,nominal,coupon,maturity,rating\n"
    (tmp_path / "held.csv").write_text(header + rows)
    summary = summarise(scenarios.run(study))
    drivers, (found,) = summary["event"]["drivers"], summary["reverse_stress"]
    assert drivers["spread_factor"]["deviations"] > 1
    assert_near(drivers["default"], "move", summary["risks"]["default"]["contribution"])
    assert found["revalued_ratio"] == pytest.approx(1.5, abs=0.01)
    assert list(found["risks"]) == list(summary["risks"])
    assert "Spread factor" in stochalm("replay", study, 3).stdout
