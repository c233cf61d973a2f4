"""The accounting engine, against worked examples, closed forms and identities."""

import numpy as np
import pytest

from alm.ifrs17.accounts import Actuals, ContractGroup, Estimates, at_fair_value, close, recognise
from alm.ifrs17.accounts.stored import from_dataset, to_dataset
from esg import Curve
from esg.errors import InputError, InputWarning

FIVE, NIL = Curve.flat(0.05), Curve.flat(0.0)


def group(**options):
    return ContractGroup(portfolio="p", cohort=2021, **options)


def three_years(claims):
    return Estimates(
        times=[0, 1, 2, 3],
        premiums=[900, 0, 0, 0],
        claims=[0, claims, claims, claims],
        risk_adjustment=[0, 40, 40, 40],
        coverage_units=[0, 1, 1, 1],
    )


@pytest.mark.parametrize(
    ("claims", "stress", "margin", "loss", "profitability"),
    [
        (200, None, 235.35, 0, "other"),
        (200, 0.43, 235.35, 0, "resilient"),  # 235.35 / 544.65 is 43.2%
        (200, 0.44, 235.35, 0, "other"),
        (400, 0.1, 0, 309.30, "onerous"),
    ],
)
def test_recognition(claims, stress, margin, loss, profitability):
    first = recognise(group(), three_years(claims), FIVE, stress=stress)
    assert (first.margin, first.loss_component) == pytest.approx((margin, loss), abs=0.005)
    assert first.liability == pytest.approx(loss, abs=0.005)
    assert first.profitability == profitability


@pytest.mark.parametrize(("fair_value", "margin", "loss"), [(130, 30, 0), (90, 0, 10)])
def test_fair_value(fair_value, margin, loss):
    flows = Estimates(times=[1], claims=[94.5], risk_adjustment=[10], coverage_units=[1])
    first = at_fair_value(group(), flows, FIVE, fair_value)
    assert (first.margin, first.loss_component) == pytest.approx((margin, loss))


def test_a_fall_reverses_the_loss_before_it_makes_a_margin():
    first = recognise(group(), three_years(400), NIL)  # a loss of 420, of which 140 runs off
    later = Estimates(
        times=[1, 2], claims=[200] * 2, risk_adjustment=[40] * 2, coverage_units=[1, 1]
    )
    closing = close(first, later, Actuals(premiums=900, claims=400), NIL)
    assert closing.by_component["loss_estimates"]["present_value"] == pytest.approx(-280)
    assert (closing.balances.margin, closing.balances.loss_component) == pytest.approx((80, 0))
    assert closing.balances.profitability == "onerous"


def test_oci_leaves_locked_in_interest_in_profit_and_the_margin_ignores_rates():
    first = recognise(group(oci=True), three_years(200), FIVE)
    later = first.estimates.split(1)[1]
    closing = close(first, later, Actuals(premiums=900, claims=200), Curve.flat(0.02))
    assert closing.statement["finance_result"] == pytest.approx(-27.23 - 11.77, abs=0.01)
    assert closing.statement["oci"] == pytest.approx(371.88 - 200 / 1.02 - 200 / 1.02**2, abs=0.005)
    assert closing.balances.margin == pytest.approx(164.75, abs=0.005)


def test_claims_lock_in_the_rates_of_their_own_date():
    flows = Estimates(times=[0, 1], premiums=[100, 0], coverage_units=[0, 1])
    first = recognise(group(model="premium-allocation", oci=True), flows, NIL)
    one = close(first, Estimates(times=[2], incurred_claims=[88.2]), Actuals(premiums=100), FIVE)
    two = close(one.balances, Estimates(times=[1], incurred_claims=[88.2]), Actuals(), NIL)
    assert (one.statement["profit"], one.statement["oci"]) == pytest.approx((20, 0))
    assert (two.statement["profit"], two.statement["oci"]) == pytest.approx((-4, -4.2))


@pytest.mark.parametrize("paid_in", [0, 1, 2, 3])
def test_accreted_revenue_does_not_depend_on_when_cash_comes(paid_in):
    cash = np.eye(4)[paid_in] * 1.05**paid_in
    flows = Estimates(
        times=range(4), premiums=100 * cash, acquisition=20 * cash, coverage_units=[0, 1, 1, 0]
    )
    balances = recognise(group(model="premium-allocation", accrete=True), flows, FIVE)
    for earned in (52.5, 55.125, 0):
        due, rest = balances.estimates.split(1)
        actuals = Actuals(premiums=due.total("premiums"), acquisition=due.total("acquisition"))
        closing = close(balances, rest, actuals, NIL)
        balances, found = closing.balances, closing.statement
        assert (found["insurance_revenue"], found["service_expenses"]) == pytest.approx(
            (earned, -earned / 5), abs=1e-9
        )
    assert balances.liability == pytest.approx(0, abs=1e-9)


def test_earlier_claims_may_be_a_net_recovery():
    flows = Estimates(times=[1], premiums=[300], coverage_units=[1])
    first = recognise(group(model="premium-allocation"), flows, NIL)
    later = Estimates(
        times=[1], incurred_claims=[200], recent_claims=[300], incurred_adjustment=[8]
    )
    with pytest.warns(InputWarning, match="earlier ones are a net recovery"):
        rows = close(first, later, Actuals(premiums=300), NIL).by_coverage
    assert rows["claims_incurred"]["incurred_claims"] == pytest.approx(300 + 6)
    assert rows["past_service"]["incurred_claims"] == pytest.approx(-100 + 2)
    with pytest.raises(InputError, match="a part of incurred_claims"):
        at_fair_value(group(), Estimates(times=[1], recent_claims=[300]), NIL, 0)


def test_the_variable_fee_takes_the_insurers_share_of_returns():
    # A fund of 1,000 earns 200, and the insurer keeps a tenth of it at the end.
    flows = Estimates(
        times=[0, 1, 2],
        premiums=[1000, 0, 0],
        investment_components=[0, 0, 900 * 1.05**2],
        coverage_units=[0, 1, 1],
    )
    later = Estimates(times=[1], investment_components=[1080 * 1.05], coverage_units=[1])
    first = recognise(group(model="variable-fee"), flows, FIVE)
    closing = close(first, later, Actuals(premiums=1000, underlying_return=200), FIVE)
    assert closing.balances.margin == pytest.approx((100 + 20) / 2)
    assert closing.statement["insurance_revenue"] == pytest.approx(60)
    assert closing.statement["finance_result"] == pytest.approx(-200)
    with pytest.raises(InputError, match="underlying_return is missing"):
        close(first, later, Actuals(premiums=1000), FIVE)


def test_a_half_year_releases_half_of_its_units_and_warns_of_yearly_claims():
    first = recognise(group(), three_years(200), NIL)
    later = first.estimates.split(0.5)[1]
    with pytest.warns(InputWarning, match="at least as finely"):
        closing = close(first, later, Actuals(premiums=900, claims=100), NIL, years=0.5)
    assert closing.revenue["margin_release"] == pytest.approx(180 / 6)
    assert closing.revenue["adjustment_release"] == pytest.approx(20)


def random_curve(random):
    rates = random.uniform(-0.01, 0.08, 3)
    return Curve.from_zero_rates(maturities=[1, 3, 8], rates=rates, extrapolation="flat")


def random_flows(random, cover, tail=0.0):
    scales = {"premiums": 130, "claims": 80, "acquisition": 15, "investment_components": 20}
    scales |= {"risk_adjustment": 8, "coverage_units": 5}
    times = np.append(random.uniform(0, 1, 3) * max(cover, 0), [max(cover, 0), tail])
    columns = {
        name: np.append(random.uniform(0, scale, 4) * (cover > 1e-9), 0)
        for name, scale in scales.items()
    }
    unpaid = np.array([0, 0, 0, 0, random.uniform(0, 90) * (tail > 0)])
    columns |= {"incurred_claims": unpaid, "incurred_adjustment": unpaid / 9}
    return Estimates(times=times, recent_claims=unpaid * random.uniform(), **columns)


@pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")
@pytest.mark.parametrize("model", ["general", "premium-allocation", "variable-fee"])
@pytest.mark.parametrize("seed", range(10))
def test_identities_over_a_random_life(model, seed):
    random = np.random.default_rng(seed)
    names = {
        "general": ["oci", "discount_units"],
        "premium-allocation": ["oci", "expense_acquisition", "accrete"],
        "variable-fee": ["discount_units"],
    }[model]
    policies = group(model=model, **{name: bool(random.integers(2)) for name in names})
    periods = random.choice([0.25, 0.5, 1.0], random.integers(3, 7))
    cover = periods[: random.integers(1, len(periods))].sum()
    balances = first = recognise(policies, random_flows(random, cover), random_curve(random))
    cash = income = oci = revenue = 0.0
    before = None
    for number, years in enumerate(periods):
        premiums, claims, acquisition, repaid = random.uniform(0, [200, 120, 20, 30])
        actuals = Actuals(
            premiums=premiums,
            claims=claims,
            past_claims=claims * random.uniform(),
            acquisition=acquisition,
            investment_components=repaid,
            underlying_return=random.normal(0, 30) if model == "variable-fee" else None,
        )
        cover -= years
        flows = random_flows(random, cover, periods[number + 1 :].sum())
        closing = close(balances, flows, actuals, random_curve(random), years=years, new=not number)
        for table in (closing.by_coverage, closing.by_component):
            *lines, last = ([*row.values()] for row in table.values())
            np.testing.assert_allclose(np.sum(lines, axis=0), last, atol=1e-8)
        assert before is None or closing.by_coverage["opening"] == pytest.approx(before, abs=1e-9)
        before, balances = closing.by_coverage["closing"], closing.balances
        if number == 1:
            balances = from_dataset(to_dataset(balances))
        assert min(balances.margin, balances.loss_component) >= 0
        assert cover > 1e-9 or balances.margin == balances.loss_component == 0
        assert balances.profitability == first.profitability
        cash += premiums - claims - acquisition - repaid
        income += closing.statement["profit"] + closing.statement["oci"]
        oci += closing.statement["oci"]
        revenue += closing.statement["insurance_revenue"] - premiums + repaid
    assert (income, oci, balances.liability) == pytest.approx((cash, 0, 0), abs=1e-8)
    if model == "premium-allocation" and not policies.accrete:
        assert revenue == pytest.approx(0, abs=1e-8)
