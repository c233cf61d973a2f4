from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
import esg
from alm.life import Annuities, LifeTable
from alm.life.contingent import ContingentFlows
from alm.mortality import MortalityRisk
from alm.shock import Shock
from tests.company.books import economy
from tests.life.schemes import PF, RISK, TV, deflated_cost, flat, paths, projector, valued
from tests.support import assert_mean

BOOK = Annuities(
    age=[45, 70, 12],
    amount=[900, 500, 300],
    end_age=[None, None, 21],
    reversion=[0.6, 0, 0],
    spouse_age=[41, None, None],
    mortality=TV,
    frequency=4,
)


def test_workers_compensation_check():
    table = LifeTable(rates=[0.1, 0.2, 0.5, 1], first_age=50)
    value = valued(Annuities(age=[50], amount=1000, mortality=table), flat(0.03)).best_estimate
    assert_allclose(value, 1881.91, rtol=0, atol=0.005)


@pytest.mark.parametrize("frequency", [1, 4, 12])
@pytest.mark.parametrize("timing", ["arrears", "advance"])
def test_closed_form_under_constant_mortality(frequency, timing):
    """Every term is then a geometric series; the reversion is a(y) - a(xy)."""

    def certain(staying):
        step = (staying * 1.01 / 1.04) ** (1 / frequency)
        first = step if timing == "arrears" else 1
        return first * (1 - step ** (20 * frequency)) / (1 - step) / frequency

    book = Annuities(
        age=[40, 40],
        amount=100,
        count=[1, 2],
        end_age=60,
        reversion=[0, 0.6],
        spouse_age=[None, 35],
        mortality=LifeTable(rates=[0.05] * 100),
        spouse_mortality=LifeTable(rates=[0.02] * 100),
        frequency=frequency,
        timing=timing,
        growth=0.01,
    )
    expected = 300 * certain(0.95) + 120 * (certain(0.98) - certain(0.98 * 0.95))
    valuation = valued(book)
    assert_allclose(valuation.best_estimate, expected, rtol=1e-12)
    assert_allclose(valuation.report()["payments"].sum(), valued(book, flat(0)).best_estimate)


def test_a_full_reversion_is_symmetric_and_outlasts_the_annuitant_s_table():
    one = Annuities(
        age=[100], spouse_age=30, amount=1, reversion=1, mortality=PF, spouse_mortality=TV
    )
    other = replace(one, age=[30], spouse_age=100, mortality=TV, spouse_mortality=PF)
    assert_allclose(valued(one).best_estimate, valued(other).best_estimate, rtol=1e-12)


def test_in_advance_is_one_instalment_more():
    book = Annuities(age=[0, 64, 110], amount=12, mortality=TV, frequency=12)
    early = valued(replace(book, timing="advance")).best_estimate
    assert_allclose(early - valued(book).best_estimate, 3)


def test_an_adverse_shock_on_annuities_paid_yearly_in_advance():
    table = LifeTable(rates=[0.1, 0.2, 0.5, 1], first_age=50)
    book = Annuities(age=[50], amount=1, mortality=table, timing="advance")
    for mortality, survival in ((-0.2, [0.92, 0.84, 0.6]), (0.15, [0.9, 0.8, 0.5])):
        shocked = book.shocked(Shock(mortality=mortality, adverse_only=True))
        assert_allclose(valued(shocked, flat(0.0)).best_estimate, 1 + np.cumprod(survival).sum())


def test_steady_inflation_is_growth():
    world = flat(0.04, inflation=esg.Inflation(speed=1, volatility=0, level=0.02, start=0.02))
    indexed = valued(replace(BOOK, indexed=True), world)
    growing = valued(replace(BOOK, growth=float(np.expm1(0.02))), world)
    assert_allclose(indexed.best_estimate, growing.best_estimate)
    assert_allclose(indexed.report()["payments"], growing.report()["payments"])


@pytest.mark.parametrize("indexed", [False, True])
def test_no_leakage_under_every_risk(indexed):
    cost = deflated_cost(paths(replace(BOOK, indexed=indexed), economy(), 15, 8192, risk=RISK))
    assert_mean(cost[1:], cost[0, 0])


def test_mortality_alone_leaks_nothing():
    cost = deflated_cost(paths(BOOK, years=75, scenarios=8192, risk=RISK))
    assert_mean(cost[1], cost[0, 0])
    assert_allclose(cost[-1], cost[1], rtol=1e-12)


@pytest.mark.parametrize(("volatility", "tolerance"), [(0.05, 1e-8), (0.3, 1e-4)])
def test_a_level_shock_is_a_scaled_table(volatility, tolerance):
    run = projector(BOOK, risk=MortalityRisk(level_volatility=volatility))
    shocks = np.tile([-4.0, -2.58, 0.3, 2.58], (2, 256))
    market = replace(next(run.basis.markets(0, 1)), mortality_shocks=shocks)
    runoff = run.valuations["it"].run_off(market, None)
    tables = [TV.scaled(factor) for factor in np.exp(volatility * shocks[0, :4])]
    exact = [valued(replace(BOOK, mortality=table)).best_estimate for table in tables]
    assert_allclose((runoff.paid + runoff.value)[1, :4] / 1.04, exact, rtol=tolerance)
    assert runoff.first_year["mortality"][0] > 0 > runoff.first_year["mortality"][3]


@pytest.mark.parametrize("indexed", [False, True])
def test_flows_that_ignore_mortality_run_off_as_known_ones(indexed):
    times, amounts = np.array([0, 0.4, 1, 2.5, 7]), np.array([5.0, 3, -2, 8, 4])
    known = alm.CashFlows(times=times, amounts=amounts, indexed=indexed)
    run = projector(known, economy(), 9, RISK)
    flows = ContingentFlows(run.basis, times, lambda m: np.outer(amounts, m[0] ** 0), indexed)
    market = next(run.basis.markets(0, 1))
    ours, theirs = (each.run_off(market, None) for each in (flows, run.valuations["it"]))
    assert_allclose([ours.paid, ours.value], [theirs.paid, theirs.value], atol=1e-10)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"age": [45, 111, 12]}, "row 2: age 111.0 is beyond TV 88-90"),
        ({"age": [45, 70, 21]}, "row 3: end_age 21.0 is already reached"),
        ({"count": [1, -2, 1]}, "row 2: count -2"),
        ({"spouse_age": None}, "row 1: spouse_age"),
        ({"amount": [1, 2]}, "one for each of 3 rows"),
        ({"frequency": 5}, "payments a year"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(esg.InputError, match=message):
        valued(replace(BOOK, **changes))
