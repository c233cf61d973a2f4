"""Solvency II but for underwriting: the worked examples, mostly through whole companies."""

import json
import math
import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.regimes.regime import Notes
from alm.regimes.running import assess
from alm.regimes.solvency2 import Accounts, Counterparty, Investments, Solvency2, counterparty
from alm.regimes.solvency2 import requirements as top
from alm.regimes.solvency2.margin import Reference
from alm.regimes.solvency2.rates import RateShock
from alm.regimes.solvency2.rules import rule_set
from alm.regimes.solvency2.underwriting.result import OperationalVolumes, Underwriting
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, aggregate, walk
from esg.curves.tails import Extrapolated2027
from esg.errors import InputError
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")

FOLDER = CASES / "solvency2"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
RATINGS = dict(enumerate(["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]))
CURRENT, REVIEWED = rule_set("current"), rule_set("2027")
INDICES = {
    name: esg.BlackScholes(volatility=0.15, income_yield=0.02)
    for name in ("equity", "property", "USD", "GBP")
}
ECONOMY = esg.Economy(rates=math.log(1.03), indices=INDICES)


def expected(name):
    return pytest.approx(EXPECTED[name]["value"], rel=0, abs=EXPECTED[name]["tolerance"])


def given(name):
    return EXPECTED[name]["inputs"]


def company(*holdings, day=date(2025, 12, 31), **liabilities):
    return alm.Company(valuation_date=day, holdings=holdings, liabilities=liabilities)


def solve(firm, economy=ECONOMY, **options):
    return assess(firm, economy, Solvency2(**{"compare": False} | options))


def at(assessment, path):
    """The one item whose path ends so."""
    keys = tuple(path.split("/"))
    trees = {name: tree for name, tree in assessment.trees.items() if name != "net_bscr"}
    (item,) = [item for found, item in walk(trees) if found[-len(keys) :] == keys]
    return item


def zero(name, value, duration, step=None, **labels):
    """A zero-coupon bond of that value and modified duration, on the 3% curve."""
    years = 1.03 * duration
    terms = {"nominal": value * 1.03**years, "coupon": 0, "maturity": years}
    return alm.Bond(name=name, rating=RATINGS.get(step), **terms, **labels)


def owing(flows):
    return alm.CashFlows(times=list(flows), amounts=list(flows.values()))


def worked_company():
    bonds = [
        alm.Bond(name=f"{t}", nominal=x, coupon=0, maturity=t) for t, x in [(2, 600), (5, 500)]
    ]
    return company(*bonds, debts=owing({10: 400, 20: 900}))


@pytest.mark.parametrize(
    ("name", "rules", "way"),
    [
        ("interest_rates_after_up_shock", CURRENT, "up"),
        ("interest_rates_after_down_shock", CURRENT, "down"),
        ("interest_rates_after_up_shock_2027", REVIEWED, "up"),
        ("interest_rates_after_down_shock_2027", REVIEWED, "down"),
    ],
)
def test_shocked_rates(name, rules, way):
    shock, points = RateShock(rules["interest"], way), given(name)["rate_and_maturity"]
    assert [shock.curve(esg.Curve.flat(r)).zero_rate(t) for r, t in points] == expected(name)


def test_interest_revalues_assets_and_liabilities():
    result = solve(worked_company())
    ways = [at(result, f"interest/{way}").inputs for way in ("up", "down")]
    losses = [way["fall_in_assets"] + way["rise_in_liabilities"] for way in ways]
    assert losses == expected("interest_loss_up_and_down")
    assert result.figures["market"]["interest"] == losses[1]


def test_a_foreign_bond_is_shocked_on_its_own_curve():
    result = solve(company(alm.Bond(name="B", nominal=100, coupon=0, maturity=10, currency="USD")))
    rate = math.expm1(0.02)  # 42% of it is under the least rise
    loss = 100 * ((1 + rate) ** -10 - (1.01 + rate) ** -10)
    assert result.figures["market"]["interest"] == pytest.approx(loss)


def test_the_volatility_adjustment_is_added_back_unshocked():
    result = solve(company(debt=owing({10: 100})), basic_curve=esg.Curve.flat(0.02))
    loss = 100 * ((1.01 + 0.02 * 0.69) ** -10 - 1.03**-10)
    assert result.figures["market"]["interest"] == pytest.approx(loss)


def test_from_2027_the_shocked_curve_is_extrapolated_afresh():
    curve = Extrapolated2027(curve=esg.Curve.flat(0.025), fsp=20, llfr=0.024, ufr=0.033, alpha=0.11)
    assert list(curve.zero_rate([30, 60, 100])) == expected("extrapolated_spot_30_60_100_2027")
    logs = [
        t * math.log(1 + 0.025 * (1 - s) - b) for t, s, b in [(19, 0.49, 0.0052), (20, 0.5, 0.005)]
    ]
    llfr, ultimate = 0.024 + logs[1] - logs[0] - math.log(1.025), math.log(1.0315)
    far = logs[1] + 40 * ultimate + (llfr - ultimate) * (1 - math.exp(-4.4)) / 0.11
    economy = esg.Economy(curve=curve, rates=esg.Vasicek(speed=0.1, volatility=0.005))
    result = solve(company(debt=owing({60: 100})), economy, rules="2027")
    loss = 100 * (math.exp(-far) - curve.discount(60))
    assert result.figures["market"]["interest"] == pytest.approx(loss)


@pytest.mark.parametrize(
    ("name", "rules"), [("symmetric_adjustment", "current"), ("symmetric_adjustment_2027", "2027")]
)
def test_symmetric_adjustment(name, rules):
    firm = company(alm.Equity(name="Shares", market_value=1))
    results = [
        solve(firm, rules=rules, symmetric_adjustment={"index": index, "average": average})
        for index, average in given(name)["index_and_36_month_average"]
    ]
    assert [each.figures["market"]["equity"] - 0.49 for each in results] == expected(name)


def test_equity_property_and_currency():
    kinds = {kind: given("equity")[kind] for kind in ("type1", "type2", "infrastructure")}
    abroad = given("currency")["net_assets_by_foreign_currency"]
    firm = company(
        *(alm.Equity(name=kind, market_value=value) for kind, value in kinds.items()),
        alm.Property(name="Offices", market_value=given("property")["value"]),
        *(alm.Cash(name=code, market_value=value, currency=code) for code, value in abroad.items()),
    )
    seen = Investments(
        equity_types={"equity": "type1", "type2": "type2", "infrastructure": "infrastructure"}
    )
    result = solve(firm, symmetric_adjustment=0.02, investments=seen)
    for name in ("equity", "property", "currency"):
        assert result.figures["market"][name] == expected(name)


def test_spread():
    rows = given("spread_portfolio")["exposure_step_duration_value"]
    result = solve(company(*(zero("Bond", value, years, step) for _, step, years, value in rows)))
    assert result.figures["market"]["spread"] == expected("spread_portfolio")

    rows = given("spread_stress_factors")["exposure_step_duration"]
    kinds = {"bond": "corporate", "covered": "covered", "non_eea_sovereign": "other_government"}
    firm = company(*(zero(kind, 1, years, step) for kind, step, years in rows))
    parts = at(solve(firm, investments=Investments(bond_types=kinds)), "spread").parts
    assert [part.value for part in parts.values()] == expected("spread_stress_factors")


def test_concentration_groups_by_issuer_and_counts_exempt_bonds_as_assets():
    firm = company(
        zero("A", 70, 2, 1, issuer="Acme"),
        zero("B", 30, 2, 2, issuer="ACME"),  # a mean step of 1.3, rounded up
        zero("C", 60, 2, 3),
        zero("D", 40, 2, 1),
        zero("State", 1800, 2),
        alm.Cash(name="Bank", market_value=500),
    )
    result = solve(firm, investments=Investments(bond_types={"State": "eea_government"}))
    assert result.figures["market"]["concentration"] == expected("concentration")
    assert "State" not in at(result, "spread").parts


@pytest.mark.parametrize(
    ("name", "rules", "way"),
    [
        ("market_down_binding", CURRENT, "down"),
        ("market_up_binding", CURRENT, "up"),
        ("market_down_binding_2027", REVIEWED, "down"),
    ],
)
def test_market_matrices(name, rules, way):
    charges = {key: value for key, value in given(name).items() if key != "matrix"}
    assert aggregate(charges, rules[f"market.correlation_{way}"]) == expected(name)


@pytest.mark.parametrize(
    ("debt", "rules", "matrix"),
    [(0, "current", "up"), (900, "current", "down"), (900, "2027", "down_2027")],
)
def test_the_binding_shock_chooses_the_matrix(debt, rules, matrix):
    firm = company(zero("B", 500, 4), alm.Equity(name="E", market_value=90), debt=owing({20: debt}))
    market = solve(firm, rules=rules).figures["market"]
    table = pd.read_csv(FOLDER / f"corr_market_{matrix}.csv", index_col=0)
    charges = np.array([market[risk] for risk in table])
    assert market["total"] == pytest.approx(math.sqrt(charges @ table.to_numpy() @ charges))


def banks(name):
    return [
        alm.Cash(name="Deposit", market_value=loss, rating=RATINGS[step], issuer=f"Bank {row}")
        for row, (step, loss) in enumerate(given(name)["step_and_lgd"])
    ]


@pytest.mark.parametrize(
    "name", ["default_type1_whole_lgd", "default_type1_5_sigma", "default_type1_3_sigma"]
)
def test_cash_at_bank(name):
    assert solve(company(*banks(name))).figures["default"]["type1"] == expected(name)


def test_receivables():
    accounts = Accounts(overdue_receivables=10, receivables=80)
    result = solve(company(*banks("default_type1_3_sigma")), accounts=accounts)
    assert result.figures["default"]["type2"] == expected("default_type2")
    assert result.figures["default"]["total"] == expected("default_total")
    assert result.figures["assets"] == 335 + 90


@pytest.mark.parametrize(
    ("terms", "chance"),
    [({}, 0.042), ({"supervised": True}, 0.005), ({"solvency_ratio": 1.375}, 0.0015)],
)
def test_unrated_counterparties(terms, chance):
    firm = company(alm.Cash(name="Deposit", market_value=1, issuer="Bank"))
    result = solve(firm, counterparties={"bank": Counterparty(**terms)})
    assert at(result, "type1/Bank").inputs["probability"] == pytest.approx(chance)


def test_a_reinsurer_s_loss_given_default_and_expected_default():
    parties = {"Re": Counterparty(rating="BB", reinsures={"line": 1}, collateral=40)}
    (exposure,) = counterparty.reinsurers(parties, {"line": 200}, {"line": 60}, CURRENT)
    assert exposure.loss == expected("default_reinsurance_lgd")

    book = Subject(company(line=owing({4.12: 200 * 1.03**4.12})), ECONOMY).books["line"]
    times, amounts = book.gross_flows
    ceded = replace(book, ceded_by_part=book.gross_by_part, net_flows=(times, 0 * amounts))
    owed = counterparty.recoverable(ceded, parties, CURRENT)
    assert owed.parts["default_adjustment"].value == expected("recoverables_default_adjustment")


def operational(name):
    case = given(name)
    volumes = OperationalVolumes(
        earned_life=case["earned_life"] - case["earned_life_ul"],
        previous_life=case["previous_life"] - case["previous_life_ul"],
        provisions_life=case["tp_life"] - case["tp_life_ul"],
        earned_non_life=case["earned_nonlife"],
        previous_non_life=case["previous_nonlife"],
        provisions_non_life=case["tp_nonlife"],
    )
    return top.operational(case["bscr"], volumes, case["expenses_ul"], CURRENT)


@pytest.mark.parametrize("name", ["operational", "operational_capped", "operational_premium_based"])
def test_operational(name):
    assert operational(name).value == expected(name)


def test_from_the_modules_to_the_mcr():
    modules = {key: Item(value) for key, value in given("bscr").items() if key != "matrix"}
    bscr = top.basic_scr(modules, 0, CURRENT)
    assert bscr.value == expected("bscr")
    absorbed = top.provisions_adjustment(bscr.value, 480, 50)
    assert absorbed.value == expected("adjustment_technical_provisions")
    scr = top.solvency_capital(
        bscr, operational("operational"), absorbed, Accounts(tax_rate=0.25), 90
    )
    assert scr.parts["adjustment_tax"].value == expected("adjustment_deferred_tax")
    assert scr.value == expected("scr")
    assert top.minimum_capital(Item(312.05), scr.value, 8, CURRENT).value == expected("mcr")


def test_tiers():
    """Intangibles of 625 alone give an SCR of 500. Of the excess of 500, 100 is a tax asset."""
    accounts = Accounts(
        intangibles=625, other_assets=45, restricted_tier1=150, tier2=120,
        tax_rate=0.25, deferred_tax=-130, future_profits=400,
    )  # fmt: skip
    figures = solve(company(), accounts=accounts, mcr_floor=200).figures
    assert (figures["scr"], figures["mcr"], figures["deferred_tax"]) == (500, 200, -100)
    funds = [figures["own_funds"], figures["mcr_own_funds"]]
    assert funds == expected("eligible_own_funds_scr_and_mcr")
    assert (figures["solvency_ratio"], figures["mcr_ratio"]) == (745 / 500, 540 / 200)


def test_deferred_tax_on_gains_absorbs_losses():
    firm = company(alm.Property(name="P", market_value=1000, book_value=900), debt=owing({1: 103}))
    accounts = Accounts(tax_rate=0.3, tax_provisions=120)
    figures = solve(firm, accounts=accounts, risk_margin=5).figures
    assert figures["deferred_tax"] == pytest.approx(0.3 * (100 + 120 - 105))
    assert figures["adjustment_tax"] == -figures["deferred_tax"]
    assert figures["own_funds"] == pytest.approx(1000 - 105 - 34.5)


def margin(flows, rules, method):
    """That of a life book whose SCR is 100."""
    charges = {"life": Item(100), "health": Item(0), "non_life": Item(0)}
    insurance = Underwriting(
        gross=charges, net=charges, mitigation={}, operational=OperationalVolumes(),
        linear_mcr=Item(0), life=("book",), non_life=(), segments={}, health_by_activity={},
    )  # fmt: skip
    subject = Subject(company(book=owing(flows)), ECONOMY)
    reference = Reference(
        subject=subject, underwriting=insurance, reinsurance_default=0, discretionary=0,
        unit_linked_expenses=0, curve=subject.curve, parameters=rules, notes=Notes(),
    )  # fmt: skip
    return reference.risk_margin(method).value


def test_risk_margin():
    linear = {year: 1.03 * (26 - year) - (25 - year) for year in range(1, 26)}
    assert margin(linear, CURRENT, "formula") == expected("risk_margin")
    assert margin(linear, REVIEWED, "formula") == expected("risk_margin_2027")
    assert margin({8.24: 1}, CURRENT, "duration") == expected("risk_margin_duration_method")


def test_the_rules_follow_the_date_and_overrides_reach_both_where_they_agree():
    building = alm.Property(name="P", market_value=100)
    changed = {"property": {"fall": 0.3}, "risk_margin": {"cost_of_capital": 0.05}}
    for day, other, cost in [
        (date(2027, 1, 29), "2027", 0.0475),
        (date(2027, 1, 30), "current", 0.06),
    ]:
        result = solve(company(building, day=day), compare=True, parameters=changed)
        assert list(result.alternatives) == [other]
        assert result.alternatives[other].figures["market"]["property"] == pytest.approx(30)
        assert result.alternatives[other].parameters["risk_margin.cost_of_capital"] == cost
    assert (result.status, result.alternatives["current"].status) == ("unconfirmed", "user")


def test_a_pair_that_the_review_moves_stays_out_of_the_other_rules_either_way_round():
    changed = {"market": {"correlation_down": {"spread": {"interest": 0.4}}}}
    other = solve(company(), compare=True, parameters=changed).alternatives["2027"]
    assert other.parameters["market.correlation_down.interest.spread"] == 0.25


def test_index_shocks_reach_units():
    terms = {"count": [10], "guarantee": [100], "term": [5], "valuation": "closed-form"}
    firms = [company(units=alm.UnitLinked(fund=[x], index="equity", **terms)) for x in (100, 61)]
    seen = Investments(equity_types={"equity": "type1"})
    before, after = (
        solve(firm, symmetric_adjustment=0, investments=seen).figures for firm in firms
    )
    assert before["market"]["equity"] == pytest.approx(
        after["best_estimate"] - before["best_estimate"]
    )
    assert before["market"]["equity"] > 0


@pytest.mark.parametrize("regime", [Solvency2(), alm.SBR(parameters="illustrative")])
def test_units_stay_shares_when_a_building_follows_their_index(regime):
    units = alm.UnitLinked(
        count=10, fund=100, guarantee=100, term=5, index="equity", valuation="closed-form"
    )

    def market(index):
        offices = alm.Property(name="P", market_value=100, index=index)
        firm = company(alm.Equity(name="E", market_value=100), offices, units=units)
        return assess(firm, ECONOMY, regime).figures["market"]

    assert market("equity") == pytest.approx(market("property"))
    assert market("equity")["property"] == pytest.approx(25)


def test_savings_absorb_market_losses():
    savings = alm.Savings(
        accounts=[900], terms=[8], guaranteed_rate=[0.0], profit_share=0.9, provision_years=8,
        reference_term=5, lapses=0.04, fitting_scenarios=1024,
    )  # fmt: skip
    firm = company(zero("B", 850, 6, 1), alm.Equity(name="E", market_value=150), savings=savings)
    result = solve(firm, symmetric_adjustment=0)
    subject = Subject(firm, ECONOMY)
    net = result.trees["net_bscr"].parts["market"].parts["equity"].value
    after = subject.revalue(alm.Stress(indices={"equity": -0.49}))
    assert net == pytest.approx(subject.base.own_funds - after.own_funds)
    figures = result.figures
    # With no dynamic lapse, the guaranteed benefits do not follow the shares.
    assert net < figures["market"]["equity"] == pytest.approx(0.49 * 150)
    absorbed = min(figures["bscr"] - figures["net_bscr"], subject.books["savings"].discretionary)
    assert figures["adjustment_provisions"] == pytest.approx(-absorbed)
    assert absorbed > 0
    # A subsample has its own discretionary benefits, as it has its own best estimate.
    draws = subject.base.discretionary["savings"]
    assert draws.mean() == pytest.approx(subject.books["savings"].discretionary)
    assert subject.without(0, 2).books["savings"].discretionary == pytest.approx(draws[1::2].mean())


@pytest.mark.parametrize("seed", range(3))
def test_capital_scales_with_the_company_and_ignores_order(seed):
    sizes = np.random.default_rng(seed).uniform(1, 20, 6)

    def firm(scale, order):
        held = [zero(f"{row}", scale * size, size, row) for row, size in enumerate(sizes)]
        return company(*held[::order], debt=owing({sizes[0]: scale * 30}))

    assert solve(firm(7, -1)).requirement == pytest.approx(7 * solve(firm(1, 1)).requirement)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"symmetric_adjustment": -3}, "-3% is -0.03"),
        ({"rules": "2026"}, "rules is '2026'"),
        ({"risk_margin": "simulation"}, "needs a run"),
        ({"investments": Investments(equity_types={"x": "type1"})}, "fits no holding"),
        ({"counterparties": {"Re": Counterparty(rating="A")}}, "owes nothing"),
        ({"counterparties": {"Re": Counterparty(reinsures={"x": 1})}}, "no reinsured line"),
        ({"parameters": {"interest": {"up": [0.5]}}}, "has 1 values; give 21"),
        ({"parameters": {"life": {"shocks": {"longevity": 0.2}}}}, "negative number, such as -0.2"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        solve(worked_company(), **options)


def test_every_worked_example_is_tested():
    folder = Path(__file__).parent
    text = "".join(
        (folder / f"test_{name}.py").read_text() for name in ("solvency2", "underwriting")
    )
    named = set(re.findall(r'"(\w+)"', text))
    # A name may be put together, as a prefix and a word.
    prefixes = re.findall(r'expected\(f"(\w+)\{', text)
    named |= {prefix + word for prefix in prefixes for word in named}
    # One test takes every example that has a given input.
    for key in re.findall(r'in EXPECTED if "(\w+)" in given', text):
        named |= {name for name in EXPECTED if key in given(name)}
    assert EXPECTED.keys() - named == set()
