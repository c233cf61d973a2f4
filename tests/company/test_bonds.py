from datetime import date

import numpy as np
import pytest

import alm
import esg
from alm.assets.bonds import price, schedule
from tests.company.books import TODAY, company, economy, project
from tests.support import CaseCurve, assert_motor_case, motor_curve


def test_price_on_the_curve():
    bond = alm.Bond(name="Example", nominal=100, coupon=0.04, maturity=8)
    assert_motor_case("example_bond_price_per_100", price(bond, motor_curve(), TODAY).value)


@pytest.mark.parametrize("frequency", [1, 2.0, 4, 12])  # A DataFrame may give a float.
@pytest.mark.parametrize("maturity", [date(2030, 6, 17), date(2027, 8, 31), date(2023, 1, 2)])
def test_coupon_dates_and_accrued_interest_match_quantlib(maturity, frequency):
    ql = pytest.importorskip("QuantLib")
    today, end = ql.Date.from_date(TODAY), ql.Date.from_date(maturity)
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
    dates = ql.Schedule(end - ql.Period("20Y"), end, ql.Period(int(frequency)), *rules)
    peer = ql.FixedRateBond(0, 100, dates, [0.05], ql.ActualActual(ql.ActualActual.ISMA))
    bond = alm.Bond(name="B", nominal=100, coupon=0.05, maturity=maturity, frequency=frequency)
    times, amounts, accrued = schedule(bond, TODAY)
    flows = [flow for flow in peer.cashflows() if flow.date() > today]
    years = [flow.date().year() for flow in flows[:-1]]
    days = [flow.date().dayOfYear() / (365 + ql.Date.isLeap(flow.date().year())) for flow in flows]
    np.testing.assert_allclose(times, np.array(years) - 2023 + days[:-1])
    assert amounts.sum() == pytest.approx(sum(flow.amount() for flow in flows))
    assert accrued == pytest.approx(peer.accruedAmount(today))


def test_spread_is_solved_from_a_clean_or_dirty_price():
    terms = {"name": "B", "nominal": 100, "coupon": 0.06, "maturity": 2.25}
    times = np.array([0.25, 1.25, 2.25])
    dirty = ([6, 6, 106] * CaseCurve().discount(times) * np.exp(-0.012 * times)).sum()
    for quote in ({"market_value": dirty}, {"market_value": dirty - 4.5, "clean": True}):
        assert price(alm.Bond(**terms, **quote), CaseCurve(), TODAY).spread == pytest.approx(0.012)


def test_an_odd_price_is_flagged_and_still_repriced():
    bond = alm.Bond(name="Slip", nominal=100, coupon=0.03, maturity=10, market_value=1e5)
    with pytest.warns(esg.InputWarning, match="unusual spread"):
        assert price(bond, CaseCurve(), TODAY).value == pytest.approx(1e5, rel=1e-12)


def test_a_bond_pays_its_contract_in_the_real_world_and_less_risk_neutrally():
    bond = alm.Bond(name="B", nominal=100, coupon=0.05, maturity=3, market_value=100)
    spread, firm = price(bond, CaseCurve(), TODAY).spread, company([bond], {})
    for measure, survival in (("real-world", 1), ("risk-neutral", np.exp(-spread * np.arange(5)))):
        flows = project(firm, scenarios=1, years=4, measure=measure)["bond_flows"][:, 0]
        np.testing.assert_allclose(flows, survival * np.array([0, 5, 5, 105, 0]))


def test_the_yearly_ladder_keeps_the_risk_of_flows_within_the_year():
    """Against the exact value of each flow on each scenario's curve."""
    bond = alm.Bond(name="B", nominal=100, coupon=0.04, maturity=6.5, frequency=2)
    world, (times, amounts, _) = economy(), schedule(bond, TODAY)
    paths = world.simulate(scenarios=5000, years=1, seed=4, measure="real-world").isel(time=1)
    rates = world.zero_rates(paths, maturities=times[2:] - 1)
    exact = amounts[2:] @ ((1 + rates) ** -rates["maturity"]).values
    ours = project(company([bond], {}), world, 5000, 1)["bond"][1].values
    assert ours.std() == pytest.approx(exact.std(), rel=0.005)
    assert ours.mean() == pytest.approx(exact.mean(), rel=1e-5)
