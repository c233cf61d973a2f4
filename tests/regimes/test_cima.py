import json
import shutil

import numpy as np
import pandas as pd
import pytest

from alm.regimes.cima import OwnFunds
from alm.regimes.cima.coverage import cover
from alm.regimes.cima.margin import available_margin, life_margin, non_life_margin
from alm.regimes.cima.positions import Position
from alm.regimes.cima.regime import code_with
from alm.regimes.subject import Subject
from esg.errors import InputError
from scenarios import optimise
from scenarios.study.loading import load_study
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")

CASE = CASES / "cima-nonlife"
EXPECTED = json.loads((CASE / "expected.json").read_text())
OWED = pd.read_csv(CASE / "liabilities.csv", index_col=0)
ASSETS = pd.read_csv(CASE / "assets.csv", index_col=0)
STUDY = """
valuation_date = 2015-12-31
curve.flat = 0.05
assets.file = "holdings.csv"
[economy]
rates = { model = "vasicek", speed = 0.2, volatility = 0.007 }
indices.equity = { model = "black-scholes", volatility = 0.15, risk_premium = 0.04 }
indices.property = { model = "black-scholes", volatility = 0.08, risk_premium = 0.02 }
[liabilities.motor]
kind = "claims"
triangle = "paid-cumulative.csv"
cumulative = true
scale = 1000
"""
HEADER = "name,class,market_value,nominal,coupon,maturity,book_value,rating,issuer\n"
MIXED = """State,bond,900e6,900e6,0.05,2019-12-31,880e6,government,
Brewer 2018,bond,300e6,300e6,0.05,2018-12-31,320e6,,Brewer
Brewer shares,equity,100e6,,,,60e6,,brewer
Fund,equity,500e6,,,,520e6,,
Tower,property,1300e6,,,,1200e6,,
Bank,cash,100e6,,,,,,
"""
LIMITED = """
[strategy]
weights = { bond = 0.4, equity = 0.2, property = 0.3, cash = 0.1 }
bond_term = 3
dealing_costs = { bond = 0.001, equity = 0.003, property = 0.02 }
[regimes.cima]
holdings.exempt = ["Fund"]
[allocation]
regime = "cima"
points = 2
"""


def written(folder, rows, text):
    shutil.copyfile(CASE / "paid-cumulative.csv", folder / "paid-cumulative.csv")
    (folder / "holdings.csv").write_text(HEADER + rows)
    (folder / "study.toml").write_text(STUDY + text)
    return folder / "study.toml"


def assessed(path):
    study = load_study(path, company=True)
    subject = Subject(study.projector.company, study.projector.economy)
    return study.requests["regimes"]["cima"].assess(subject)


def case(folder, values, column, more=""):
    """The study's balance sheet, whose lines each gather many holdings."""
    kinds = {"equities": "equity", "property": "property", "cash": "cash"}
    rows = "".join(
        f"{name},{kinds[name]},{value},,,,,,\n"
        if name in kinds
        else f"{name},bond,{value},{value},0.05,2032-12-31,,government,\n"
        for name, value in values.items()
    )
    premiums = pd.read_csv(CASE / "premiums-by-line.csv")["written_premium_2015"].sum()
    text = f"""[regimes.cima]
    holdings.exempt = ["equities", "property"]
    liabilities.motor.claims_provision = {OWED.loc["claims_provision", column]}
    liabilities.motor.unexpired_risks = {OWED.loc["unexpired_risk_provision", column]}
    commitments.other_commitments = {OWED.loc["other_commitments", column]}
    accounts.written_premiums = {premiums}
    """
    return assessed(written(folder, rows, text + more))


def assert_case(**figures):
    for key, figure in figures.items():
        assert figure == pytest.approx(EXPECTED[key]["value"], abs=EXPECTED[key]["tolerance"]), key


def test_the_company_of_the_study(tmp_path):
    found = case(tmp_path, ASSETS["company"], "company")
    figures, categories = found.figures, found.figures["categories"]
    assert_case(
        coverage_ratio_company=figures["coverage_ratio"],
        coverage_shortfall_company=figures["coverage_shortfall"],
        bond_share_of_commitments=categories["category_1"]["share"],
        equity_share_of_commitments=categories["category_2"]["share"],
        property_share_of_commitments=categories["category_3"]["share"],
        cash_share_of_commitments=categories["category_6"]["share"],
        category_1_shortfall_to_floor=figures["breaches"]["category_1_floor"],
        solvency_margin_premium_method_no_reinsurance=figures["scr"],
    )
    assert set(figures["breaches"]) == {"category_1_floor", "coverage"}
    assert "a lower bound only" in found.trees["scr"].parts["non_life"].rule
    assert found.status == "unconfirmed"


def test_the_motor_line_and_its_proposed_mix(tmp_path):
    uncapped = "parameters.coverage.caps.6 = 1.0"
    today = case(tmp_path, ASSETS["motor_liability"], "motor_liability", uncapped).figures
    proposal = pd.read_csv(CASE / "proposed-allocation.csv", index_col=0)["value"]
    categories = case(tmp_path, proposal, "motor_liability").figures["categories"]
    assert_case(
        coverage_ratio_motor=today["coverage_ratio"],
        proposed_bond_share_of_motor_commitments=categories["category_1"]["share"],
        proposed_equity_share_of_motor_commitments=categories["category_2"]["share"],
    )


@pytest.mark.parametrize(
    ("unearned", "loss_ratio", "expected"), [(300, 0.7, 360), (400, 0.7, 400), (400, 1.1, 480)]
)
def test_provisions_and_the_claims_method(tmp_path, unearned, loss_ratio, expected):
    text = f"""[liabilities.motor.premiums]
    written = 1000e6
    unearned = {unearned}e6
    loss_ratio = {loss_ratio}
    expense_ratio = 0.1
    [regimes.cima]
    accounts = {{ opening_claims_provision = 1e9, retention = 0.8 }}
    """
    figures = assessed(written(tmp_path, MIXED.replace("1200e6", "1400e6"), text)).figures
    provisions = figures["provisions"]["motor"]
    assert_case(claims_provision_loaded_thousands=provisions["claims"] / 1000)
    assert provisions["unexpired_risks"] == pytest.approx(expected * 1e6)
    assert figures["early_liquidation"] == pytest.approx(80e6)
    paid = 1000 * (2_739_531 - 198_898 - 388_885 - 210_000)  # two diagonals, three years apart
    assert figures["scr"] == pytest.approx(0.25 * 0.8 * (paid + provisions["claims"] - 1e9) / 3)
    assert figures["margin"]["complete"]


def test_a_policy_file_gives_the_flat_rate_by_period(tmp_path):
    (tmp_path / "policies.csv").write_text(
        "start_date,expiry_date,written_premium\n"
        "2015-02-01,2016-02-01,1000\n2015-01-01,2015-07-01,500\n"
    )
    text = """[liabilities.motor.premiums]
    file = "policies.csv"
    loss_ratio = 0.7
    [regimes.cima]
    parameters.provisions.unexpired_rate = 0.4
    """
    lines = assessed(written(tmp_path, MIXED, text)).trees["commitments"].parts["liabilities"]
    risks = lines.parts["motor"].parts["unexpired_risks"]
    assert risks.value == pytest.approx(400)
    assert risks.inputs["time_based"] == pytest.approx(1000 * 31 / 365)


@pytest.mark.parametrize(("basis", "held"), [("lower", 860), ("book", 900), ("market", 900)])
def test_the_value_at_which_assets_count(tmp_path, basis, held):
    path = written(tmp_path, MIXED, f"[regimes.cima]\nholdings.value = '{basis}'")
    figures = assessed(path).figures
    assert figures["categories"]["category_2"]["held"] == pytest.approx(held * 1e6)
    assert "dispersion: Brewer" in figures["not_counted"]


def test_dispersion_currency_and_caps():
    def held(name, value, category=2, limit="issuer", **more):
        return Position(name=name, issuer=name, category=category, value=value, limit=limit, **more)

    positions = [
        *(held(f"issuer {value}", value) for value in (14, 12, 10, 9, 8)),
        held("private", 3, limit="unlisted"),
        held("tower", 20, 3, "building"),
        held("dollars", 7, 0, None, foreign=True),
        held("bank", 38, 6, None),
    ]
    found = cover(positions, 100, code_with(), receivables=4, life=True)
    assert {name: each.value for name, each in found.excesses.items()} == pytest.approx(
        {"dispersion: issuer 14": 4, "dispersion: issuer 12": 2, "dispersion: issuer 8": 3}
        | {"dispersion: private": 1, "dispersion: tower": 5, "currency: dollars": 7}
        | {"category_2_cap": 6, "category_6_cap": 3}
    )
    assert found.admitted.value == pytest.approx(40 + 15 + 35 + 4)


def test_life_business_is_entered_and_adds_its_margin(tmp_path):
    (tmp_path / "flows.csv").write_text("time,amount\n1,100\n2,100\n")
    text = """[liabilities.life]
    kind = "cash-flows"
    file = "flows.csv"
    [regimes.cima]
    accounts.written_premiums = 1000
    [regimes.cima.liabilities.life]
    mathematical_provision = 190
    net_mathematical_provision = 171
    management_provision = 10
    """
    found = assessed(written(tmp_path, MIXED, text))
    assert found.requirement == pytest.approx(0.2 * 1000 + 0.05 * 200 * 0.9)
    assert found.trees["admitted_assets"].parts["category_6"].inputs["cap"] == 0.35


def test_retentions_have_floors():
    assert non_life_margin(code_with(), premiums=100, retention=0.3, claims=None).value == 10
    assert life_margin(code_with(), gross=900, net=450, management=100).value == pytest.approx(42.5)


@pytest.mark.parametrize(
    ("items", "required", "expected"),
    [
        ({"perpetual_debt": 500}, 1000, 180),
        ({"perpetual_debt": 500}, 100, 140),
        ({"dated_debt": 500}, 1000, 120),
        ({"dated_debt": 500, "perpetual_debt": 10}, 100, 125),
        ({"dated_debt": 500, "losses": 100}, 100, -10),
    ],
)
def test_subordinated_debt(items, required, expected):
    funds = OwnFunds(capital=100, intangibles=10, **items)
    assert available_margin(code_with(), funds, required).value == pytest.approx(expected)


def test_the_bare_table_runs_on_the_motor_example(study, edit):
    edit("", "[regimes.cima]")
    found = assessed(study)
    assert min(found.figures[key] for key in ("scr", "solvency_ratio", "coverage_ratio")) > 0
    assert "estimate" in found.trees["scr"].parts["non_life"].rule
    assert any("holdings.categories" in sentence for sentence in found.defaults)


@pytest.mark.parametrize("basis", ["lower", "book", "market"])
def test_every_mix_within_the_limits_passes_the_coverage_test(tmp_path, basis):
    text = LIMITED.replace("holdings.exempt", f"holdings.value = '{basis}'\nholdings.exempt")
    study = load_study(written(tmp_path, MIXED, text), company=True)
    mandate, projector = study.requests["allocation"], study.projector
    regime, buckets = study.requests["regimes"]["cima"], mandate.buckets_of(projector)
    region = mandate.region(buckets, projector)
    assert {"bond category 1", "bond category 2"} <= set(buckets.names)
    for costs in np.random.default_rng(1).normal(size=(12, len(buckets.names))):
        subject = Subject(buckets.company_with(region.least(costs)), projector.economy)
        assert not regime.assess(subject).figures["breaches"]


def test_the_optimised_mix_covers_what_todays_does_not(tmp_path):
    path = written(tmp_path, MIXED, LIMITED)
    weights = optimise(path, scenarios=1000, workers=1)["allocation/mixes"]["weights"]
    study = load_study(path, company=True)
    buckets = study.requests["allocation"].buckets_of(study.projector)
    regime = study.requests["regimes"]["cima"]
    for mix in weights["mix"].values:
        company = buckets.company_with(weights.sel(mix=mix).values)
        figures = regime.assess(Subject(company, study.projector.economy)).figures
        assert bool(figures["breaches"]) == (mix == "today")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LIMITED + "bounds.cash = [0, 0.02]", r"conflict: .*bounds\.cash.*CIMA art\. 335"),
        ("[allocation]\nregime = 'cima'", r"no \[regimes.cima\]"),
        ("[regimes.cima]\nholdings.categories.Towr = 3", "no holding 'Towr'.*Tower"),
        ("[regimes.cima]\nholdings.categories.Tower = 7", "from 0 to 6"),
        ("[regimes.cima]\naccounts.retention = 80", "decimals"),
        ("[regimes.cima]\nliabilities.motor.management_provision = 1", "needs mathematical"),
        ("[regimes.cima]\nparameters.dispersion.issuer = 5", "dispersion.issuer"),
        ("[regimes.cima]\nown_funds.reserves = 1", "capital"),
    ],
)
def test_bad_input(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_study(written(tmp_path, MIXED, text), company=True)
