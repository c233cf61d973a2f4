"""What a run keeps on its models, against closed forms and peers."""

import json
import math
from statistics import NormalDist

import numpy as np
import pytest
import xarray as xr

import alm
import esg
from alm.reserving.choices import Choices
from alm.reserving.selection import Selection
from scenarios.report import evidence
from scenarios.report.charts import curves, economy, reserves, validation
from scenarios.report.evidence import stored
from scenarios.report.layout import Money
from scenarios.report.summary import summarise
from scenarios.running.evidence import histogram, residual_evidence
from scenarios.running.run import run
from scenarios.store.results import open_results
from scenarios.study.loading import load_study
from tests.support import copy_motor, motor_triangle

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")

CHARTS = (economy.panels, curves.panels, validation.panels)
CHARTS += (lambda tree: reserves.panels(tree, Money(1, "", "")),)
COUNT = 3000


@pytest.fixture(scope="module")
def motor(tmp_path_factory):
    return copy_motor(tmp_path_factory.mktemp("evidence") / "motor")


@pytest.fixture(scope="module")
def tree(motor):
    run(motor, out=motor.parent / "out", scenarios=COUNT)
    return open_results(motor.parent / "out")


def test_the_fans_are_those_of_the_scenarios_projected(motor, tree):
    models, fans = load_study(motor, company=False).economy, stored(tree, "economy")
    paths = models.simulate(scenarios=COUNT, years=20, seed=2022, measure="real-world")
    paths["zero_rate_10"] = models.zero_rates(paths, maturities=10).isel(maturity=0)
    assert [*fans["rates"], *fans["indices"]] == [
        "short_rate",
        "zero_rate_10",
        "equity",
        "property",
    ]
    for name, table in (fans["rates"] | fans["indices"]).items():
        path = paths[name].transpose("time", "scenario")
        expected = np.quantile(path, fans["percentiles"], axis=1, method="inverted_cdf")
        np.testing.assert_allclose(table, expected, rtol=1e-7)


def test_the_curve_comes_with_its_quotes(tree):
    curve = stored(tree, "curve")
    years = np.array(curve["error_maturities"])
    quoted = np.interp(years, curve["quoted_maturities"], curve["quotes"])
    np.testing.assert_allclose(curve["par_rates"][: len(years)], quoted, rtol=1e-6)
    assert len(years) > 10
    assert np.abs(curve["errors"]).max() < 1e-9


def test_the_verdict_is_that_of_validate(motor, tree):
    models = load_study(motor, company=False).economy
    paths = models.simulate(scenarios=2000, years=20, seed=2022, measure="risk-neutral")
    paths["zero_rate"] = models.zero_rates(paths, maturities=[1, 10])
    verdict, tests = esg.validate(paths, against=models), stored(tree, "martingales")["tests"]
    np.testing.assert_allclose([t["high"] for t in tests], verdict["high"], rtol=1e-6, atol=1e-12)
    assert summarise(tree)["scenario_tests"]["passed"]


def test_a_failed_test_shows_in_the_sheet(tree):
    verdict = stored(tree, "martingales")
    verdict["tests"][0]["passed"] = verdict["passed"] = False
    group = xr.Dataset(attrs={"martingales": json.dumps(verdict)})
    (sheet,) = evidence.tables(evidence.summarise(xr.DataTree.from_dict({"evidence": group})))
    name, *figures, outcome = sheet.rows[0]
    assert (name, [each.value for each in figures], outcome) == (
        "Deflator",
        [2000, 20, 1],
        "failed",
    )
    assert sheet.detail
    assert sheet.rows[1][-1] == "passed"


def test_the_histograms_agree_with_the_claims_table(tree):
    for view in ("ultimate", "one_year"):
        law = stored(tree, "claims")["motor"][view]
        figures = tree["claims"][f"{view}_value_at_risk"].values[0]
        assert [law["quantile"], *law["quantile_interval"]] == pytest.approx(figures, rel=1e-7)


def test_a_histogram_follows_its_law():
    law = histogram(np.random.default_rng(1).normal(size=40_000))
    chances = np.diff([NormalDist().cdf(edge) for edge in law["edges"]])
    assert (abs(law["shares"] - chances) < 4 * np.sqrt(chances / 40_000)).all()
    assert histogram(np.full(9, 1e18))["shares"].sum() == 1


def test_poisson_residuals_are_those_of_statsmodels():
    import statsmodels.api as sm

    triangle = alm.Triangle(abs(motor_triangle().increments) + 1, cumulative=False)
    rows, columns = np.nonzero(triangle.past)
    design = np.hstack([np.eye(15)[rows], np.eye(15)[columns][:, 1:]])
    glm = sm.GLM(triangle.increments[rows, columns], design, sm.families.Poisson()).fit(scale="X2")
    kept = (rows < 14) & (columns < 14)
    found = residual_evidence(Selection(triangle, Choices()))
    expected = glm.resid_pearson[kept] / math.sqrt(glm.scale)
    np.testing.assert_allclose(found["residual"], expected, atol=1e-6)
    assert (found["calendar"] == (rows + columns + 1)[kept]).all()


def test_macks_residuals_have_the_variance_of_their_column():
    found = residual_evidence(Selection(motor_triangle(), Choices(bootstrap="mack")))
    second = found["residual"][found["development"] == 2]
    assert (len(second), second @ second) == (14, pytest.approx(13))


HEAD = """valuation_date = 2022-12-31
[simulation]
years = 3
[assets]
file = "cash.csv"
[liabilities.line]
kind = "claims"
triangle = "small.csv"
cumulative = true
"""
SHORT = (
    '[curve]\nfile = "zero.csv"\n[economy.rates]\nmodel = "vasicek"\nspeed = 0.1\nvolatility = 0.01'
)
CIR = '[economy.rates]\nmodel = "cir"\nspeed = 0.3\nvolatility = 0.05\nlevel = 0.03\nstart = 0.02'
PRICES = "\n[economy.inflation]\nspeed = 0.3\nvolatility = 0.01\nlevel = 0.02\nstart = 0.02"


@pytest.mark.parametrize(
    ("models", "rates"),
    [
        (SHORT, {"short_rate": 4, "zero_rate_10": 2}),
        (CIR + PRICES, {"short_rate": 4, "zero_rate_10": 4, "inflation": 4}),
        (CIR.replace("cir", "vasicek").replace("0.05", "0"), {"short_rate": 4, "zero_rate_10": 4}),
    ],
)
def test_a_small_study_has_its_charts(tmp_path, models, rates):
    (tmp_path / "cash.csv").write_text("name,class,value\nBank,cash,500\n")
    (tmp_path / "zero.csv").write_text("maturity,zero rate\n1,3%\n11,4%\n")
    exact = "origin,1,2,3\n2020,100,150,180\n2021,200,300,\n2022,300,,\n"
    (tmp_path / "small.csv").write_text(exact)
    (tmp_path / "study.toml").write_text(HEAD + models)
    tree = run(tmp_path / "study.toml", scenarios=2)
    fans = stored(tree, "economy")["rates"]
    assert {name: len(table[0]) for name, table in fans.items()} == rates
    assert stored(tree, "martingales")["passed"]
    assert not stored(tree, "claims")["line"]["residuals"]["residual"]
    assert all(list(panels(tree)) for panels in CHARTS)


def test_an_older_result_has_no_evidence(tree):
    older = tree.drop_nodes("evidence")
    assert "scenario_tests" not in summarise(older)
    assert not [chart for panels in CHARTS for chart in panels(older)]
