"""Contracts that join an open group."""

import numpy as np
import pytest

import scenarios
from alm.ifrs17.accounts import Actuals, Estimates, NewContracts, OpenActuals, close, recognise
from alm.ifrs17.accounts.flows import joined
from esg import Curve
from esg.errors import InputError
from scenarios.report.ifrs17_closing import summarise
from tests.ifrs17.test_accounts import FIVE, NIL, group, random_curve, three_years

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")


def test_new_contracts_bring_their_margin_and_their_rates():
    first, flows = recognise(group(oci=True), three_years(200), FIVE), three_years(250)
    joining = NewContracts(estimates=flows, curve=Curve.flat(0.02), age=0.5)
    left = joined([first.estimates.split(1)[1], flows.split(0.5)[1]])
    closing = close(
        first, left, OpenActuals(premiums=1800, claims=200, new_contracts=[joining]), NIL
    )
    own = 780 - 250 * (1.02**-1 + 1.02**-2 + 1.02**-3)
    assert [*closing.by_component["new_contracts"].values()] == pytest.approx(
        [-120 - own, 120, own]
    )
    assert [*closing.by_component["margin_estimates"].values()] == pytest.approx([0] * 3, abs=1e-9)
    # 1.5 units are served, and 2 and 2.5 are left.
    assert closing.balances.margin == pytest.approx((first.margin * 1.05 + own * 1.02**0.5) * 0.75)
    assert closing.balances.locked_in.discount(2) == pytest.approx(
        (2 / 1.05**2 + 2.5 / 1.02**2) / 4.5
    )


@pytest.mark.parametrize("claims", [200, 400])
@pytest.mark.parametrize(
    "options", [{"oci": True}, {"model": "premium-allocation", "accrete": True}]
)
def test_joining_on_the_first_day_is_starting_together(claims, options):
    flows, curve = three_years(claims), random_curve(np.random.default_rng(0))
    both, cash = joined([flows, flows]), {"premiums": 1790, "claims": 380}
    later, policies = joined([flows, three_years(300)]).split(1)[1], group(**options)
    together = close(recognise(policies, both, curve), later, Actuals(**cash), FIVE, new=True)
    joining = [NewContracts(estimates=flows, curve=curve, age=1)]
    actuals = OpenActuals(**cash, new_contracts=joining)
    apart = close(recognise(policies, flows, curve), later, actuals, FIVE, new=True)
    assert apart.statement == pytest.approx(together.statement)
    for table in ("by_coverage", "by_component"):
        for line, row in getattr(together, table).items():
            assert getattr(apart, table)[line] == pytest.approx(row, abs=1e-9)


@pytest.mark.parametrize("model", ["general", "premium-allocation", "variable-fee"])
@pytest.mark.parametrize(("claims", "revised"), [(100, 100), (100, 600), (400, 400), (400, 20)])
def test_an_open_cohort_closed_by_quarter(model, claims, revised):
    random, earned = np.random.default_rng(claims), 3.0 if model == "variable-fee" else None
    policies = group(model=model, oci=earned is None)
    balances, cash, income = recognise(policies, three_years(claims), FIVE), 0.0, 0.0
    for number, years in enumerate([0.25] * 4 + [1.0] * 3):
        parts = [(three_years(revised) if number == 0 else balances.estimates).split(years)]
        joining = []
        if 0 < number < 4:
            age = 0.125 * (number - 1)
            joining = [
                NewContracts(estimates=three_years(claims), curve=random_curve(random), age=age)
            ]
            parts.append(three_years(claims).split(age))
        due, left = map(joined, zip(*parts, strict=True))
        paid = {name: due.total(name) for name in ("premiums", "claims")}
        actuals = OpenActuals(**paid, underlying_return=earned, new_contracts=joining)
        closing = close(balances, left, actuals, random_curve(random), years=years, new=not number)
        for table in (closing.by_coverage, closing.by_component):
            *lines, last = ([*row.values()] for row in table.values())
            np.testing.assert_allclose(np.sum(lines, axis=0), last, atol=1e-8)
        balances = closing.balances
        cash += paid["premiums"] - paid["claims"]
        income += closing.statement["comprehensive_income"]
    assert (income, balances.liability) == pytest.approx((cash, 0), abs=1e-8)


@pytest.mark.parametrize(
    ("first", "later", "age", "message"),
    [
        (200, 400, 0, "a loss of 309.30"),
        (400, 200, 0, "no loss"),
        (200, 200, 2, "before the period"),
    ],
)
def test_contracts_that_cannot_join(first, later, age, message):
    actuals = OpenActuals(new_contracts=[NewContracts(estimates=three_years(later), age=age)])
    with pytest.raises(InputError, match=message):
        close(recognise(group(), three_years(first), FIVE), Estimates(), actuals, FIVE)


GROUP = """
[ifrs17]
confidence = 0.75
closing.opening_date = {last}-12-31
[ifrs17.groups.term]
portfolio = "life"
cohort = {year}
model = "general"
expected = {{ times = [0.5], claims = [150], risk_adjustment = [0], coverage_units = [1] }}
[ifrs17.groups.term.initial]
date = {year}-01-01
rates = 0
times = [0, 1]
premiums = [100, 0]
claims = [0, 80]
coverage_units = [0, 2]
[ifrs17.groups.term.actual]
premiums = 300
claims = 80
[[ifrs17.groups.term.actual.new_contracts]]
date = {year}-07-01
rates = 0
times = [0, 1]
premiums = [200, 0]
claims = [0, 150]
coverage_units = [0, 2]
"""


def test_from_a_study(study, edit, stochalm):
    year = int(study.read_text().split("valuation_date")[1].strip(" =")[:4])
    edit("years = 20", "years = 1")
    edit("", GROUP.format(year=year, last=year - 1))
    found = summarise(scenarios.run(study))["ifrs17"]["groups"]["term"]
    assert found["by_component"]["new_contracts"]["margin"] == pytest.approx(70)
    assert found["margin"] == pytest.approx(70 / 4)
    edit("claims = [0, 150]", "claims = [0, 150]\nrisk_adjustment = [0, -5]")
    assert "write it as a positive amount" in " ".join(stochalm("check", study).output.split())
