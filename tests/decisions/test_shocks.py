import pickle
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.liabilities.speed import retimed
from alm.projection.projector import Projector
from alm.shock import Shock
from esg.errors import InputError
from tests.company.books import HOLDINGS, LIABILITIES, company, economy
from tests.support import CASES, CaseCurve, assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")

PAID = pd.read_csv(CASES / "motor-2022/paid-triangle.csv", index_col=0)
TABLE = alm.LifeTable.standard("TD 88-90")
DOUBT = alm.MortalityRisk(level_volatility=0.05)


def claims(level=1.0, **others):
    return alm.Claims(triangle=alm.Triangle(level * PAID, cumulative=True), **others)


def line(level=1.0, costs=1.0, ceded=0.3, **others):
    large = alm.LargeLosses(frequency=2, threshold=level * 1e6, shape=2, maximum=level * 2e7)
    return alm.Line(
        claims=claims(level, **others),
        premiums=alm.Premiums(
            unearned=1e8,
            earned=[4e8] * 3,
            expense_ratio=costs * 0.1,
            expense_rate=costs * 0.03,
            renewals=True,
            written=1e8,
            renewal_rate=0.5,
        ),
        new_business=alm.NewBusiness(
            premium=4e8,
            loss_ratio=level * 0.7,
            loss_ratio_deviation=level * 0.08,
            reserve_correlation=0.5,
            expenses=costs * 0.1,
            large_losses=large,
        ),
        reinsurance=alm.Reinsurance(
            default_probability=0.02,
            past_share=ceded,
            quota_share=0.2,
            retention=2e6,
            excess_rate=0.01,
        ),
    )


def pension(paid=4e4, disability=0.01, **others):
    members = alm.Members(
        state=["active", "retired"], age=[55, 70], salary=9e4, service=12, pension=paid
    )
    rules = alm.PensionRules(
        retirement_age=60,
        contribution_rate=0.18,
        accrual_rate=0.02,
        benefit_base="final-salary",
        salary_growth=0.01,
        pension_indexation=0,
        disability_rate=disability,
        indexed=True,
    )
    given = {"mortality": TABLE, "perimeter": "closed-group"} | others
    return alm.Pension(members=members, rules=rules, **given)


def loans(count=1.0, lapse=0.04, expenses=0.1, mortality=TABLE, **cover):
    book = alm.LoanBook(
        age=50,
        initial_capital=2e5,
        balance=1e5,
        rate=0.03,
        months=40,
        premium_rate=0.008,
        count=count,
    )
    given = {"entry": 0.01, "continuance": 0.9, "end_age": 63, "premium_share": 0.2} | cover
    return alm.Loans(
        book=book,
        mortality=mortality,
        disability=alm.DisabilityCover(**given),
        lapse=lapse,
        expenses=expenses,
        profit_share=0.5,
    )


def table_with(age, extra):
    rates = TABLE.rates.copy()
    rates[age] += extra
    return replace(TABLE, rates=rates)


def five_states(ending):
    """Each month, `ending` of temporary claims end and 2% become permanent."""
    months = np.arange(48)
    left = (0.98 - ending) ** months
    tables = {"continuance": left, "transition": 0.02 * left[:-1], "permanent": 0.99**months}
    return {
        name: alm.ClaimTable(ages=[20], months=months[: len(row)], lives=[row])
        for name, row in tables.items()
    }


ANNUITIES = alm.Annuities(
    age=[65], amount=1e4, reversion=0.6, spouse_age=60, frequency=4, mortality=TABLE, indexed=True
)
SAVINGS = alm.Savings(
    accounts=[6e8, 4e8],
    terms=[3, 5],
    counts=1e4,
    ages=70,
    mortality=TABLE,
    guaranteed_rate=[0.02, 0.0],
    profit_share=0.85,
    provision_years=8,
    reference_term=5,
    lapses=0.04,
    dynamic_lapses=[[-0.04, 0.2], [-0.01, 0]],
    contract_expense=50,
    fitting_scenarios=1024,
)
UNITS = alm.UnitLinked(
    count=10,
    fund=100,
    guarantee=100,
    term=4,
    age=70,
    charge=0.01,
    mortality=TABLE,
    index="equity",
    valuation="closed-form",
    fitting_scenarios=1024,
)
KINDS = {
    "flows": LIABILITIES["loan"],
    "indexed flows": LIABILITIES["rents"],
    "claims": claims(),
    "line": line(),
    "mid-year line": line(timing="mid-year"),
    "indexed line": line(indexed=True),
    "annuities": ANNUITIES,
    "pension": pension(),
    "pensions in payment": pension(perimeter="in-payment"),
    "loans": loans(),
    "savings": SAVINGS,
    "units": UNITS,
}
SIZES = {field.name: 0.05 for field in fields(Shock) if field.name != "adverse_only"}
EVERYTHING = Shock(**SIZES | {"claims_speed": -0.3})


def projector(liability, years=3, measure="real-world"):
    firm = company(HOLDINGS, {"it": liability}, mortality=DOUBT)
    made = Projector(firm, economy(), years=years, seed=3, measure=measure)
    made.fit()
    return made


def valued(liability):
    return projector(liability, years=1).valuations["it"]


def assert_same_run(one, other):
    one, other = (next(projector(each).outcomes(0, 1)).paths for each in (one, other))
    for name in ("outgo", "best_estimate"):
        size = abs(other[name]).max()
        np.testing.assert_allclose(one[name], other[name], rtol=0, atol=1e-8 * size)


BY_HAND = [
    ("claims", {"claims": 0.2}, claims(1.2)),
    ("line", {"claims": 0.2}, line(level=1.2)),
    ("line", {"expenses": 0.1}, line(costs=1.1)),
    ("line", {"reinsurer_default": 0.5}, line(ceded=0.15)),
    ("annuities", {"mortality": -0.2}, replace(ANNUITIES, mortality=TABLE.scaled(0.8))),
    ("annuities", {"revision": 0.03}, replace(ANNUITIES, amount=10_300)),
    (
        "annuities",
        {"mortality_catastrophe": 0.01},
        replace(ANNUITIES, mortality=table_with(65, 0.01), spouse_mortality=table_with(60, 0.01)),
    ),
    ("pension", {"mortality": 0.15}, pension(mortality=TABLE.scaled(1.15))),
    ("pension", {"revision": 0.1, "disability": 0.5}, pension(paid=4.4e4, disability=0.015)),
    ("loans", {"mortality": 0.15}, loans(mortality=TABLE.scaled(1.15))),
    ("loans", {"mortality_catastrophe": 0.0015}, loans(mortality=table_with(50, 0.0015))),
    ("loans", {"lapses": 0.5, "expenses": 0.1}, loans(lapse=0.06, expenses=0.11)),
    ("loans", {"mass_lapse": 0.4, "recovery": -0.2}, loans(count=0.6, continuance=0.92)),
    (
        "loans",
        {"disability": 0.25, "disability_first_year": 0.35},
        loans(entry={50: 0.0135, 51: 0.0125, 60: 0.0125}),
    ),
    ("savings", {"mortality": 0.15}, replace(SAVINGS, mortality=TABLE.scaled(1.15))),
    (
        "savings",
        {"lapses": 0.5, "expenses": 0.1, "expense_inflation": 0.01},
        replace(
            SAVINGS,
            lapses=0.06,
            dynamic_lapses=[[-0.04, 0.3], [-0.01, 0]],
            contract_expense=55,
            expense_inflation=0.01,
        ),
    ),
    (
        "units",
        {"mass_lapse": 0.4, "mortality_catastrophe": 0.01},
        replace(UNITS, count=6, mortality=table_with(70, 0.01)),
    ),
]


@pytest.mark.parametrize(("kind", "sizes", "edited"), BY_HAND)
def test_a_shock_is_the_same_as_editing_the_inputs(kind, sizes, edited):
    assert_same_run(KINDS[kind].shocked(Shock(**sizes)), edited)


def test_slower_recovery_in_five_states():
    shocked = loans(**five_states(0.1)).shocked(Shock(recovery=-0.2))
    assert_same_run(shocked, loans(**five_states(0.08)))


def test_lapse_rates_stop_at_one():
    shocked = valued(loans(lapse=0.8).shocked(Shock(lapses=0.5)))
    assert shocked.best_estimate == 0


def test_a_mass_surrender_pays_accounts_at_once():
    stayers = valued(replace(SAVINGS, accounts=[3.6e8, 2.4e8], counts=6000)).best_estimate
    for share, value in ((0.4, stayers + 4e8), (1, 1e9)):
        shocked = valued(SAVINGS.shocked(Shock(mass_lapse=share)))
        assert shocked.best_estimate == pytest.approx(value, rel=1e-10)


def test_lapsed_cover_is_refunded():
    whole = alm.Line(claims=claims(), premiums=alm.Premiums(unearned=100, loss_ratio=0.7))
    after = valued(whole.shocked(Shock(mass_lapse=0.4))).parts["premiums"]
    assert after == pytest.approx(40 + 0.6 * valued(whole).parts["premiums"])


def test_expense_inflation_compounds():
    before, after = valued(line()), valued(line().shocked(Shock(expense_inflation=0.01)))
    times, gross = before.flows_by_part()["premiums"]
    costs = 0.1 * 1.5e8 * np.append(0, claims().pattern)
    dearer = gross + costs * (1.01**times - 1)
    np.testing.assert_allclose(after.flows_by_part()["premiums"][1], dearer)
    past = before.flows_by_part()["claims"][1]
    loaded = dearer + np.pad(past, (0, len(times) - len(past)))
    np.testing.assert_allclose(after.flows_by_part()["expenses"][1], 0.03 * loaded * 1.01**times)


def test_speed_by_hand():
    planned = np.array([0.0, 60, 30, 10])
    np.testing.assert_allclose(retimed(planned, 0.1), [0, 63, 28, 9])
    np.testing.assert_allclose(retimed(planned, -0.1), [0, 54, 33, 12, 1])


@pytest.mark.parametrize("speed", [0.3, -0.3])
def test_speed_keeps_each_total_and_leaks_nothing(speed):
    years, shocked = claims().last_year + 1, claims().shocked(Shock(claims_speed=speed))
    before, after = (
        next(projector(each, years, "risk-neutral").outcomes(0, 1)) for each in (claims(), shocked)
    )
    paid, value = after.paths["outgo"], after.paths["best_estimate"]
    np.testing.assert_allclose(paid.sum(axis=0), before.paths["outgo"].sum(axis=0))
    assert np.sign(value[0, 0] - before.paths["best_estimate"][0, 0]) == np.sign(speed)

    def gains(outcome):
        paths, deflator = outcome.paths, outcome.deflator
        worth = (paths["outgo"] * deflator).cumsum(axis=0) + paths["best_estimate"] * deflator
        return (worth - worth[0])[1:]

    assert_mean(gains(after) - gains(before), 0)


def test_adverse_only_picks_the_rows_that_cost_more():
    given = {"mortality": TABLE, "amount": 1e4, "spouse_age": 60}
    both = alm.Annuities(age=[40, 95], reversion=[0, 0.5], **given)
    rows = [alm.Annuities(age=[40], **given), alm.Annuities(age=[95], reversion=0.5, **given)]
    shock = Shock(mortality=-0.2, revision=-0.04)
    values = np.array(
        [[valued(x).best_estimate for x in (row, row.shocked(shock))] for row in rows]
    )
    assert sorted(values.argmax(axis=1)) == [0, 1]
    picked = valued(both.shocked(replace(shock, adverse_only=True)))
    assert picked.best_estimate == pytest.approx(values.max(axis=1).sum(), rel=1e-12)


@pytest.mark.parametrize("shock", [Shock(), EVERYTHING], ids=["as given", "shocked"])
@pytest.mark.parametrize("kind", KINDS)
def test_expected_flows_are_worth_the_best_estimate(kind, shock):
    valuation = valued(pickle.loads(pickle.dumps(KINDS[kind].shocked(shock))))

    def worth(times, amounts):
        return pytest.approx(CaseCurve().discount(times) @ amounts, rel=1e-11)

    assert valuation.best_estimate == worth(*valuation.expected_flows())
    parts = {name: worth(*flows) for name, flows in valuation.flows_by_part().items()}
    assert dict(valuation.parts) == parts


@pytest.mark.parametrize("kind", ["line", "loans", "savings", "units"])
def test_expected_flows_are_what_the_projection_pays(kind):
    liability = KINDS[kind]
    if kind == "line":  # with nothing random but the economy
        liability = replace(liability, new_business=None, reinsurance=None)
    made = projector(liability.shocked(EVERYTHING), 5, "risk-neutral")
    times, amounts = made.valuations["it"].expected_flows()
    by_year = np.bincount(np.ceil(times).astype(int).clip(1), amounts * CaseCurve().discount(times))
    outcome = next(made.outcomes(0, 1))
    assert_mean((outcome.paths["outgo"] * outcome.deflator)[1:5], by_year[1:5])
    np.testing.assert_allclose(sum(outcome.loss_by_risk.values()), outcome.loss, atol=1e-4)


@pytest.mark.parametrize("kind", ["flows", "claims", "line", "annuities", "pension", "loans"])
def test_exposures_are_the_shocks_that_move_the_value(kind):
    liability = KINDS[kind]
    before = valued(liability).best_estimate
    for name, size in SIZES.items():
        shocked = liability.shocked(Shock(**{name: size}))
        assert type(shocked) is type(liability)
        if name in liability.exposures:
            assert valued(shocked).best_estimate != before, name
        else:
            assert shocked is liability
    assert valued(liability).best_estimate == before


def test_exposures_follow_the_inputs():
    assert alm.Line(claims=claims()).exposures == {"claims", "claims_speed"}
    assert replace(UNITS, mortality=None).exposures == {"mass_lapse"}
    assert "lapses" not in loans(lapse=0).exposures
    assert "disability" not in pension(disability=0).exposures


def test_bad_shocks_are_refused():
    assert not Shock(adverse_only=True)
    with pytest.raises(InputError, match=r"mortality is 15.*15% is 0\.15"):
        Shock(mortality=15)
    with pytest.raises(InputError, match=r"mass_lapse is -0\.1"):
        Shock(mass_lapse=-0.1)
    with pytest.raises(InputError, match="already shocked"):
        claims().shocked(Shock(claims=0.1)).shocked(Shock(claims_speed=0.1))
