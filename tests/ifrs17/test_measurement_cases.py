"""The measurement against the workers' compensation case, the literature and closed forms."""

import json
import math
import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import alm
import esg
import scenarios
from alm.ifrs17.measurement.adjustment import confidence_of, excess
from alm.ifrs17.measurement.flows import expected_of
from alm.ifrs17.measurement.laws import LogNormal, Normal
from alm.ifrs17.measurement.measuring import measure_ifrs17, measurement_of
from alm.ifrs17.measurement.options import Options
from alm.ifrs17.measurement.sampling import risk_of
from alm.risk.measures import Estimate
from esg.sampling.streams import Streams
from scenarios.report.summary import summarise
from scenarios.study.loading import load_study
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
CASE = CASES / "workers-comp"
EXPECTED = json.loads((CASE / "expected.json").read_text())
EVW = Path(__file__).parents[3] / "shared/public/evw-2019-taylor-ashe-printed-results.txt"


def assert_case(key, found):
    assert found == pytest.approx(EXPECTED[key]["value"], abs=EXPECTED[key]["tolerance"])


def workers(folder, claims="", ifrs17="confidence = 0.95"):
    pd.read_csv(CASE / "curve.csv")[["maturity", "zero_rate"]].to_csv(folder / "c.csv", index=False)
    (folder / "h.csv").write_text("name,class,market_value\nBank,cash,60000000\n")
    (folder / "study.toml").write_text(f"""
        valuation_date = 2021-12-31
        simulation = {{ scenarios = 10_000, seed = 1 }}
        curve.file = "c.csv"
        economy.rates = {{ model = "vasicek", speed = 0.2, volatility = 0.005 }}
        assets.file = "h.csv"
        [liabilities.workers]
        kind = "claims"
        triangle = "{(CASE / "paid-incremental.csv").as_posix()}"
        cumulative = false
        {claims}
        [ifrs17]
        {ifrs17}
    """)
    return folder / "study.toml"


def measured(path, count):
    study = load_study(path, company=True)
    return measurement_of(study.projector, study.requests["ifrs17"].options, count)


def test_a_run_gives_the_workers_compensation_liability(tmp_path):
    figures = summarise(scenarios.run(workers(tmp_path)))["ifrs17"]
    assert_case("nominal_present_value", figures["present_value"])
    assert_case("bootstrap_pv_sd", figures["standard_deviation"])
    assert_case("risk_adjustment_var_95", figures["risk_adjustment"])
    assert_case("liability_incurred_claims_var_95", figures["incurred_claims"])
    steps = figures["liabilities"]["workers"]["bridge"]["incurred_claims"]
    assert_case("nominal_reserve_undiscounted", steps["undiscounted"])
    for key in ("risk_adjustment", "incurred_claims"):
        low, high = figures[f"{key}_interval"]
        assert low < figures[key] < high


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("risk_adjustment_var_75", "confidence = 0.75"),
        ("risk_adjustment_tvar_95", 'confidence = 0.95\nmethod = "tail-value-at-risk"'),
    ],
)
def test_other_adjustments_of_the_case(tmp_path, key, text):
    assert_case(key, measured(workers(tmp_path, ifrs17=text), 10_000).risk_adjustment.value)


def test_the_mean_of_the_draws(tmp_path):
    projector = load_study(workers(tmp_path), company=True).projector
    expected, curve = expected_of("workers", projector, None), projector.basis.curve
    gaps = risk_of("workers", projector, expected, curve).gaps(
        Streams(seed=1, first=0, count=10_240)
    )
    assert_case("bootstrap_pv_mean", projector.best_estimate + gaps[0].mean())


INFLATION = 'past_inflation = "i.csv"\nfuture_inflation = "i.csv"'


@pytest.mark.parametrize(
    ("key", "claims", "premium"),
    [
        ("nominal_present_value_mid_year", 'timing = "mid-year"', 0),
        ("nominal_present_value_illiquidity_50bp", "", 0.005),
        ("nominal_present_value_illiquidity_50bp", "", "{ 1 = 0.01 }\napplication_ratio = 0.5"),
        ("indexed_present_value", INFLATION, 0),
    ],
)
def test_other_present_values_of_the_case(tmp_path, key, claims, premium):
    pd.read_csv(CASE / "inflation.csv")[["year", "rate"]].to_csv(tmp_path / "i.csv", index=False)
    path = workers(tmp_path, claims, f"confidence = 0.75\nilliquidity_premium = {premium}")
    assert_case(key, measured(path, 100).present_value.value)


def test_the_laws_fitted_in_the_case():
    spread = 0.2183
    mean = math.exp(18.3138 + spread**2 / 2)
    law = LogNormal(mean, mean * math.sqrt(math.expm1(spread**2)))
    assert_case("fitted_lognormal_mean", law.mean)
    assert_case("fitted_lognormal_var_95", law.mean + law.adjustment(0.95))
    assert_case("fitted_lognormal_risk_adjustment_var_95", law.adjustment(0.95))
    assert_case("fitted_lognormal_risk_adjustment_tvar_95", law.adjustment(0.95, tail=True))
    assert_case("fitted_lognormal_confidence_of_ra_34618271", law.confidence(34_618_271))
    normal = Normal(91_772_698.1, 20_278_267.3)
    assert_case("fitted_normal_risk_adjustment_var_95", normal.adjustment(0.95))


def at_three_percent(liability, **options):
    bank = alm.Cash(name="Bank", market_value=1)
    company = alm.Company(
        valuation_date=date(2019, 12, 31), holdings=[bank], liabilities={"x": liability}
    )
    return measure_ifrs17(
        company,
        esg.Economy(rates=esg.Vasicek(speed=0.2, volatility=0), curve=esg.Curve.flat(0.03)),
        **options,
    )


def test_the_cost_of_a_stated_capital():
    found = at_three_percent(
        alm.CashFlows(times=[1, 2, 3], amounts=[1, 1, 1]),
        method="cost-of-capital",
        cost_of_capital=0.06,
        liabilities={"x": {"capital": [100, 60, 30]}},
    )
    assert found.risk_adjustment.value == pytest.approx(10.866, abs=5e-4)
    left = found.liabilities["x"].remaining_coverage.risk_run_off
    assert left[1:] == pytest.approx([3.6 / 1.03 + 1.8 / 1.03**2, 1.8 / 1.03, 0])
    assert found.confidence is None
    assert Normal(0, 38.822).confidence(10.866) == pytest.approx(0.6102, abs=5e-5)


@pytest.mark.skipif(not EVW.exists(), reason="the public files are not at hand")
def test_england_verrall_and_wuthrich():
    text = EVW.read_text()
    rows = [line.split()[1:] for line in text.splitlines() if re.match(r" ?\[\d+,\]", line)][:10]
    paid = [[math.nan if cell == "NA" else float(cell) for cell in row] for row in rows]
    triangle = alm.Triangle(paid, cumulative=False)
    claims, count = alm.Claims(triangle=triangle, bootstrap="mack", timing="mid-year"), 20_000
    printed = re.search(r"Risk adjustment +([\d.]+) +([\d.]+) +([\d.]+)", text).groups()
    methods = (
        {"confidence": 0.75},
        {"method": "tail-value-at-risk", "confidence": 0.4},
        {"method": "proportional-hazards", "aversion": 1.85},
    )
    both = 3 * math.sqrt(1 + count / 10_000)  # their run has its own error
    for theirs, options in zip(printed, methods, strict=True):
        ours = at_three_percent(claims, scenarios=count, **options).risk_adjustment
        assert ours.value == pytest.approx(float(theirs), abs=both * ours.standard_error)
    found = at_three_percent(
        claims, scenarios=count, method="cost-of-capital", cost_of_capital=0.06, capital=4_826_390
    )
    assert found.present_value.value == pytest.approx(17_381_602, abs=1)
    assert found.risk_adjustment.value == pytest.approx(811_153, abs=1)
    assert found.confidence.value == pytest.approx(
        0.657, abs=both * found.confidence.standard_error
    )


LAW = stats.lognorm(0.2, scale=100)
HAZARDS = integrate.quad(lambda value: LAW.sf(value) ** (1 / 1.2), 0, 1000)[0]
TAIL = LAW.expect(lb=LAW.ppf(0.8), conditional=True)


@pytest.mark.parametrize(
    ("options", "truth"),
    [
        ({"confidence": 0.75}, LAW.ppf(0.75)),
        ({"confidence": 0.9, "law": "log-normal"}, LAW.ppf(0.9)),
        ({"confidence": 0.8, "method": "tail-value-at-risk"}, TAIL),
        (
            {"confidence": 0.8, "method": "tail-value-at-risk", "law": "normal"},
            LAW.mean() + LAW.std() * stats.norm.expect(lb=stats.norm.ppf(0.8), conditional=True),
        ),
        ({"aversion": 1.2, "method": "proportional-hazards"}, HAZARDS),
    ],
)
def test_intervals_hold_the_truth_95_times_in_100(options, truth):
    chosen, samples = Options(**options), LAW.rvs((300, 3000), random_state=4)
    found = [excess(sample, chosen) for sample in samples]
    held = np.mean([low < truth - LAW.mean() < high for _, low, high in found])
    assert held == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("law", ["empirical", "log-normal"])
def test_the_equivalent_confidence_level(law):
    values, options = LAW.rvs(20_000, random_state=5), Options(confidence=0.75, law=law)
    found = confidence_of(values, Estimate.around(10, 0), options)
    assert found.value == pytest.approx(LAW.cdf(LAW.mean() + 10), abs=4 * found.standard_error)
