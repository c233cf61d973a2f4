import numpy as np
import pytest
from scipy import stats

import alm
import esg
from alm.risk import measures
from alm.risk.attribution import contributions, diversification
from tests.company.books import LIABILITIES, STRATEGIES, company, project
from tests.support import MODELS, CaseCurve, assert_model_case

Z = stats.norm.ppf(0.995)
EQUITY_ONLY = company([alm.Equity(name="Shares", market_value=1000)], {})
CALM = esg.Economy(
    rates=0.03,
    indices={"equity": esg.BlackScholes(volatility=0.2, risk_premium=0.04, income_yield=0.02)},
)
EQUITY_SCR = 1000 * (1 - np.exp(0.04 - 0.2**2 / 2 - 0.2 * Z))


def assert_near(estimate, truth):
    """Within four standard errors: twice the half-width of the 95% interval."""
    value, low, high = np.asarray(estimate)
    assert abs(value - truth) <= high - low < 0.05 * abs(truth)


def assert_covers_95_percent(estimates, truth):
    covered = sum(bool(low <= truth <= high) for _, low, high in estimates)
    assert stats.binomtest(covered, len(estimates), 0.95).pvalue > 1e-3


def test_equity_only_book():
    figures = alm.capital(project(EQUITY_ONLY, CALM, 200_000, 1), levels=[0.9])
    assert_near(figures["scr"], EQUITY_SCR)
    assert_near(figures["solvency_ratio"], 1000 / EQUITY_SCR)
    for level in (0.9, 0.995):
        shortfall = stats.norm.cdf(-stats.norm.ppf(level) - 0.2) / (1 - level)
        tail = figures["tail_value_at_risk"].sel(level=level)
        assert_near(tail, 1000 * (1 - np.exp(0.04) * shortfall))


def test_the_interval_covers_the_true_scr_95_times_in_100():
    losses = [project(EQUITY_ONLY, CALM, 10_000, 1, seed)["loss"] for seed in range(300)]
    assert_covers_95_percent([alm.value_at_risk(loss, 0.995) for loss in losses], EQUITY_SCR)


def test_fixed_liability_against_a_one_year_bond():
    speed, volatility, curve = 0.1, 0.01, CaseCurve()
    world = esg.Economy(curve=curve, rates=esg.Vasicek(speed=speed, volatility=volatility))
    bond = alm.Bond(name="Bill", nominal=1000, coupon=0, maturity=1)
    firm = company([bond], {"debt": alm.CashFlows(times=[10], amounts=[1000])})
    # Hull and White: the 9-year price in a year is log-normal around its forward.
    weight = (1 - np.exp(-9 * speed)) / speed
    deviation = weight * volatility * np.sqrt((1 - np.exp(-2 * speed)) / (2 * speed))
    drift = weight * (volatility * (1 - np.exp(-speed)) / speed) ** 2 / 2
    truth = 1000 * curve.discount(10) * np.expm1(Z * deviation - deviation**2 / 2 - drift)
    assert_near(alm.capital(project(firm, world, 200_000, 1))["scr"], truth)


@pytest.mark.parametrize("assets", [1300, 1317.65262414702])
def test_both_forms_of_the_scr(assets):
    """The reference case, whose liability is worth 1000 where ours is worth 1060 / 1.03."""
    rate, expected = np.log(1.03), MODELS["scr.lognormal_assets"]["value"]
    index = esg.BlackScholes(volatility=0.1, risk_premium=0.045 - rate)
    debt = {"debt": alm.CashFlows(times=[1], amounts=[1060])}
    firm = company([alm.Equity(name="Shares", market_value=assets)], debt)
    paths = project(firm, esg.Economy(rates=rate, indices={"equity": index}), 200_000, 1)
    figures, gap = alm.capital(paths), 1060 / 1.03 - 1000
    assert_near(figures["scr_liability_form"] + gap, expected["liability_form"])
    assert_near(
        figures["scr"] + gap, expected["own_funds_form" if assets == 1300 else "liability_form"]
    )


def test_a_book_matched_date_by_date_has_no_capital():
    bond = alm.Bond(name="B", nominal=100, coupon=0.04, maturity=2.3)
    debt = alm.CashFlows(times=[0.3, 1.3, 2.3], amounts=[4, 4, 104])
    figures = alm.capital(project(company([bond], {"debt": debt}), scenarios=2000))
    assert abs(figures["scr"]).max() < 1e-11
    assert "solvency_ratio" not in figures


def test_contributions_add_up_to_the_scr():
    figures = alm.capital(project(company(strategy=STRATEGIES["corridors and costs"]), years=1))
    value = figures.sel(estimate="value")
    assert figures.sizes["risk"] == 7
    assert float(value["contribution"].sum()) == pytest.approx(float(value["scr"]), rel=1e-12)
    saved = value["standalone"].sum() - value["scr"]
    assert float(value["diversification"]) == pytest.approx(float(saved))


def test_every_interval_covers_its_gaussian_closed_form():
    covariance = np.array([[4, 1, 0], [1, 2, -0.5], [0, -0.5, 1]])
    means, deviation = np.array([-1, 0, 0.5]), np.sqrt(covariance.sum())
    generator, found = np.random.default_rng(1), []
    for _ in range(400):
        parts = generator.multivariate_normal(means, covariance, 40_000).T
        loss = parts.sum(axis=0)
        total, alone = alm.value_at_risk(loss, 0.995), [alm.value_at_risk(p, 0.995) for p in parts]
        found.append(
            [
                *contributions(loss, parts, total, 0.995),
                diversification(loss, parts, total, alone, 0.995),
                alm.tail_value_at_risk(loss, 0.995),
                measures.standard_deviation(loss),
                measures.correlation(parts[0], parts[1]),
            ]
        )
    truths = [
        *(means + Z * covariance.sum(axis=1) / deviation),
        Z * (np.sqrt(covariance.diagonal()).sum() - deviation),
        means.sum() + deviation * stats.norm.pdf(Z) / 0.005,
        deviation,
        1 / np.sqrt(8),
    ]
    for estimates, truth in zip(zip(*found, strict=True), truths, strict=True):
        assert_covers_95_percent(estimates, truth)


def test_quantile_ranks():
    assert_model_case(
        "validation.bands", measures.quantile_ranks(10_000, 0.995)[1:], "quantile_ranks"
    )
    assert measures.quantile_ranks(100, 0.07)[0] == 7
    assert alm.value_at_risk(np.arange(100), 0.995).high == np.inf


def test_proportions_match_scipy():
    for events in (0, 3, 50):
        interval = stats.binomtest(events, 50).proportion_ci()
        assert measures.proportion(events, 50)[1:] == pytest.approx(tuple(interval))


@pytest.mark.parametrize("stated", [0.0, 0.5, 1.0])
def test_correlated_lines_keep_their_own_draws(stated):
    world, lines = esg.Economy(rates=0.0), dict.fromkeys("ab", LIABILITIES["motor"])

    def loss(names, **others):
        firm = company([], {name: lines[name] for name in names}, **others)
        return project(firm, world, 51_200, 1)["loss"].values

    a, b, both = loss("a"), loss("b"), loss("ab", liability_correlation={("a", "b"): stated})
    assert both.mean() == pytest.approx(a.mean() + b.mean())
    achieved = (both.var() - a.var() - b.var()) / (2 * a.std() * b.std())
    # Four standard errors, and 0.01 for skewed margins and blocks of finite size.
    assert achieved == pytest.approx(stated, abs=4 * (1 - stated**2) / np.sqrt(51_200) + 0.01)
