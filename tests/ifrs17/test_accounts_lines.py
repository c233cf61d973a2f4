"""Every line of the accounts, against a calculation that shares no code with the engine."""

import numpy as np
import pytest

from alm.ifrs17.accounts import Actuals, ContractGroup, Estimates, at_fair_value, close, recognise
from esg import Curve

# Zero rates by year at each year end. The last holds, so most flows lie past the curve's end.
RATES = np.array([[0.01, 0.02, 0.04], [0.03, 0.035, 0.05], [0.02, 0.01, 0.015], [0.06, 0.05, 0.03]])
YEARS = np.arange(8)


def curve(year):
    return Curve.from_zero_rates(maturities=[1, 2, 3], rates=RATES[year], extrapolation="flat")


def value(amounts, year, rates_of=None):
    """At `year`, of what falls later, on the forward rates of the curve of `rates_of`."""
    origin = year if rates_of is None else rates_of
    terms = YEARS - origin
    factors = (1 + RATES[origin][terms.clip(1, 3) - 1]) ** -terms
    return (amounts * factors)[year + 1 :].sum() / factors[year]


def by_year(**columns):
    return {
        name: np.pad(np.array(each, float), (0, 8 - len(each))) for name, each in columns.items()
    }


def seen_from(year, flows):
    first = year + bool(year)
    return Estimates(
        times=YEARS[first:] - year, **{name: each[first:] for name, each in flows.items()}
    )


def view(claims, premium, adjustment, unpaid=(), recent=()):
    flows = by_year(
        premiums=[600, premium, premium, premium],
        claims=[0, *[claims] * 5],
        acquisition=[60, 10, 10, 10],
        investment_components=[0, 20, 20, 20, 20, 300],
        risk_adjustment=[0, *[adjustment] * 5],
        coverage_units=[0, 5, 4, 3, 2, 1],
        incurred_claims=unpaid,
        recent_claims=recent,
    )
    return flows | {"incurred_adjustment": flows["incurred_claims"] / 10}


def net(flows):
    return (
        flows["claims"] + flows["acquisition"] + flows["investment_components"] - flows["premiums"]
    )


# Profitable, then in loss, then deeper or lighter in loss, or back in profit.
def views(last_claims):
    return [
        view(120, 200, 8),
        view(190, 190, 12, [0, 0, 30, 10], [0, 0, 30, 10]),
        view(180, 190, 11, [0, 0, 0, 52, 0, 0, 20], [0, 0, 0, 40, 0, 0, 20]),
        view(last_claims, 190, 6, [0, 0, 0, 0, 25, 0, 18], [0, 0, 0, 0, 25]),
    ]


CASH = [  # premiums, claims, of which past, acquisition, investment components
    (790, 95, 0, 74, 22),
    (196, 170, 33, 9, 17),
    (185, 200, 49, 10, 26),
]


def assert_rows(table, rows):
    for line, found in table.items():
        assert [*found.values()] == pytest.approx(rows.get(line, [0, 0, 0]), abs=1e-8), line


@pytest.mark.parametrize("last_claims", [60, 170, 220])
@pytest.mark.parametrize(("model", "oci"), [("general", 0), ("general", 1), ("variable-fee", 0)])
def test_three_closings_on_moving_curves(model, oci, last_claims):
    flows, fee = views(last_claims), model == "variable-fee"
    group = ContractGroup(portfolio="p", cohort=2021, model=model, oci=bool(oci))
    balances = recognise(group, seen_from(0, flows[0]), curve(0))
    margin = 540 - value(net(flows[0]), 0) - 40
    loss = deferred = stock = 0.0
    assert balances.margin == pytest.approx(margin)
    for now, (premiums, paid, past, acquisition, repaid) in enumerate(CASH, 1):
        old, new, then = flows[now - 1], flows[now], now - 1
        due = {name: each[now] + each[0] * (now == 1) for name, each in old.items()}

        def finance(amounts, now=now, then=then):
            return amounts[now] + value(amounts, now) - value(amounts, then)

        shift = due["premiums"] - premiums + acquisition - due["acquisition"]
        shift += repaid - due["investment_components"]
        current = value(net(new) - net(old), now)
        risk = (new["risk_adjustment"] - old["risk_adjustment"])[now + 1 :].sum()
        ratio = loss / (value(old["claims"], then) + old["risk_adjustment"][now:].sum())
        if fee:
            on_value, on_margin, on_loss = 15.0 * now, 0, 0
            shift += current + finance(net(old)) - on_value
        else:
            locked = value(net(new) - net(old), now, 0)
            on_value, on_loss = finance(net(old)) + current - locked, ratio * finance(old["claims"])
            on_margin = margin * (1 / value(now == YEARS, then, 0) - 1)
            shift += locked
        run_off = ratio * (due["claims"] + due["risk_adjustment"])
        # One signed stock: a margin above zero, a loss component below.
        left = loss + on_loss - run_off
        signed = margin + on_margin - left - shift - risk
        lost, absorbed = max(-signed, 0) - left, margin + on_margin - max(signed, 0)
        served = old["coverage_units"][now] / old["coverage_units"][now:].sum()
        release = served * max(signed, 0)
        amortised = served * (deferred + acquisition + new["acquisition"][now + 1 :].sum())
        margin, loss = max(signed, 0) - release, max(-signed, 0)
        deferred += acquisition - amortised

        unpaid, recent = value(new["incurred_claims"], now), value(new["recent_claims"], now)
        on_claims = finance(old["incurred_claims"])
        earlier = past + unpaid - recent - value(old["incurred_claims"], then) - on_claims
        recent_risk = new["incurred_adjustment"].sum() * recent / unpaid
        earlier_risk = (new["incurred_adjustment"] - old["incurred_adjustment"]).sum() - recent_risk
        incurred = paid - past + recent
        revenue = due["claims"] + due["risk_adjustment"] - run_off + release + amortised
        expenses = incurred + recent_risk + earlier + earlier_risk + amortised + lost - run_off
        everything = net(new) + new["incurred_claims"]
        gain = oci * (value(everything, now, 0) - value(everything, now)) - stock
        stock += gain

        actuals = Actuals(
            premiums=premiums,
            claims=paid,
            past_claims=past,
            acquisition=acquisition,
            investment_components=repaid,
            underlying_return=on_value if fee else None,
        )
        closing = close(balances, seen_from(now, new), actuals, curve(now))
        balances, remaining_risk = closing.balances, new["risk_adjustment"][now + 1 :].sum()
        fulfilment = value(net(new), now) + remaining_risk
        cash = {"premiums_received": [premiums, 0, 0], "acquisition_paid": [-acquisition, 0, 0]}
        assert_rows(
            {line: row for line, row in closing.by_coverage.items() if line != "opening"},
            {
                "insurance_revenue": [-revenue, 0, 0],
                "claims_incurred": [0, 0, incurred + recent_risk],
                "acquisition_amortisation": [amortised, 0, 0],
                "past_service": [0, 0, earlier + earlier_risk],
                "onerous_contracts": [0, lost - run_off, 0],
                "investment_components": [-repaid, 0, repaid],
                "finance_expenses": [on_value + on_margin - on_loss, on_loss, on_claims],
                "claims_paid": [0, 0, -paid - repaid],
                "closing": [
                    fulfilment + margin - loss,
                    loss,
                    unpaid + new["incurred_adjustment"].sum(),
                ],
            }
            | cash,
        )
        mix = np.array([shift, risk]) / (shift + risk)
        assert_rows(
            {line: row for line, row in closing.by_component.items() if line != "opening"},
            {
                "margin_estimates": [*absorbed * mix, -absorbed],
                "loss_estimates": [*lost * mix, 0],
                "margin_release": [0, 0, -release],
                "adjustment_release": [0, -due["risk_adjustment"], 0],
                "experience": [incurred - due["claims"], recent_risk, 0],
                "past_service": [earlier, earlier_risk, 0],
                "finance_expenses": [on_value + on_claims, 0, on_margin],
                "claims_paid": [-paid - repaid, 0, 0],
                "closing": [
                    value(everything, now),
                    remaining_risk + new["incurred_adjustment"].sum(),
                    margin,
                ],
            }
            | cash,
        )
        result = -(on_value + on_margin + on_claims) - gain
        profit = revenue - expenses + result
        assert [*closing.statement.values()] == pytest.approx(
            [revenue, -expenses, revenue - expenses, result, profit, gain, profit + gain], abs=1e-8
        )
        assert bool(loss) == (now < 3 or last_claims > (170 if fee else 60))  # each branch is met


def test_premium_allocation_with_late_claims_and_oci():
    group = ContractGroup(portfolio="p", cohort=2021, model="premium-allocation", oci=True)
    cover = {"coverage_units": [0, 3, 1], "risk_adjustment": [0, 0, 10]}
    first = by_year(premiums=[800, 0, 200], acquisition=[100], claims=[0, 500, 200], **cover)
    balances = recognise(group, seen_from(0, first), curve(0))
    late = [0, 0, 100, 80, 0, 0, 60]
    one = by_year(premiums=[0, 0, 200], claims=[0, 0, 260], incurred_claims=late, **cover)
    actuals = Actuals(premiums=800, acquisition=100, claims=270)
    closing = close(balances, seen_from(1, one), actuals, curve(1), new=True)
    unpaid, loss = value(one["incurred_claims"], 1), 60 / 1.03 + 10 - (800 - 750 - 25)
    rows = {
        "insurance_revenue": [-750, 0, 0],
        "claims_incurred": [0, 0, 270 + unpaid],
        "acquisition_amortisation": [75, 0, 0],
        "onerous_contracts": [0, loss, 0],
        "premiums_received": [800, 0, 0],
        "acquisition_paid": [-100, 0, 0],
        "claims_paid": [0, 0, -270],
        "closing": [25, loss, unpaid],
    }
    assert_rows(closing.by_coverage, rows)
    assert closing.statement["oci"] == pytest.approx(0, abs=1e-9)

    two = by_year(incurred_claims=[0, 0, 0, 80, 0, 0, 60], recent_claims=[])
    actuals = Actuals(premiums=190, claims=350, past_claims=104)
    statement = close(closing.balances, seen_from(2, two), actuals, curve(2)).statement
    locked, current = (value(two["incurred_claims"], 2, year) for year in (1, 2))
    assert statement["insurance_revenue"] == pytest.approx(240)
    assert statement["service_expenses"] == pytest.approx(-(246 + 4 + 25 - loss))
    assert statement["finance_result"] == pytest.approx(-0.03 * unpaid)
    assert statement["oci"] == pytest.approx(locked - current)


def test_transition_locks_in_its_own_rates():
    flows = by_year(claims=[0, 0, 50, 50, 50, 50, 400], coverage_units=[0, 0, 1, 1, 1, 1, 1])
    group = ContractGroup(portfolio="p", cohort=2015, oci=True)
    first = at_fair_value(group, seen_from(1, flows), curve(1), 600)
    closing = close(first, seen_from(2, flows), Actuals(claims=50), curve(2))
    claims = flows["claims"]
    assert closing.balances.margin == pytest.approx((600 - value(claims, 1)) * 1.03 * 0.8)
    assert closing.statement["finance_result"] == pytest.approx(-0.03 * 600)
    assert closing.statement["oci"] == pytest.approx(value(claims, 2, 1) - value(claims, 2))


@pytest.mark.parametrize(("model", "rates_of"), [("general", 0), ("variable-fee", 1)])
def test_units_are_discounted_at_the_rates_of_the_margin(model, rates_of):
    flows = by_year(premiums=[100], coverage_units=[0, 5, 4, 3, 2, 1])
    group = ContractGroup(portfolio="p", cohort=2021, model=model, discount_units=True)
    actuals = Actuals(premiums=100, underlying_return=0 if rates_of else None)
    first = recognise(group, seen_from(0, flows), curve(0))
    closing = close(first, seen_from(1, flows), actuals, curve(1))
    later = value(flows["coverage_units"], 1, rates_of)
    assert closing.balances.margin / closing.revenue["margin_release"] == pytest.approx(later / 5)


def test_new_claims_bring_no_oci():
    group = ContractGroup(portfolio="p", cohort=2021, model="premium-allocation", oci=True)
    cover = {"premiums": [900], "coverage_units": [0, 1, 1]}
    balances = recognise(group, seen_from(0, by_year(**cover)), curve(0))
    older, newer = [0, 0, 50, 200, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 300, 0]
    flows = by_year(incurred_claims=older, **cover)
    balances = close(balances, seen_from(1, flows), Actuals(premiums=900), curve(1)).balances
    flows = by_year(incurred_claims=np.add(older, newer), recent_claims=newer)
    closing = close(balances, seen_from(2, flows), Actuals(claims=50, past_claims=50), curve(2))
    assert closing.statement["oci"] == pytest.approx(value(older, 2, 1) - value(older, 2))
