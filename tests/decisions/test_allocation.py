"""The methods of allocation that need no simulation, against the reference cases."""

import json
import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import alm
import esg
from alm.management.allocation.limits import Limit, Region
from alm.management.allocation.matching import match_cash_flows, match_duration
from alm.management.allocation.variance import Moments, frontier, markowitz, sharpe_tint
from scenarios.readers.allocation import read_covariance
from tests.support import CASES, MOTOR, assert_motor_case, motor_curve

NAMES = ["equity", "bond", "property"]
ASSETS = pd.read_csv(CASES / "motor-2022/assets.csv")
COVARIANCE = pd.read_csv(CASES / "motor-2022/covariance.csv", index_col=0).to_numpy()
GIVEN = {"expected_returns": dict(zip(NAMES, ASSETS["expected_return"], strict=True))}
OWED = {"liability_return": 0.03, "liability_volatility": 0.002}
MOMENTS = Moments(**GIVEN, **OWED, covariance=COVARIANCE, liability_covariances=[-4e-7, 2.8e-6, 0])
FUNDED = {"funding_ratio": MOTOR["sharpe_tint_funding_ratio"]["value"]}
CAP = [Limit(name="cap", coefficients={"equity": 1}, high=0.15)]
CIMA = json.loads((CASES / "cima-nonlife/expected.json").read_text())
TODAY = date(2015, 12, 31)


def weights(mix):
    return [*mix.weights.values()]


@pytest.mark.parametrize(
    ("key", "target", "limits"),
    [
        ("weights", 0.025, None),
        ("weights", 0.025, []),
        ("min_variance_weights", None, None),
        ("min_variance_weights", 0.0, None),
        ("weights_target_3pct", 0.03, None),
        ("long_only_weights_target_3pct", 0.03, []),
        ("equity_capped_weights", 0.025, CAP),
    ],
)
def test_markowitz_reproduces_the_case(key, target, limits):
    mix = markowitz(MOMENTS, target_return=target, limits=limits)
    assert_motor_case(f"markowitz_{key}", weights(mix))


def test_sharpe_tint_reproduces_the_case():
    assert_motor_case("sharpe_tint_min_variance_weights", weights(sharpe_tint(MOMENTS, **FUNDED)))
    aimed = FUNDED | {"target_surplus_return": 0.02}
    assert_motor_case("sharpe_tint_weights", weights(mix := sharpe_tint(MOMENTS, **aimed)))
    assert_motor_case("sharpe_tint_surplus_volatility", mix.surplus_volatility)
    capped = sharpe_tint(MOMENTS, **aimed, limits=CAP)
    assert_motor_case("sharpe_tint_equity_capped_weights", weights(capped))
    alone = sharpe_tint(MOMENTS, **FUNDED, liability_weight=0, target_surplus_return=0.025)
    assert_motor_case("markowitz_weights", weights(alone))


@pytest.mark.parametrize("seed", range(3))
def test_no_other_solver_finds_less_variance_on_a_frontier(seed):
    random, names = np.random.default_rng(seed), list("abcde")
    root, means = random.normal(size=(5, 4)) / 10, random.uniform(0, 0.08, 5)  # singular
    moments = Moments(
        expected_returns=dict(zip(names, means, strict=True)), covariance=root @ root.T
    )
    region = Region(names, [Limit(name="group", coefficients={"a": 1, "b": 1}, low=0.2, high=0.4)])
    line = frontier(moments, 0.0, region, 4)
    assert means @ line[-1] == pytest.approx(region.reach(means)[1], abs=1e-8)
    for mix in line:
        rules = [
            {"type": "eq", "fun": lambda x: x.sum() - 1},
            {"type": "ineq", "fun": lambda x: [x[0] + x[1] - 0.2, 0.4 - x[0] - x[1]]},
            {"type": "ineq", "fun": lambda x, mix=mix: 100 * means @ (x - mix) + 1e-7},
        ]
        other = minimize(
            lambda x: 100 * x @ moments.matrix @ x, mix, bounds=[(0, 1)] * 5, constraints=rules
        )
        assert 0.2 - 1e-7 <= mix[0] + mix[1] <= 0.4 + 1e-7
        assert 100 * mix @ moments.matrix @ mix <= other.fun + 1e-4


def test_a_refusal_gives_the_range_or_a_minimal_conflict():
    with pytest.raises(esg.InputError, match=r"-0\.5100% to 3\.4700%"):
        markowitz(MOMENTS, target_return=0.04, limits=[])
    innocent = Limit(name="innocent", coefficients={"bond": 1}, high=0.99)
    floor = Limit(name="floor", coefficients={"equity": 1, "property": 1}, low=0.5)
    small = Limit(name="small", coefficients={"property": 1}, high=0.1)
    with pytest.raises(
        esg.InputError, match=r"cap .*small .*floor can only be 0 to 0\.25"
    ) as error:
        markowitz(MOMENTS, limits=[*CAP, innocent, small, floor])
    assert "innocent" not in str(error.value)


def test_impossible_moments_are_refused():
    with pytest.raises(esg.InputError, match="negative variance"):
        Moments(**GIVEN, **OWED, covariance=COVARIANCE, liability_covariances=[0, 1e-5, 0])
    with pytest.raises(esg.InputError, match="singular"):
        markowitz(Moments(**GIVEN, covariance=np.diag([0.01, 0.0, 0.02])))


def test_duration_matching_betters_the_published_proposal():
    held = pd.read_csv(CASES / "cima-nonlife/proposed-allocation.csv", index_col=0)
    owed = pd.read_csv(CASES / "cima-nonlife/liabilities.csv")
    total, commitments = held["value"].sum(), owed["motor_liability"].sum()
    target = owed["motor_liability"] @ owed["duration"] / total
    today, durations = held["value"] / total, held["duration"]
    floor = 0.1 * commitments / total
    limits = [
        Limit(name=name, coefficients={name: 1}, low=floor)
        for name in ("equities", "property", "cash")
    ]
    given = {"weights": today.to_dict(), "durations": durations.to_dict(), "limits": limits}
    # The floors alone overshoot, so all the rest goes to the shortest bond.
    found = pd.Series(match_duration(**given, target=target))
    assert found @ durations == pytest.approx(floor * (8.56 + 20 + 4.88) + 1 - 3 * floor)
    assert target < found @ durations < today @ durations
    kept = match_duration(**given | {"limits": []}, target=today @ durations)
    assert kept == pytest.approx(today.to_dict())


def matched(bonds, times, amounts, **others):
    given = {"curve": esg.Curve.flat(0.05), "valuation_date": TODAY}
    return match_cash_flows(bonds, times=times, amounts=amounts, **given, **others)


def test_cash_flow_matching_reproduces_the_case():
    listed = pd.read_csv(CASES / "cima-nonlife/bonds.csv").to_numpy()[1:]
    bonds = [alm.Bond(name=name, maturity=t, coupon=c, nominal=0) for name, t, c, _ in listed]
    due = [CIMA[f"claims_cash_flow_{year}_thousands"]["value"] for year in range(2016, 2020)]
    found = matched(bonds, [1, 2, 3, 4], due)
    keys = [*(f"nominal_{bond.name}" for bond in bonds), "cost"]
    for key, value in zip(keys, [*found.nominals, found.cost], strict=True):
        case = CIMA[f"matching_2016_2019_{key}_thousands"]
        assert value == pytest.approx(case["value"], abs=case["tolerance"])


def test_spare_cash_is_carried_forward_and_never_back():
    zero = [alm.Bond(name="zero", maturity=2, coupon=0, nominal=100)]
    with pytest.raises(esg.InputError, match="due in 1 years, before any"):
        matched(zero, [1, 4], [10, 100])
    found = matched(zero, [1, 4], [10, 100], reinvestment_rate=0.02, cash=True)
    assert [found.cash, *found.nominals] == pytest.approx([10 / 1.02, 100 / 1.02**2])
    assert found.balances == pytest.approx([0, 0], abs=1e-9)


def test_an_early_payment_is_met_by_cash_and_not_by_the_coupons_of_a_huge_holding():
    long = [alm.Bond(name="long", maturity=4, coupon=0.05, nominal=100)]
    found = matched(long, [1, 4], [50, 115], cash=True)
    assert [found.cash, *found.nominals] == pytest.approx([45, 100])


def test_a_limit_in_billions_that_every_mix_meets_changes_nothing():
    covered = Limit(name="cover", coefficients=dict.fromkeys(NAMES, 4e9), low=3e9)
    found, plain = (markowitz(MOMENTS, target_return=0.025, limits=x) for x in ([covered], []))
    assert weights(found) == pytest.approx(weights(plain), abs=1e-7)


def test_income_of_equity_and_property_reproduces_the_case():
    drift, shown = 12 * MOTOR["equity_monthly_drift"]["value"], {}
    for name, share, row in (("equity", 0.02, 0), ("property", 0.08, 2)):
        paid = math.log1p(share)
        index = esg.BlackScholes(volatility=0, income_yield=paid, risk_premium=drift + paid)
        held = alm.Equity(name=name, market_value=ASSETS["market_value"][row])
        paths = alm.project(
            alm.Company(valuation_date=TODAY, holdings=[held]),
            esg.Economy(rates=0.0, indices={"equity": index}),
            scenarios=1,
            years=14,
            seed=0,
            measure="real-world",
        )
        shown[name] = paths["income"].values[1:, 0]
    discount = motor_curve().discount(np.arange(1, 15))
    assert_motor_case("equity_expected_dividends_2023_2036", shown["equity"])
    assert_motor_case("equity_expected_dividends_present_value", shown["equity"] @ discount)
    assert_motor_case("property_expected_rent_present_value", shown["property"] @ discount)


def test_the_index_of_the_case_is_calibrated():
    # The case gives the mean and the deviation of its returns, and not the returns.
    noise = np.random.default_rng(0).normal(size=60)
    moves = -0.0008649605116 + 0.03014349818 * (noise - noise.mean()) / noise.std()
    fit = esg.calibrate(np.exp(np.append(0, moves).cumsum()), model="black-scholes", step=1 / 12)
    assert_motor_case("equity_monthly_drift", fit.drift / 12)
    assert_motor_case("equity_annual_volatility", fit.model.volatility)


def test_a_french_triangle_of_covariances_is_read(tmp_path):
    path = tmp_path / "covariances.csv"
    path.write_text("Matrice\n;Obligations;Actions\nActions;0,001;0,04\nObligations;0,25 %;\n")
    matrix, _ = read_covariance(path, ["equity", "bond"])
    assert matrix.tolist() == [[0.04, 0.001], [0.001, 0.0025]]
    path.write_text(",bond,equity\nbond,1,0.2\nequity,0.2,1\n")
    with pytest.raises(esg.InputError, match="not correlations"):
        read_covariance(path, ["equity", "bond"])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("target", "cash"), [(2, 0.55), (5.6, 0.1)])
def test_cash_settles_a_tie_in_matching_durations(order, target, cash):
    weights = dict([("property", 0.1), ("bond", 0.6), ("cash", 0.2), ("equity", 0.1)][::order])
    found = match_duration(
        weights=weights, durations=dict.fromkeys(weights, 0) | {"bond": 8}, target=target
    )
    assert found == pytest.approx(weights | {"bond": target / 8, "cash": cash})
