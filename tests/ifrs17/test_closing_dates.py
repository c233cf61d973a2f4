"""Flows on or next to the closing date fall in one period only."""

import pytest

import scenarios
from alm.ifrs17.accounts import Actuals, ContractGroup, Estimates, at_fair_value, close
from esg import Curve, InputError, InputWarning
from scenarios.report.ifrs17_closing import summarise
from scenarios.report.language import Language

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")

STUDY = """
valuation_date = {day}
simulation.scenarios = 64
curve.flat = 0.03
economy.rates = {{ model = "vasicek", speed = 0.2, volatility = 0.001 }}
assets.file = "assets.csv"
[ifrs17]
confidence = 0.75
[ifrs17.groups.term]
portfolio = "life"
cohort = 2024
model = "general"
"""
LINKED = 'liability = "owed"\nexpected = { times = [1], coverage_units = [1] }\n'
FLOWS = '[liabilities.owed]\nkind = "cash-flows"\nfile = "flows.csv"\n'
ANNUITY = """[liabilities.owed]
kind = "annuities"
file = "lives.csv"
mortality = "table.csv"
timing = "advance"
frequency = {}
"""


def run(folder, day, group, liability):
    (folder / "assets.csv").write_text("name,class,market value\nBank,cash,20000\n")
    (folder / "study.toml").write_text(STUDY.format(day=day) + group + liability)
    tree = scenarios.run(folder / "study.toml", out=folder / day)
    return summarise(tree)["ifrs17"]["groups"]["term"]


def following(opening, paid):
    return f'actual.claims = {paid}\n[ifrs17.closing]\nopening = "{opening}"\n'


def assert_as_expected(group, paid):
    assert group["revenue"]["expected_claims"] == pytest.approx(paid)
    assert group["by_component"]["margin_estimates"]["margin"] == pytest.approx(0, abs=1e-6)
    assert group["loss_component"] == 0


@pytest.mark.parametrize(("in_advance", "in_arrears"), [(100, 0), (10, 200), (0, 200)])
def test_claims_in_advance_and_in_arrears(in_advance, in_arrears):
    def left(years):
        claims = [in_advance, *[in_advance + in_arrears] * (years - 1), in_arrears]
        return Estimates(times=range(years + 1), claims=claims, coverage_units=[0] + [1] * years)

    curve, yearly = Curve.flat(0.03), in_advance + in_arrears
    opening = at_fair_value(ContractGroup(portfolio="p", cohort=2021), left(3), curve, 700)
    closing = close(opening, left(2), Actuals(claims=yearly), curve)
    assert closing.revenue["expected_claims"] == pytest.approx(yearly)
    assert closing.balances.margin == pytest.approx(opening.margin * 1.03 * 2 / 3)


@pytest.mark.parametrize(("closing", "months"), [("2024-03-31", 3), ("2024-06-30", 6)])
def test_a_groups_own_flows_follow_the_calendar_of_its_dated_liability(tmp_path, closing, months):
    own = f"times = [{months / 12}, 1], claims = [200, 0], coverage_units = [1, 1] }}\n"
    (tmp_path / "flows.csv").write_text(f"date,amount\n{closing},1000\n2024-12-31,1000\n")
    first = f'liability = "owed"\nexpected = {{ {own}transition.fair_value = 5000\n'
    run(tmp_path, "2023-12-31", first, FLOWS)
    (tmp_path / "flows.csv").write_text("date,amount\n2024-12-31,1000\n")
    group = run(tmp_path, closing, LINKED + following("2023-12-31", 1200), FLOWS)
    assert group["revenue"]["expected_claims"] == pytest.approx(1200)
    assert -group["by_component"]["margin_release"]["margin"] == pytest.approx(group["margin"])


def test_indexed_flows_warn_that_inflation_counts_as_service(tmp_path):
    (tmp_path / "flows.csv").write_text("time,amount\n1,1000\n")
    prices = "[economy.inflation]\nspeed = 0.2\nvolatility = 0.01\nlevel = 0.02\nstart = 0.02\n"
    indexed = f"{FLOWS}indexed = true\n{prices}"
    run(tmp_path, "2023-12-31", LINKED + "transition.fair_value = 5000\n", indexed)
    with pytest.warns(InputWarning, match="move with inflation or markets"):
        run(tmp_path, "2024-12-31", LINKED + following("2023-12-31", 1000), indexed)


@pytest.mark.parametrize("frequency", [1, 12])
def test_an_annuity_paid_in_advance(tmp_path, frequency):
    rates = "".join(f"{age},{int(age == 70)}\n" for age in range(55, 71))
    (tmp_path / "table.csv").write_text("age,qx\n" + rates)
    steps = {
        "2024-12-31": "transition.fair_value = 6500\n",
        "2025-12-31": following("2024-12-31", 1200),
    }
    for age, (day, text) in enumerate(steps.items(), 60):
        (tmp_path / "lives.csv").write_text(f"age,amount,end_age\n{age},1200,65\n")
        group = run(tmp_path, day, LINKED + text, ANNUITY.format(frequency))
    assert_as_expected(group, 1200)


@pytest.mark.parametrize(
    ("opening", "closing", "past", "later"),
    [
        ("2025-06-30", "2025-12-31", ["2025-09-30", "2025-12-31"], ["2026-03-31"]),
        ("2024-12-31", "2025-06-30", ["2025-06-01", "2025-06-30"], ["2025-07-01", "2025-07-02"]),
        ("2024-12-31", "2025-06-30", ["0.25", "0.5"], []),
        ("2025-06-30", "2025-12-31", ["2025-09-30", "2025-12-31"], []),
    ],
)
def test_a_liability_of_cash_flows_at_a_half_year(tmp_path, opening, closing, past, later):
    def owe(times):
        (tmp_path / "flows.csv").write_text("time,amount\n" + "".join(f"{t},1000\n" for t in times))

    owe(past + later)
    run(tmp_path, opening, LINKED + "transition.fair_value = 5000\n", FLOWS)
    owe(later)
    left = LINKED if later else "expected = {}\n"
    group = run(tmp_path, closing, left + following(opening, 2000), FLOWS if later else "")
    assert_as_expected(group, 2000)


@pytest.mark.parametrize("due", ["2025-12-31", "1"])
def test_new_contracts_join_from_the_first_day_and_no_earlier(tmp_path, due):
    def joining(day):
        flows = "times = [0, 0.5], premiums = [300, 0], claims = [0, 200], coverage_units = [0, 1]"
        new = f"actual.new_contracts = [{{ date = {day}, rates = 0.03, {flows} }}]\n"
        return LINKED + new + "actual.premiums = 300\n" + following("2024-12-31", 200)

    (tmp_path / "flows.csv").write_text(f"time,amount\n{due},1000\n")
    run(tmp_path, "2024-12-31", LINKED + "transition.fair_value = 5000\n", FLOWS)
    group = run(tmp_path, "2025-06-30", joining("2025-01-01"), FLOWS)
    assert group["revenue"]["expected_claims"] == pytest.approx(200)
    with pytest.raises(InputError, match="dated before the period"):
        run(tmp_path, "2025-06-30", joining("2024-12-30"), FLOWS)


def test_the_adjustment_is_released_by_the_last_payment(tmp_path):
    stated = "[ifrs17.liabilities.owed]\nrisk_adjustment = {}\n"
    (tmp_path / "flows.csv").write_text("time,amount\n0.25,1000\n0.5,1000\n")
    first = LINKED + "transition.fair_value = 2500\n" + stated.format(200)
    run(tmp_path, "2024-12-31", first, FLOWS)
    (tmp_path / "flows.csv").write_text("time,amount\n0.25,1000\n")
    later = LINKED + following("2024-12-31", 1000) + stated.format(100)
    group = run(tmp_path, "2025-03-31", later, FLOWS)
    assert group["revenue"]["adjustment_release"] == pytest.approx(100)


def test_a_liability_with_inflows_warns(tmp_path):
    (tmp_path / "flows.csv").write_text("time,amount\n0.5,-1000\n1,1200\n")
    with pytest.warns(InputWarning, match="inflows of 'owed' count as negative claims") as caught:
        run(tmp_path, "2024-12-31", LINKED + "transition.fair_value = 300\n", FLOWS)
    assert all(Language("fr").knows(str(each.message)) for each in caught)
    (tmp_path / "flows.csv").write_text("time,amount\n0.5,1200\n")
    with pytest.warns(InputWarning, match="inflows of 'owed'"):  # from the opening alone
        run(tmp_path, "2025-06-30", LINKED + following("2024-12-31", 0), FLOWS)
