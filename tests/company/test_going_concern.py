from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import alm
import esg
from benchmarks.twins import large_losses as twin
from esg.sampling.streams import Streams, draw_uniforms
from tests.company.books import HOLDINGS, STRATEGIES, company, project
from tests.company.test_capital import Z, assert_near
from tests.company.test_projection import deflated_wealth
from tests.support import MOTOR, assert_mean, assert_motor_case, motor_curve, motor_triangle

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
STILL = esg.Economy(rates=0.0)
MOTOR_CLAIMS = alm.Claims(triangle=motor_triangle())
# No noise: 50%, 30% and 20% of 1000 are paid in turn, which leaves a reserve of 700.
CERTAIN = alm.Claims(
    triangle=alm.Triangle(
        [[500, 300, 200], [500, 300, np.nan], [500, np.nan, np.nan]], cumulative=False
    )
)
LARGE = alm.LargeLosses(frequency=4, threshold=10, shape=2.5, maximum=500)
PLAN = alm.NewBusiness(premium=1000, loss_ratio=0.6, loss_ratio_deviation=0, reserve_correlation=0)
UNEXPIRED = alm.Premiums(
    unearned=300,
    loss_ratio=0.7,
    expense_ratio=0.1,
    renewals=True,
    written=500,
    renewal_rate=0.8,
    acquisition_rate=0.1,
    expense_rate=0.02,
)
TREATY = alm.Reinsurance(
    default_probability=0.05,
    recovery=0.4,
    quota_share=0.3,
    past_share=0.2,
    commission=0.25,
    retention=20,
    limit=100,
    excess_rate=0.02,
)
EVERYTHING = alm.Line(
    claims=CERTAIN,
    premiums=UNEXPIRED,
    new_business=replace(PLAN, loss_ratio_deviation=0.1, growth=0.05, years=4, large_losses=LARGE),
    reinsurance=TREATY,
)


def run(line, world=STILL, scenarios=100_000, years=1, **others):
    return project(company([], {"line": line}), world, scenarios, years, **others)


def test_new_business_by_hand():
    plan = replace(PLAN, growth=0.1, commission=0.15, expenses=0.05, years=2)
    paths = run(alm.Line(claims=CERTAIN, new_business=plan), esg.Economy(rates=np.log(1.25)), 2, 4)
    first = paths.isel(scenario=0)
    np.testing.assert_allclose(first["premiums"], [0, 1000, 1100, 0, 0])
    outgo = [0, 500 + 300 - 800, 200 + 180 + 330 - 880, 120 + 198, 132]
    np.testing.assert_allclose(first["outgo"], outgo, atol=1e-9)
    owed = [500 * 0.8 + 200 * 0.64, 380 * 0.8 + 120 * 0.64, 318 * 0.8 + 132 * 0.64, 132 * 0.8, 0]
    np.testing.assert_allclose(first["best_estimate"], owed, atol=1e-9)


def test_premium_risk_has_its_log_normal_closed_form():
    plan = replace(PLAN, loss_ratio_deviation=0.15, expenses=0.3)
    figures = alm.capital(run(alm.Line(claims=CERTAIN, new_business=plan)))
    variance = np.log(1 + 0.25**2)
    truth = 600 * np.exp(Z * np.sqrt(variance) - variance / 2) - 700
    assert_near(figures["scr"], truth)
    assert_near(figures["standalone"].sel(risk="premium"), truth)


def test_premium_and_reserve_risks_are_tied_as_stated():
    def parts(names, link, **others):
        plan = replace(PLAN, premium=5e8, loss_ratio_deviation=0.05, reserve_correlation=link)
        lines = dict.fromkeys(names, alm.Line(claims=MOTOR_CLAIMS, new_business=plan))
        return project(company([], lines, **others), STILL, 30_000, 1)["loss_by_risk"]

    one = parts("a", 0.5)
    ranks = stats.spearmanr(one.sel(risk="premium"), one.sel(risk="reserve"))[0]
    assert ranks == pytest.approx(6 / np.pi * np.arcsin(0.25), abs=4 / np.sqrt(30_000))
    both = parts("ab", 0.0, liability_correlation={("a", "b"): 0.6}).sel(risk="premium")
    assert_mean((both - both.mean()) ** 2, 2 * 1.6 * (5e8 * 0.05) ** 2)


@pytest.mark.parametrize(("shape", "maximum"), [(2.5, None), (1.0, 500), (0.7, 60)])
@pytest.mark.parametrize("layer", [(20, 120), (5, 15), (40, np.inf), (900, 1000)])
def test_layer_means_match_quadrature(shape, maximum, layer):
    model = alm.LargeLosses(frequency=1, threshold=10, shape=shape, maximum=maximum)
    low, high = layer[0], max(min(layer[1], maximum or np.inf), layer[0])
    truth = integrate.quad(stats.pareto(shape, scale=10).sf, low, high, limit=200)[0]
    assert model.layer_mean(*layer) == pytest.approx(truth, rel=1e-7)


def test_large_losses_net_of_a_layer_have_their_closed_form_mean():
    plan = replace(PLAN, loss_ratio=0, large_losses=replace(LARGE, maximum=None), growth=0.5)
    treaty = alm.Reinsurance(default_probability=0, retention=20, limit=100, excess_rate=0.03)
    paths = run(alm.Line(claims=CERTAIN, new_business=plan, reinsurance=treaty), years=2)
    whole, layer = 4 * 10 * 2.5 / 1.5, 4 * 10**2.5 * (20**-1.5 - 120**-1.5) / 1.5
    assert_mean(paths["gross_loss"] + 1000, whole)
    assert_mean(paths["loss"] + 970, whole - layer)
    assert_mean(1.5 * 970 - paths["own_funds"].diff("time")[1], 1.5 * (whole - layer))


def test_large_losses_match_their_twin():
    streams = Streams(seed=1, first=0, count=200)

    def uniforms(name, rows):
        stream, out = streams.open(name), np.empty((rows, 200))
        for row in out:
            draw_uniforms(stream, row)
        return out

    counts = stats.poisson.isf(uniforms("x/count", 1)[0], 6)
    expected = twin.yearly_costs(LARGE, counts, uniforms("x/size", 40), 20, 30)
    np.testing.assert_allclose(LARGE.draw(streams, "x", 1.5, (20.0, 50.0)), expected, atol=1e-11)


def test_a_quota_share_takes_its_share_of_every_risk():
    plan = replace(PLAN, premium=4e8, loss_ratio_deviation=0.1, commission=0.2)
    treaty = alm.Reinsurance(default_probability=0, quota_share=0.4, past_share=0.4, commission=0.2)
    line = alm.Line(claims=MOTOR_CLAIMS, new_business=plan)
    gross, net = (run(replace(line, reinsurance=cover), None, 2000, 5) for cover in (None, treaty))
    for name in ("loss_by_risk", "best_estimate", "outgo"):
        np.testing.assert_allclose(net[name], 0.6 * gross[name], atol=1e-4)
    np.testing.assert_allclose(net["gross_loss"], gross["loss"], atol=1e-4)
    figures = alm.capital(net)
    np.testing.assert_allclose(figures["gross_scr"], alm.capital(gross)["scr"])
    assert figures["gross_best_estimate"] == pytest.approx(float(gross["best_estimate"][0, 0]))


def test_the_reinsurer_s_default_by_hand():
    treaty = alm.Reinsurance(default_probability=0.02, recovery=0.5, past_share=0.5)
    paths = run(alm.Line(claims=CERTAIN, reinsurance=treaty))
    today, promised = 250 * 0.99 + 100 * 0.99**2, 250 + 100 * 0.99
    assert float(paths["recoverables"][0, 0]) == pytest.approx(today)
    default = paths["loss_by_risk"].sel(risk="reinsurer_default").values
    np.testing.assert_allclose(np.unique(default.round(9)), today - promised * np.array([1, 0.5]))
    assert_mean(default > 0, 0.02)
    assert float(alm.capital(paths)["scr"][0]) == pytest.approx(today - promised / 2)


@pytest.mark.parametrize("indexed", [False, True])
def test_provisions_are_worth_what_is_then_paid(indexed):
    line = replace(EVERYTHING, claims=replace(CERTAIN, indexed=indexed))
    closed = replace(
        line,
        new_business=None,
        reinsurance=alm.Reinsurance(default_probability=0.1, past_share=0.4),
    )
    for each, start in ((closed, 0), (line, 4)):
        paths = run(each, None, 40_000, 7, measure="risk-neutral")
        for flow, value in (("outgo", "best_estimate"), ("ceded_flows", "recoverables")):
            deflated = (paths[flow] * paths["deflator"]).cumsum("time") + paths[value] * paths[
                "deflator"
            ]
            assert_mean(deflated[start + 1 :] - deflated[start], 0)
            assert not paths[value][-1].any()


@pytest.mark.parametrize("strategy", ["buy and hold", "corridors and costs"])
def test_no_leakage_and_losses_add_up(strategy):
    firm = company(HOLDINGS, {"line": EVERYTHING}, strategy=STRATEGIES[strategy])
    assert_mean(deflated_wealth(project(firm, measure="risk-neutral")), 1.655e9)
    for line in (
        EVERYTHING,
        replace(
            EVERYTHING,
            new_business=None,
            reinsurance=replace(
                TREATY, quota_share=0, retention=None, limit=None, excess_rate=None
            ),
        ),
    ):
        paths = run(line, None, 2000)
        np.testing.assert_allclose(paths["loss_by_risk"].sum("risk"), paths["loss"], atol=1e-9)


def test_renewals_in_the_provision_are_not_written_again():
    assert float(run(EVERYTHING, scenarios=1)["premiums"][1, 0]) == 1000 - 400


def test_the_technical_provision_of_the_reference_case():
    premiums = alm.Premiums(
        unearned=MOTOR["premium_unearned"]["value"],
        earned=[73790948.27, 338714719.38, 468068212.17],
        expense_ratio=0.1,
        renewals=True,
        written=484338380.40,
        renewal_rate=0.603835,
        acquisition_rate=0.12,
        expense_rate=0.02,
    )
    world = esg.Economy(curve=motor_curve(), rates=esg.Vasicek(speed=0.2, volatility=0.01))
    paths = run(alm.Line(claims=MOTOR_CLAIMS, premiums=premiums), world, 1)
    assert_motor_case("be_total", paths["best_estimate"][0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: replace(LARGE, shape=0.9, maximum=None), "no mean"),
        (lambda: replace(PLAN, loss_ratio=70), "decimals"),
        (lambda: replace(TREATY, excess_rate=None), "excess_rate is missing"),
        (lambda: replace(TREATY, retention=None), "retention is missing"),
        (lambda: replace(EVERYTHING, new_business=None), "give past_share"),
        (lambda: replace(EVERYTHING, new_business=PLAN), "applies to new large losses"),
        (lambda: alm.Line(claims=CERTAIN.triangle), "an instance of Claims"),
        (lambda: run(alm.Claims(triangle=np.ones((3, 3)))), "an instance of Triangle"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(esg.InputError, match=message):
        build()
