"""Solvency II's life, health and non-life modules, against the worked examples."""

import json
import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.liabilities.cash_flows import KnownFlows
from alm.liabilities.liability import Liability
from alm.projection.projector import Projector
from alm.regimes.parameters import Parameters, bundled
from alm.regimes.regime import Notes
from alm.regimes.solvency2.rules import UNDERWRITING
from alm.regimes.solvency2.underwriting import (
    Catastrophe,
    LiabilityOptions,
    UnderwritingOptions,
    simplified,
)
from alm.regimes.solvency2.underwriting.modules import underwrite
from alm.regimes.solvency2.underwriting.premium_reserve import concentration
from alm.regimes.solvency2.underwriting.volumes import life_mcr
from alm.regimes.subject import Subject
from alm.regimes.tree import aggregate
from alm.shock import DEATHS
from esg.errors import InputError
from scenarios.study.document import Document
from scenarios.study.regimes.solvency2_lines import read_underwriting
from tests.support import CASES

FOLDER = CASES / "solvency2"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
CURRENT, LATER = (bundled(UNDERWRITING / f"{name}.toml") for name in ("current", "2027"))
ECONOMY = esg.Economy(rates=math.log(1.03))
FLAT = alm.LifeTable(rates=np.full(100, 0.02))


def expected(name):
    return pytest.approx(EXPECTED[name]["value"], abs=EXPECTED[name]["tolerance"])


def given(name):
    return EXPECTED[name]["inputs"]


def company(liabilities):
    lines = [name for name, each in liabilities.items() if isinstance(each, alm.Line)]
    return alm.Company(
        valuation_date=date(2022, 12, 31),
        holdings=[alm.Cash(name="Bank", market_value=1000)],
        liabilities=liabilities,
        liability_correlation={(a, b): 0.5 for a in lines for b in lines if a < b},
    )


def assess(books, *layers, **catastrophe):
    """`books` holds each liability and its options, by name."""
    subject = Subject(company({name: each[0] for name, each in books.items()}), ECONOMY)
    options = UnderwritingOptions(
        liabilities={name: LiabilityOptions(**each[1]) for name, each in books.items()},
        catastrophe=Catastrophe(**catastrophe),
    )
    notes = Notes()
    return underwrite(subject, options, Parameters(CURRENT, *layers), notes), notes


def at(result, path, side="gross"):
    module, *names = path.split(".")
    item = getattr(result, side)[module]
    for name in names:
        item = item.parts[name]
    return item.value


def line(premium, reserve, *, unearned=None, **treaty):
    """Its one open origin year pays as much again next year, which is worth `reserve`."""
    paid = 1.03 * reserve * np.array([[1, 2, 2], [1, 2, np.nan], [1, np.nan, np.nan]])
    paid = pd.DataFrame(paid, index=[2020, 2021, 2022], columns=[1, 2, 3])
    return alm.Line(
        claims=alm.Claims(triangle=alm.Triangle(paid, cumulative=True)),
        premiums=alm.Premiums(unearned=unearned, loss_ratio=0.7) if unearned else None,
        new_business=alm.NewBusiness(
            premium=premium, loss_ratio=0.7, loss_ratio_deviation=0.1, reserve_correlation=0
        ),
        reinsurance=alm.Reinsurance(default_probability=0.01, **treaty) if treaty else None,
    )


def lines_of(name):
    return {
        f"{segment}{region}": (line(*volumes), {"segment": segment, "regions": {f"r{region}": 1}})
        for segment, regions in given(name)["premium_and_reserve_volume_by_region"].items()
        for region, volumes in enumerate(regions)
    }


def annuity(amount=30):
    return alm.Annuities(age=[40], amount=amount, end_age=70, mortality=FLAT)


@dataclass(frozen=True)
class Term(Liability):
    """The examples' yearly term assurance, which no built-in kind is."""

    last_year = 10
    exposures = DEATHS | {"lapses", "mass_lapse", "expenses", "expense_inflation"}

    def prepare(self, name, basis):
        shock, years = self._shock, np.arange(10.0)
        deaths = shock.death_rates(np.full(10, 0.004))
        staying = (1 - deaths) * (1 - 0.05 * (1 + shock.lapses))
        policies = (1 - shock.mass_lapse) * np.append(1, staying.cumprod()[:-1])
        costs = 20 * (1 + shock.expenses) * (1.02 + shock.expense_inflation) ** years
        flows = np.append(policies * (costs - 90), 0) + np.append(0, policies * deaths * 10_000)
        return KnownFlows(basis, np.arange(11.0), flows, False)


@dataclass(frozen=True)
class Upkeep(Liability):
    """The expenses of the examples' annuity. Its mortality is shocked with the annuity's."""

    last_year = 30
    exposures = DEATHS | {"expenses", "expense_inflation"}

    def prepare(self, name, basis):
        shock, years = self._shock, np.arange(30.0)
        alive = (1 - shock.death_rates(np.full(30, 0.02))).cumprod()
        costs = 0.6 * (1 + shock.expenses) * (1.02 + shock.expense_inflation) ** years
        return KnownFlows(basis, years + 1, alive * costs, False)


def annuities(module):
    return {"pay": (annuity(), {"module": module}), "upkeep": (Upkeep(), {"module": module})}


def test_term_assurance():
    result, _ = assess({"term": (Term(), {})})
    assert result.operational.provisions_life == expected("life_term_best_estimate")
    for risk in ("mortality", "expense", "catastrophe"):
        assert at(result, f"life.{risk}") == expected(f"life_{risk}")
    lapses = [at(result, f"life.lapse.{way}") for way in ("up", "down", "mass")]
    assert lapses == expected("life_lapse_up_down_mass")
    assert at(result, "life.lapse") == max(lapses)
    assert at(result, "life.longevity") == 0
    group, _ = assess({"term": (Term(), {"group_pension": True})})
    assert at(group, "life.lapse") == pytest.approx(lapses[2] * 70 / 40)


@pytest.mark.parametrize(("module", "path"), [("life", "life"), ("health", "health.slt")])
def test_annuities(module, path):
    result, notes = assess(annuities(module))
    assert result.operational.provisions_life == expected("annuity_best_estimate")
    assert at(result, f"{path}.longevity") == expected("annuity_longevity")
    assert at(result, f"{path}.expense") == expected("annuity_expense")
    assert at(result, f"{path}.revision") == expected(f"annuity_revision_{module}")
    assert at(result, f"{path}.mortality") == 0
    assert any("liabilities.pay.revisable" in each for each in notes.defaults)
    assert any("liabilities.pay.expense_share" in each for each in notes.left_at_zero)


def test_gains_on_one_book_do_not_offset_losses_on_another():
    result, _ = assess({"term": (Term(), {}), "pay": (annuity(), {"revisable": False})})
    assert at(result, "life.mortality") == expected("life_mortality")
    assert at(result, "life.catastrophe") == expected("life_catastrophe")
    assert at(result, "life.revision") == 0


def test_an_expense_share_bears_the_expense_shock_and_no_revision():
    result, _ = assess({"pay": (annuity(), {"expense_share": 0.1})})
    years = np.arange(1, 31)
    assert at(result, "life.expense") == pytest.approx(
        3 * (0.98 / 1.03) ** years @ (1.1 * 1.01**years - 1)
    )
    assert at(result, "life.revision") == pytest.approx(
        0.9 * EXPECTED["annuity_revision_life"]["value"]
    )


@pytest.mark.parametrize(
    ("name", "matrix"),
    [("life_total", "life.correlations"), ("non_life_total", "non_life.correlations")],
)
def test_totals(name, matrix):
    charges = {key: value for key, value in given(name).items() if key != "matrix"}
    assert aggregate(charges, Parameters(CURRENT)[matrix]) == expected(name)


def loans(**terms):
    book = alm.LoanBook(
        age=40, initial_capital=2e5, balance=1.5e5, rate=0.03, months=24, premium_rate=0.003
    )
    return alm.Loans(book=book, mortality=FLAT, **terms)


@pytest.mark.filterwarnings("ignore:lapse is")
def test_lapse_rates_fall_by_at_most_twenty_points():
    name = "lapse_rates_after_up_then_down_shock"

    def value(lapse):
        return Subject(company({"loans": loans(lapse=lapse)}), ECONOMY).base.best_estimate

    rates, after = given(name)["rates"], EXPECTED[name]["value"][3:]
    for rate, lower in zip(rates, after, strict=True):
        result, _ = assess({"loans": (loans(lapse=rate), {})})
        assert at(result, "life.lapse") == pytest.approx(value(lower) - value(rate))


def test_lapse_rates_rise_by_half_and_stop_at_one():
    name = "lapse_rates_after_up_then_down_shock"
    shock = alm.Stress(lapses=Parameters(CURRENT)["life.shocks.lapse_up"], adverse_only=True)
    after = [shock.lapse_rate(rate) for rate in given(name)["rates"]]
    assert after == pytest.approx(EXPECTED[name]["value"][:3])


@pytest.mark.parametrize("accounts", [[30] * 32, [30] * 33])
def test_savings_of_many_rows_say_that_they_are_shocked_by_bands(accounts):
    terms = {"terms": 2, "guaranteed_rate": 0, "profit_share": 0.9, "provision_years": 0}
    savings = alm.Savings(
        accounts=accounts, reference_term=1, lapses=0, fitting_scenarios=1024, **terms
    )
    _, notes = assess({"savings": (savings, {})})
    assert any("by bands" in each for each in notes.defaults) == (len(accounts) > 32)


def test_discretionary_benefits_absorb_a_mass_lapse():
    savings = alm.Savings(
        accounts=[1000],
        terms=8,
        guaranteed_rate=0,
        profit_share=0.9,
        provision_years=0,
        reference_term=5,
        lapses=0,
        fitting_scenarios=1024,
    )
    book = Subject(company({"savings": savings}), ECONOMY).books["savings"]
    result, _ = assess({"savings": (savings, {})})
    assert book.discretionary > 100
    assert at(result, "life.lapse", "net") == pytest.approx(0.4 * (1000 - book.net))
    assert at(result, "life.lapse") == pytest.approx(0.4 * (1000 - book.net + book.discretionary))
    assert result.linear_mcr.value == pytest.approx(
        0.037 * (book.net - book.discretionary)
        - 0.052 * book.discretionary
        + 0.0007 * (1000 - book.net)
    )


def test_simplifications():
    parameters = Parameters(CURRENT)
    assert simplified.longevity(0.02, 12, 1000, parameters).value == expected(
        "longevity_simplified"
    )
    charge = simplified.mortality(0.004, [9000, 6000, 3000], ECONOMY.initial_curve, parameters)
    assert charge.value == expected("mortality_simplified")


@pytest.mark.parametrize(
    "name", [name for name in EXPECTED if "np_reinsurance_factor" in given(name)]
)
def test_premium_and_reserve_risk(name):
    result, _ = assess(lines_of(name))
    path = "health.nslt" if name.startswith("health") else "non_life"
    assert at(result, f"{path}.premium_reserve") == expected(name)


def test_premium_volume():
    options = {"segment": "other_motor", "earned_premium": 400, "later_existing_premium": 30}
    options |= {"later_annual_premium": 10, "later_multi_year_premium": 50}
    result, _ = assess({"motor": (line(320, 100, unearned=100), options)})
    segment = result.gross["non_life"].parts["premium_reserve"].parts["other_motor"]
    assert segment.inputs["premium_volume"] == expected("premium_volume")


def test_health_with_workers_compensation_split():
    pandemic = {
        "income_protection": 40_000,
        "persons": 1e5,
        "hospital": 0.005,
        "consultation": 1e-4,
    }
    result, _ = assess(
        lines_of("health_nslt_premium_reserve") | annuities("health"),
        mass_accident={"FR_MC_AD": given("health_mass_accident")["benefits"]},
        accident_concentration={
            "MA": {"persons": 500, **given("health_accident_concentration")["mean_benefit"]}
        },
        pandemic=pandemic,
    )
    for name in ("mass_accident", "accident_concentration", "pandemic"):
        assert at(result, f"health.catastrophe.{name}") == expected(f"health_{name}")
    assert at(result, "health.catastrophe") == expected("health_catastrophe")
    assert at(result, "health.slt") == expected("health_slt_workers_compensation_annuity")
    assert at(result, "health") == expected("health_total")
    assert at(result, "life") == at(result, "non_life") == 0
    assert result.life == ("pay", "upkeep")


def test_motor_catastrophe():
    losses = []
    for above, within in given("motor_catastrophe_gross_eur")["vehicles_above_and_below_limit"]:
        result, _ = assess({}, vehicles_above_limit=above, vehicles_within_limit=within, euro=11)
        losses.append(at(result, "non_life") / 11)
    assert losses == expected("motor_catastrophe_gross_eur")


def test_non_life_catastrophes():
    groups = {"professional": 10, "employers": 5, "other_liability": 20}
    assert at(assess({}, liability_premiums=groups)[0], "non_life") == expected(
        "liability_catastrophe_gross"
    )
    volumes = {"marine_aviation_transport": 10, "np_marine_aviation_transport": 2}
    volumes |= {"miscellaneous": 20, "np_property": 2}
    result, notes = assess(
        {name: (line(premium, 1), {"segment": name}) for name, premium in volumes.items()},
        natural_premiums={"earthquake": 25},
        losses={"flood": 40, "fire": 100},
        recoveries={"fire": 60},
    )
    assert at(result, "non_life.catastrophe.other") == expected("other_catastrophe_gross")
    assert at(result, "non_life.catastrophe") == expected("non_life_catastrophe")
    assert any("catastrophe.losses.aviation" in each for each in notes.left_at_zero)
    assert not any("motor" in each for each in notes.left_at_zero)


def test_credit_catastrophe():
    books = {"credit": (line(40, 1), {"segment": "credit_suretyship"})}
    result, _ = assess(books, largest_credit_exposures=[100, 50, 200])
    assert at(result, "non_life.catastrophe") == pytest.approx(50)


def test_non_life_lapse_loses_the_profit_in_unexpired_cover():
    result, _ = assess({"motor": (line(1, 1, unearned=100), {"segment": "other_motor"})})
    assert at(result, "non_life.lapse") == pytest.approx(0.4 * (100 - 35 / 1.03 - 35 / 1.03**2))


def test_linear_mcr():
    volumes = given("mcr_linear_non_life")["net_provisions_and_net_written_premiums"]
    books = {name: (line(each[1], each[0]), {"segment": name}) for name, each in volumes.items()}
    assert assess(books)[0].linear_mcr.value == expected("mcr_linear_non_life")
    later = EXPECTED["mcr_linear_non_life"]["value"] - 0.004 * 300 + 0.015 * 100
    assert assess(books, LATER)[0].linear_mcr.value == pytest.approx(later)
    assert life_mcr(given("mcr_linear_life"), Parameters(CURRENT)).value == expected(
        "mcr_linear_life"
    )


def test_a_quota_share_saves_its_share_and_leaves_operational_volumes_gross():
    ceded = line(400, 900, quota_share=0.25, past_share=0.25)
    result, _ = assess({"motor": (ceded, {"segment": "motor_liability"})})
    gross = EXPECTED["non_life_premium_reserve_one_segment"]["value"]
    assert at(result, "non_life") == pytest.approx(0.75 * gross)
    assert result.mitigation == pytest.approx({"motor": 0.25 * gross})
    assert result.operational.earned_non_life == 400
    assert result.operational.provisions_non_life == pytest.approx(900)


@pytest.mark.parametrize(("cover", "deviation"), [(None, 40), (True, 32)])
def test_from_2027_the_premium_factor_needs_cover(cover, deviation):
    options = {"segment": "motor_liability", "non_proportional_cover": cover, "reserve_volume": 0}
    result, _ = assess({"motor": (line(400, 900), options)}, LATER)
    assert at(result, "non_life") == pytest.approx(3 * deviation)


@pytest.mark.parametrize(
    ("premium", "reserve", "segment"), [(1, 900, "assistance"), (900, 1, "credit_suretyship")]
)
def test_an_unstated_segment_is_the_dearest(premium, reserve, segment):
    result, notes = assess({"motor": (line(premium, reserve), {})})
    assert result.segments == {"motor": segment}
    assert any("liabilities.motor.segment" in each for each in notes.defaults)


def test_a_line_without_regions_never_earns_diversification():
    random = np.random.default_rng(1)
    for _ in range(50):
        placed = [(random.uniform(1, 9), dict(zip("abc", random.dirichlet([1] * 3), strict=True)))]
        size = random.uniform(1, 9)
        worst = max(concentration([*placed, (size, {region: 1})]) for region in "abc")
        assert concentration([*placed, (size, {})]) == pytest.approx(worst)


@pytest.mark.parametrize(
    ("key", "file"),
    [
        ("life.correlations", "life"),
        ("health.correlations", "health"),
        ("health.slt_correlations", "health_slt"),
        ("non_life.correlations", "non_life"),
        ("non_life.segment_correlations", "non_life_segments"),
        ("non_life.catastrophe.liability_correlations", "liability_catastrophe"),
    ],
)
def test_matrices_are_the_published_ones(key, file):
    matrix = pd.read_csv(FOLDER / f"corr_{file}.csv", index_col=0)
    charges = pd.Series(np.random.default_rng(2).uniform(1, 2, len(matrix)), matrix.index)
    found = aggregate(charges.to_dict(), Parameters(CURRENT)[key])
    assert found == pytest.approx(math.sqrt(charges @ matrix @ charges), rel=1e-12)


def read(tmp_path, text):
    (tmp_path / "study.toml").write_text(f'currency = "EUR"\n[regimes.solvency2]\n{text}')
    document, firm = Document(tmp_path), company({"motor": line(1, 1), "pay": annuity()})
    projector = Projector(firm, ECONOMY, years=1, seed=0, measure="real-world")
    options = read_underwriting(document, ("regimes", "solvency2"), projector)
    document.raise_problems()
    return options


def test_a_study_gives_the_options(tmp_path):
    options = read(
        tmp_path,
        'liabilities.motor = { segment = "other_motor", regions = { north = 1 } }\n'
        "catastrophe = { largest_credit_exposures = [2, 1], mass_accident.DE.death = 5 }",
    )
    assert options.liabilities == {
        "motor": LiabilityOptions(segment="other_motor", regions={"north": 1})
    }
    exposures = Catastrophe(largest_credit_exposures=[2, 1], mass_accident={"DE": {"death": 5}})
    assert options.catastrophe == replace(exposures, euro=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('liabilities.moter.segment = "assistance"', "Did you mean 'motor'"),
        ('liabilities.motor.segment = "motor liability"', "Did you mean 'motor_liability'"),
        ("liabilities.motor.regions = { a = 60, b = 40 }", "add up to 100"),
        ('liabilities.motor.regions = { a = "all" }', "regions"),
        ('liabilities.motor.module = "life"', "module does not apply"),
        ('liabilities.pay.segment = "workers_compensation"', "segment does not apply"),
        ("liabilities.motor.premium_volume = -1", "at least 0"),
        ("liabilities.motor = 3", "must be a table"),
        ("catastrophe.losses.quake = 1", "Did you mean 'earthquake'"),
        ("catastrophe.losses = 1", "losses"),
        ("catastrophe.pandemic.persons = 9", "needs both"),
    ],
)
def test_bad_keys_are_placed_and_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"study.toml, line \d.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("catastrophe", "message"),
    [
        ({"vehicles_within_limit": 10}, "euro is missing"),
        ({"losses": {"fire": 1}, "recoveries": {"fire": 2}}, "more than the gross loss"),
        ({"recoveries": {"hail": 2}}, "more than the gross loss"),
        ({"mass_accident": {"FR": {"death": 1}}}, "FR_MC_AD"),
    ],
)
def test_catastrophes_that_cannot_be_computed(catastrophe, message):
    with pytest.raises(InputError, match=message):
        assess({}, **catastrophe)
