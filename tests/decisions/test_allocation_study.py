"""Allocation on simulated scenarios, and from a study file."""

import json
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import xarray as xr

import alm
import esg
from alm.management.allocation.limits import Region
from alm.management.allocation.mandate import Mandate
from alm.management.allocation.results import allocate
from alm.management.allocation.search import Search, smooth_scr
from alm.management.allocation.trials import Bench
from alm.projection.projector import Projector
from scenarios.report.allocation import summarise
from tests.support import CASES, MOTOR, assert_mean, assert_motor_case

ECONOMY = esg.Economy(
    curve=esg.Curve.flat(0.03),
    rates=esg.Vasicek(speed=0.1, volatility=0.01),
    indices={"equity": esg.BlackScholes(volatility=0.2, risk_premium=0.04, income_yield=0.02)},
)
COMPANY = alm.Company(
    valuation_date=date(2022, 12, 31),
    holdings=[
        alm.Bond(name="Long", nominal=80, coupon=0, maturity=10, issuer="State"),
        alm.Bond(name="Short", nominal=20, coupon=0.03, maturity=2),
        alm.Equity(name="Shares", market_value=20, book_value=15),
    ],
    liabilities={"debt": alm.CashFlows(times=[10], amounts=[100])},
)
STRATEGY = alm.Strategy(weights={"bond": 0.8, "equity": 0.2}, bond_term=5, dealing_costs=0.02)
BENCH = Bench(economy=ECONOMY, scenarios=2048, years=1, seed=3, mapper=map)
CASE = """
valuation_date = 2022-12-31
simulation.scenarios = 1000
curve.flat = 0
economy.rates = { model = "vasicek", speed = 0.1, volatility = 0.01 }
economy.indices.equity = { model = "black-scholes", volatility = 0.1 }
economy.indices.property = { model = "black-scholes", volatility = 0.1 }
assets.file = "holdings.csv"
liabilities.all = { kind = "cash-flows", file = "flows.csv" }

[allocation]
target_return = 0.025
target_surplus_return = 0.02
points = 2
bounds.equity = [0, 0.15]
matching.file = "candidates.csv"

[allocation.moments]
file = "covariance.csv"
expected_returns = { equity = -0.0047, bond = 0.0347, property = -0.0051 }
liability_return = 0.03
liability_volatility = 0.002
liability_covariances = { equity = -4e-7, bond = 2.8e-6, property = 0 }
"""


def search_of(company, **choices):
    return Search(Mandate(**choices).buckets_of(BENCH.prepare(company)), BENCH)


def projected(company, seed, years=1):
    given = {"scenarios": 2048, "years": years, "seed": seed, "measure": "real-world"}
    return alm.project(company, ECONOMY, **given)


def test_a_blend_of_losses_is_the_projection_of_the_mix():
    search, mix = search_of(COMPANY, buckets={"long": ["Long"]}), np.array([0.1, 0.2, 0.3, 0.4])
    assert search.linear
    paths = projected(search.buckets.company_with(mix), 3)
    np.testing.assert_allclose(search.trial(mix).loss, paths["loss"], atol=1e-10)
    assert search.trial(mix).ruined.sum() == (paths["own_funds"][1] < 0).sum()
    assert_mean((1 + search.returns[2]) / (1 + search.returns[3]), np.exp(0.04))  # over cash


def test_the_search_finds_the_hedge_and_beats_a_grid():
    search = search_of(COMPANY, buckets={"long": ["Long"]})
    region = Region(search.buckets.names, [])
    hedge = search.least_scr(region, None)
    assert hedge[0] == pytest.approx(search.projector.best_estimate / search.buckets.total, abs=0.1)
    best = smooth_scr(search.trial(search.least_scr(region, 0.04)).loss)
    grid = np.random.default_rng(0).dirichlet([3, 0.5, 1, 0.5], 300)
    assert best <= min(smooth_scr(search.trial(x).loss) for x in grid if search.means @ x >= 0.04)


def test_with_a_strategy_every_figure_is_that_of_a_projection():
    company = replace(COMPANY, strategy=STRATEGY)
    projector = Projector(company, ECONOMY, years=3, seed=3, measure="real-world")
    mandate = Mandate(points=2, frozen=["Short"], leveraged_duration_gap=[-3, -2])
    found = allocate(projector, mandate, scenarios=2048, seed=3)
    buckets = mandate.buckets_of(projector)
    for name in ("markowitz", "sharpe_tint", "duration", "least_scr"):
        mix = found["mixes"].sel(mix=name)
        assert -3 - 1e-6 <= mix["leveraged_duration_gap"] <= -2 + 1e-6
        assert mix["weights"][1] == pytest.approx(20 / projector.assets, abs=1e-7)
    moved = buckets.company_with(mix["weights"].values)
    assert moved.strategy.weights["equity"] == pytest.approx(float(mix["weights"][2]))
    assert moved.holdings[0].issuer == "State"
    searched, fresh = projected(moved, 3), projected(moved, 4, years=3)
    assert (mix["search_scr"].values == alm.capital(searched)["scr"].values).all()
    assert (mix["fresh_scr"].values == alm.capital(fresh)["scr"].values).all()
    assert mix["fresh_horizon_ruin_probability"][0] == (fresh["own_funds"] < 0).any("time").mean()
    traded = abs(mix["weights"].values - buckets.weights)[:3].sum() * projector.assets
    assert fresh["assets"][0, 0] == pytest.approx(projector.assets - 0.02 * traded)


def test_savings_are_valued_again_for_each_mix():
    terms = {"guaranteed_rate": 0.02, "profit_share": 0.9, "lapses": 0, "reference_term": 5}
    savings = alm.Savings(
        accounts=[90], terms=3, provision_years=0, fitting_scenarios=1024, **terms
    )
    search = search_of(replace(COMPANY, liabilities={"euro": savings}))
    mix = search.least_scr(Region(search.buckets.names, []), None)
    paths = projected(search.buckets.company_with(mix), 3)
    assert (search.trial(mix).loss == paths["loss"].values).all()
    assert search.trial(mix).own_funds > search.today.own_funds  # The guarantee costs less.
    assert smooth_scr(search.trial(mix).loss) < smooth_scr(search.today.loss) / 2


def test_a_regime_adds_limits_in_money():
    def state_bonds(buckets, _projector):
        return [buckets.limit_in_money("State", lambda held: held.issuer == "State", high=30)]

    projector = BENCH.prepare(COMPANY)
    buckets = (mandate := Mandate(rules=[state_bonds])).buckets_of(projector)
    region = mandate.region(buckets, projector)
    assert region.breaches(buckets.weights) == ["State"]
    most = buckets.company_with(region.least(np.array([-1.0, 0, 0])))
    assert most.holdings[0].market_value == pytest.approx(30)


def test_the_motor_case_from_a_study_file(stochalm, tmp_path):
    heading = "name,class,market_value,nominal,coupon,maturity,book_value\n"
    files = {
        "study.toml": CASE,
        "flows.csv": f"time,amount\n3,{MOTOR['be_total']['value']}\n",
        "candidates.csv": f"{heading}Zero,bond,95,100,0,3,\nDear,bond,99,100,0,2,\n",
        "holdings.csv": f"{heading}B,bond,4406510781.22,4406510781.22,0,5,3492458444.67\n"
        "E,equity,1107866841.24,,,,579421196\nP,property,58099600,,,,\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    shutil.copy(CASES / "motor-2022/covariance.csv", tmp_path)
    found = json.loads(stochalm("optimise", tmp_path, "--json").stdout)["allocation"]
    assert len([*tmp_path.iterdir()]) == 5
    mixes, free = found["mixes"], found["closed_form"]
    for key, mix in {
        "assets_weights": mixes["today"],
        "markowitz_weights": free["markowitz"],
        "markowitz_min_variance_weights": free["markowitz_minimum"],
        "markowitz_equity_capped_weights": mixes["markowitz"],
        "sharpe_tint_weights": free["sharpe_tint"],
        "sharpe_tint_min_variance_weights": free["sharpe_tint_minimum"],
        "sharpe_tint_equity_capped_weights": mixes["sharpe_tint"],
    }.items():
        assert_motor_case(key, [mix["weights"][name] for name in ("equity", "bond", "property")])
    for key, value in {
        "assets_market_value": sum(each["market_value"] for each in found["buckets"].values()),
        "assets_unrealised_gain": sum(x["unrealised_gain"] for x in found["buckets"].values()),
        "assets_expected_return": mixes["today"]["expected_return"],
        "assets_volatility": mixes["today"]["volatility"],
        "markowitz_volatility": free["markowitz"]["volatility"],
        "markowitz_variance": free["markowitz"]["volatility"] ** 2,
        "markowitz_min_variance_return": free["markowitz_minimum"]["expected_return"],
        "sharpe_tint_funding_ratio": found["funding_ratio"],
        "sharpe_tint_surplus_volatility": free["sharpe_tint"]["surplus_volatility"],
    }.items():
        assert_motor_case(key, value)
    assert found["breaches"] == ["bounds.equity"]
    assert found["cash_flow_matching"]["bonds"] == ["Zero"]
    assert found["cash_flow_matching"]["cost"] == pytest.approx(0.95 * MOTOR["be_total"]["value"])


def test_a_run_stores_what_optimise_prints(stochalm, study, edit):
    edit("years = 20", "years = 2")
    edit("", "\n[allocation]\npoints = 2\n")
    few = ("--scenarios", 1500)
    alone = json.loads(stochalm("optimise", study, *few, "--workers", 1, "--json").stdout)
    assert "Re-run on a" in stochalm("run", study, *few).stdout
    run = json.loads((study.parent / "results/summary.json").read_text())
    assert run["allocation"] == alone["allocation"]
    assert run["allocation"]["mixes"]["today"]["search_scr"] == pytest.approx(run["scr"])
    with xr.open_datatree(study.parent / "results/results.nc") as tree:
        assert summarise(tree)["allocation"] == run["allocation"]


def test_optimise_needs_no_table_and_no_liability(stochalm, study):
    text = study.read_text().replace("years = 20", "years = 1")
    study.write_text(text[: text.index("[liabilities.motor]")])
    shown = stochalm("optimise", study).stdout
    assert "Simulated frontier" in shown
    assert "Sharpe-Tint" not in shown


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("bounds.equity = [0, 15]", "Rates are decimals"),
        ("bounds.equty = [0, 0.1]", "Did you mean 'equity'?"),
        ("bounds.equity = [0.3, 0.1]", "lower end first"),
        ("frozen = ['equity']\nbounds.bond = [0.9, 1]", "conflict: bounds.bond (at least 0.9"),
        ("duration = [5, 6]", "duration can only be 0 to 3.036"),
        ("target_return = 0.2", "return can only be"),
        ("groups.real = { members = ['equity'] }", "bounds is missing"),
        ("moments = { expected_returns.bond = 0.03, covariance.bond.bond = 0.01 }", "each bucket"),
    ],
)
def test_a_bad_request_is_explained(stochalm, study, edit, table, message):
    edit("", f"\n[allocation]\n{table}\n")
    result = stochalm("optimise", study, "--scenarios", 500)
    assert result.exit_code == 2
    assert message in result.stderr
