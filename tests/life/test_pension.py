import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import esg
from alm.pensions import Members
from tests.company.books import economy
from tests.life.schemes import (
    EXPECTED,
    PEOPLE,
    PF,
    RISK,
    TV,
    deflated_cost,
    figures,
    flat,
    paths,
    projector,
    scheme,
    valued,
)
from tests.support import assert_mean

STATES = ("active", "retired", "disabled", "survivor")
REAL = {"indexed": True, "pension_indexation": 0, "salary_growth": 0.01, "ceiling_growth": 0}


def assert_case(result, expected):
    assert_allclose(result, expected, rtol=1e-9, atol=1e-6)


def random_people(seed, rows=40):
    random = np.random.default_rng(seed)
    state = random.choice(STATES, rows)
    return pd.DataFrame(
        {
            "state": state,
            "age": np.where(
                state == "active", *random.integers([[20], [30]], [[60], [107]], (2, rows))
            ),
            "count": random.uniform(0, 50, rows),
            **{
                name: random.uniform(2e4, 4e5, rows)
                for name in ("salary", "career_average", "pension")
            },
            "service": random.uniform(0, 20, rows),
        }
    )


@pytest.mark.parametrize("name", EXPECTED["cases"])
def test_reference_case(name):
    case = EXPECTED["cases"][name]
    pension = scheme(**case["overrides"])
    projected, report = figures(pension, 30), valued(pension).report()
    run = paths(pension, years=30, cash=9e10).isel(scenario=0)
    for year, expected in case["years"].items():
        found = {key: values[int(year)] for key, values in projected.items()}
        found |= {key: report[key].sel(year=int(year)) for key in report if report[key].ndim}
        found["reserve"] = run["assets"][int(year)]
        assert_case([found[key] for key in expected], list(expected.values()))
    best = case["best_estimate"]
    assert_case(report["best_estimate_closed_group"], best["closed_run_off"])
    assert_case(run["best_estimate"][0], best["closed_run_off"])
    assert_case(report["best_estimate_open_group"], best["open_30y"])
    five = scheme(perimeter="open-group", horizon=5, **case["overrides"])
    assert_case(valued(five).best_estimate, best["open_5y"])
    assert np.argmax(run["assets"].values < 0) == case["depletion_year"]
    assert_case(run["assets"][30] / 1.04**30, 9e10 - best["open_30y"])


def test_pensions_in_payment():
    valuation = valued(scheme(perimeter="in-payment"))
    expected = EXPECTED["cases"]["base"]["best_estimate"]["pensions_in_payment_only"]
    assert_case([valuation.best_estimate, valuation.report()["best_estimate_in_payment"]], expected)


def test_single_cell():
    case = EXPECTED["single_cell"]
    pension = scheme([case["population"]], **case["overrides"])
    projected, valuation = figures(pension, 4), valued(pension)
    for year, expected in case["years"].items():
        assert_case([projected[key][int(year)] for key in expected], list(expected.values()))
    assert_case(valuation.best_estimate, case["closed_run_off"])
    assert valuation.report()["dependency_ratio"].size == 1


@pytest.mark.parametrize("name", ["retired_60", "retired_80", "disabled_45", "survivor_55"])
def test_annuity_factors(name):
    state, age = name.split("_")
    person = [{"state": state, "age": int(age), "pension": 1}]
    pension = scheme(person, open_group=False, loadings={})
    assert_case(valued(pension).best_estimate, EXPECTED["annuity_factors"][name])


@pytest.mark.parametrize("gap", [-7, 0, 1, 12])
def test_run_off_equals_the_backward_recursion(gap):
    @cache
    def value(table, age, married):
        rate = table.rates[age] if age < len(table.rates) else 1
        own = (1 - rate) * (1 + 1.03 * value(table, age + 1, married)) if rate < 1 else 0
        spouse = rate * 0.95 * 0.5 * (1 + 1.03 * value(TV, age + 1 - gap, False)) if married else 0
        return (own + spouse) / 1.04

    for state, table, age in (("retired", TV, 110), ("retired", TV, 63), ("disabled", PF, 30)):
        person = [{"state": state, "age": age, "pension": 1}]
        pension = scheme(person, horizon=None, open_group=False, loadings={}, spouse_age_gap=gap)
        assert_allclose(valued(pension).best_estimate, value(table, age, True), rtol=1e-12)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_open", [True, False])
def test_heads_are_conserved(seed, is_open):
    heads = figures(scheme(random_people(seed), open_group=is_open), 100)
    total = sum(heads[state] for state in STATES)
    change = heads["entrants"] + heads["new_survivors"] - heads["deaths"]
    assert_allclose(np.diff(total), change[1:], atol=1e-9)
    assert all((values >= 0).all() for key, values in heads.items() if key != "technical_deficit")
    if is_open:
        recruiting = heads["entrants"][1:] > 0
        assert recruiting.any()
        assert_allclose((heads["active"][1:] / heads["active"][:-1])[recruiting], 1.01)
    else:
        assert total[-1] == 0
        assert_allclose(heads["deaths"].sum(), total[0] + heads["new_survivors"].sum())


def test_each_state_balances_and_survivors_follow_deaths():
    people = random_people(5)
    heads = figures(scheme(people), 1)
    dead = dict.fromkeys(STATES, 0.0)
    for row in people.itertuples():
        dead[row.state] += row.count * (PF if row.state == "disabled" else TV).rates[row.age]
    new = {key: values[1] for key, values in heads.items()}
    inflows = {
        "active": new["entrants"] - new["new_retired"] - new["new_disabled"],
        "retired": new["new_retired"],
        "disabled": new["new_disabled"],
        "survivor": new["new_survivors"],
    }
    for state in STATES:
        assert_allclose(heads[state][0] + inflows[state] - dead[state], new[state])
    assert_allclose(new["new_survivors"], 0.95 * (sum(dead.values()) - dead["survivor"]))


def test_no_active_stays_past_the_retirement_age():
    people = [{"state": "active", "age": age, "salary": 1e5, "service": 9} for age in (59, 64)]
    with pytest.warns(esg.InputWarning, match="1 of the actives are already 60"):
        pension = scheme(people, open_group=False)
    assert figures(pension, 1)["active"].tolist() == [2, 0]


def test_a_closed_group_is_the_sum_of_its_members_and_cells_may_be_split():
    people = random_people(6, 12)
    options = {"open_group": False, "benefit_base": "career_average"}
    whole = valued(scheme(people, **options)).best_estimate
    each = [valued(scheme(people[row : row + 1], **options)).best_estimate for row in range(12)]
    assert_allclose(whole, sum(each), rtol=1e-12)
    split = pd.concat([PEOPLE.assign(count=PEOPLE["count"] * share) for share in (0.3, 0.7)])
    assert_allclose(*(figures(scheme(rows), 20)["benefits"] for rows in (split, PEOPLE)))


@pytest.mark.parametrize("base", ["final_salary", "career_average"])
def test_steady_inflation_reproduces_fixed_rates(base):
    steady = esg.Inflation(speed=0.3, volatility=0, level=np.log(1.03), start=np.log(1.03))
    real = REAL | {
        "salary_growth": {0: 1.045 / 1.03 - 1, 35: 1.04 / 1.03 - 1, 50: 1.035 / 1.03 - 1}
    }
    real |= {"career_revaluation": 0} if base == "career_average" else {}
    options = {"benefit_base": base, "ceiling_year1": 1e5}
    indexed = paths(scheme(rules=real, **options), flat(0.04, inflation=steady))
    fixed = paths(scheme(**options))
    for name in ("outgo", "best_estimate"):
        assert_allclose(indexed[name], fixed[name], rtol=1e-9)


def test_indexed_flows_follow_each_scenario_s_prices():
    market = next((run := projector(scheme(rules=REAL), economy(), 5)).basis.markets(0, 1))
    real = run.valuations["it"].run_off(market, None).paid / market.paths["price_index"]
    assert market.paths["price_index"][5].std() > 0.01
    assert_allclose(real, np.broadcast_to(real[:, :1], real.shape))


@pytest.mark.parametrize("rules", [None, REAL], ids=["fixed", "indexed"])
def test_a_closed_group_does_not_leak(rules):
    cost = deflated_cost(
        paths(scheme(open_group=False, rules=rules), economy(), 8, 8192, risk=RISK)
    )
    assert_mean(cost[1:], cost[0, 0])


def test_each_perimeter_is_that_of_the_year_end():
    deficits = figures(scheme(), 40)["technical_deficit"]
    discount = 1.04 ** -np.arange(1.0, 151)
    runs = {
        name: paths(scheme(perimeter=name), years=6).isel(scenario=0)
        for name in ("in-payment", "closed-group", "open-group")
    }
    for run in runs.values():
        assert_allclose(run["outgo"], deficits[:7])
    assert_allclose(runs["open-group"]["best_estimate"][6], deficits[7:37] @ discount[:30])
    # A scheme that recruits for six years only is, from then on, the closed group of year 6.
    later = figures(scheme(), 150, recruiting_years=6)["technical_deficit"]
    assert_allclose(runs["closed-group"]["best_estimate"][6], later[7:] @ discount[:144])


def test_a_pension_enters_the_in_payment_perimeter_when_awarded():
    cell = [{"state": "active", "age": 58, "salary": 1e5, "service": 20}]
    awarded, closed = (
        paths(scheme(cell, name, open_group=False), years=4)["best_estimate"][:, 0]
        for name in ("in-payment", "closed-group")
    )
    assert awarded[0] == 0 < awarded[1] < closed[1] / 50
    assert_allclose(awarded[2:], closed[2:])


@pytest.mark.parametrize("perimeter", ["in-payment", "closed-group", "open-group"])
def test_the_loss_is_attributed_in_full(perimeter):
    run = projector(scheme(perimeter=perimeter, horizon=10, rules=REAL), economy(), risk=RISK)
    outcome = next(pickle.loads(pickle.dumps(run)).outcomes(0, 1024))
    risks = outcome.loss_by_risk
    assert_allclose(sum(risks.values()), outcome.loss, atol=1)
    assert all(risks[name].std() > 1e7 for name in ("interest_rate", "inflation", "mortality"))
    assert np.ptp(risks["other"]) == 0
    assert_mean(risks["mortality"], 0)


def test_a_scenario_s_mortality_is_that_of_a_direct_projection():
    pension = scheme(open_group=False)
    run = projector(pension, risk=RISK)
    shocks = np.random.default_rng(1).normal(size=(2, 1024))
    shocks[:, :2] = [[-3.5, 3], [-3, 3.5]]
    market = replace(next(run.basis.markets(0, 1)), mortality_shocks=shocks)
    direct = figures(pension, 100, RISK.multipliers(shocks[:, :9], 100))["technical_deficit"]
    value = run.valuations["it"].run_off(market, None).value[1, :9]
    assert_allclose(value, 1.04 ** -np.arange(1.0, 100) @ direct[2:], rtol=1e-4)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Members(state="retired", age=[70, 71], count=[1, -1], pension=1), "row 2: count"),
        (lambda: Members(state="deferred", age=50), "row 1: state deferred is not active"),
        (lambda: valued(scheme([{"state": "disabled", "age": 107, "pension": 1}])), "beyond PF"),
        (lambda: valued(scheme([{"state": "retired", "age": 70, "pension": 1}])), "no active"),
        (lambda: scheme(rules={"ceiling_growth": None}), "ceiling_growth is missing"),
        (lambda: scheme(rules={"contribution_rate": 18}), "Rates are decimals"),
        (lambda: scheme(horizon=None), "horizon is missing"),
        (lambda: scheme(perimeter="open-group", open_group=False), "no entrants"),
        (lambda: replace(scheme().entrants, shares=[0.1] * 8), "add up to 0.8"),
        (lambda: valued(scheme(rules=REAL)), "no inflation"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(esg.InputError, match=message):
        build()
