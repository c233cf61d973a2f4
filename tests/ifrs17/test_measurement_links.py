"""The allocation against its draws, and measurements on their way into a closing."""

import numpy as np
import pytest
from scipy.stats import norm

import alm
import esg
import scenarios
from alm.ifrs17.accounts import Actuals, Estimates, at_fair_value, close
from alm.ifrs17.accounts.flows import joined
from alm.ifrs17.accounts.linking import estimates_of
from alm.ifrs17.measurement.measuring import measure_ifrs17, measurement_of
from alm.ifrs17.measurement.options import Options
from alm.projection.projector import Projector
from scenarios.report.summary import summarise
from tests.ifrs17.test_accounts import group
from tests.ifrs17.test_measurement import CURVE, ECONOMY, TABLE, company, gaps
from tests.support import motor_triangle

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")


@pytest.mark.parametrize("method", ["value-at-risk", "tail-value-at-risk"])
def test_two_lines_share_by_covariance(method):
    lines = {
        "a": alm.Claims(triangle=motor_triangle()),
        "b": alm.Claims(triangle=motor_triangle(), tail=1.3),
    }
    firm = company(lines, liability_correlation={("a", "b"): 0.25})
    projector = Projector(firm, ECONOMY, years=1, seed=3, measure="real-world")
    found = measurement_of(projector, Options(method=method, confidence=0.75), 1024)

    def adjustment(draws):
        ordered = np.sort(draws - draws.mean())
        return ordered[767] if method == "value-at-risk" else ordered[768:].mean()

    rows = {name: gaps(projector, name, CURVE) for name in lines}
    total = rows["a"][0] + rows["b"][0]
    for name, own in found.liabilities.items():
        shares = np.cov(total, rows[name])[0, 1:] / total.var(ddof=1)
        parts = (*own.parts.values(), *own.origins.values())
        amounts = [part.risk_adjustment.value for part in parts]
        assert amounts == pytest.approx(shares * adjustment(total), abs=1e-3)
        assert own.standalone.value == pytest.approx(adjustment(rows[name][0]))


def test_a_negative_share_goes_through_a_closing():
    book = alm.LoanBook(
        age=50, initial_capital=2e7, balance=1.5e7, rate=0.03, months=60, premium_rate=0.007
    )
    liabilities = {
        "annuities": alm.Annuities(age=[80], amount=[1e7], mortality=TABLE),
        "loans": alm.Loans(book=book, mortality=TABLE),
    }
    firm = company(liabilities, mortality=alm.MortalityRisk(level_volatility=0.1))
    loans = measure_ifrs17(firm, ECONOMY, scenarios=500, confidence=0.75).liabilities["loans"]
    cover = loans.remaining_coverage
    assert cover.risk_adjustment.value < 0
    flows = joined([estimates_of(loans), Estimates(times=[1, 2], coverage_units=[1, 1])])
    first = at_fair_value(group(), flows, CURVE, cover.total.value + 100)
    assert first.margin == pytest.approx(100)
    due, left = flows.split(1)
    actuals = Actuals(premiums=due.total("premiums"), claims=due.total("claims"))
    closing = close(first, left, actuals, CURVE)
    assert closing.balances.parts.adjustment == pytest.approx(cover.risk_run_off[1])
    released = cover.risk_run_off[0] - cover.risk_run_off[1]
    assert closing.statement["service_result"] == pytest.approx(51.5 + released)


def test_unit_linked_is_a_put_less_the_charges():
    units = alm.UnitLinked(
        count=10,
        fund=100,
        guarantee=110,
        term=3,
        charge=0.02,
        index="s",
        valuation="closed-form",
        fitting_scenarios=1024,
    )
    economy = esg.Economy(
        curve=CURVE, rates=ECONOMY.rates, indices={"s": esg.BlackScholes(volatility=0.2)}
    )
    terms = {"x": {"risk_adjustment": 7}}
    found = measure_ifrs17(
        company({"x": units}), economy, confidence=0.75, illiquidity_premium=0.01, liabilities=terms
    )
    fund, strike, spread = 1000 * 0.98**3, 1100 / 1.03**3, 0.2 * np.sqrt(3)
    gap = np.log(strike / fund) / spread
    put = strike * norm.cdf(gap + spread / 2) - fund * norm.cdf(gap - spread / 2)
    expected = put - (1000 - fund) + 7
    assert found.coverage_fulfilment.value == pytest.approx(expected)
    flows = estimates_of(found.liabilities["x"], benefits="guarantees")
    assert flows.fulfilment(CURVE) == pytest.approx(expected)
    # Each year's flow is simulated: this one has a standard error of about 0.4.
    assert flows["premiums"][flows.times == 1] == pytest.approx(20 * 1.03, abs=1.6)


def test_an_illiquidity_premium_replaces_the_volatility_adjustment(study, edit):
    def measured():
        summary = summarise(scenarios.run(study, scenarios=1024))
        return summary["ifrs17"]["present_value"], summary["best_estimate"]

    edit('extrapolation = "flat"', 'extrapolation = "smith-wilson"\nufr = 0.04\nllp = 15')
    edit("", "\n[ifrs17]\nconfidence = 0.75\nilliquidity_premium = 0.005\n")
    value, best_estimate = measured()
    edit("llp = 15", "llp = 15\nva = 0.004")
    same, lower = measured()
    assert same == pytest.approx(value, rel=1e-12)
    assert lower < 0.995 * best_estimate
    edit("illiquidity_premium = 0.005\n", "")
    assert measured()[0] == pytest.approx(lower, rel=1e-12)
