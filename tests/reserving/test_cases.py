"""The reserving keys of the three reference cases."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest

import esg
from alm import tail_value_at_risk, value_at_risk
from alm.reserving import bootstrap, reserve
from alm.reserving.laws import laws_with
from tests.reserving.triangles import MOTOR, PREMIUMS, answers, assert_case, case_triangle, total
from tests.support import CASES, motor_curve

motor = partial(assert_case, "motor-2022")
cima = partial(assert_case, "cima-nonlife")
workers = partial(assert_case, "workers-comp")
WORKERS = case_triangle("workers-comp/paid-incremental.csv", False)


def workers_curve(spread=0.0):
    table = pd.read_csv(CASES / "workers-comp/curve.csv")
    return esg.Curve.from_zero_rates(
        maturities=table["maturity"], rates=table["zero_rate"] + spread
    )


def test_motor_best_estimate_and_tests():
    fit = reserve(MOTOR, discount=motor_curve())
    motor("be_claims", fit["present_value"])
    motor("be_claims_duration", fit["duration"])
    for key in ("statistic", "variance"):
        motor(f"cl_factor_correlation_{key}", fit[f"test_{key}"].sel(test="factor_correlation"))
    for key, name in {"z": "statistic", "mean": "mean", "variance": "variance"}.items():
        motor(f"cl_calendar_test_{key}", fit[f"test_{name}"].sel(test="calendar_effect"))


def test_motor_at_mid_year():
    times = np.arange(0.5, 15)
    decay = np.exp(-0.239118 * times)
    slope = (1 - decay) / (0.239118 * times)
    rates = 0.04404561 - 0.01255545 * slope - 0.02452547 * (slope - decay)
    curve = esg.Curve.from_zero_rates(maturities=times, rates=rates)
    motor("be_claims_mid_year", reserve(MOTOR, discount=curve, timing="mid-year")["present_value"])


def test_motor_london_chain():
    fit = reserve(MOTOR, method="london-chain", discount=motor_curve())
    motor("london_slopes", fit["slope"][:-1])
    motor("london_intercepts", fit["intercept"][:-1])
    motor("london_reserves_2008_2022", fit["reserve"])
    motor("london_reserve_total", fit["reserve"].sum())
    motor("london_best_estimate", fit["present_value"])


def test_motor_mack():
    fit = reserve(MOTOR, method="mack")
    motor("mack_sigma2", fit["sigma2"][:-1])
    motor("mack_standard_errors_2008_2022", fit["origin_standard_error"])
    for part in ("", "process_", "estimation_"):
        motor(f"mack_total_{part}standard_error", fit[f"{part}standard_error"])
    motor("one_year_mw_standard_errors_2008_2022", fit["origin_one_year_standard_error"])
    motor("one_year_mw_total_standard_error", fit["one_year_standard_error"])
    losses = bootstrap(MOTOR, scenarios=20_000, seed=1, bootstrap="mack")["one_year_loss"]
    motor("one_year_mack_rereserving_standard_deviation", losses.std())


@pytest.mark.parametrize(
    ("family", "name"), [("poisson", "odp"), ("gamma", "gamma"), ("log-normal", "lognormal")]
)
def test_motor_glm(family, name):
    fit = reserve(MOTOR, method="glm", family=family, discount=motor_curve())
    ours = {"sigma2": "dispersion", "best_estimate": "present_value"}
    ours["prediction_error"] = "standard_error"
    keys = [key for key in answers("motor-2022") if key.startswith(f"glm_{name}_")]
    assert len(keys) >= 3
    for key in keys:
        figure = key.removeprefix(f"glm_{name}_")
        motor(key, fit[ours.get(figure, figure)].sum())


def test_motor_priors_and_tails():
    prior = {"earned_premiums": PREMIUMS, "loss_ratio": 0.8}
    motor("bf_reserve_total", total(MOTOR, method="bornhuetter-ferguson", **prior))
    motor("tail_exponential_factor", reserve(MOTOR, tail="exponential")["tail"])
    motor("tail_exponential_reserve_total", total(MOTOR, tail="exponential"))
    motor("tail_inverse_power_factor", reserve(MOTOR, tail="inverse-power")["tail"])


def test_cima():
    paid = case_triangle("cima-nonlife/paid-cumulative.csv", True)
    fit = reserve(paid, discount=0.05, loading=0.05)
    for k in range(5):
        cima(f"chain_ladder_factor_{k}_{k + 1}", fit["factor"][k])
        cima(f"reserve_{2011 + k}_thousands", fit["reserve"].sel(origin=2011 + k))
        cima(f"claims_cash_flow_{2016 + k}_thousands", fit["payments"][k + 1])
    cima("reserve_total_thousands", fit["reserve"].sum())
    cima("claims_provision_loaded_thousands", fit["loaded_reserve"])
    cima("claims_pv_year_end_thousands", fit["present_value"])
    cima("claims_duration_all_origins_year_end", fit["duration"])
    cima("claims_convexity_all_origins_year_end", fit["convexity"])
    early = reserve(paid, discount=0.05, timing="mid-year")
    cima("claims_duration_all_origins_mid_year", early["duration"])
    regression = reserve(paid, method="glm", family="log-normal")
    cima("lognormal_regression_sigma2", regression["dispersion"])
    cima("lognormal_regression_reserve_thousands", regression["reserve"].sum())


def test_workers_nominal():
    fit = reserve(WORKERS, discount=workers_curve())
    for k in (0, 1, 2, 9, 18):
        workers(f"nominal_factor_{k}_{k + 1}", fit["factor"][k])
    for k in range(3):
        workers(f"link_ratio_mean_{k}_{k + 1}", reserve(WORKERS, average="simple")["factor"][k])
        workers(f"link_ratio_population_sd_{k}_{k + 1}", fit["ratio"][:, k].std())
    for year in (2022, 2023, 2031, 2040):
        workers(f"nominal_cash_flow_{year}", fit["payments"][year - 2021])
    workers("nominal_reserve_undiscounted", fit["reserve"].sum())
    workers("nominal_present_value", fit["present_value"])
    early = reserve(WORKERS, discount=workers_curve(), timing="mid-year")
    workers("nominal_present_value_mid_year", early["present_value"])
    illiquid = reserve(WORKERS, discount=workers_curve(0.005))
    workers("nominal_present_value_illiquidity_50bp", illiquid["present_value"])


def test_workers_revalued_and_indexed():
    fit = reserve(case_triangle("workers-comp/paid-incremental-study-revalued.csv", False))
    for k in range(19):
        workers(f"study_revalued_factor_{k}_{k + 1}", fit["factor"][k])
    workers("study_revalued_reserve_undiscounted", fit["reserve"].sum())
    rates = pd.read_csv(CASES / "workers-comp/inflation.csv", index_col=0)["rate"]
    past, future = rates.loc[:2021], rates.loc[2022:]
    workers("indexed_reserve_2021_money", total(WORKERS, past_inflation=past, future_inflation=0))
    fit = reserve(WORKERS, past_inflation=past, future_inflation=future, discount=workers_curve())
    workers("indexed_reserve_undiscounted", fit["reserve"].sum())
    workers("indexed_present_value", fit["present_value"])


def test_workers_bootstrap():
    draws = bootstrap(WORKERS, scenarios=30_000, seed=1, discount=workers_curve())
    values = draws["present_value"].values
    workers("odp_scale", draws.attrs["dispersion"])
    workers("bootstrap_pv_mean", values.mean())
    workers("bootstrap_pv_sd", values.std())
    for level in (75, 95):
        adjustment = value_at_risk(values, level / 100).value - values.mean()
        workers(f"risk_adjustment_var_{level}", adjustment)
    workers("risk_adjustment_tvar_95", tail_value_at_risk(values, 0.95).value - values.mean())
    workers("liability_incurred_claims_var_95", value_at_risk(values, 0.95).value)


def test_workers_fitted_laws():
    mean = math.exp(18.3138 + 0.2183**2 / 2)
    law = laws_with(mean, mean * math.sqrt(math.expm1(0.2183**2)))["log-normal"]
    workers("fitted_lognormal_mean", law.mean())
    workers("fitted_lognormal_var_95", law.ppf(0.95))
    workers("fitted_lognormal_confidence_of_ra_34618271", law.cdf(mean + 34_618_271))
    normal = laws_with(91_772_698.1, 20_278_267.3)["normal"]
    workers("fitted_normal_risk_adjustment_var_95", normal.ppf(0.95) - normal.mean())
