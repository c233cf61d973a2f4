import numpy as np
import pytest

import alm
import esg
from esg import pricing
from tests.company.books import company, project
from tests.support import CaseCurve, assert_mean

PARAMETERS = {"speed": 0.05, "volatility": 0.01, "second_speed": 0.6, "second_volatility": 0.012}
G2 = esg.G2(**PARAMETERS, factor_correlation=-0.7)
ECONOMY = esg.Economy(curve=esg.Curve.flat(np.expm1(0.03)), rates=G2)


@pytest.fixture
def quantlib():
    ql = pytest.importorskip("QuantLib")
    curve = ql.YieldTermStructureHandle(
        ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed())
    )
    return ql, ql.G2(curve, *PARAMETERS.values(), -0.7)


def test_simulated_curves_match_quantlib(quantlib):
    paths = ECONOMY.simulate(scenarios=5, years=7, seed=0, measure="real-world").sel(time=7)
    second = paths["rates2_factor"].values
    first = paths["short_rate"].values - second - ECONOMY.term_structure.shift(np.array(7.0))
    for term in (0.5, 10, 40):
        prices = [
            quantlib[1].discountBond(7, 7 + term, [x, y])
            for x, y in zip(first, second, strict=True)
        ]
        ours = (1 + ECONOMY.zero_rates(paths, maturities=[term])[0]) ** -term
        np.testing.assert_allclose(ours, prices, rtol=1e-11)


def test_bond_options_match_quantlib(quantlib):
    ql, peer = quantlib
    paths = ECONOMY.simulate(scenarios=200_000, years=5, seed=0, measure="risk-neutral").sel(time=5)
    bond = (1 + ECONOMY.zero_rates(paths, maturities=[10])[0]) ** -10
    for strike in (0.7, 0.75, 0.8):
        truth = peer.discountBondOption(ql.Option.Put, strike, 5, 15)
        assert pricing.bond_put(ECONOMY, expiry=5, term=10, strike=strike) == pytest.approx(truth)
        assert_mean(paths["deflator"] * (strike - bond).clip(0), truth)


def test_a_book_matched_in_duration_needs_more_capital_if_the_curve_can_twist():
    def scr(rates):
        # A barbell with the liability's value and its sensitivity to the first factor.
        terms = np.array([2.0, 25, 10])
        weights = np.linalg.solve([[1, 1], np.exp(-0.05 * terms[:2])], [1, np.exp(-0.5)])
        nominals = np.append(weights, 1) * 1000 * np.exp(0.03 * terms)
        bonds = [
            alm.Bond(name="B", nominal=nominals[i], coupon=0, maturity=terms[i]) for i in (0, 1)
        ]
        firm = company(bonds, {"debt": alm.CashFlows(times=[10], amounts=nominals[2:])})
        world = esg.Economy(curve=ECONOMY.curve, rates=rates)
        return float(alm.capital(project(firm, world, years=1))["scr"][0])

    # With one factor, all that can be lost is the yearly cost of the barbell's convexity.
    assert scr(G2) > 3 * scr(esg.Vasicek(speed=0.05, volatility=0.01))


def test_refusals():
    with pytest.raises(esg.InputError, match="fitted to a curve"):
        esg.Economy(rates=G2)
    with pytest.raises(esg.InputError, match="parameter of the rate model"):
        esg.Economy(curve=CaseCurve(), rates=G2, correlation={("rates2", "rates"): 0.1})
