"""Instant stresses: what they move, and the capital after them."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.stats import norm

import alm
import esg
from alm.stress.capital import stress_test
from alm.stress.exposure import sensitivities
from alm.stress.paired import resampled_capital, with_spread_of
from alm.stress.revalue import revalue
from alm.stress.stress import Stress
from esg.curves.curve import ShiftedCurve
from esg.errors import InputError
from tests.company.books import HOLDINGS, STRATEGIES, company, economy, project
from tests.support import CaseCurve

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
FLAT = esg.Economy(
    curve=esg.Curve.flat(0.03),
    rates=esg.Vasicek(speed=0.1, volatility=0),
    indices={
        "equity": esg.BlackScholes(volatility=0.2),
        "EUR": esg.BlackScholes(volatility=0.1, income_yield=0.01),
    },
)
ZERO = alm.Bond(name="Zero", nominal=100, coupon=0, maturity=10, market_value=70, rating="BBB-")
UNITS = alm.UnitLinked(count=[1], fund=[100], guarantee=[100], term=[5], index="equity")


@pytest.mark.parametrize(
    ("stress", "factor"),
    [
        (Stress(rates=0.01), (1.03 / 1.04) ** 10),
        (Stress(rates={5: 0.0, 15: 0.02}), (1.03 / 1.04) ** 10),
        (Stress(rates={1: 0.03, 2: -0.01}), (1.03 / 1.02) ** 10),
        (Stress(rates=lambda maturities, rates: rates / 2), (1.03 / 1.045) ** 10),
        (Stress(spreads=0.01), np.exp(-0.1)),
        (Stress(spreads={"BBB": 0.02, "default": 0.01}), np.exp(-0.2)),
        (Stress(spreads={"AA": 0.02, "default": 0.01}), np.exp(-0.1)),
    ],
)
def test_a_zero_coupon_bond_moves_as_by_hand_and_keeps_its_book_value(stress, factor):
    firm = company([ZERO], {})
    assert revalue(firm, FLAT, stress).own_funds == pytest.approx(70 * factor, rel=1e-12)
    (bond,) = stress.apply(firm, FLAT)[0].holdings
    assert (bond.market_value, bond.book_value) == pytest.approx((70 * factor, 70), rel=1e-12)


def test_a_currency_moves_all_that_is_held_in_it_and_home_rates_do_not():
    held = [ZERO, alm.Equity(name="Shares", market_value=10), alm.Cash(name="Bank", market_value=4)]
    firm = company([*(replace(each, currency="EUR") for each in held), held[2]], {})
    stress = Stress(indices={"EUR": -0.25, "equity": -0.4}, rates=0.01)
    assert revalue(firm, FLAT, stress).assets_by_holding == pytest.approx([52.5, 4.5, 3, 4])
    assert revalue(*stress.apply(firm, FLAT)).assets == pytest.approx(64)


def test_a_shifted_curve_has_the_forward_rates_of_its_prices():
    curve, times = ShiftedCurve(CaseCurve(), lambda t, z: z * np.exp(-t / 9)), np.arange(1.0, 30)
    slope = (curve.log_discount(times - 1e-4) - curve.log_discount(times + 1e-4)) / 2e-4
    assert curve.forward_rate(times) == pytest.approx(slope, abs=1e-8)


@pytest.mark.parametrize(
    "rates",
    [
        0.03,
        esg.Vasicek(speed=0.2, volatility=0.01, level=0.04, start=0.01, price_of_risk=0.2),
        esg.CIR(speed=0.3, volatility=0.05, level=0.04, start=0.02),
    ],
    ids=["constant", "vasicek", "cir"],
)
def test_a_model_without_a_curve_keeps_its_draws_and_takes_the_shift(rates):
    world = replace(economy(), curve=None, rates=rates, correlation={})
    moved = Stress(rates=0.01).economy(world).initial_curve.zero_rate([1, 7, 30])
    assert moved == pytest.approx(world.initial_curve.zero_rate([1, 7, 30]) + 0.01, abs=1e-14)
    base, nudged = (
        project(*Stress(rates=size).apply(company(), world), scenarios=50, years=2)["own_funds"]
        for size in (0, 1e-13)
    )
    np.testing.assert_allclose(nudged, base, rtol=1e-8)


def test_a_guarantee_is_the_put_on_the_fallen_fund_at_the_raised_volatility():
    stress = Stress(indices={"equity": -0.3}, volatilities={"equity": 0.5}, rates=-0.01)
    strike, deviation = 100 / 1.02**5, 0.3 * np.sqrt(5)
    above = np.log(70 / strike) / deviation + deviation / 2
    put = strike * norm.cdf(deviation - above) - 70 * norm.cdf(-above)
    exact = company([], {"units": replace(UNITS, valuation="closed-form")})
    assert revalue(exact, FLAT, stress).best_estimate == pytest.approx(put)

    simulated = company([], {"units": replace(UNITS, fitting_scenarios=4096)})
    before, after = revalue(simulated, FLAT), revalue(simulated, FLAT, stress)
    change = after.change_from(before)
    truth = revalue(exact, FLAT).best_estimate - put
    assert abs(change.value - truth) < 4 * change.standard_error < 1


def test_inflation_raises_an_indexed_flow_by_its_term():
    firm = company([], {"rent": alm.CashFlows(times=[8], amounts=[1], indexed=True)})
    before, after = (revalue(firm, economy(), each) for each in (None, Stress(inflation=0.01)))
    assert after.best_estimate / before.best_estimate == pytest.approx(np.exp(0.08))


def test_stresses_run_together_give_what_each_gives_alone_over_many_years():
    firm, world = company(strategy=STRATEGIES["corridors and costs"]), economy()
    stresses = {
        "none": Stress(),
        "markets": Stress(rates={1: 0.02, 20: -0.01}, indices={"equity": -0.4}, spreads=0.01),
        "claims": Stress(claims=0.2, claims_speed=-0.3, inflation=0.01),
    }
    together = stress_test(firm, world, stresses, scenarios=1500, seed=4)
    for name, stress in stresses.items():
        alone = alm.capital(project(*stress.apply(firm, world), scenarios=1500, years=6))
        for key in ("scr", "standalone", "contribution"):
            np.testing.assert_array_equal(together[name][key], alone[key])
        sheet = revalue(firm, world, stress)
        assert sheet.own_funds == pytest.approx(float(alone["own_funds"]), rel=1e-12)


def test_the_savings_fund_shares_a_fall_with_its_policyholders():
    from benchmarks.savings import contracts

    savings = replace(contracts(points=5, longest=6), fitting_scenarios=1024)
    alone = company(HOLDINGS, {"euro": savings}, strategy=STRATEGIES["fixed mix"])
    stress = Stress(indices={"equity": -0.5})
    before, after = revalue(alone, economy()), revalue(alone, economy(), stress)
    assert after.assets == pytest.approx(before.assets - 1.5e8)
    assert after.best_estimate < before.best_estimate


@pytest.mark.parametrize(("link", "scale"), [(0.999, 1.0), (0.9, 1.2)])
def test_the_interval_of_a_change_in_capital_covers_the_truth(link, scale):
    random, covered, trials = np.random.default_rng(7), 0, 100
    for _ in range(trials):
        one, noise = random.standard_normal((2, 6000))
        other = scale * (link * one + np.sqrt(1 - link**2) * noise)
        change = alm.value_at_risk(other, 0.995).value - alm.value_at_risk(one, 0.995).value
        _, low, high = with_spread_of(change, np.diff(resampled_capital(one, other), axis=0))
        covered += low <= (scale - 1) * norm.ppf(0.995) <= high
        assert high - low < 0.7 * np.sqrt(1 + scale**2) * (1 - link**2) ** 0.25 + 0.1
    assert covered >= 89  # 95%, less three standard errors


def test_sensitivities_suit_what_is_held_and_owed():
    simple = company([replace(ZERO, rating="government")], {})
    assert list(sensitivities(simple, FLAT)) == ["rates_up", "rates_down", "volatilities_up"]
    full = set(sensitivities(company(), economy()))
    assert {"equity_down", "property_down", "spreads_up", "inflation_up", "claims_up"} <= full
    assert not {"mortality_up", "lapses_up", "currencies_down"} & full


def test_scenarios_from_a_file_take_only_the_shocks_that_leave_them_valid():
    paths = FLAT.simulate(scenarios=8, years=1, seed=1, measure="real-world")
    paths["zero_rate"] = FLAT.zero_rates(paths, maturities=[1, 10])
    firm, source = company([HOLDINGS[2]], {}), esg.ScenarioSet(paths=paths)
    assert revalue(firm, source, Stress(indices={"equity": -0.5})).assets == 1.5e8
    with pytest.raises(esg.InputError, match="rates cannot be shocked in scenarios from a file"):
        revalue(firm, source, Stress(rates=0.01))


def test_a_study_gives_the_base_figures_bit_for_bit_under_a_zero_shock(study, edit, stochalm):
    edit("format = 1", "sensitivities = true")
    edit("", '[[stress]]\nname = "none"\n[[stress]]\nname = "crash"\nindices.equity = -0.4\n')
    done = stochalm("run", study, "--json", "--out", study.parent / "out", "--scenarios", 1100)
    summary = json.loads(done.stdout)
    none, crash = summary["stresses"]["none"], summary["stresses"]["crash"]
    for key in ("own_funds", "scr", "scr_interval", "solvency_ratio", "risks", "assets_by_class"):
        assert none[key] == summary[key]
    assert none["scr_change_interval"] == [0, 0]
    assert crash["own_funds_change"] == pytest.approx(-0.4 * 357_850_000)
    assert summary["stresses"]["rates_up"]["illustrative"]
    assert not crash["illustrative"]
    assert "[[stress]] 'none': it has no shock" in done.stderr


def test_every_output_says_that_a_stress_is_adverse_only(stochalm, study, edit):
    edit("years = 20", "years = 1")
    edit("", '[[stress]]\nname = "some"\nclaims = 0.1\nadverse_only = true\n')
    edit("", '[[stress]]\nname = "all"\nclaims = 0.1\n')
    assert stochalm("check", study).stdout.count("on adverse rows only") == 1
    assert stochalm("run", study).stdout.count("adverse_only") == 1
    stresses = json.loads((study.parent / "results/summary.json").read_text())["stresses"]
    assert [own["adverse_only"] for own in stresses.values()] == [True, False]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("indices.equity = -40", "-40% as -0.4"),
        ("indices.equities = -0.4", "Did you mean 'equity'?"),
        ("rates = 1", "100 bp is 0.01"),
        ("rates = { 0.5 = 0.01 }", "in quotes if it has a point"),
        ('rates = { 1 = 0.01, "1.0" = 0.02 }', "a maturity twice"),
        ("rate = 0.01", "Did you mean 'rates'?"),
        ("spreads.BBB- = 0.01", "Did you mean 'BBB'?"),
        ("inflation = 0.01", "the economy has none"),
        ("claims = 10", "15% is 0.15"),
    ],
)
def test_a_slip_is_placed_in_its_own_table(study, edit, stochalm, lines, message):
    edit("", f'[[stress]]\nname = "a"\nrates = 0.01\n[[stress]]\nname = "b"\n{lines}\n')
    done, last = stochalm("check", study), study.read_text().count("\n")
    assert done.exit_code == 2
    assert f"line {last}, [[stress]] 'b'" in done.stderr
    assert message in done.stderr


def test_rules_take_a_shocked_liability_whole_or_refuse_it():
    paid = [[100, 150, 180], [200, 300, np.nan], [100, np.nan, np.nan]]
    claims = alm.Claims(triangle=alm.Triangle(paid, cumulative=True))
    line = alm.Line(claims=claims, premiums=alm.Premiums(unearned=90, loss_ratio=0.8))

    def dearer(liability):
        firm = alm.Company(
            valuation_date=date(2022, 12, 31), holdings=[], liabilities={"motor": liability}
        )
        return alm.Stress(claims=0.5).apply(firm, esg.Economy(rates=0.0))

    found = alm.assess(*dearer(claims), alm.Solvency2())
    assert found.figures["best_estimate"] == pytest.approx(1.5 * 140)
    with pytest.raises(InputError, match="'motor' carries a shock"):
        alm.assess(*dearer(line), alm.Cima())
    with pytest.raises(InputError, match="'motor' carries a shock"):
        alm.measure_ifrs17(*dearer(claims), confidence=0.75)
