"""Spreads and defaults, against closed forms and the martingale property."""

import json
import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

import alm
import esg
from alm.assets.book_values import BookValues
from alm.assets.defaults import LARGE_NAMES
from alm.assets.ratings import grade
from alm.projection.projector import Projector
from esg.models.credit import Credit
from tests.support import assert_mean, errors_away

TODAY, RATE = date(2022, 12, 31), 0.03
STRATEGY = alm.Strategy(weights={"bond": 0.8, "cash": 0.2}, bond_term=3)


def credit(chance=0.02, **given):
    terms = {"speed": 0.2, "volatility": 0.0, "recovery": 0.4}
    terms |= {"issuer_correlation": 0.0, "spread_correlation": 0.0}
    tables = {"loadings": {"BB": 1.5, "government": 0}}
    tables["default_probability"] = {"BB": chance, "government": 0}
    return Credit(**terms | tables | given)


def zeros(count, maturity=5, **given):
    given = {"nominal": 100 / count, "coupon": 0, "maturity": maturity, "rating": "Ba2"} | given
    return [alm.Bond(name=f"Bond {number}", **given) for number in range(count)]


def company(holdings, **given):
    return alm.Company(valuation_date=TODAY, holdings=holdings, **given)


def run(holdings, model, scenarios=20_000, years=1):
    economy = model if isinstance(model, esg.Economy) else esg.Economy(rates=RATE, credit=model)
    return alm.project(
        company(holdings), economy, scenarios=scenarios, years=years, seed=3, measure="real-world"
    )


def defaulted(paths):
    """The share of a book of zeros at a constant rate and no spread."""
    return paths["loss_by_risk"].sel(risk="default").values / (0.6 * float(paths["bond"][0, 0]))


def moving(rates=None):
    return esg.Economy(
        curve=esg.Curve.flat(RATE),
        rates=rates or esg.Vasicek(speed=0.1, volatility=0.015),
        credit=credit(volatility=0.01, issuer_correlation=0.2, spread_correlation=0.7),
        correlation={("rates", "spread"): -0.7},
    )


def mixed():
    bonds = zeros(3, 14.6, coupon=0.05, market_value=33, frequency=2)
    state = alm.Bond(name="State", nominal=10, coupon=0.03, maturity=4, rating="État")
    return [*bonds, replace(bonds[0], name="Short", maturity=2.3), state]


@pytest.mark.parametrize(
    ("expected", "written"),
    [
        ("AAA", ["AAA", "Aaa", "AAA (sf)"]),
        ("A", ["A+", "A3", "a -"]),
        ("BBB", ["BBB−", "Baa1"]),
        ("BB", ["Ba1", "BB+"]),
        ("CCC", ["Caa2", "CC", "Ca"]),
        ("government", ["ETAT", "Souverain", "Trésor"]),
        ("unrated", [None, "NR", "Non notée", "n/a"]),
    ],
)
def test_ratings_of_each_agency(expected, written):
    assert {grade(each) for each in written} == {expected}


@pytest.mark.parametrize("rating", ["D", "A-1", "AAAA", "P-1", "3"])
def test_other_ratings_are_refused(rating):
    with pytest.raises(esg.InputError, match=rating):
        grade(rating)


@pytest.mark.parametrize(("count", "chance"), [(10, 0.1), (200, 0.03), (200, 0.97), (600, 0.1)])
def test_independent_defaults_are_binomial(count, chance):
    found = defaulted(run(zeros(count), credit(chance))) * count
    assert_mean(found, count * chance)
    law = stats.binom(count, chance)
    for most in law.ppf([0.05, 0.5, 0.95]):
        assert_mean(found < most + 0.5, law.cdf(most))


def test_a_granular_book_has_vasiceks_quantile():
    found = defaulted(run(zeros(3000), credit(issuer_correlation=0.2)))
    for level in (0.9, 0.995):
        score = stats.norm.ppf(0.02) + math.sqrt(0.2) * stats.norm.ppf(level)
        assert_mean(found <= stats.norm.cdf(score / math.sqrt(0.8)), level)


def test_an_issuers_bonds_default_together_and_once():
    paths = run(
        zeros(2, issuer="Société  A", nominal=25) + zeros(2, issuer="SOCIETE A", nominal=25),
        credit(0.1),
        years=3,
    )
    assert set(defaulted(paths).round(9)) == {0, 1}
    assert_mean(paths["bond"].values[3] > 0, 0.9**3)
    assert set((paths["assets"][3] / (100 * math.exp(-2 * RATE))).values.round(9)) == {0.4, 1}


def test_defaults_rise_with_spreads():
    model = credit(volatility=0.005, speed=0, issuer_correlation=0.3, spread_correlation=0.6)
    economy = esg.Economy(rates=RATE, credit=model)
    moves = economy.simulate(scenarios=20_000, years=1, seed=3, measure="real-world")
    both = (defaulted(run(zeros(1), economy)) > 0) & (moves["spread_factor"].values[1] > 0)
    link = 0.6 * math.sqrt(0.3)
    joint = stats.multivariate_normal(cov=[[1, link], [link, 1]])
    assert_mean(both, joint.cdf([stats.norm.ppf(0.02), 0]))


def test_the_price_is_hull_whites_on_the_spread():
    economy = esg.Economy(rates=RATE, credit=credit(0, volatility=0.01))
    paths = run(zeros(1, 10, market_value=100 * math.exp(-0.5)), economy, 500, 3)
    factor = economy.simulate(scenarios=500, years=3, seed=3, measure="real-world")["spread_factor"]
    speed, volatility, spread = 0.2, 0.015, 0.02
    slope = (1 - math.exp(-7 * speed)) / speed
    shift = (volatility * (1 - math.exp(-3 * speed)) / speed) ** 2 / 2
    convexity = volatility**2 / (4 * speed) * (1 - math.exp(-6 * speed)) * slope**2
    logs = -7 * (RATE + spread) - slope * (1.5 * factor.values[3] + shift) - convexity
    assert paths["bond"].values[3] == pytest.approx(100 * np.exp(logs), rel=1e-10)


@pytest.mark.filterwarnings("ignore:.*valued approximately")
@pytest.mark.parametrize("strategy", [None, STRATEGY])
@pytest.mark.parametrize(
    "rates", [None, esg.CIR(speed=0.2, volatility=0.06, level=0.03, start=0.03)]
)
def test_nothing_leaks_on_risk_neutral_scenarios(strategy, rates):
    firm = company(mixed(), strategy=strategy)
    paths = alm.project(
        firm, moving(rates), scenarios=20_000, years=16, seed=1, measure="risk-neutral"
    )
    deflated = (paths["assets"] * paths["deflator"]).values
    for year in (1, 3, 8, 16):
        assert_mean(deflated[year], deflated[0, 0])


def savings():
    contracts = alm.Savings(
        accounts=[120.0],
        terms=[12],
        guaranteed_rate=0.01,
        profit_share=0.9,
        reference_term=5,
        lapses=0.05,
        provision_years=3,
        fitting_scenarios=4096,
    )
    return {"savings": contracts}


@pytest.mark.parametrize("strategy", [None, STRATEGY])
def test_nothing_leaks_from_a_savings_fund(strategy):
    firm = company(mixed(), strategy=strategy, liabilities=savings())
    value, low, high = alm.best_estimates(firm, moving())["savings"]["leakage"].values
    assert abs(value) < high - low  # about four standard errors


def test_a_defaulted_bond_leaves_the_books():
    economy = esg.Economy(rates=RATE, credit=credit(0.3))
    projector = Projector(company(zeros(2)), economy, years=2, seed=1, measure="real-world")
    portfolio, market = projector.portfolio, next(projector.basis.markets(0, 1))
    ledger = BookValues(portfolio).open_ledger(portfolio.open_book(), 1.0, market)
    assert ledger.exposed == pytest.approx(portfolio.returns(market).bond_values)
    assert (ledger.exposed[2] == 0).any()


def test_risks_add_up_and_today_is_unchanged():
    paths, plain = run(mixed(), moving(), 2000), replace(moving(), credit=None, correlation={})
    before = run(mixed(), plain, 2000)
    assert list(paths["risk"].values) == ["interest_rate", "spread", "default"]
    assert paths["loss_by_risk"].sum("risk").values == pytest.approx(paths["loss"].values, abs=1e-9)
    assert paths["bond"].values[0] == pytest.approx(before["bond"].values[0], rel=1e-12)
    rates = [each["loss_by_risk"].values[0] for each in (paths, before)]
    assert rates[0] == pytest.approx(rates[1], abs=1e-9)
    assert errors_away(paths["loss_by_risk"].values[2], 0) > 4


def test_scenarios_do_not_depend_on_order_or_horizon():
    bonds = zeros(80)
    one, other = run(bonds, moving(), 1500), run(bonds[::-1], moving(), 1100, years=4)
    assert one["loss"].values[:1100] == pytest.approx(other["loss"].values, abs=1e-9)


def test_the_number_of_ladders_is_bounded():
    projector = Projector(company(zeros(500)), moving(), years=1, seed=1, measure="real-world")
    assert [len(each.obligors) for each in projector.portfolio.tranches] == [LARGE_NAMES + 1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"recovery": 40}, "Rates are decimals"),
        ({"recovery": {"BB": 0.4}}, "recovery has no value for government"),
        ({"loadings": {"Bb": 1}, "default_probability": {"Bb": 0}}, "Did you mean 'BB'"),
        ({"loadings": {"A": 1}, "default_probability": {"A": 0}}, "'Bond 0' is BB, which"),
    ],
)
def test_bad_tables_are_refused(given, message):
    with pytest.raises(esg.InputError, match=message):
        run(zeros(1), credit(**given), 10)


def test_a_study_shows_both_risks(study, edit, stochalm):
    for _ in range(4):
        edit("Kingdom of Morocco,government", ",", "holdings.csv")
    edit(
        "",
        "\n[economy.credit]\nspeed = 0.3\nvolatility = 0.004\nloadings.unrated = 1\n"
        "default_probability.unrated = 0.01\nrecovery = 0.4\nissuer_correlation = 0.2\n"
        "spread_correlation = 0.5\n",
    )
    summary = json.loads(stochalm("run", study, "--scenarios", "2000", "--json").stdout)
    assert {"spread", "default"} <= set(summary["risks"])
    assert any("have no issuer" in each for each in summary["warnings"])
    assert "rating migration" in summary["not_modelled"]
    assert "spread widening and default of bonds" not in summary["not_modelled"]


def test_the_savings_proxy_sees_spreads_and_defaults():
    paths = alm.project(
        company(mixed(), liabilities=savings()),
        moving(),
        scenarios=4000,
        years=1,
        seed=1,
        measure="real-world",
    )
    # A proxy that is blind to them is a fifth too high.
    scr = alm.value_at_risk(paths["loss"], 0.995).value
    assert abs(paths["scr_error"].values[0, 0]) < 0.05 * scr
