"""What all regimes share: the subject, the formulas, the parameters and the reports."""

import json
import math
import sys
from dataclasses import dataclass, replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import alm
import esg
from alm.regimes import provisions
from alm.regimes.assessment import Assessment
from alm.regimes.books import run_off
from alm.regimes.parameters import Bundled, Parameters
from alm.regimes.regime import Notes, Regime
from alm.regimes.running import assess
from alm.regimes.sampling import half_widths
from alm.regimes.subject import Subject
from alm.regimes.tree import Item, aggregate, combine
from alm.risk.measures import NORMAL_95
from esg.errors import InputError, InputWarning
from scenarios.report import regimes as report
from scenarios.study.regimes.shared import check_names, overrides

TODAY = date(2022, 12, 31)
FLAT = esg.Economy(rates=math.log(1.03))
CURVE = FLAT.initial_curve
RULES = Bundled(
    source="A text",
    date="2020-01-01",
    status="confirmed",
    fall=0.4,
    claims={"rise": 0.1, "status": "illustrative"},
    correlation={"equity": {"reserve": 0.25, "other": 0.0}, "reserve": {"other": 0.0}},
)


@dataclass(frozen=True, kw_only=True)
class Toy(Regime):
    layers: tuple = ()
    shares: str | None = "equity"

    def assess(self, subject):
        given, notes = Parameters(RULES, *self.layers), Notes()
        notes.given(None, 0, "No tax: set tax_rate.")
        notes.zero("Catastrophe: set exposure.")
        fall = alm.Stress(indices={self.shares: -given["fall"]} if self.shares else {})
        rise = alm.Stress(claims=given["claims.rise"])
        dearer = subject.revalue(rise).best_estimate_by_liability
        lines = {name: Item(dearer[name] - book.net) for name, book in subject.books.items()}
        lost = max(subject.base.own_funds - subject.revalue(fall).own_funds, 0.0)
        parts = {
            "equity": Item(lost, "Art. 1", {"fall": given["fall"]}),
            "reserve": combine(lines, 1, "Art. 2"),
        }
        scr = combine(parts, given["correlation"], "Art. 3")
        return Assessment(
            title="Toy",
            requirement=scr.value,
            own_funds=subject.base.own_funds,
            figures={"scr": scr.value},
            trees={"scr": scr},
            by_risk={name: part.value for name, part in parts.items()},
            parameters=given,
            defaults=notes.defaults,
            left_at_zero=notes.left_at_zero,
        )


def subject_of(*holdings, **liabilities):
    company = alm.Company(valuation_date=TODAY, holdings=holdings, liabilities=liabilities)
    return Subject(company, FLAT)


def test_a_par_bond_has_the_textbook_modified_duration():
    bond = alm.Bond(name="B", nominal=100, coupon=0.05, maturity=10, market_value=100, rating="A-")
    (held,) = subject_of(bond).holdings
    assert (held.asset_class, held.grade, held.book_value) == ("bond", "A", None)
    assert held.modified_duration == pytest.approx((1 - 1.05**-10) / 0.05)


@pytest.mark.parametrize(("coupon", "price"), [(0, 100.25), (0.04, 100)])
def test_a_bond_about_to_mature_has_no_duration_to_speak_of(coupon, price):
    due = date(2023, 1, 1)
    bond = alm.Bond(name="B", nominal=100, coupon=coupon, maturity=due, market_value=price)
    assert 0 < subject_of(bond).holdings[0].modified_duration < 0.01


def test_a_book_shows_reinsurance_before_the_allowance_for_default():
    paid = [
        [100, 50, 10, 5],
        [110, 60, 12, np.nan],
        [120, 62, np.nan, np.nan],
        [130] + [np.nan] * 3,
    ]
    line = alm.Line(
        claims=alm.Claims(triangle=alm.Triangle(paid, cumulative=False)),
        premiums=alm.Premiums(unearned=80, loss_ratio=0.7, expense_ratio=0.1, expense_rate=0.02),
        reinsurance=alm.Reinsurance(past_share=0.3, default_probability=0.05),
    )
    subject = subject_of(motor=line)
    book = subject.books["motor"]
    safe = replace(line, reinsurance=alm.Reinsurance(past_share=0.3, default_probability=0))
    assert book.net == pytest.approx(subject_of(motor=safe).base.best_estimate)
    assert book.net < subject.base.best_estimate
    assert book.ceded_by_part["claims"] == pytest.approx(0.3 * book.gross_by_part["claims"])
    today = [run_off(flows, book.curve)[0] for flows in (book.gross_flows, book.net_flows)]
    assert today == pytest.approx([book.gross, book.net])
    assert book.payments.tolist() == [100, 160, 190, 209]
    assert book.reserve == pytest.approx(book.ultimates.sum() - 659)
    assert (book.unearned, book.written, book.next_premium) == (80, None, None)


def test_the_run_off_values_what_is_left_at_each_year_end():
    book = subject_of(debt=alm.CashFlows(times=[0, 1, 2.5], amounts=[5, 10, 20])).books["debt"]
    expected = [5 + 10 / 1.03 + 20 / 1.03**2.5, 20 / 1.03**1.5, 20 / 1.03**0.5, 0]
    assert run_off(book.net_flows, book.curve) == pytest.approx(expected)


def test_functions_of_rates_are_cached_by_their_effect():
    subject = subject_of(owed=alm.CashFlows(times=[1], amounts=[1]))
    one, same, other = (
        subject.revalue(alm.Stress(rates=lambda _, rates, by=by: by * rates)) for by in (1, 1, 2)
    )
    assert one is same
    assert other.best_estimate == pytest.approx(1 / 1.09)


def test_simulated_capital_takes_insurance_risks_alone():
    ramp, company = np.arange(1.0, 1001), subject_of().company
    losses = {"reserve": ramp, "premium": 2 * ramp, "equity": 50 * ramp}
    assert Subject(company, FLAT, loss_by_risk=losses).simulated_capital == 3 * 995
    assert Subject(company, FLAT).simulated_capital is None


def test_the_jackknife_finds_the_error_of_a_mean():
    economy = esg.Economy(rates=0.03, indices={"equity": esg.BlackScholes(volatility=0.2)})
    units = alm.UnitLinked(
        count=1, fund=100, guarantee=100, term=2, index="equity", fitting_scenarios=1024
    )
    company = alm.Company(valuation_date=TODAY, holdings=[], liabilities={"units": units})
    subject = Subject(company, economy)
    Toy().assess(subject)
    errors = half_widths(Toy(), subject)
    # Student's factor is 1.09 times the normal one; a deviation from 16 groups is within 55%.
    exact = 1.09 * NORMAL_95 * subject.base.standard_error
    assert errors["headline", "own_funds"] == pytest.approx(exact, rel=0.55)
    assert errors["tree", "scr", "equity"] > 0
    assert ("tree", "scr", "reserve") not in errors


def test_the_risk_margin_of_level_capital_is_an_annuity():
    annuity = (1 - 1.03**-5) / 0.03
    assert provisions.risk_margin([100] * 5, CURVE, 0.06) == pytest.approx(6 * annuity)
    tapered = provisions.risk_margin([100] * 3, CURVE, 0.06, decay=0.6, floor=0.5)
    assert tapered == pytest.approx(6 * (1 / 1.03 + 0.6 / 1.03**2 + 0.5 / 1.03**3))
    with pytest.raises(InputError, match="cannot run off"):
        provisions.proportional_run_off(10, [-5, 3])


@pytest.mark.parametrize(("chance", "multiple"), [(0.0005, 3), (0.012, 5), (0.3, None)])
def test_one_name_defaults_like_a_coin(chance, multiple):
    variance = provisions.default_variance([100], [chance], inter=1.25, intra=1.5, intra_base=2.5)
    assert variance == pytest.approx(100**2 * chance * (1 - chance))
    charge = provisions.default_charge(variance, 100, thresholds=[0.07, 0.2], multiples=[3, 5])
    assert charge == pytest.approx(multiple * math.sqrt(variance) if multiple else 100)


def test_tax_absorbs_no_more_than_is_owed():
    assert [provisions.tax_absorption(0.25, 100, owed) for owed in (40, 10, -5)] == [25, 10, 0]


def test_aggregation_is_the_deviation_of_a_sum():
    random = np.random.default_rng(1)
    for _ in range(20):
        sample = random.normal(size=(4, 4)) @ random.normal(size=(4, 9))
        matrix, names = np.corrcoef(sample), "abcd"
        rows = {names[i]: {names[j]: matrix[i, j] for j in range(i)} for i in range(4)}
        charges = dict(zip(names, sample.std(axis=1), strict=True))
        assert aggregate(charges, rows) == pytest.approx(sample.sum(axis=0).std())
    with pytest.raises(InputError, match="correlation of a and b is missing"):
        aggregate({"a": 1, "b": 1}, {})


def test_an_override_is_the_users_and_may_turn_a_pair_round():
    given = Parameters(RULES, {"status": "confirmed", "correlation": {"reserve": {"equity": 1}}})
    assert aggregate({"equity": 3, "reserve": 4}, given["correlation"]) == 7
    assert given.used["correlation.reserve.equity"].status == "user"
    assert Parameters(RULES, {"correlation": 0.5})["correlation"] == 0.5


def test_assess_warns_of_illustrative_parameters():
    with pytest.warns(InputWarning, match="illustrative parameters: claims.rise"):
        found = assess(subject_of().company, FLAT, Toy(shares=None))
    assert (found.status, found.ratio) == ("illustrative", None)


@pytest.fixture
def toy(monkeypatch, edit):
    def read(document, keys, projector):
        check_names(document, (*keys, "lines"), projector, "liability")
        return Toy(layers=overrides(document, keys))

    monkeypatch.setattr("scenarios.study.regimes.REGIMES", ("toy",))
    monkeypatch.setitem(sys.modules, "scenarios.study.regimes.toy", SimpleNamespace(read=read))
    edit("years = 20", "years = 1")
    edit("", "\n[regimes.toy]\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fal = 0.3", "there is no parameter fal. Did you mean 'fall'?"),
        ("fall = 39", "fall is 39, which means 3900%"),
        ("fall = -0.39", "fall is -0.39; give it as a positive number"),
        ("fall = '39%'", "fall is '39%'; it must be a number"),
        ("fall = nan", "fall is nan"),
        ("claims = 0.1", "claims is a table"),
        ("status = 'sure'", "status is 'sure'"),
        ("correlation.equity.reserve = 25", "correlation.equity.reserve is 25"),
        ("correlation.other = { equity = 0.9, reserve = -0.9 }", "correlation is no correlation"),
    ],
)
def test_check_places_a_bad_parameter(toy, study, edit, stochalm, text, message):
    edit("", 'parameters = "mine.toml"\n')
    edit("", f"# Mine\n{text}\n", "mine.toml")
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert f"mine.toml, line 2: {message}" in " ".join(result.output.split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lines.moter = 1", "no liability 'moter'. Did you mean 'motor'?"),
        ("[regimes.toys]", "Did you mean 'toy'?"),
        ("parameters = 3", "give the name of a TOML file"),
        ("parameters.fall = 39", "[regimes.toy.parameters]: fall is 39"),
    ],
)
def test_check_refuses_a_bad_table(toy, study, edit, stochalm, text, message):
    edit("", text)
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert message in " ".join(result.output.split())


def test_an_empty_table_is_a_request_and_check_lists_its_defaults(toy, study, stochalm):
    found = json.loads(stochalm("check", study, "--json").stdout)["findings"]["regimes.toy"]
    assert found == ["Default: No tax: set tax_rate.", "Left at zero: Catastrophe: set exposure."]


def test_a_run_stores_and_shows_a_regime(toy, study, edit, stochalm, tmp_path):
    edit("", 'parameters = "mine.toml"\n')
    edit("", "fall = 0.3\n", "mine.toml")
    summary = json.loads(stochalm("run", study, "--json", "--out", tmp_path / "out").stdout)
    found = summary["regimes"]["toy"]
    equity, reserve = 0.3 * summary["assets_by_class"]["equity"], 0.1 * summary["best_estimate"]
    assert found["scr"] == pytest.approx(math.sqrt(equity**2 + reserve**2 + equity * reserve / 2))
    parts = found["tree"]["scr"]["parts"]
    assert (parts["equity"]["rule"], parts["equity"]["inputs"]) == ("Art. 1", {"fall": 0.3})
    assert parts["reserve"]["parts"]["motor"]["named"]
    assert found["parameters"]["fall"] == {"value": 0.3, "source": "", "date": "", "status": "user"}
    assert "mine.toml" in summary["inputs"]
    assert sum("illustrative parameters" in each for each in summary["warnings"]) == 1
    sheets = list(report.tables(summary))
    assert all(report.UNSURE["illustrative"] in sheet.notes for sheet in sheets)
    _, model, regime = next(row for row in sheets[-1].rows if row[0] == "Equity")
    assert model.value == summary["risks"]["equity"]["standalone"]
    assert found["internal_model"]["non_life"] == summary["risks"]["reserve"]["standalone"]
    assert regime.value == pytest.approx(equity)
    with xr.open_datatree(tmp_path / "out" / "results.nc") as stored:
        assert stored["regimes/toy/tree"]["path"].values[-1] == "scr / reserve / motor"
