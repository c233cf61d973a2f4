"""Identities of the measurement, on a company with several kinds of liability."""

import json
import pickle
from datetime import date

import numpy as np
import pytest

import alm
import esg
import scenarios
from alm.ifrs17.measurement.curves import TopDown, discount_curve
from alm.ifrs17.measurement.flows import expected_of
from alm.ifrs17.measurement.measuring import measure_ifrs17, measurement_of
from alm.ifrs17.measurement.options import Options, Terms
from alm.ifrs17.measurement.sampling import risk_of
from alm.projection.projector import Projector
from esg.sampling.streams import Streams
from scenarios.report.summary import summarise
from tests.support import motor_triangle

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
CURVE = esg.Curve.flat(0.03)
ECONOMY = esg.Economy(
    curve=CURVE,
    rates=esg.Vasicek(speed=0.2, volatility=0.0),
    inflation=esg.Inflation(speed=0.3, level=0.02, start=0.03, volatility=0.0),
)
TABLE = alm.LifeTable.standard("TV 88-90")


def company(liabilities, **others):
    bank = alm.Cash(name="Bank", market_value=1e9)
    return alm.Company(
        valuation_date=date(2022, 12, 31), holdings=[bank], liabilities=liabilities, **others
    )


@pytest.fixture(scope="module")
def projector():
    size = float(motor_triangle().latest[-1])
    line = alm.Line(
        claims=alm.Claims(triangle=motor_triangle(), indexed=True, tail=1.05),
        premiums=alm.Premiums(
            unearned=50 * size,
            loss_ratio=0.7,
            expense_ratio=0.1,
            expense_rate=0.04,
            renewals=True,
            written=40 * size,
            renewal_rate=0.5,
            acquisition_rate=0.1,
        ),
        new_business=alm.NewBusiness(
            premium=60 * size, loss_ratio=0.7, loss_ratio_deviation=0.1, reserve_correlation=0.3
        ),
        reinsurance=alm.Reinsurance(past_share=0.2, default_probability=0.01),
    )
    book = alm.LoanBook(
        age=50, initial_capital=2e8, balance=1.5e8, rate=0.03, months=60, premium_rate=0.007
    )
    rules = alm.PensionRules(
        retirement_age=60,
        contribution_rate=0.18,
        accrual_rate=0.02,
        benefit_base="final-salary",
        salary_growth=0.035,
        pension_indexation=0.03,
    )
    members = alm.Members(state="active", age=[58], count=100, salary=100_000, service=20)
    liabilities = {
        "scheme": alm.Pension(
            members=members, rules=rules, perimeter="closed-group", mortality=TABLE
        ),
        "line": line,
        "london": alm.Claims(triangle=motor_triangle(), method="london-chain", timing="mid-year"),
        "annuities": alm.Annuities(age=[80], amount=[1e7], mortality=TABLE, indexed=True),
        "loans": alm.Loans(book=book, mortality=TABLE, expenses=0.05, profit_share=0.5),
        "known": alm.CashFlows(times=[0.5, 3], amounts=[1e6, 2e6]),
    }
    whole = company(
        liabilities,
        mortality=alm.MortalityRisk(level_volatility=0.1),
        liability_correlation={("line", "london"): 0.5},
    )
    return Projector(whole, ECONOMY, years=1, seed=3, measure="real-world")


@pytest.mark.parametrize("diversified", [True, False])
@pytest.mark.parametrize(
    "method", [{"confidence": 0.8}, {"method": "cost-of-capital", "cost_of_capital": 0.06}]
)
def test_parts_add_up_and_the_bridge_meets_the_scr(projector, method, diversified):
    terms = {"london": Terms(risk_adjustment=1e5, statutory_reserve=4e8)}
    options = Options(
        **method, diversified=diversified, illiquidity_premium=0.004, liabilities=terms
    )
    found, shares = measurement_of(projector, options, 2000), []
    for name, own in found.liabilities.items():
        steps = own.bridge.values()
        best = projector.valuations[name].best_estimate
        assert sum(each["best_estimate"] for each in steps) == pytest.approx(best, rel=1e-12)
        for each in steps:
            moves = ("discounting", "reinsurance", "reinsurance_apart", "curve", "risk_adjustment")
            assert each["undiscounted"] + sum(map(each.get, moves)) == pytest.approx(each["total"])
        for part in (*own.parts.values(), *own.origins.values(), *own.held.values()):
            assert part.risk_run_off[[0, -1]] == pytest.approx([part.risk_adjustment.value, 0])
        if own.origins:
            total = sum(each.total.value for each in own.origins.values())
            assert total == pytest.approx(own.incurred_claims.total.value, rel=1e-11)
        shares += [part.risk_adjustment.value for part in own.parts.values()]
    assert sum(shares) == pytest.approx(found.risk_adjustment.value, rel=1e-9)
    gain = 1 - found.risk_adjustment.value / found.standalone.value
    assert gain > 0.05 if diversified else gain == pytest.approx(0, abs=1e-12)
    assert [name for name, own in found.liabilities.items() if own.unmeasured] == ["known"]
    steps = found.liabilities["london"].bridge["incurred_claims"]
    assert steps["statutory"] + steps["margin"] == pytest.approx(steps["undiscounted"])
    line = found.liabilities["line"]
    ceded = line.held["incurred_claims"].risk_adjustment.value
    assert ceded == pytest.approx(-0.2 / 1.04 * line.incurred_claims.risk_adjustment.value)


def gaps(projector, name, curve):
    risk = risk_of(name, projector, expected_of(name, projector, None), curve)
    return risk.gaps(Streams(seed=3, first=0, count=1024))


def test_the_draws_are_those_of_the_scr(projector):
    runoffs = projector.run_offs(next(projector.basis.markets(0, 1024)))
    undiscounted = np.sort(gaps(projector, "london", esg.Curve.flat(0))[0])
    assert undiscounted == pytest.approx(np.sort(runoffs["london"].details["ultimate_loss"]), abs=1)
    for name in (
        "annuities",
        "loans",
        "scheme",
    ):  # Rates are certain, and mortality is known in a year.
        loss = runoffs[name].first_year["mortality"] / 1.03
        assert gaps(projector, name, CURVE)[1] == pytest.approx(loss, rel=1e-6, abs=1e-3)


def test_lines_have_the_stated_correlation(projector):
    one, other = (gaps(projector, name, CURVE) for name in ("line", "london"))
    error = 4 / np.sqrt(1024)
    assert np.corrcoef(one[0], other[0])[0, 1] == pytest.approx(0.5, abs=0.75 * error)
    assert np.corrcoef(one[0], one[1])[0, 1] == pytest.approx(0.3, abs=0.91 * error)


def test_jobs_may_run_elsewhere_and_in_any_order(projector):
    def backwards(job, tasks):
        return [pickle.loads(pickle.dumps(job))(task) for task in tasks[::-1]][::-1]

    one, other = (
        measurement_of(projector, Options(confidence=0.75), 8300, mapper)
        for mapper in (map, backwards)
    )
    assert one.incurred_claims == other.incurred_claims


def test_quarters_are_gathered_by_year():
    paid = np.cumsum(np.random.default_rng(1).gamma(20, size=(6, 6)), axis=1)
    paid[np.add.outer(range(6), range(6)) > 5] = np.nan
    labels = ["2021Q3", "2021Q4", "2022Q1", "2022Q2", "2022Q3", "2022Q4"]
    triangle = alm.Triangle(
        paid, cumulative=True, origins=labels, origin_months=3, development_months=3
    )
    claims = alm.Claims(triangle=triangle)
    found = measure_ifrs17(company({"x": claims}), ECONOMY, scenarios=500, confidence=0.75)
    origins = found.liabilities["x"].origins
    assert list(origins) == ["2021", "2022"]
    assert origins["2021"].net_flows[1].sum() == pytest.approx(claims.selection.reserves[:2].sum())


def test_curves_by_maturity_and_top_down():
    curve = discount_curve(CURVE, illiquidity_premium={2: 0.002, 6: 0.01}, application_ratio=0.5)
    assert curve.zero_rate([1, 4, 30]) == pytest.approx([0.031, 0.033, 0.035])
    reference = TopDown(yields={1: 0.04, 10: 0.05}, expected_losses=0.004, credit_premium=0.002)
    curve = discount_curve(CURVE, top_down=reference)
    assert curve.zero_rate([1, 10, 40]) == pytest.approx([0.034, 0.044, 0.044])


def test_a_risk_that_is_not_simulated_is_never_a_silent_zero():
    lives = company({"x": alm.Annuities(age=[80], amount=[1000], mortality=TABLE)})
    with pytest.warns(esg.InputWarning, match=r"'x'.*incomplete. Add \[mortality\]"):
        assert measure_ifrs17(lives, ECONOMY, confidence=0.75).liabilities["x"].unmeasured
    terms = {"x": {"risk_adjustment": 50, "scope": "incurred-claims"}}
    found = measure_ifrs17(lives, ECONOMY, confidence=0.75, liabilities=terms)
    assert not found.liabilities["x"].unmeasured
    assert found.incurred_claims.value == pytest.approx(found.present_value.value + 50)


def test_savings_keep_risk_free_rates_and_their_sampling_error():
    savings = alm.Savings(
        accounts=[1e9],
        terms=3,
        guaranteed_rate=0.02,
        profit_share=0.9,
        lapses=0.05,
        reference_term=5,
        provision_years=0,
        fitting_scenarios=1024,
    )
    economy = esg.Economy(curve=CURVE, rates=esg.Vasicek(speed=0.2, volatility=0.01))
    fitted = Projector(company({"x": savings}), economy, years=1, seed=0, measure="real-world")
    fitted.fit()
    with pytest.warns(esg.InputWarning, match="keeps risk-free rates"):
        found = measurement_of(fitted, Options(confidence=0.75, illiquidity_premium=0.01), 100)
    best = fitted.valuations["x"].report()["best_estimate"].values
    assert found.coverage_fulfilment == pytest.approx(best, rel=1e-12)


def test_the_horizon_and_the_cut_change_nothing(study, edit, stochalm):
    edit("", "\n[ifrs17]\nconfidence = 0.75\n")
    edit("years = 20", "years = 3")
    first = summarise(scenarios.run(study, chunk=1024, workers=2))["ifrs17"]
    edit("years = 3", "years = 1")
    out = study.parent / "out"
    assert "Bridge to IFRS 17" in stochalm("run", study, "--workers", 1, "--out", out).output
    assert json.loads((out / "summary.json").read_text())["ifrs17"] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "confidence level of the risk adjustment"),
        ("confidence = 75", "3% is 0.03"),
        ("confidence = 0.25", "above 0.5"),
        ('method = "cost-of-capital"', "cost_of_capital is missing"),
        ("confidence = 0.75\ncost_of_capital = 0.06", "does not use it"),
        ("confidence = 0.75\napplication_ratio = 0.5", "illiquidity_premium, which is missing"),
        ("confidence = 0.75\nilliquidity_premium = { 1.5 = 0.01 }", "Quote a maturity"),
        ('confidence = 0.75\nilliquidity_premium = "50bp"', "finite number"),
        ("confidence = 0.75\ntop_down.yields = 0.04", "expected_losses"),
        ("confidence = 0.75\nliabilities.moto.statutory_reserve = 1", "Did you mean 'motor'"),
        ("confidence = 0.75\nliabilities.motor.capital = 1", "the capital of 'motor'"),
    ],
)
def test_bad_input_gets_one_message(study, edit, stochalm, text, message):
    edit("", f"\n[ifrs17]\n{text}\n")
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert message in " ".join(result.output.split())
