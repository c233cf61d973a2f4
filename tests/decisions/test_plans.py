"""Deterministic plans."""

import json
from dataclasses import replace

import numpy as np
import pytest

import alm
import esg
from alm.stress.plan import project_plan
from alm.stress.stress import Stress
from esg.models.credit import Credit
from tests.company.books import STRATEGIES, company, economy, project
from tests.company.test_going_concern import CERTAIN, LARGE, PLAN, TREATY, UNEXPIRED
from tests.decisions.test_stresses import FLAT, UNITS, ZERO
from tests.support import assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
STILL = esg.Economy(rates=0.0)
LINE = alm.Line(
    claims=CERTAIN,
    premiums=UNEXPIRED,
    new_business=replace(PLAN, loss_ratio_deviation=0.1, large_losses=LARGE),
    reinsurance=TREATY,
)


def test_with_nothing_volatile_the_central_plan_is_the_projection():
    world = economy(esg.Vasicek(speed=0.1, volatility=0))
    calm = esg.BlackScholes(volatility=0, risk_premium=0.04, income_yield=0.03)
    world = replace(
        world,
        indices=dict.fromkeys(world.indices, calm),
        inflation=replace(world.inflation, volatility=0),
    )
    firm = company(strategy=STRATEGIES["corridors and costs"])
    firm = replace(firm, liabilities={**firm.liabilities, "motor": CERTAIN})
    plan, path = project_plan(firm, world, years=30), project(firm, world, 1, 30).isel(scenario=0)
    for name in plan:
        np.testing.assert_allclose(plan[name], path[name], rtol=1e-9, atol=1e-3, err_msg=name)


def test_liabilities_only_unwind_in_the_central_plan_whatever_the_seed():
    plan, other = (project_plan(company(), economy(), years=26, seed=seed) for seed in (1, 2))
    assert plan.equals(other)
    left = plan["best_estimate"] * plan["deflator"] + (plan["outgo"] * plan["deflator"]).cumsum()
    np.testing.assert_allclose(left, left[0], rtol=1e-12)


@pytest.mark.parametrize("level", [0.0, 0.3])
def test_a_plan_holds_the_mean_of_new_business_large_losses_and_defaults(level):
    shock, firm = Stress(claims=level), company([], {"line": LINE})
    plan = project_plan(firm, STILL, {1: shock}, years=4)
    paths = project(*shock.apply(firm, STILL), years=4)
    for name in ("own_funds", "outgo", "recoverables"):
        assert_mean(paths[name][1:], plan[name].values[1:])


def test_bonds_default_as_expected():
    credit = Credit(
        speed=0.3,
        volatility=0,
        loadings={"BBB": 1.0},
        default_probability={"BBB": 0.02},
        recovery=0.4,
        issuer_correlation=0.2,
        spread_correlation=0.5,
    )
    firm, world = company([ZERO], {}), replace(FLAT, credit=credit)
    plan = project_plan(firm, world, years=3)["assets"].values
    assert_mean(project(firm, world, years=3)["assets"][1:], plan[1:])


def test_shocks_strike_in_their_year_and_last():
    held = [replace(ZERO, market_value=None), alm.Equity(name="Shares", market_value=100)]
    owed = {"line": CERTAIN, "rent": alm.CashFlows(times=[5], amounts=[10], indexed=True)}
    world = replace(FLAT, inflation=esg.Inflation(speed=0.1, volatility=0, level=0, start=0))
    shocks = {2: Stress(rates=0.02, indices={"equity": -0.5}, claims=0.1), 3: Stress(inflation=0.1)}
    plan = project_plan(company(held, owed), world, shocks, years=5)
    assert plan["bond"].values[1:4] == pytest.approx([100 / 1.03**9, 100 / 1.05**8, 100 / 1.05**7])
    assert plan["equity"].values[1:4] == pytest.approx([103, 51.5 * 1.03, 51.5 * 1.03 * 1.05])
    assert plan["outgo"].values == pytest.approx([0, 500, 220, 0, 0, 10 * np.exp(0.3)])
    assert plan["best_estimate"][3] == pytest.approx(10 * np.exp(0.3) / 1.05**2)


def test_a_reinsurer_fails_in_its_year():
    treaty = alm.Reinsurance(default_probability=0, past_share=0.5)
    firm = company([], {"line": alm.Line(claims=CERTAIN, reinsurance=treaty)})
    plan = project_plan(firm, STILL, {2: Stress(reinsurer_default=0.6)}, years=2)
    assert plan["ceded_flows"].values == pytest.approx([0, 250, 40])


def test_a_simulated_liability_pays_on_the_path_and_is_valued_only_if_it_can_be():
    fall = {1: Stress(indices={"equity": -0.5})}
    for valuation, valued in (("proxy", 1), ("closed-form", 6)):
        units = replace(UNITS, valuation=valuation, fitting_scenarios=1024)
        plan = project_plan(company([], {"units": units}), FLAT, fall, years=5)
        assert plan["outgo"][5] == pytest.approx(100 - 50 * 1.03**5)
        assert len(plan["own_funds"]) == valued


def test_a_study_shows_the_central_plan_first(study, edit, stochalm):
    edit("", '[[plan]]\nname = "crash"\n[plan.year.2]\nindices.equity = -0.3\n')
    done = stochalm("run", study, "--out", study.parent / "out", "--scenarios", 1000)
    summary = json.loads((study.parent / "out/summary.json").read_text())
    assert list(summary["plans"]) == ["central", "crash"]
    assert "Plan: crash" in done.stdout
    central, crash = (plan["own_funds"] for plan in summary["plans"].values())
    assert central[0] == pytest.approx(summary["own_funds"], rel=1e-12)
    assert crash[:2] == central[:2]
    assert crash[2] < central[2]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("year.2025.rates = 0.01", "count years from 1 to 20"),
        ("year.1.mortality = 0.1", "mortality cannot be shocked in a plan"),
        ("year.1.indices.equity = -30", "-40% as -0.4"),
        ("year.1 = 0.01", "must name its shocks"),
    ],
)
def test_a_slip_is_placed_in_its_own_plan(study, edit, stochalm, lines, message):
    edit("", f'[[plan]]\nname = "a"\nyear.1.rates = 0.01\n[[plan]]\nname = "b"\n{lines}\n')
    done, last = stochalm("check", study), study.read_text().count("\n")
    assert done.exit_code == 2
    assert f"line {last}" in done.stderr
    assert message in done.stderr
