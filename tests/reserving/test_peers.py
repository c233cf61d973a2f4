"""Against chainladder, statsmodels, and the printed output of R and of England and others."""

import re
from itertools import islice

import chainladder
import numpy as np
import pytest
import statsmodels.api as sm

from alm import value_at_risk
from alm.reserving import Triangle, bootstrap, reserve
from alm.risk.measures import standard_deviation
from benchmarks import reserving as peer
from tests.readers.support import PUBLIC
from tests.reserving.triangles import MOTOR, total

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning", "ignore:::chainladder")
public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not at hand")
R, EVW = "r-chainladder-printed-results.txt", "evw-2019-taylor-ashe-printed-results.txt"


def sample(name):
    return Triangle(chainladder.load_sample(name).values[0, 0], cumulative=True)


def printed(file, heading, rows):
    """The first rows of numbers under a heading, without their labels."""
    lines = (PUBLIC / file).read_text(encoding="utf-8").split(heading, 1)[1].splitlines()
    cells = (line.replace(",", "").split() for line in lines)
    numbered = (row[1:] for row in cells if row and re.fullmatch(r"\d+|Total", row[0]))
    return np.array(list(islice(numbered, rows)), dtype=float)


@pytest.mark.parametrize(
    ("name", "rule", "expected"),
    [
        ("genins", "mack", [18_680_855.61, 2_447_094.86]),
        ("raa", "mack", [52_135.23, 26_909.01]),
        ("raa", "log-linear", [52_135.23, 26_880.74]),
        ("mw2008", "mack", [2_237_826.11, 108_401.39]),
        ("mw2014", "mack", [24_134.87, 3_233.68]),
    ],
)
def test_published_totals(name, rule, expected):
    fit = reserve(sample(name), method="mack", last_sigma=rule)
    assert [fit["reserve"].sum(), fit["standard_error"]] == pytest.approx(expected, abs=0.005)


@public
@pytest.mark.parametrize(
    ("name", "heading", "rule"),
    [("genins", "== GenIns Mack", "mack"), ("raa", "== RAA Mack", "log-linear")],
)
def test_r_by_origin(name, heading, rule):
    fit, theirs = reserve(sample(name), method="mack", last_sigma=rule), printed(R, heading, 10)
    ours = [fit[key] for key in ("ultimate", "reserve", "origin_standard_error")]
    np.testing.assert_allclose(ours, theirs[:, 2:5].T, rtol=0, atol=0.5)


@public
@pytest.mark.parametrize(("name", "digit"), [("MW2008", 1e-3), ("MW2014", 1e-6)])
def test_r_one_year_errors(name, digit):
    fit = reserve(sample(name.lower()), method="mack")
    theirs = printed(R, f"== {name} one-year CDR", fit.sizes["origin"] + 1)
    ours = [fit[k] for k in ("reserve", "origin_one_year_standard_error", "origin_standard_error")]
    np.testing.assert_allclose(ours, theirs[:-1].T, rtol=0, atol=digit / 2)
    assert fit["one_year_standard_error"] == pytest.approx(theirs[-1, 1], abs=digit / 2)


@public
def test_england_verrall_and_wuthrich():
    paid, terms = sample("genins"), {"discount": 0.03, "timing": "mid-year"}
    fit, yearly = reserve(paid, method="mack", **terms), printed(EVW, "IBNR CDR(1)S.E.", 11)[-1]
    np.testing.assert_allclose(fit["yearly_standard_error"][1:], yearly[1:10], rtol=0, atol=0.5)
    best_estimate = printed(EVW, "Disc Fut Res", 1)[0, 0]
    assert fit["present_value"] == pytest.approx(best_estimate, abs=0.5)

    # Theirs are 10,000 draws, like ours: the gap has root 2 times our error.
    draws = bootstrap(paid, scenarios=10_000, seed=1, bootstrap="mack", **terms)
    _, deviation, _, one_year, _ = printed(EVW, "Simulated (Undiscounted)", 11)[-1]
    for ours, theirs in (
        (standard_deviation(draws["reserve"].values.sum(axis=0)), deviation),
        (standard_deviation(draws["one_year_loss"].values), one_year),
        (value_at_risk(draws["one_year_loss"], 0.995), printed(EVW, "VAR(CDR) @ 99.5%", 11)[-1, 0]),
        (standard_deviation(draws["present_value"].values), 2_211_355),
    ):
        assert abs(ours.value - theirs) < 4 * 2**0.5 * ours.standard_error


@pytest.mark.parametrize(
    ("name", "mean", "deviation"), [("raa", 54_759, 19_331), ("mw2008", 2_242_366, 127_348)]
)
def test_r_bootstraps_of_999_draws(name, mean, deviation):
    ours = bootstrap(sample(name), scenarios=20_000, seed=1)["reserve"].values.sum(axis=0)
    assert abs(ours.mean() - mean) < 4 * ours.std() / 999**0.5
    assert abs(ours.std() - deviation) < 4 * standard_deviation(ours[:999]).standard_error


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"average": "simple"}, {"average": "simple"}),
        ({"last": 3}, {"n_periods": 3}),
        ({"exclude": [(2, 1), (4, 3)]}, {"drop": [("1982", 12), ("1984", 36)]}),
    ],
)
def test_averages(ours, theirs):
    fitted = chainladder.Development(**theirs).fit(chainladder.load_sample("raa"))
    np.testing.assert_allclose(
        reserve(sample("raa"), **ours)["factor"][:-1], fitted.ldf_.values.ravel()
    )


def test_cape_cod():
    paid = chainladder.load_sample("raa")
    theirs = chainladder.CapeCod().fit(paid, sample_weight=paid.latest_diagonal * 0 + 30_000)
    premiums = dict.fromkeys(range(1, 11), 30_000)
    ours = total(sample("raa"), method="cape-cod", earned_premiums=premiums)
    assert ours == pytest.approx(np.nansum(theirs.ibnr_.values), rel=1e-12)


def test_quarterly_development_of_yearly_origins():
    paid = chainladder.load_sample("quarterly")["paid"]
    ours = Triangle(paid.values[0, 0], cumulative=True, development_months=3)
    theirs = chainladder.Chainladder().fit(paid).ibnr_.values.ravel()
    np.testing.assert_allclose(reserve(ours)["reserve"], np.nan_to_num(theirs), atol=1e-8)


@pytest.mark.parametrize("family", ["poisson", "gamma"])
def test_missing_increments_against_statsmodels(family):
    paid = MOTOR.increments
    paid[2, 3] = paid[0, 0] = paid[9, 5] = np.nan
    design = np.hstack([np.eye(15).repeat(15, axis=0), np.tile(np.eye(15), (15, 1))[:, 1:]])
    known, future = ~np.isnan(paid).ravel(), ~MOTOR.past.ravel()
    law = getattr(sm.families, family.capitalize())(sm.families.links.Log())
    theirs = sm.GLM(paid.ravel()[known], design[known], law).fit(scale="X2", tol=1e-13)
    triangle = Triangle(paid, cumulative=False)
    ours = reserve(triangle, method="glm", family=family)
    assert ours["reserve"].sum() == pytest.approx(theirs.predict(design[future]).sum(), rel=1e-6)
    assert ours["dispersion"] == pytest.approx(theirs.scale, rel=1e-6)
    if family == "poisson":
        assert total(triangle) == pytest.approx(float(ours["reserve"].sum()), rel=1e-10)


def test_part_of_the_cas_database():
    """`python -m benchmarks reserving` runs them all."""
    compared = 0
    for _, paid in islice(peer.cas_triangles(), 0, None, 40):
        assert list(peer.survey(paid))
        if not (paid <= 0).any():
            compared += 1
            assert peer.gaps_to_peer(paid).max() < 1e-9
    assert compared > 5
