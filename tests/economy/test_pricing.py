"""Closed-form options against the reference cases and QuantLib."""

import pytest

import esg
from esg import pricing
from tests.support import MODELS, CaseCurve, assert_model_case, model_cases, option_economy


@pytest.mark.parametrize("name", model_cases("black_scholes.option") + model_cases("merton.option"))
def test_index_options_in_closed_form(name):
    given = MODELS[name]["inputs"]
    puts = [
        100 * pricing.index_put(option_economy(given), "s", expiry=expiry, strike=strike / 100)
        for strike, expiry in given["strike_expiry"]
    ]
    assert_model_case(name, puts, "put")


@pytest.mark.parametrize("name", model_cases("hull_white.bond_option"))
def test_bond_options_in_closed_form(name):
    given = MODELS[name]["inputs"]
    rates = esg.Vasicek(speed=given["a"], volatility=given["sigma"])
    economy = esg.Economy(curve=CaseCurve(), rates=rates)
    puts = [
        pricing.bond_put(economy, expiry=expiry, term=end - expiry, strike=strike)
        for expiry, end, strike in given["expiry_maturity_strike"]
    ]
    assert_model_case(name, puts, "put")


def test_cir_bond_options_in_closed_form():
    ql = pytest.importorskip("QuantLib")
    economy = esg.Economy(rates=esg.CIR(speed=0.3, volatility=0.08, level=0.04, start=0.02))
    for strike in (0.8, 0.83, 0.99):
        truth = ql.CoxIngersollRoss(0.02, 0.04, 0.3, 0.08).discountBondOption(
            ql.Option.Put, strike, 5, 10
        )
        assert pricing.bond_put(economy, expiry=5, term=5, strike=strike) == pytest.approx(truth)
