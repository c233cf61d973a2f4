import numpy as np
import pytest
import xarray as xr
from scipy import stats

import alm
import esg
from alm.reserving import Triangle, bootstrap, fit_laws, reserve
from alm.reserving.bootstrap import model_of
from alm.risk.measures import standard_deviation
from benchmarks.reserving import simulated_payments
from benchmarks.twins import bootstrap as twin
from esg.sampling.streams import Streams
from tests.company.books import company, project
from tests.reserving.triangles import MOTOR, PREMIUMS, motor_with
from tests.support import CaseCurve, assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
QUARTERS = Triangle(simulated_payments(14, 14), cumulative=False, origin_months=3)
YEARS_BY_QUARTER = Triangle(simulated_payments(4, 16, 4), cumulative=False, development_months=3)
INFLATION = {"past_inflation": [0.03] * 14, "future_inflation": 0.06}
ON_FACTORS = {
    "plain": (MOTOR, {}),
    "recent simple": (MOTOR, {"average": "simple", "last": 4}),
    "selected": (MOTOR, {"exclude": [(2019, 1)], "factors": {1: 7.0, 14: 1.02}}),
    "tail": (MOTOR, {"tail": 1.2, "tail_periods": 3}),
    "inflation": (MOTOR, INFLATION),
    "holes": (motor_with(((3, 4), np.nan), ((9, 1), np.nan), (5, np.nan)), {}),
    "quarters": (QUARTERS, INFLATION),
    "years by quarter": (YEARS_BY_QUARTER, {}),
}
SELECTIONS = ON_FACTORS | {
    "london": (MOTOR, {"method": "london-chain"}),
    "gamma": (MOTOR, {"method": "glm", "family": "gamma", "tail": 1.1}),
    "unpaid": (motor_with(((14, 0), 0)), {"method": "cape-cod", "earned_premiums": PREMIUMS}),
}


def assert_deviation(sample, truth):
    ours = standard_deviation(np.asarray(sample))
    assert abs(ours.value - truth) < 4 * ours.standard_error


@pytest.mark.parametrize("model", ["poisson", "poisson-by-column", "mack"])
@pytest.mark.parametrize("name", SELECTIONS)
def test_a_centred_bootstrap_expects_no_loss(name, model):
    triangle, options = SELECTIONS[name]
    options = options | {"bootstrap": model, "centred": True, "discount": 0.04}
    fit = reserve(triangle, **options)
    draws = bootstrap(triangle, scenarios=20_000, seed=2, **options)
    assert_mean(draws["reserve"].sum("origin"), fit["reserve"].sum().item())
    assert_mean(draws["present_value"], fit["present_value"].item())
    assert_mean(draws["one_year_loss"], 0)
    assert_mean(draws["discounted_one_year_loss"], 0)
    assert draws["reserve"][-1].std() > 0
    assert not draws["outstanding"][-1].any()
    np.testing.assert_allclose(draws["payments"].sum("time"), draws["reserve"].sum("origin"))
    shorter = bootstrap(triangle, scenarios=7, seed=2, **options)
    xr.testing.assert_equal(shorter, draws.isel(scenario=slice(7)))


@pytest.mark.parametrize("name", ON_FACTORS)
def test_mack_s_bootstrap_matches_his_formula_and_merz_wuthrich(name):
    triangle, options = ON_FACTORS[name]
    fit = reserve(triangle, method="mack", **options)
    draws = bootstrap(triangle, scenarios=40_000, seed=3, bootstrap="mack", **options)
    assert_deviation(draws["reserve"].sum("origin"), fit["standard_error"])
    assert_deviation(draws["one_year_loss"], fit["one_year_standard_error"])
    second = draws["payments"][2] + draws["outstanding"][2] - draws["outstanding"][1]
    assert_deviation(second, fit["yearly_standard_error"][2])
    assert np.linalg.norm(fit["yearly_standard_error"]) == pytest.approx(
        fit["standard_error"].item()
    )


@pytest.mark.parametrize("model", ["poisson", "poisson-by-column"])
def test_poisson_bootstraps_match_the_glm_where_its_model_is_true(model):
    triangle = Triangle(simulated_payments(), cumulative=False, origin_months=3)
    draws = bootstrap(triangle, scenarios=2000, seed=1, bootstrap=model, centred=True)
    if model == "poisson":
        assert_deviation(
            draws["reserve"].sum("origin"), reserve(triangle, method="glm")["standard_error"]
        )
    # The true dispersion is 200, estimated on 741 degrees of freedom.
    assert draws.attrs["dispersion"] == pytest.approx(200, rel=4 * (2 / 741) ** 0.5)


def test_a_scale_by_column_is_that_column_s_mean_square():
    fit = reserve(MOTOR)
    fitted = np.outer(fit["ultimate"], fit["pattern"])
    scales = np.nanmean((MOTOR.increments - fitted) ** 2 / fitted, axis=0) * 120 / 91
    scales[-1] = scales[-3:-1].min()
    model = model_of(alm.Claims(triangle=MOTOR, bootstrap="poisson-by-column").selection)
    np.testing.assert_allclose(model.dispersion * model.scales, scales)
    # Without estimation error, an origin's variance is the sum of its cells'.
    model.pool = np.zeros(1)
    reserves = model.draw(Streams(seed=1, first=0, count=10_000), "line", 1).reserves
    for origin in (1, 7, 14):
        assert_deviation(reserves[origin], (scales * fitted * ~MOTOR.past)[origin].sum() ** 0.5)


def test_mack_s_bootstrap_matches_its_twin_in_law():
    generator, count = np.random.default_rng(0), 10_000
    theirs = twin.mack_increments(
        MOTOR.cumulative,
        reserve(MOTOR, method="mack")["sigma2"].values[:-1],
        lambda cells, size: generator.integers(size, size=(cells, count)),
        generator.standard_gamma,
    ).sum(axis=1)[1:]
    ours = bootstrap(MOTOR, scenarios=count, seed=1, bootstrap="mack")["reserve"].values[1:]
    for power in (1, 2, 3):
        assert_mean(ours**power - theirs**power, 0)


@pytest.mark.parametrize(("triangle", "stride"), [(QUARTERS, 1), (YEARS_BY_QUARTER, 4)])
def test_re_reserving_by_quarter_matches_its_twin(triangle, stride):
    selection = alm.Claims(triangle=triangle, future_inflation=0.05).selection
    model, streams = model_of(selection), Streams(seed=1, first=0, count=8)
    by_period = np.zeros((17, len(triangle.ages), 8))
    model.simulate(streams, "line", by_period)
    cells = by_period[selection.ahead, np.arange(len(triangle.ages))[:, None]]
    prices = 1.05 ** (np.arange(17) / 4)
    theirs = twin.expected_by_year(triangle.cumulative, cells, stride, 4, prices)
    np.testing.assert_allclose(model.draw(streams, "line", 1).expected[1, 1:-1], theirs)


@pytest.mark.parametrize(
    "options",
    [
        {"triangle": MOTOR, "method": "london-chain", "timing": "mid-year"},
        {"triangle": MOTOR, "bootstrap": "mack", "tail": 1.1, **INFLATION},
        {"triangle": QUARTERS, "centred": True, "timing": "mid-year"},
    ],
)
def test_a_projection_of_selected_claims_is_a_martingale(options):
    paths = project(company([], {"a": alm.Claims(**options)}), years=5, measure="risk-neutral")
    value = reserve(discount=CaseCurve(), **options)["present_value"].item()
    np.testing.assert_allclose(paths["best_estimate"][0], value, rtol=1e-12)
    assert_mean((paths["own_funds"] * paths["deflator"])[1:], -value)


def test_a_new_year_s_pattern_and_the_yearly_costs_of_quarterly_origins():
    paid = np.where(np.add.outer(range(6), range(2)) < 6, [60.0, 40.0], np.nan)
    claims = alm.Claims(triangle=Triangle(paid, cumulative=False, origin_months=3))
    np.testing.assert_allclose(claims.pattern, [0.9, 0.1])
    np.testing.assert_allclose(claims.ultimates, [400])  # half a year is no origin year
    assert claims.last_year == 1


def test_a_few_wild_draws_are_pointed_out():
    paid = [[1, 90, 5, 2], [40, 3, 30, None], [2, 70, None, None], [30, None, None, None]]
    with pytest.warns(esg.InputWarning, match="a few draws dominate"):
        bootstrap(Triangle(paid, cumulative=False), scenarios=5000, seed=0)


def test_fitted_laws():
    draws = np.random.default_rng(0).gamma(4, 10, 20_000)
    fits = fit_laws(draws)
    assert fits["law"][fits["p_value"] > 0.01].values.tolist() == ["gamma"]
    theirs = stats.kstest(draws, stats.norm(draws.mean(), draws.std()).cdf)
    assert fits["distance"].sel(law="normal") == pytest.approx(theirs.statistic)
    assert fit_laws(-draws)["law"].values.tolist() == ["normal"]
    with pytest.raises(esg.InputError, match="not all the same"):
        fit_laws([1, 1])
