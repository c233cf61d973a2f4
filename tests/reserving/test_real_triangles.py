"""Awkward triangles and options: a right answer with a note, or a refusal that says where."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esg
from alm.reserving import Triangle, bootstrap, compare_reserves, reserve
from benchmarks.reserving import survey
from tests.reserving.triangles import MOTOR, PREMIUMS, motor_with, total

NAN = np.nan
seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)
quiet = pytest.mark.filterwarnings("ignore::esg.InputWarning")


@quiet
@seeded
@given(
    st.sampled_from([(12, 12), (12, 3), (3, 3), (1, 1), (3, 1), (6, 6)]),
    st.integers(5, 9),
    st.integers(4, 12),
    st.booleans(),
    st.integers(0, 10**6),
)
def test_every_method_recovers_a_noiseless_triangle(months, origins, ages, cumulative, seed):
    generator, stride = np.random.default_rng(seed), months[0] // months[1]
    ages = min(ages, origins * stride)
    square = np.outer(generator.uniform(1, 9, origins), generator.uniform(1, 9, ages))
    ahead = np.add.outer(np.arange(origins) * stride, np.arange(ages)) - (origins * stride - 1)
    truth = np.where(ahead > 0, square, 0)
    # Prices rise by 10% a year, in the past and in the future.
    square = square * 1.1 ** (ahead * months[1] / 12)
    values = np.where(ahead > 0, NAN, square.cumsum(axis=1) if cumulative else square)
    if not cumulative:
        values[1, 1] = NAN
    periods = {"origin_months": months[0], "development_months": months[1]}
    triangle = Triangle(values, cumulative=cumulative, **periods)
    today = {"past_inflation": [0.1] * 9, "future_inflation": 0}
    np.testing.assert_allclose(
        compare_reserves(triangle, **today)["reserve"], truth.sum(), atol=1e-8
    )
    years = -(-ahead.clip(0) * months[1] // 12)
    payments = np.bincount(years.ravel(), (square * (ahead > 0)).ravel())
    inflated = today | {"future_inflation": 0.1}
    np.testing.assert_allclose(reserve(triangle, **inflated)["payments"], payments, atol=1e-8)
    for model in ("poisson", "mack"):
        draws = bootstrap(triangle, scenarios=2, seed=1, bootstrap=model, **inflated)
        np.testing.assert_allclose(draws["payments"][: len(payments), 1], payments, atol=1e-6)


@quiet
@seeded
@given(st.integers(1, 7), st.integers(1, 7), st.integers(0, 10**6))
def test_ragged_triangles_never_give_nan(origins, ages, seed):
    generator = np.random.default_rng(seed)
    paid = generator.choice([0, 0, -3, 1, 5, 40, 90.0], (origins, ages)).cumsum(axis=1)
    future = np.add.outer(range(origins), range(ages)) >= origins
    assert list(survey(np.where(future | (generator.random(paid.shape) < 0.06), NAN, paid)))


def test_a_hole_costs_the_ratios_on_either_side():
    with pytest.warns(esg.InputWarning, match="origin 2011, development year 5.*left out"):
        ours = total(motor_with(((3, 4), NAN)))
    assert ours == pytest.approx(total(MOTOR, exclude=[(2011, 4), (2011, 5)]))


def test_a_hole_hardly_moves_a_restated_triangle():
    prices = {"past_inflation": 0.05, "future_inflation": 0.05}
    with pytest.warns(esg.InputWarning, match="left out"):
        ours = total(motor_with(((3, 8), NAN)), **prices)
    # Only the split of 10 million between two years is unknown, and 5% of it is at stake.
    assert abs(ours - total(MOTOR, exclude=[(2011, 8), (2011, 9)], **prices)) < 5e5


def test_a_missing_origin_gets_no_reserve_unless_it_has_a_prior():
    whole, cut = reserve(MOTOR), motor_with((14, NAN))
    with pytest.warns(esg.InputWarning, match="origin 2022: no amount"):
        assert total(cut) == pytest.approx(whole["reserve"][:-1].sum().item())
    prior = {"earned_premiums": {2022: whole["ultimate"][-1].item()}, "loss_ratio": 1}
    ours = total(cut, method="bornhuetter-ferguson", **prior)
    assert ours == pytest.approx(whole["reserve"].sum().item())


def test_a_glm_needs_an_increment_of_each_origin():
    with pytest.raises(esg.InputError, match="origin 2021 has no known increment"):
        total(motor_with(((13, 0), NAN)), method="glm")


def test_a_short_forecast_is_extended_with_a_warning():
    with pytest.warns(esg.InputWarning, match="covers 1 of the 14 years"):
        ours = total(MOTOR, past_inflation=0.02, future_inflation=[0.04])
    assert ours == total(MOTOR, past_inflation=[0.02] * 20, future_inflation=0.04)


def test_an_empty_first_column():
    paid = Triangle(
        [[0, 10, 15, 15], [0, 20, 30, NAN], [0, 8, NAN, NAN], [0, NAN, NAN, NAN]], cumulative=True
    )
    with pytest.warns(esg.InputWarning, match="origin 4 has paid 0"):
        np.testing.assert_allclose(reserve(paid)["reserve"], [0, 0, 4, 0])
    prior = {"earned_premiums": {4: 50}, "loss_ratio": 0.6}
    fit = reserve(paid, method="bornhuetter-ferguson", **prior)
    np.testing.assert_allclose(fit["payments"], [0, 24, 10, 0])


def test_late_columns_that_no_origin_shows():
    paid = Triangle([[0, 0, 0], [10, 15, NAN], [20, NAN, NAN]], cumulative=True)
    with pytest.warns(esg.InputWarning, match="paid after development year 2"):
        assert total(paid) == pytest.approx(10)
    assert total(paid, factors={2: 1.1}) == pytest.approx(1.5 + 13)


@quiet
@pytest.mark.parametrize("scale", [2.0**-60, 2.0**60])
def test_the_currency_unit_only_scales_every_method(scale):
    scaled = Triangle(MOTOR.cumulative * scale, cumulative=True)
    np.testing.assert_allclose(compare_reserves(scaled) / scale, compare_reserves(MOTOR), rtol=1e-8)
    for model in ("poisson-by-column", "mack"):
        options = {"scenarios": 20, "seed": 1, "bootstrap": model, "tail": 1.1}
        ours, base = (bootstrap(paid, **options)["reserve"] for paid in (scaled, MOTOR))
        np.testing.assert_allclose(ours / scale, base, rtol=1e-7)


def test_a_tail_multiplies_every_ultimate_and_is_dated():
    plain, fit = reserve(MOTOR), reserve(MOTOR, tail=1.1, tail_periods=4)
    np.testing.assert_allclose(fit["ultimate"], 1.1 * plain["ultimate"])
    assert fit.sizes["time"] == plain.sizes["time"] + 4
    assert fit["payments"].sum() == pytest.approx(fit["reserve"].sum().item())


def test_a_comparison_says_what_it_leaves_out():
    recovered = motor_with(((0, 14), 370e6))
    table = compare_reserves(recovered, earned_premiums=PREMIUMS, average="simple")
    assert set(table.attrs["left_out"]) == {"bornhuetter-ferguson", "glm-gamma", "glm-log-normal"}
    assert "origin 2008, development year 15" in table.attrs["left_out"]["glm-gamma"]
    assert table.loc["mack", "reserve"] == total(recovered, average="simple")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tails": 1.1}, "Did you mean 'tail'"),
        ({"method": "mac"}, "Did you mean 'mack'"),
        ({"tail": 0.05}, "5% more is 1.05"),
        ({"tail_periods": 3}, "no tail"),
        ({"factors": {15: 1.1}}, "from 1 to 14"),
        ({"factors": [1.1]}, "mapping"),
        ({"exclude": [(2030, 1)]}, "2008 to 2022"),
        ({"exclude": [(2021, 2)]}, "which has 1"),
        ({"exclude": [(2021, 1), 3]}, "pairs"),
        ({"method": "glm", "last": 3}, "no effect"),
        ({"method": "cape-cod"}, "needs earned_premiums"),
        ({"method": "cape-cod", "earned_premiums": {2021: 0, 2022: 4e8}}, "0 for origin 2021"),
        ({"method": "bornhuetter-ferguson", "loss_ratio": 80}, "80% is 0.8"),
        ({"past_inflation": [0.02] * 14}, "nothing puts it back"),
        ({"past_inflation": [0.02], "future_inflation": 0}, "needs 14"),
        ({"future_inflation": 3}, "decimals"),
        ({"bootstrap": "mack", "last": 1}, "two ratios"),
        ({"centred": False, "tail": 1.1}, "centred is false"),
        ({"discount": 3}, "decimals"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(esg.InputError, match=message):
        bootstrap(MOTOR, scenarios=2, seed=1, **options)
