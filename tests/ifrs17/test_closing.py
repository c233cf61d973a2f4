"""Closings from study files, each of which opens from the one before."""

import pytest

import scenarios
from esg.errors import InputError, InputWarning
from scenarios.readers.group_flows import read_actuals
from scenarios.report.ifrs17_closing import summarise as closing_of
from scenarios.report.summary import summarise

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")

STUDY = """
valuation_date = {day}
currency = "EUR"
[simulation]
scenarios = 64
[economy]
rates = {{ model = "vasicek", speed = 0.2, volatility = 0.001 }}
[curve]
file = "curve.csv"
extrapolation = "flat"
[assets]
file = "assets.csv"
[liabilities.debt]
kind = "cash-flows"
file = "debt.csv"
[ifrs17]
confidence = 0.75
liabilities.debt.scope = "outside"
"""
GROUP = '[ifrs17.groups.term]\nportfolio = "life"\ncohort = 2021\nmodel = "general"\n'
INITIAL = """
[ifrs17.groups.term.initial]
date = 2021-01-01
rates = 0.05
times = [0, 1, 2, 3]
premiums = [900, 0, 0, 0]
claims = [0, 200, 200, 200]
risk_adjustment = [0, 40, 40, 40]
coverage_units = [0, 1, 1, 1]
"""
TWO_LEFT = (
    "times = [1, 2], claims = [200, 200], risk_adjustment = [40, 40], coverage_units = [1, 1]"
)
YEAR_ONE = f"""[ifrs17.closing]
opening_date = 2020-12-31
{GROUP}actual = {{ premiums = 900, claims = 200 }}
expected = {{ {TWO_LEFT} }}
{INITIAL}"""


def one_left(claims, adjustment):
    flows = f"claims = [{claims}], risk_adjustment = [{adjustment}], coverage_units = [1]"
    return f"expected = {{ times = [1], {flows} }}\n"


def following(opening, paid, expected="expected = {}\n"):
    closing = f'[ifrs17.closing]\nopening = "{opening}"\n'
    return f"{closing}{GROUP}actual = {{ claims = {paid} }}\n{expected}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closings")
    (folder / "curve.csv").write_text("maturity,zero rate\n1,5%\n10,5%\n")
    (folder / "assets.csv").write_text("name,class,market value\nBank,cash,1000\n")
    (folder / "debt.csv").write_text("time,amount\n1,100\n")
    return folder


def run(folder, day, text, out=None, head=STUDY):
    (folder / "study.toml").write_text(head.format(day=day) + text)
    return closing_of(scenarios.run(folder / "study.toml", out=out and folder / out))["ifrs17"]


@pytest.fixture(scope="module")
def first(folder):
    return run(folder, "2021-12-31", YEAR_ONE, "2021")


def row(accounts):
    group = accounts["groups"]["term"]
    lines, statement = group["by_component"], group["statement"]
    revised = (lines[line] for line in ("margin_estimates", "loss_estimates"))
    return [
        lines["finance_expenses"]["present_value"],
        lines["finance_expenses"]["margin"],
        sum(each["present_value"] + each["risk_adjustment"] for each in revised),
        -lines["margin_release"]["margin"],
        *(group[key] for key in ("present_value", "risk_adjustment", "margin", "loss_component")),
        group["liability"],
        statement["insurance_revenue"],
        statement["profit"],
    ]


YEAR_TWO_A = [18.59, 8.24, -67.14, 120.06, 133.33, 30, 120.06, 0, 283.40, 360.06, 183.23]
YEAR_THREE_A = [6.67, 6.00, 0, 126.07, 0, 0, 0, 0, 0, 296.07, 143.40]
YEAR_TWO_B = [18.59, 8.24, 286.10, 0, 428.57, 88, 0, 113.11, 516.57, 240.00, -299.94]
YEAR_THREE_B = [21.43, 0, 0, 0, 0, 0, 0, 0, 0, 420.20, 66.57]


@pytest.mark.parametrize(
    ("paid", "claims", "adjustment", "two", "three", "total"),
    [(150, 140, 30, YEAR_TWO_A, YEAR_THREE_A, 410), (400, 450, 88, YEAR_TWO_B, YEAR_THREE_B, -150)],
)
def test_three_chained_closings(folder, first, paid, claims, adjustment, two, three, total):
    second = run(
        folder, "2022-12-31", following("2021", paid, one_left(claims, adjustment)), "2022"
    )
    third = run(folder, "2023-12-31", following("2022", claims))
    one = [27.23, 11.77, 0, 82.37, 371.88, 80, 164.75, 0, 616.63, 322.37, 83.37]
    for accounts, expected in ((first, one), (second, two), (third, three)):
        assert row(accounts) == pytest.approx(expected, abs=0.005)
    assert sum(row(each)[-1] for each in (first, second, third)) == pytest.approx(total)
    assert third["groups"]["term"]["profitability"] == "other"


def test_typed_balances_and_french_files(folder):
    (folder / "réel.csv").write_text("Groupe;Primes;Sinistres payés\nterm;;150,00\n", "cp1252")
    (folder / "flux.csv").write_text(
        "Date;Sinistres;Ajustement pour risque;Unités de couverture\n31/12/2023;140,0;30;1\n",
        "utf-8",
    )
    text = f"""[ifrs17.closing]\nopening_date = 2021-12-31\nactuals = "réel.csv"\n{GROUP}
expected.file = "flux.csv"
opening = {{ rates = 0.05, locked_in_rates = 0.05, profitability = "other", margin = 164.7453, {TWO_LEFT} }}
"""  # noqa: E501
    assert row(run(folder, "2022-12-31", text)) == pytest.approx(YEAR_TWO_A, abs=0.005)


def test_a_cell_that_says_not_available_is_not_nil(tmp_path):
    (tmp_path / "cash.csv").write_text("group,premiums,claims\nterm,n/a,150\n")
    with pytest.raises(InputError, match=r"row 2.*is not an amount"):
        read_actuals(tmp_path / "cash.csv", None, ["term"])


def test_transition(folder):
    history = f"""[[ifrs17.groups.term.transition.history]]
date = 2021-12-31\nrates = 0.05\nactual = {{ premiums = 900, claims = 200 }}
{TWO_LEFT.replace("], ", "]" + chr(10))}"""
    text = f"{GROUP}actual.claims = 150\n{one_left(140, 30)}{INITIAL}{history}"
    replayed = run(folder, "2022-12-31", text)
    assert replayed["groups"]["term"]["margin"] == pytest.approx(120.06, abs=0.005)
    assert "closing" not in replayed
    valued = run(folder, "2022-12-31", f"{GROUP}{one_left(105, 30)}transition.fair_value = 150")
    assert valued["groups"]["term"]["margin"] == pytest.approx(20)


@pytest.mark.parametrize(("expensed", "carried", "loss"), [("false", 810, 140), ("true", 900, 50)])
def test_premium_allocation_over_a_quarter(folder, expensed, carried, loss):
    text = f"""[ifrs17.closing]\nopening_date = 2021-09-30
{GROUP.replace("general", "premium-allocation")}expense_acquisition = {expensed}
actual = {{ premiums = 1200, acquisition = 120 }}
expected = {{ times = [0, 0.75], claims = [900, 0], risk_adjustment = [0, 50], coverage_units = [0, 9] }}
[ifrs17.groups.term.initial]
date = 2021-10-01\nrates = 0.05\ntimes = [0, 1]\npremiums = [1200, 0]\ncoverage_units = [0, 12]
"""  # noqa: E501
    group = run(folder, "2021-12-31", text)["groups"]["term"]
    found = group["statement"]["insurance_revenue"], group["remaining_coverage"]
    assert (*found, group["loss_component"]) == pytest.approx((300, carried, loss))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2022-12-31", "2021-12-31", "not before the valuation date"),
        ('"EUR"', '"MAD"', "opening is in 'EUR'"),
        ("groups.term", "groups.other", "holds the group 'term'"),
        ("cohort = 2021", "cohort = 2022", "was 2021 at the opening"),
        ('opening = "2021"', 'opening = "2019"', "does not exist"),
        ('opening = "2021"', 'opening = "debt.csv"', "cannot be read"),
        ('opening = "2021"', 'opening = "2021"\nopening_date = 2022-06-30', "was closed at"),
        ("actual = { claims = 150 }", "", "actual is missing"),
        (", coverage_units = [1]", "", "coverage_units are missing"),
        ("claims = [140]", "claims = [140, 1]", "2 amounts for 1 times"),
    ],
)
def test_refusals(folder, first, old, new, message):
    text = STUDY.format(day="2022-12-31") + following("2021", 150, one_left(140, 30))
    with pytest.raises(InputError, match=message):
        run(folder, "", text.replace(old, new), head="")


@pytest.mark.parametrize(
    ("claims", "adjustment", "message"),
    [(-140, 30, "claims are all negative"), (140, None, "no risk_adjustment")],
)
def test_doubtful_flows(folder, first, claims, adjustment, message):
    flows = one_left(claims, adjustment).replace("risk_adjustment = [None], ", "")
    with pytest.warns(InputWarning, match=message):
        run(folder, "2022-12-31", following("2021", 150, flows))


def test_a_run_spares_its_opening(folder, first):
    before = (folder / "2021/results.nc").read_bytes()
    with pytest.raises(
        InputError, match=r"is an input of this study, named by ifrs17.closing.opening"
    ):
        run(folder, "2022-12-31", following("2021", 150, one_left(140, 30)), "2021/../2021")
    assert (folder / "2021/results.nc").read_bytes() == before


def test_the_terminal_shows_the_closing(folder, first, stochalm):
    text = STUDY.format(day="2022-12-31") + following("2021", 150, one_left(140, 30))
    (folder / "study.toml").write_text(text)
    shown = stochalm("run", folder / "study.toml").output
    assert "Insurance service result" in shown
    assert "Reconciliation by component" in shown


def test_groups_of_origin_years_reconcile_with_the_line(study, edit, stochalm):
    edit("years = 20", "years = 1")
    edit("", "\n[ifrs17]\nconfidence = 0.75\n")
    plain = summarise(scenarios.run(study, scenarios=256))["ifrs17"]
    assert plain["balance_sheet"]["liabilities"] == pytest.approx(plain["incurred_claims"])
    for name, origins in (("old", list(range(2008, 2022))), ("young", [2022])):
        edit(
            "",
            f'[ifrs17.groups.{name}]\nportfolio = "motor"\ncohort = {origins[-1]}\n'
            f'model = "premium-allocation"\nliability = "motor"\norigins = {origins}\n',
        )
    sheet = closing_of(scenarios.run(study, scenarios=256))["ifrs17"]["balance_sheet"]
    assert sheet["liabilities"] == pytest.approx(plain["incurred_claims"])
    assert sheet["left_out"] == []
    edit("[2022]", "[2021, 2022]")
    assert "take 200%" in stochalm("run", study).output


SAVINGS = """[liabilities.life]\nkind = "savings"\nfile = "life.csv"\naccounts = "total"
profit_share = 0.9\nreference_term = 5\nprovision_years = 8\nlapses = 0.1\nfitting_scenarios = 1024
"""
UNITS = """[economy.indices.equity]\nmodel = "black-scholes"\nvolatility = 0.1
[liabilities.life]\nkind = "unit-linked"\nfile = "life.csv"\nindex = "equity"
valuation = "closed-form"
"""


@pytest.mark.parametrize(
    ("liability", "rows", "column"),
    [
        (SAVINGS, "account,term,guaranteed rate\n800,3,1%\n", "investment_components"),
        (UNITS, "count,fund,guarantee,term,charge\n10,100,80,3,2%\n", "premiums"),
    ],
    ids=["savings", "unit-linked"],
)
def test_the_variable_fee_starts_from_the_best_estimate(folder, liability, rows, column):
    (folder / "life.csv").write_text(rows)
    group = GROUP.replace("general", "variable-fee") + 'liability = "life"\n'
    text = f"{liability}{group}expected = {{ times = [1, 2, 3], coverage_units = [1, 1, 1] }}\n"
    path = folder / "study.toml"
    path.write_text(STUDY.format(day="2021-12-31") + text + "transition.fair_value = 900")
    tree = scenarios.run(path, out=folder / "fee" if liability == UNITS else None)
    summary = summarise(tree)
    opening = summary["ifrs17"]["groups"]["term"]
    assert opening["present_value"] == pytest.approx(summary["best_estimate_by_liability"]["life"])
    assert opening["liability"] == pytest.approx(900)
    assert tree["ifrs17_closing/0"][f"expected_{column}"].sum() > 0
    if liability != UNITS:
        return
    text += 'actual.underlying_return = 0\n[ifrs17.closing]\nopening = "fee"\n'
    closing = run(folder, "2022-12-31", text)["closing"]
    margin = 900 - opening["present_value"] - opening["risk_adjustment"]
    assert closing["revenue"]["margin_release"] == pytest.approx(margin / 4)
