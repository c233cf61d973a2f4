"""Figures by hand, where inflation, quarters, premiums and treaties meet."""

from dataclasses import replace

import numpy as np
import pytest

import alm
import esg
from tests.company.test_going_concern import CERTAIN, LARGE, PLAN, UNEXPIRED, run

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
PATTERN = np.array([0.4, 0.3, 0.2, 0.1])
RISING = esg.Economy(
    rates=0.0,
    inflation=esg.Inflation(speed=0.2, volatility=0, level=np.log(1.05), start=np.log(1.05)),
)


def steady(origins, pattern, growth=1.0, span=1, **periods):
    """Each origin costs 700 at today's prices, which grow by `growth` a development."""
    ahead = np.add.outer(span * np.arange(origins), range(len(pattern))) - (span * origins - 1.0)
    paid = np.where(ahead > 0, np.nan, 700 * pattern * growth**ahead)
    return alm.Triangle(paid, cumulative=False, **periods)


def test_part_of_a_year_s_claims_is_not_set_against_a_whole_year_s_premium():
    claims = alm.Claims(triangle=steady(10, PATTERN, origin_months=3))
    provision = alm.Premiums(unearned=1, earned=[4000] * 3).provision([1], claims.ultimates)
    assert provision.loss_ratio == pytest.approx(0.7)


def test_indexed_cover_does_not_bear_past_inflation_too():
    claims = alm.Claims(triangle=steady(6, PATTERN, 1.05), past_inflation=0.05, indexed=True)
    premiums = alm.Premiums(unearned=500, earned=1000 * 1.05 ** np.arange(-2.0, 1))
    whole, past = (
        float(run(line, RISING, 1)["best_estimate"][0, 0])
        for line in (alm.Line(claims=claims, premiums=premiums), claims)
    )
    assert whole - past == pytest.approx(0.7 * 500 * PATTERN @ 1.05 ** np.arange(1, 5))


def test_a_yearly_premium_is_restated_from_all_its_quarters():
    quarter = 1.1**0.25
    paid = steady(3, np.full(8, 1 / 8), quarter, span=4, development_months=3)
    earned = 250 * (quarter ** -np.arange(4.0)).sum()  # 250 a quarter at today's prices
    result = alm.reserve(
        paid,
        method="bornhuetter-ferguson",
        earned_premiums={3: earned},
        loss_ratio=0.7,
        past_inflation=0.1,
        future_inflation=0,
    )
    # The mean of the ratios is the ratio of the means only to first order: 0.07% apart here.
    assert float(result["reserve"].sum()) == pytest.approx(350, rel=1e-3)


def test_renewals_above_the_new_premium_draw_a_warning():
    line = alm.Line(claims=CERTAIN, premiums=UNEXPIRED, new_business=replace(PLAN, premium=300))
    with pytest.warns(esg.InputWarning, match="renewals of 400 exceed"):
        run(line, scenarios=1)


def test_unexpired_claims_move_with_the_first_year_s_ratio():
    plan = replace(PLAN, loss_ratio_deviation=0.1)
    line = alm.Line(claims=CERTAIN, new_business=plan)
    covered = replace(line, premiums=alm.Premiums(unearned=300, loss_ratio=0.7))
    alone, both = (run(each, scenarios=100)["loss"] + 400 for each in (line, covered))
    np.testing.assert_allclose(both, alone * (600 + 210) / 600, atol=1e-6)


def test_the_quota_share_takes_what_the_layer_leaves():
    plan = replace(PLAN, large_losses=LARGE)
    layer = alm.Reinsurance(default_probability=0, retention=20, limit=100, excess_rate=0.05)
    first, both = (
        run(alm.Line(claims=CERTAIN, new_business=plan, reinsurance=treaty), scenarios=100)["loss"]
        for treaty in (layer, replace(layer, quota_share=0.3))
    )
    np.testing.assert_allclose(both, 0.7 * first, atol=1e-6)


def test_ceded_renewals_take_their_premium_with_them():
    treaty = alm.Reinsurance(default_probability=0, past_share=0.2)
    paths = run(alm.Line(claims=CERTAIN, premiums=UNEXPIRED, reinsurance=treaty), scenarios=1)
    assert float(paths["recoverables"][0, 0]) == pytest.approx(0.2 * (700 + 0.7 * 700 - 360))


def test_an_indexed_premium_follows_prices():
    line = alm.Line(claims=replace(CERTAIN, indexed=True), new_business=PLAN)
    np.testing.assert_allclose(run(line, RISING, 1, 2)["premiums"][:, 0], [0, 1050, 1102.5])
