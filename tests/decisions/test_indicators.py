"""Asset-liability indicators, against a published case, QuantLib and revaluation."""

import json

import numpy as np
import pandas as pd
import pytest

import alm
import esg
import scenarios
from alm.management import measures
from alm.management.indicators import indicators
from alm.stress.revalue import revalue
from alm.stress.stress import Stress
from scenarios.report.indicators import summarise, tables
from tests.company.books import LIABILITIES, company, economy, project
from tests.support import CASES

CIMA = CASES / "cima-nonlife"
EXPECTED = json.loads((CIMA / "expected.json").read_text())
FLAT = esg.Economy(
    curve=esg.Curve.flat(0.05),
    rates=esg.Vasicek(speed=0.1, volatility=0.01),
    indices={name: esg.BlackScholes(volatility=0.1) for name in ("equity", "property")},
)
KINDS = {"equities": alm.Equity, "property": alm.Property, "cash": alm.Cash}


def cima(key):
    return pytest.approx(EXPECTED[key]["value"], rel=0, abs=EXPECTED[key]["tolerance"])


def table(name):
    return pd.read_csv(CIMA / f"{name}.csv", index_col=0)


def zero(value, years):
    return alm.Bond(name="Zero", nominal=value * 1.05**years, coupon=0, maturity=years)


def due(values, years):
    return alm.CashFlows(times=years, amounts=np.multiply(values, 1.05 ** np.array(years)))


def cima_book(assets, column, liabilities, **choices):
    """The study gives durations only, so each bond or debt is one payment at that date."""
    holdings = [
        KINDS[name](name=name, market_value=value) if name in KINDS else zero(value, years)
        for name, value, years in assets[[column, "duration"]].itertuples()
    ]
    durations = {kind.__name__.lower(): assets["duration"][name] for name, kind in KINDS.items()}
    return indicators(company(holdings, liabilities), FLAT, durations=durations, **choices)


@pytest.mark.parametrize("name", table("bonds").index)
def test_cima_bonds(name):
    years, coupon, _ = table("bonds").loc[name]
    bond = alm.Bond(name=name, nominal=100, coupon=coupon, maturity=years)
    found = indicators(company([bond], {}), FLAT)["by_class"]["bond"]
    suffix = "_ex_coupon" * (name == "bond_17y")
    assert found["yield"] == pytest.approx(0.05)
    assert found["duration"] == cima(f"{name}_duration{suffix}")
    assert found["macaulay_duration"] == cima(f"{name}_duration{suffix}")
    assert -found["sensitivity"] == cima(f"{name}_modified_duration{suffix}")
    if suffix:
        assert found["convexity"] == cima("bond_17y_convexity_ex_coupon")


def test_cima_long_bond_with_the_coupon_of_the_day():
    times = np.arange(18)
    amounts = 42_930_000 * (0.05 + (times == 17))
    value = measures.value(times, amounts, 0.05)
    duration = measures.macaulay_duration(times, amounts, 0.05)
    assert value == cima("bond_17y_price_cum_coupon")
    assert duration == cima("bond_17y_duration_cum_coupon")
    assert value * duration == cima("bond_17y_time_weighted_pv")
    modified = measures.modified_duration(times, amounts, 0.05)
    assert modified == cima("bond_17y_modified_duration_cum_coupon")
    for rate in (4, 6):
        price = measures.value(times[1:], amounts[1:], rate / 100)
        assert price == cima(f"bond_17y_price_ex_coupon_at_{rate}pct")
    shares = np.diff(table("payment-pattern")["cumulative_share"])
    latest = measures.macaulay_duration(range(1, 6), shares, 0.05)
    assert latest == cima("claims_duration_latest_origin_year_end")


def test_cima_balance_sheet():
    owed = table("liabilities")
    debts = {"motor": due(owed["motor_liability"], owed["duration"])}
    found = cima_book(table("assets"), "motor_liability", debts)
    for side, key in (("assets", "asset"), ("liabilities", "liability")):
        assert found[side]["duration"] == cima(f"{key}_duration")
        assert found[side]["modified_duration"] == cima(f"{key}_modified_duration")
    assert found["assets"]["value"] == cima("motor_assets_total")
    assert found["surplus"] == cima("motor_surplus")
    assert found["funding_ratio"] == cima("coverage_ratio_motor")
    assert found["leveraged_duration_gap"] == cima("duration_gap_leverage_adjusted")
    assert -100 * found["basis_point_value"] == cima("surplus_change_up_100bp_first_order")
    proposed = cima_book(table("proposed-allocation"), "value", debts)
    assert proposed["assets"]["duration"] == cima("proposed_asset_duration")
    assert proposed["assets"]["modified_duration"] == cima("proposed_asset_modified_duration")
    assert proposed["leveraged_duration_gap"] == cima("proposed_duration_gap_leverage_adjusted")


def test_cima_split_by_premiums():
    owed, premiums = table("liabilities"), table("premiums-by-line")["written_premium_2015"]
    own, motor = owed.iloc[:2], premiums["motor_liability"]
    debts = {
        "motor": due(own["motor_liability"], own["duration"]),
        "rest": due(own["company"] - own["motor_liability"], own["duration"]),
        "other": due(owed["company"].iloc[2:], owed["duration"].iloc[2:]),
    }
    split = {"motor": motor, "rest": premiums.sum() - motor}
    found = cima_book(table("assets"), "company", debts, split=split, shared=["other"])
    line = found["by_line"]["motor"]
    assert line["share"] == cima("motor_share_of_premiums")
    assert line["assets"]["value"] == cima("motor_assets_total")
    assert line["leveraged_duration_gap"] == cima("duration_gap_leverage_adjusted")
    assert found["funding_ratio"] == cima("coverage_ratio_company")
    assert -found["surplus"] == cima("coverage_shortfall_company")
    lines = found["by_line"].values()
    assert sum(each["surplus"] for each in lines) == pytest.approx(found["surplus"])


@pytest.mark.parametrize("seed", range(5))
def test_measures_match_quantlib(seed):
    ql, random = pytest.importorskip("QuantLib"), np.random.default_rng(seed)
    days, amounts = np.sort(random.integers(1, 15_000, 12)), random.uniform(1, 100, 12)
    rate, today, flows = random.uniform(-0.01, 0.12), ql.Date(31, 12, 2022), (days / 365, amounts)
    leg = [ql.SimpleCashFlow(x, today + int(day)) for x, day in zip(amounts, days, strict=True)]
    theirs = ql.InterestRate(rate, ql.Actual365Fixed(), ql.Compounded, ql.Annual)
    price = ql.CashFlows.npv(leg, theirs, False, today, today)
    assert measures.value(*flows, rate) == pytest.approx(price, rel=1e-12)
    assert measures.implied_yield(*flows, price) == pytest.approx(rate, abs=1e-12)
    for ours, kind in (
        (measures.macaulay_duration(*flows, rate), ql.Duration.Macaulay),
        (measures.modified_duration(*flows, rate), ql.Duration.Modified),
    ):
        assert ours == pytest.approx(ql.CashFlows.duration(leg, theirs, kind, False, today))
    bend = ql.CashFlows.convexity(leg, theirs, False, today)
    assert measures.convexity(*flows, rate) == pytest.approx(bend)


def test_flows_with_two_yields_or_no_value_are_refused():
    with pytest.raises(esg.InputError, match="several yields"):
        measures.implied_yield([1, 2], [230, -132], 100)
    with pytest.raises(esg.InputError, match="value is 0"):
        measures.macaulay_duration([1, 2], [100, -105], 0.05)


def test_key_rates_add_up_and_agree_with_revaluation():
    firm, world, step = company(), economy(), 1e-5
    found = indicators(firm, world)
    for each in (found["assets"], *found["by_class"].values(), *found["by_liability"].values()):
        total = sum(each["key_rate_durations"])
        assert total == pytest.approx(each["effective_duration"], rel=1e-12)
    for row, key in enumerate(found["key_rates"]):
        down, up = (
            revalue(firm, world, Stress(rates=dict.fromkeys(found["key_rates"], 0) | {key: size}))
            for size in (-step, step)
        )
        for side, name in (("assets", "assets"), ("liabilities", "best_estimate")):
            slope = (getattr(down, name) - getattr(up, name)) / (2 * step * found[side]["value"])
            assert found[side]["key_rate_durations"][row] == pytest.approx(slope, rel=1e-6)


def test_a_book_matched_by_date_has_no_gap_and_no_capital():
    bond = alm.Bond(name="B", nominal=100, coupon=0.04, maturity=2.3)
    firm = company([bond], {"debt": alm.CashFlows(times=[0.3, 1.3, 2.3], amounts=[4, 4, 104])})
    found = indicators(firm, economy())
    assert found["cash_flow_gaps"]["gap"] == pytest.approx([0] * 4, abs=1e-12)
    assert found["cash_flow_gaps"]["first_negative"] is None
    assert not found["redington"]["more_convex"]
    capital = alm.capital(project(firm, scenarios=1000, years=1))
    assert abs(capital["standalone"].sel(risk="interest_rate")).max() < 1e-11


def test_an_immunised_book_still_needs_capital_under_two_factors():
    firm = company([zero(500, 2), zero(500, 18)], {"debt": due([1000], [10])})
    rates = esg.G2(
        speed=0.05,
        volatility=0.01,
        second_speed=0.5,
        second_volatility=0.01,
        factor_correlation=-0.7,
    )
    world = esg.Economy(curve=esg.Curve.flat(0.05), rates=rates)
    found = indicators(firm, world)
    assert found["duration_gap"] == pytest.approx(0, abs=1e-12)
    assert found["redington"]["immunised"]
    assert alm.capital(project(firm, world, scenarios=2000, years=1))["scr"][1] > 1
    assert not indicators(company([zero(1000, 9)], firm.liabilities), world)["redington"]["matched"]


def test_gaps_by_hand():
    bond = alm.Bond(name="B", nominal=100, coupon=0.1, maturity=3, market_value=105)
    debt = alm.CashFlows(times=[0.5, 2, 4], amounts=[20, 30, 5])
    firm = company([bond, alm.Cash(name="Bank", market_value=7)], {"debt": debt})
    gaps = indicators(firm, FLAT)["cash_flow_gaps"]
    assert gaps["running_sum"] == pytest.approx([7, -3, -23, 87, 82])
    assert (gaps["first_negative"]["year"], gaps["lowest_negative"]["year"]) == (1, 2)


def test_return_on_equity_of_a_levered_index():
    index = esg.BlackScholes(volatility=0.1, risk_premium=0.04)
    debt = alm.CashFlows(times=[5], amounts=[60 * np.exp(0.15)])
    firm = company([alm.Equity(name="Shares", market_value=100)], {"debt": debt})
    found = indicators(firm, esg.Economy(rates=0.03, indices={"equity": index}), scenarios=20_000)
    low, high = found["return_on_equity_interval"]
    truth = (100 * np.exp(0.07) - 60 * np.exp(0.03)) / 40 - 1
    assert abs(found["return_on_equity"] - truth) < high - low < 0.01
    assert found["defaulted_durations"] == ["equity"]


def test_return_on_equity_by_line():
    index = esg.BlackScholes(volatility=0.1, risk_premium=0.04)
    values = {"long": (30, 5), "short": (20, 1), "thin": (15, 2), "loan": (10, 3)}
    debts = {
        name: alm.CashFlows(times=[years], amounts=[value * np.exp(0.03 * years)])
        for name, (value, years) in values.items()
    }
    firm = company([alm.Equity(name="Shares", market_value=100)], debts)
    world = esg.Economy(rates=0.03, indices={"equity": index})
    split = {"long": 0.5, "short": 0.4, "thin": 0.1}
    lines = indicators(firm, world, split=split, shared=["loan"], scenarios=20_000)["by_line"]
    for name in ("long", "short"):
        held, owed = 100 * split[name], values[name][0] + 10 * split[name]
        truth = (held * np.exp(0.07) - owed * np.exp(0.03)) / (held - owed) - 1
        low, high = lines[name]["return_on_equity_interval"]
        assert abs(lines[name]["return_on_equity"] - truth) < high - low < 0.01
    assert lines["thin"]["undefined"]["return_on_equity"] == "Own funds are not positive."


def test_the_lines_returns_average_to_the_total():
    firm = company([alm.Equity(name="Shares", market_value=1e12), zero(1e11, 3)], LIABILITIES)
    found = indicators(firm, economy(), split=dict.fromkeys(LIABILITIES, 1), scenarios=1500)
    gains = [each["surplus"] * each["return_on_equity"] for each in found["by_line"].values()]
    assert len(gains) > 1
    assert sum(gains) == pytest.approx(found["surplus"] * found["return_on_equity"], rel=1e-9)


def assert_explained(figures):
    for key, value in figures.items():
        assert value is not None or figures["undefined"][key]
        if isinstance(value, dict):
            assert_explained(value)


@pytest.mark.parametrize("cash", [0, -5, 5])
@pytest.mark.parametrize(
    "amounts", [[], [[0, 0]], [[100, -105]], [[-3, -1], [5, 5]], [[0, 0], [1, 0]]]
)
def test_what_is_undefined_is_null_with_a_reason(cash, amounts):
    debts = {str(n): alm.CashFlows(times=[0, 1], amounts=each) for n, each in enumerate(amounts)}
    holdings = [alm.Cash(name="Bank", market_value=cash), zero(0, 3)]
    found = indicators(company(holdings, debts), FLAT)
    json.dumps(found, allow_nan=False)
    assert_explained(found)
    assert all(sheet.rows for sheet in tables({"indicators": found}))


def test_a_simulated_liability_is_revalued_only_when_asked():
    class Bullet(alm.CustomLiability):
        last_year = 3

        def payments(self, market):
            return np.outer(np.arange(market.years + 1) == 3, 100 + 0 * market.paths["deflator"][0])

    owed = Bullet(fitting_scenarios=1024)
    firm = company([zero(100, 5)], {"custom": owed, "loan": due([10], [1])})
    world = esg.Economy(curve=esg.Curve.flat(0.05), rates=FLAT.rates)
    assert "revalue = true" in indicators(firm, world)["undefined"]["effective_duration_gap"]
    found = indicators(firm, world, revalue=True, key_rates=[1, 5])
    assert_explained(found)
    custom = found["by_liability"]["custom"]
    # Central differences of 10 bp are exact to the order of their square, times 3 * 4 * 5 / 6.
    assert custom["effective_duration"] == pytest.approx(3 / 1.05, abs=1e-5)
    assert custom["key_rate_durations"] == pytest.approx([1.5 / 1.05] * 2, abs=1e-5)
    assert "effective_duration_gap_interval" in found
    assert all(sheet.rows for sheet in tables({"indicators": found}))


def test_a_profit_commission_is_not_taken_for_a_fixed_flow():
    book = alm.LoanBook(
        age=40, initial_capital=2e5, balance=1.5e5, rate=0.03, months=180, premium_rate=0.01
    )
    loans = alm.Loans(book=book, mortality=alm.LifeTable.standard("TD 88-90"), profit_share=0.6)
    firm = company([zero(1e4, 5)], {"loans": loans})
    found = indicators(firm, FLAT)
    assert found["liabilities"]["duration"] > 0
    assert "profit commission" in found["undefined"]["basis_point_value"]
    down, up = (revalue(firm, FLAT, Stress(rates=size)).own_funds for size in (-5e-5, 5e-5))
    found = indicators(firm, FLAT, revalue=True)
    assert found["basis_point_value"] == pytest.approx(down - up, rel=1e-4)


def test_a_study_gives_its_indicators(study, edit):
    edit("", "\n[indicators]\ndurations = { equity = 8 }\nkey_rates = [2, 10]\n")
    tree = scenarios.run(study, scenarios=3000)
    found = summarise(tree)["indicators"]
    assert found["surplus"] == pytest.approx(float(tree["capital"]["own_funds"]))
    assert found["by_class"]["equity"]["duration"] == pytest.approx(8)
    assert found["defaulted_durations"] == ["property"]
    own_funds = tree["projection"]["own_funds"].values[:2, 0]
    assert found["return_on_equity"] == pytest.approx(own_funds[1] / own_funds[0] - 1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("durations = { equities = 8 }", "Did you mean 'equity'"),
        ("durations = { equity = -1 }", "at least 0"),
        ("key_rates = [5, 2]", "rising"),
        ("split = { moter = 1 }", "Did you mean 'motor'"),
        ("split = { motor = 0 }", "weights of 0"),
        ('shared = ["motor"]', "every liability"),
    ],
)
def test_bad_choices(stochalm, study, edit, line, words):
    edit("", f"\n[indicators]\n{line}\n")
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert words in result.stderr
    assert "[indicators]" in result.stderr


def test_a_split_must_place_every_liability():
    with pytest.raises(esg.InputError, match="'loan' must either"):
        indicators(company(liabilities=LIABILITIES), economy(), split={"motor": 1})
