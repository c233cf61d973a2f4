"""Features together, against figures worked out by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import alm
import esg
from alm.management.allocation.mandate import matching_duration
from alm.projection.projector import Projector
from alm.stress.revalue import Revaluer

TABLE = alm.LifeTable.standard("TD 88-90")
ECONOMY = esg.Economy(
    rates=esg.Vasicek(speed=0.1, volatility=0.01),
    curve=esg.Curve.flat(0.03),
    indices={
        "equity": esg.BlackScholes(volatility=0.2, risk_premium=0.04),
        "USD": esg.BlackScholes(volatility=0.1, income_yield=np.log(1.05)),
    },
    credit=esg.Credit(
        speed=0.3,
        volatility=0.01,
        loadings={"BB": 2, "unrated": 0},
        default_probability={"BB": 0.02, "unrated": 0},
        recovery=0.4,
        issuer_correlation=0.2,
        spread_correlation=0.5,
    ),
    correlation={("equity", "USD"): 0.5},
)
HOME = alm.Bond(name="Home", nominal=100, coupon=0, maturity=10)
ABROAD = replace(HOME, name="Abroad", currency="USD")
SAVINGS = alm.Savings(
    accounts=[60],
    terms=[10],
    guaranteed_rate=0.0,
    profit_share=0.9,
    reference_term=5,
    provision_years=0,
    lapses=0.6,
    fitting_scenarios=1024,
)


def company(holdings=(HOME,), **liabilities):
    return alm.Company(
        valuation_date=date(2022, 12, 31), holdings=holdings, liabilities=liabilities
    )


def worth(liability, **shocks):
    return alm.revalue(company(it=liability), ECONOMY, alm.Stress(**shocks)).best_estimate


def test_each_foreign_curve_is_shocked_on_its_own_rates_on_request():
    revaluer = Revaluer(company([HOME, ABROAD]), ECONOMY)
    stress = alm.Stress(rates=lambda _, rates: 0.4 * rates)
    changes = 100 * (np.array([1.042, 1.07]) ** -10 - np.array([1.03, 1.05]) ** -10)
    base = revaluer().assets_by_holding
    assert revaluer(stress, abroad=stress.rates).assets_by_holding - base == pytest.approx(changes)
    assert revaluer(stress).assets_by_holding - base == pytest.approx([changes[0], 0])


def test_in_a_plan_foreign_shares_earn_the_short_rate_and_their_premium():
    shares = alm.Equity(name="Shares", market_value=100, currency="USD")
    plan = alm.project_plan(company([shares]), ECONOMY, years=5)
    assert plan["assets"].values == pytest.approx(100 * (1.03 * np.exp(0.04)) ** np.arange(6))


@pytest.mark.parametrize(("bond", "rate"), [(HOME, 0.03), (ABROAD, 0.05)])
def test_in_a_plan_a_risky_bond_earns_its_spread_less_the_mean_default(bond, rate):
    value = 100 * (1 + rate) ** -10 * np.exp(-0.02 * 10)
    risky = replace(bond, rating="BB", market_value=value)
    plan = alm.project_plan(company([risky]), ECONOMY, years=5)
    assert plan["bond"].values == pytest.approx(
        value * (1.03 * np.exp(0.02) * 0.98) ** np.arange(6)
    )


def loans(count, **terms):
    book = alm.LoanBook(
        age=[30.5, 62],
        initial_capital=1e5,
        balance=9e4,
        rate=0.03,
        months=[120, 84],
        premium_rate=0.004,
        count=count,
    )
    return alm.Loans(book=book, mortality=TABLE, **{"lapse": 0.05, "expenses": 0.1} | terms)


def units(count):
    return alm.UnitLinked(
        count=count,
        fund=100,
        guarantee=[160, 50],
        term=[8, 10],
        age=60,
        charge=0.01,
        index="equity",
        mortality=TABLE,
        valuation="closed-form",
    )


@pytest.mark.parametrize(
    ("book", "shock"),
    [
        (loans, {"lapses": 0.5}),
        (loans, {"lapses": -0.5}),
        (loans, {"mass_lapse": 0.4}),
        (units, {"mass_lapse": 0.4}),
        (units, {"mortality": 0.15}),
    ],
)
def test_adverse_only_takes_the_dearer_value_of_each_row(book, shock):
    rows = np.array([[worth(book(row)), worth(book(row), **shock)] for row in np.eye(2)])
    assert sorted(rows.argmax(axis=1)) == [0, 1]
    picked = worth(book([1, 1]), **shock, adverse_only=True)
    assert picked == pytest.approx(rows.max(axis=1).sum(), rel=1e-11)


def test_adverse_only_lets_lapses_fall_by_twenty_points_at_most():
    down = {"lapses": -0.5, "adverse_only": True}
    assert worth(loans([0, 1], lapse=0.45), **down) == pytest.approx(
        worth(loans([0, 1], lapse=0.25))
    )
    costly = replace(SAVINGS, guaranteed_rate=0.06)  # so that a fall in lapses is adverse
    dynamic = replace(costly, lapses=0.3, dynamic_lapses=[[0, 0.3]])
    assert worth(dynamic, **down) == pytest.approx(worth(replace(costly, lapses=0.4)), rel=1e-11)


def test_the_matching_duration_of_savings_is_the_effective_one():
    firm = company(it=replace(SAVINGS, lapses=0.02))
    projector = Projector(firm, ECONOMY, years=1, seed=0, measure="real-world")
    book = replace(firm, holdings=[replace(HOME, book_value=projector.assets)])
    down, up = (
        alm.revalue(book, replace(ECONOMY, curve=esg.Curve.flat(1.03 * np.exp(h) - 1)))
        for h in (-1e-3, 1e-3)
    )
    slope = (down.best_estimate - up.best_estimate) / 2e-3
    assert matching_duration(projector) == pytest.approx(slope / projector.assets)
