from dataclasses import dataclass, replace

import numpy as np
import pytest

import alm
import esg
from alm.life.tables import LifeTable
from alm.simulated.proxy import fit_proxy
from benchmarks.valuation import CONTRACTS, ECONOMY
from esg.errors import warn_if_high
from tests.company.books import HOLDINGS, company, economy, project
from tests.support import MODELS, assert_mean, assert_model_case, option_economy

UNITS = alm.UnitLinked(**CONTRACTS, charge=0.01, index="equity", valuation="closed-form")
AGEING = replace(
    UNITS, age=[50, 70, 85], mortality=LifeTable.standard("TD 88-90"), fitting_scenarios=4096
)
DOUBT = alm.MortalityRisk(level_volatility=0.2, trend_volatility=0.01)


def run(liability, world=ECONOMY, scenarios=4096, years=1, mortality=None, **others):
    firm = company([], {"units": liability}, mortality=mortality or alm.MortalityRisk())
    return project(firm, world, scenarios, years, **others)


def scr(paths):
    return alm.value_at_risk(paths["loss"], 0.995).value


@pytest.mark.parametrize(
    "name", ["black_scholes.option.hull_white_rates", "merton.option.negative_jumps"]
)
def test_a_guarantee_is_the_reference_put(name):
    given, values = MODELS[name]["inputs"], []
    for strike, term in given["strike_expiry"]:
        # The fund keeps its income, so the case's dividend yield is played by the charge.
        contract = {"count": 1, "fund": 100, "guarantee": strike, "term": term, "index": "s"}
        units = alm.UnitLinked(
            **contract, charge=-np.expm1(-0.01), valuation="closed-form", fitting_scenarios=1024
        )
        value = alm.best_estimates(company([], {"a": units}), option_economy(given))["a"][
            "best_estimate"
        ]
        values.append(float(value[0]) + 100 * -np.expm1(-0.01 * term))
    assert_model_case(name, values, "put")


@pytest.mark.parametrize("index", ["equity", "property"])
def test_the_closed_form_is_the_value_of_what_is_then_paid(index):
    paths = run(replace(AGEING, index=index), economy(), 40_000, 10, DOUBT, measure="risk-neutral")
    value = (paths["outgo"] * paths["deflator"]).cumsum("time") + paths["best_estimate"] * paths[
        "deflator"
    ]
    assert_mean(value[1:], float(value[0, 0]))


def test_deaths_by_hand():
    units = alm.UnitLinked(
        count=10,
        fund=50,
        guarantee=100,
        term=2,
        age=60,
        charge=0.1,
        index="s",
        mortality=AGEING.mortality,
    )
    world = esg.Economy(rates=0.0, indices={"s": esg.BlackScholes(volatility=0)})
    one, two = np.array([80602, 79243]) / 81884  # TD 88-90 at 61 and 62, over 60
    outgo = run(replace(units, fitting_scenarios=1024), world, 1, 2)["outgo"][:, 0]
    np.testing.assert_allclose(outgo, [0, -50, -45 * one + 10 * (100 - 40.5) * two])


def test_proxy_and_nested_scr_are_within_two_percent_of_the_closed_form():
    exact = scr(run(UNITS))
    for valuation in ("proxy", "nested"):
        paths = run(replace(UNITS, valuation=valuation))
        assert scr(paths) == pytest.approx(exact, rel=0.02)
        assert abs(paths["scr_error"]).max() < 0.02 * exact
        np.testing.assert_allclose(paths["loss_by_risk"].sum("risk"), paths["loss"], atol=1e-8)


@pytest.mark.parametrize("rates", ["vasicek", "g2"])
def test_inner_scenarios_start_from_the_outer_state(rates):
    second = {"second_speed": 0.6, "second_volatility": 0.01, "factor_correlation": -0.5}
    model = esg.G2(speed=0.05, volatility=0.01, **second) if rates == "g2" else None
    world, units = economy(model), replace(AGEING, index="property")
    nested = replace(units, valuation="nested", inner_scenarios=100)
    exact, noisy = (
        run(each, world, 1024, 1, DOUBT)["best_estimate"][1] for each in (units, nested)
    )
    assert_mean(noisy - exact, 0)
    assert_mean((noisy - exact) * (exact - exact.mean()), 0)


def test_the_reported_errors_are_the_true_ones():
    exact = run(UNITS, scenarios=10_240)
    near = np.argsort(exact["loss"].values)[-67:-35]
    rough = run(replace(UNITS, valuation="proxy", fitting_scenarios=1024), scenarios=10_240)
    gap = float((rough - exact)["best_estimate"][1, near].mean()) / 1.03
    value, low, high = rough["scr_error"].values[0]
    assert value == pytest.approx(gap, rel=0.5)  # So rough a proxy is seen to be off.
    assert low < scr(rough) - scr(exact) < high

    # The bias must stand clear of the quantile's own noise, and of the error in today's value.
    noisy = run(replace(UNITS, valuation="nested", inner_scenarios=8), scenarios=102_400)
    exact = run(UNITS, scenarios=102_400)
    bias = scr(noisy) - scr(exact) + float((noisy - exact)["best_estimate"][0, 0])
    assert float(noisy["scr_error"][0, 0]) == pytest.approx(bias, rel=0.5)


def test_the_error_s_interval_covers_that_of_today_s_value():
    # With a maturity in year 1, today's value is all that is estimated.
    short = replace(UNITS, term=1, fitting_scenarios=2048)
    for valuation in ("proxy", "nested"):
        paths = run(replace(short, valuation=valuation, inner_scenarios=2))
        _, low, high = paths["scr_error"].values[0]
        assert low < scr(paths) - scr(run(short)) < high


def test_two_nested_liabilities_have_independent_noise():
    def noise(names):
        quick = replace(UNITS, inner_scenarios=2, fitting_scenarios=1024)
        exact, noisy = (
            project(company([], dict.fromkeys(names, each)), ECONOMY, 4096, 1)["best_estimate"][1]
            for each in (quick, replace(quick, valuation="nested"))
        )
        return (noisy - exact).values

    first = noise("a")
    assert_mean(first * (noise("ab") - first), 0)


@dataclass(frozen=True, kw_only=True)
class IndexedRepayment(alm.CustomLiability):
    last_year: int = 6

    def payments(self, market):
        return 1e8 * (np.arange(market.years + 1) == 6)[:, None] * market.paths["price_index"]


def test_inner_scenarios_continue_inflation():
    nested = IndexedRepayment(valuation="nested", inner_scenarios=20, fitting_scenarios=1024)
    exact, noisy = (
        run(each, economy(), 1024)["best_estimate"][1]
        for each in (alm.CashFlows(times=[6], amounts=[1e8], indexed=True), nested)
    )
    assert_mean(noisy - exact, 0)
    assert_mean((noisy - exact) * (exact - exact.mean()), 0)


def test_inner_scenarios_keep_the_outer_mortality():
    world = esg.Economy(rates=0.03, indices={"equity": esg.BlackScholes(volatility=0)})
    nested = replace(AGEING, valuation="nested", inner_scenarios=2)
    exact, inner = (run(each, world, 64, 1, DOUBT)["best_estimate"][1] for each in (AGEING, nested))
    np.testing.assert_allclose(inner, exact, rtol=1e-9)


def test_later_years_are_left_unvalued():
    quick = replace(UNITS, fitting_scenarios=2048)
    exact, proxy = (run(replace(quick, valuation=way), years=6) for way in ("closed-form", "proxy"))
    assert exact["own_funds"].dims[0] == "time"
    assert proxy["own_funds"].coords["valued_time"].values.tolist() == [0, 1]
    np.testing.assert_array_equal(proxy["outgo"], exact["outgo"])


def test_a_fund_s_charges_are_equity_risk_and_nothing_else():
    parts = run(replace(UNITS, guarantee=0), economy())["loss_by_risk"]
    assert parts.sel(risk="equity").std() > 20 * parts.drop_sel(risk="equity").sum("risk").std()


def test_the_proxy_recovers_a_polynomial_and_ignores_noise():
    generator = np.random.default_rng(0)
    factors = generator.normal(size=(4, 20_000)) * [[1], [2], [3], [0]] + 5
    truth = 2 + (factors[0] - 5) ** 2 + factors[1] * factors[0]
    np.testing.assert_allclose(fit_proxy(factors, truth, 60)(factors), truth, atol=1e-8)
    noisy = fit_proxy(factors, truth + generator.normal(size=20_000), 60)
    assert not any(term[2] or term[3] for term in noisy.terms)


@dataclass(frozen=True, kw_only=True)
class Repayment(alm.CustomLiability):
    last_year: int = 6

    def payments(self, market):
        return 1e8 * (np.arange(market.years + 1) == self.last_year)[:, None]

    def values(self, market):
        terms = self.last_year - np.arange(market.years + 1)
        return [1e8 * market.prices[t, max(k, 0)] * (k > 0) for t, k in enumerate(terms)]


@pytest.mark.parametrize(
    "rates", [None, esg.CIR(speed=0.2, volatility=0.07, level=0.03, start=0.02)]
)
def test_a_user_s_liability_matches_the_built_in_one(rates):
    def paths(liability):
        return project(company(HOLDINGS, {"debt": liability}), economy(rates), 2048, 8)

    built_in = paths(alm.CashFlows(times=[6], amounts=[1e8]))
    own = paths(Repayment(valuation="closed-form", fitting_scenarios=8192))
    np.testing.assert_allclose(own["own_funds"], built_in["own_funds"], rtol=1e-12)
    rate_risk = (each["loss_by_risk"].sel(risk="interest_rate") for each in (own, built_in))
    assert np.corrcoef(*rate_risk)[0, 1] > 0.999
    proxy = paths(Repayment())["best_estimate"].values
    np.testing.assert_allclose(proxy, built_in["best_estimate"][:2], rtol=0.003)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: replace(UNITS, count=[1, -1, 1]), "row 2: count is -1"),
        (lambda: replace(UNITS, term=[5, 8, 0]), "row 3: term is 0"),
        (lambda: replace(AGEING, age=[50, 70, 120]), "row 3: age is 120"),
        (lambda: replace(UNITS, valuation="nest"), "Did you mean 'nested'"),
        (lambda: run(replace(UNITS, index="equty")), "Did you mean 'equity'"),
        (
            lambda: run(UNITS, economy(esg.CIR(speed=1, volatility=0.1, level=0.03, start=0.03))),
            "CIR",
        ),
        (lambda: run(Repayment(last_year=0)), "pays outside"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(esg.InputError, match=message):
        build()


@pytest.mark.parametrize("seed", range(3))
def test_the_proxy_follows_a_short_guarantee_under_jumps(seed):
    jumps = {"jump_intensity": 0.3, "jump_mean": -0.2, "jump_volatility": 0.2}
    world = esg.Economy(rates=0.03, indices={"s": esg.Merton(volatility=0.15, **jumps)})
    units = alm.UnitLinked(count=1, fund=100, guarantee=100, term=2, charge=0.01, index="s")
    exact = replace(units, valuation="closed-form", fitting_scenarios=1024)
    proxy, truth = (scr(run(each, world, 10_240, seed=seed)) for each in (units, exact))
    assert proxy == pytest.approx(truth, rel=0.02)


def test_a_rate_that_looks_like_a_percentage_is_queried():
    with pytest.warns(esg.InputWarning, match="lapse is 1, which means 100%. For 1%, write 0.01"):
        warn_if_high("lapse", 1, 0.5)
