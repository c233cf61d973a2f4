"""Foreign holdings, against the lognormal law and the martingale property."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import alm
import esg
from scenarios.study.loading import load_study
from tests.decisions.test_credit import RATE, company, credit, run, savings
from tests.support import assert_mean

EURO = esg.BlackScholes(volatility=0.15, risk_premium=0.01, income_yield=0.05)
SHARES = esg.BlackScholes(volatility=0.2, risk_premium=0.04, income_yield=0.02)
FLAT = esg.Economy(
    rates=RATE,
    indices={"EUR": EURO, "equity": SHARES, "property": SHARES},
    correlation={("EUR", "equity"): 0.6, ("EUR", "property"): -0.4},
)
MOVING = replace(
    FLAT,
    curve=esg.Curve.flat(RATE),
    rates=esg.Vasicek(speed=0.1, volatility=0.01),
    credit=credit(volatility=0.01, issuer_correlation=0.2, spread_correlation=0.5),
    correlation={**FLAT.correlation, ("rates", "EUR"): 0.3, ("spread", "EUR"): 0.5},
)
FOREIGN = {"name": "Abroad", "market_value": 100, "currency": "EUR"}
HOLDINGS = {
    "cash": alm.Cash(**FOREIGN),
    "bond": alm.Bond(**FOREIGN, nominal=100, coupon=0.07, maturity=9.4, rating="BB"),
    "equity": alm.Equity(**FOREIGN),
    "property": alm.Property(**FOREIGN),
}
STRATEGY = alm.Strategy(
    weights={"bond": 0.5, "equity": 0.2, "property": 0.2, "cash": 0.1}, bond_term=3
)


def test_foreign_cash_is_lognormal():
    paths = run([HOLDINGS["cash"]], FLAT)
    for level in (0.005, 0.5, 0.9):
        growth = math.exp(0.01 - 0.15**2 / 2 + 0.15 * stats.norm.ppf(level))
        assert_mean(paths["loss"].values > 100 * (1 - growth), level)
    assert paths["loss_by_risk"].sel(risk="currency").values == pytest.approx(paths["loss"].values)


def test_a_foreign_bond_stands_on_the_foreign_rate():
    bond = alm.Bond(name="Bund", nominal=100, coupon=0, maturity=5.5, rating="Etat", currency="EUR")
    rate = MOVING.simulate(scenarios=50, years=2, seed=3, measure="real-world")["EUR"].values
    expected = 100 * np.exp(-0.05 * (5.5 - np.arange(3)))[:, None] * rate
    assert run([bond], MOVING, 50, 2)["bond"].values == pytest.approx(expected)


def test_foreign_equity_adds_both_premiums_and_both_volatilities():
    worth = run([HOLDINGS["equity"]], FLAT)["assets"].values[1] / 100
    variance = 0.2**2 + 0.15**2 + 2 * 0.6 * 0.2 * 0.15
    assert_mean(worth, math.exp(RATE + 0.05))
    assert_mean((np.log(worth) - (RATE + 0.05 - variance / 2)) ** 2, variance)


@pytest.mark.parametrize("kind", [*HOLDINGS, "all, traded"])
def test_nothing_leaks_on_risk_neutral_scenarios(kind):
    firm = company(HOLDINGS.values(), strategy=STRATEGY)
    firm = company([HOLDINGS[kind]]) if kind in HOLDINGS else firm
    paths = alm.project(firm, MOVING, scenarios=20_000, years=10, seed=2, measure="risk-neutral")
    deflated = (paths["assets"] * paths["deflator"]).values
    for year in (1, 5, 10):
        assert_mean(deflated[year], deflated[0, 0])
    assert paths["loss_by_risk"].sum("risk").values == pytest.approx(paths["loss"].values, abs=1e-9)


@pytest.mark.parametrize("strategy", [None, STRATEGY])
def test_nothing_leaks_from_a_savings_fund(strategy):
    firm = company(HOLDINGS.values(), strategy=strategy, liabilities=savings())
    value, low, high = alm.best_estimates(firm, MOVING)["savings"]["leakage"].values
    assert abs(value) < high - low  # about four standard errors


def test_spent_foreign_cash_bears_no_more_risk():
    firm = company([HOLDINGS["cash"]], strategy=alm.Strategy(weights={"bond": 1}, bond_term=3))
    paths = alm.project(firm, FLAT, scenarios=50, years=2, seed=1, measure="real-world")
    assert paths["assets"].values[2] == pytest.approx(paths["assets"].values[1] * math.exp(RATE))


@pytest.fixture
def load(tmp_path):
    def loaded(currency="€", assets="", own='currency = "MAD"', index="EUR"):
        (tmp_path / "holdings.csv").write_text(
            "libellé;classe;valeur de marché;devise;notation\n"
            f"Ici;trésorerie;50;DH;\nAilleurs;trésorerie;10;{currency};Aa2\n",
            encoding="utf-8",
        )
        (tmp_path / "study.toml").write_text(
            f'valuation_date = 2022-12-31\n{own}\n[assets]\nfile = "holdings.csv"\n{assets}\n'
            '[economy.rates]\nmodel = "vasicek"\nspeed = 0.1\nvolatility = 0.01\nlevel = 0.03\n'
            f'start = 0.03\n[economy.indices.{index}]\nmodel = "black-scholes"\nvolatility = 0.1\n'
        )
        return load_study(tmp_path, company=True)

    return loaded


@pytest.mark.parametrize(
    ("assets", "total", "said"),
    [("", 60, "already in MAD"), ("exchange_rates.EUR = 11", 160, "1 EUR = 11 MAD")],
)
def test_amounts_are_converted_only_when_asked(load, assets, total, said):
    study = load(assets=assets)
    held = study.projector.company.holdings
    assert [(each.currency, each.rating) for each in held] == [(None, None), ("EUR", "Aa2")]
    assert study.projector.assets == total
    assert said in study.findings["assets"][0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"index": "USD"}, r"\[economy.indices.EUR\]\n.*\n.*\n  income_yield"),
        ({"currency": "$"}, "three-letter code"),
        ({"own": ""}, "which currency is its own"),
        ({"assets": "exchange_rates.USD = 10"}, "no foreign holding is in it"),
        ({"assets": "exchange_rates.EUR = 0"}, "Give 1 EUR in MAD"),
    ],
)
def test_nothing_is_guessed(load, given, message):
    with pytest.raises(esg.InputError, match=message):
        load(**given)
