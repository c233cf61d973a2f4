"""Simulated prices against today's prices and closed forms, within four standard errors."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import esg
from tests.support import MODELS, CaseCurve, assert_mean, errors_away, model_cases, option_economy

pytestmark = pytest.mark.filterwarnings("ignore:CIR breaks the Feller")

INDICES = {
    "equity": esg.BlackScholes(volatility=0.15, risk_premium=0.04, income_yield=0.02),
    "jumpy": esg.Merton(volatility=0.1, jump_intensity=0.5, jump_mean=-0.1, jump_volatility=0.1),
}
RATES = {
    "vasicek": lambda: esg.Vasicek(
        speed=0.2, volatility=0.01, level=0.03, start=0.02, price_of_risk=0.25
    ),
    "cir": lambda: esg.CIR(speed=0.3, volatility=0.08, level=0.04, start=0.02, price_of_risk=-0.1),
    "cir, Feller broken": lambda: esg.CIR(speed=0.1, volatility=0.15, level=0.03, start=0.02),
    "cir, mostly at zero": lambda: esg.CIR(speed=0.1, volatility=0.4, level=0.03, start=0.001),
    "hull-white, shifted": lambda: esg.Vasicek(speed=0.05, volatility=0.01, price_of_risk=0.3),
    "g2, shifted": lambda: esg.G2(
        speed=0.05,
        volatility=0.01,
        second_speed=0.5,
        second_volatility=0.01,
        factor_correlation=-0.6,
        second_price_of_risk=0.2,
    ),
    "cir++, shifted": lambda: esg.CIR(speed=0.1, volatility=0.15, level=0.02, start=0.01),
}


def simulate(economy, years, steps=1, scenarios=200_000, measure="risk-neutral"):
    return economy.simulate(
        scenarios=scenarios, years=years, steps_per_year=steps, seed=11, measure=measure
    )


def bond_prices(economy, paths, time, terms):
    rates = economy.zero_rates(paths.sel(time=time), maturities=terms)
    return ((1 + rates) ** -rates["maturity"]).values


def worst_martingale_error(economy, paths):
    """In standard errors, over deflators, 10-year bonds and indices at every year end."""
    curve, errors = economy.term_structure.curve, []
    for year in range(1, int(paths["time"][-1]) + 1):
        deflator = paths["deflator"].sel(time=year).values
        errors.append(errors_away(deflator, curve.discount(year)))
        bond = bond_prices(economy, paths, year, [10])
        errors.append(errors_away(deflator * bond, curve.discount(year + 10)))
        for name, index in economy.indices.items():
            price = paths[name].sel(time=year).values
            errors.append(errors_away(deflator * price, np.exp(-index.income_yield * year)))
    return max(errors)


@pytest.mark.parametrize(("steps", "scenarios"), [(1, 60_000), (12, 10_000)])
@pytest.mark.parametrize("name", RATES)
def test_deflated_prices_are_martingales(name, steps, scenarios):
    economy = esg.Economy(
        curve=CaseCurve() if "shifted" in name else None,
        rates=RATES[name](),
        indices=INDICES,
        correlation={("rates", "equity"): 0.5, ("equity", "jumpy"): 0.3},
    )
    paths = simulate(economy, 30, steps, scenarios)
    assert worst_martingale_error(economy, paths) < 4
    if name.startswith("cir") and not economy.curve:
        assert paths["short_rate"].min() >= 0


@dataclass(frozen=True, kw_only=True)
class UncompensatedMerton(esg.Merton):
    def log_drift(self, real_world):
        return esg.BlackScholes.log_drift(self, real_world)


@dataclass(frozen=True, kw_only=True)
class RectangleVasicek(esg.Vasicek):
    """Takes the rate at the start of a step for its whole length."""

    def evolve(self, noise, streams, step, real_world, factors, integral):
        super().evolve(noise, streams, step, real_world, factors, integral)
        integral[1:] = step * factors[0, :-1].cumsum(axis=0)


def test_wrong_generators_fail_the_same_check():
    uncompensated = {"jumpy": UncompensatedMerton(**vars(INDICES["jumpy"]))}
    for economy in (
        esg.Economy(rates=RATES["vasicek"](), indices=uncompensated),
        esg.Economy(rates=RectangleVasicek(**vars(RATES["vasicek"]()))),
    ):
        assert worst_martingale_error(economy, simulate(economy, 30, scenarios=60_000)) > 8


def assert_options(name, deflators, underlyings, strikes):
    expected = MODELS[name]["value"]
    puts = np.array(deflators) * (np.array(strikes)[:, None] - underlyings).clip(0)
    calls = np.array(deflators) * (underlyings - np.array(strikes)[:, None]).clip(0)
    assert_mean(puts, expected["put"])
    assert_mean(calls, expected["call"])


@pytest.mark.parametrize("name", model_cases("black_scholes.option") + model_cases("merton.option"))
def test_index_options(name):
    given = MODELS[name]["inputs"]
    economy = option_economy(given)
    strikes, expiries = zip(*given["strike_expiry"], strict=True)
    paths = simulate(economy, 30).sel(time=list(expiries))
    assert_options(name, paths["deflator"].values, 100 * paths["s"].values, strikes)


def hull_white(name):
    given = MODELS[name]["inputs"]
    rates = esg.Vasicek(speed=given["a"], volatility=given["sigma"])
    economy = esg.Economy(curve=CaseCurve(), rates=rates)
    return given, economy, simulate(economy, 10)


@pytest.mark.parametrize("name", model_cases("hull_white.bond_option"))
def test_bond_options(name):
    given, economy, paths = hull_white(name)
    rows = given["expiry_maturity_strike"]
    bonds = np.vstack([bond_prices(economy, paths, at, [end - at]) for at, end, _ in rows])
    deflators = [paths["deflator"].sel(time=at).values for at, _, _ in rows]
    assert_options(name, deflators, bonds, [strike for *_, strike in rows])


@pytest.mark.parametrize("name", model_cases("hull_white.swaption"))
def test_swaptions(name):
    given, economy, paths = hull_white(name)
    for row, (expiry, tenor, strike) in enumerate(given["expiry_tenor_strike"]):
        prices = bond_prices(economy, paths, expiry, np.arange(1, tenor + 1))
        swap = paths["deflator"].sel(time=expiry).values * (1 - prices[-1] - strike * prices.sum(0))
        assert_mean(swap.clip(0), MODELS[name]["value"]["payer"][row])
        assert_mean((-swap).clip(0), MODELS[name]["value"]["receiver"][row])


def test_cir_bond_options_match_quantlib():
    ql = pytest.importorskip("QuantLib")
    economy = esg.Economy(rates=esg.CIR(speed=0.3, volatility=0.08, level=0.04, start=0.02))
    paths, peer = simulate(economy, 5), ql.CoxIngersollRoss(0.02, 0.04, 0.3, 0.08)
    bond = bond_prices(economy, paths, 5, [5])[0]
    for strike in (0.8, 0.83, 0.86):
        payoff = paths["deflator"].sel(time=5).values * (bond - strike).clip(0)
        assert_mean(payoff, peer.discountBondOption(ql.Option.Call, strike, 5, 10))


@pytest.mark.parametrize("name", model_cases("cir.transition"))
def test_cir_has_the_exact_law_after_a_year(name):
    given, law = MODELS[name]["inputs"], MODELS[name]["value"]
    model = esg.CIR(
        speed=given["a"], volatility=given["sigma"], level=given["b"], start=given["r0"]
    )
    rate = simulate(esg.Economy(rates=model), 1, measure="real-world")["short_rate"][1].values
    assert_mean(rate, law["mean"])
    assert_mean((rate - law["mean"]) ** 2, law["var"])
    # The scheme puts an atom at zero where the exact law has a spike, so skip the lowest two.
    assert_mean(rate <= np.array(law["quantiles"][3:])[:, None], given["u"][3:])


@pytest.mark.parametrize("name", model_cases("merton.log_return"))
def test_real_world_merton_moments(name):
    given, law = MODELS[name]["inputs"], MODELS[name]["value"]
    index = esg.Merton(
        volatility=given["sigma"],
        risk_premium=given["mu"] - 0.02,
        jump_intensity=given["lam"],
        jump_mean=given["m"],
        jump_volatility=given["delta"],
    )
    economy = esg.Economy(rates=0.02, indices={"s": index})
    price = simulate(economy, 1, 2, 10**6, "real-world")["s"][1].values
    gap = np.log(price) - law["mean"]
    assert_mean(price, law["expected_gross_return"])
    moments = [0, law["var"], law["cumulant3"], law["cumulant4"] + 3 * law["var"] ** 2]
    assert_mean([gap**power for power in (1, 2, 3, 4)], moments)


def test_price_of_risk_sets_the_real_world_drift():
    for name in ("vasicek", "cir"):
        model = RATES[name]()
        paths = simulate(esg.Economy(rates=model), 10, measure="real-world")
        expected = model.level + (model.start - model.level) * np.exp(-10 * model.speed)
        assert_mean(paths["short_rate"][-1], expected)
    economy = esg.Economy(curve=CaseCurve(), rates=RATES["hull-white, shifted"]())
    gap = simulate(economy, 10, scenarios=5) - simulate(economy, 10, 1, 5, "real-world")
    np.testing.assert_allclose(gap["short_rate"][-1], 0.3 * 0.01 * -np.expm1(-0.5) / 0.05)


def test_price_index_grows_as_expected():
    inflation = esg.Inflation(speed=0.4, level=0.02, volatility=0.012, start=0.05)
    paths = simulate(esg.Economy(rates=0.03, inflation=inflation), 30)
    assert_mean(paths["price_index"][[1, 10, 30]], MODELS["inflation.expected_index"]["value"])


def test_drivers_have_the_stated_correlation():
    economy = esg.Economy(
        rates=esg.Vasicek(speed=0, volatility=0.01, level=0, start=0),
        inflation=esg.Inflation(speed=0, volatility=0.01, level=0, start=0),
        indices={"a": INDICES["equity"], "b": INDICES["equity"]},
        correlation={("rates", "inflation"): 0.5, ("a", "rates"): -0.3, ("a", "b"): 0.6},
    )
    end = simulate(economy, 1).isel(time=1)
    drivers = [
        end["short_rate"],
        end["inflation"],
        *(np.log(end[i] * end["deflator"]) for i in "ab"),
    ]
    pairs = np.triu_indices(4, 1)
    gaps = np.arctanh(np.corrcoef(drivers)[pairs]) - np.arctanh(economy.correlation_matrix[pairs])
    assert abs(gaps).max() < 4 / np.sqrt(200_000)
    assert stats.kstest(end["short_rate"] / 0.01, "norm").pvalue > 1e-4
