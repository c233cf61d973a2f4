"""The curve keys of the three published studies, as recomputed in tests/cases."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

import esg
from esg.curves import CurveFitter, NelsonSiegel
from esg.curves.market import Market
from esg.curves.nelson_siegel import best_betas
from esg.dates import years_between
from scenarios.readers import read_curve
from scenarios.study.curve import points_of
from tests.support import CASES, MOTOR, assert_motor_case

YEARS = np.arange(1.0, 26)
FAR = [20, 25, 30, 60, 100]
LOAN = json.loads((CASES / "loan-insurance/expected.json").read_text())
WORKERS = json.loads((CASES / "workers-comp/expected.json").read_text())


def assert_key(case, name, result):
    np.testing.assert_allclose(result, case[name]["value"], rtol=0, atol=case[name]["tolerance"])


@pytest.fixture(scope="module")
def quotes():
    return points_of(read_curve(CASES / "motor-2022/quotes-as-published.csv"))


def test_the_banks_table(quotes):
    assert_motor_case("quotes_total_volume", quotes["volumes"].sum())
    assert_motor_case("quotes_days", np.round(365 * quotes["maturities"], 9))
    assert_motor_case("curve_zero_rates_1y_25y", CurveFitter().fit(**quotes).curve.zero_rate(YEARS))


def test_printed_parameters():
    three = NelsonSiegel(betas=(0.04404561, -0.01255545, -0.02452547), taus=(1 / 0.239118,))
    assert_motor_case("ns_rates_printed_parameters_1y_25y", three.zero_rate(YEARS))
    four = NelsonSiegel(
        betas=(0.2495189, -0.2081052, -0.1829011, -0.5498778), taus=(2.230546, 13.10448)
    )
    assert_motor_case("svensson_rates_printed_parameters_1y_25y", four.zero_rate(YEARS))


def test_betas_for_a_fixed_tau():
    zeros, taus = np.array(MOTOR["curve_zero_rates_rounded_times_1y_25y"]["value"]), [1 / 0.239118]
    betas = best_betas(YEARS, zeros, taus)
    assert_motor_case("ns_betas_fixed_lambda_rounded_times", betas)
    misses = NelsonSiegel(betas=betas, taus=taus).zero_rate(YEARS) - zeros
    assert_motor_case("ns_rmse_fixed_lambda_rounded_times", np.sqrt(np.mean(misses**2)))


def test_best_nelson_siegel(quotes):
    fit = CurveFitter(method="nelson-siegel", llp=25).fit(**quotes)
    assert_motor_case("ns_best_fit_tau", fit.parameters["taus"][0])
    assert_motor_case("ns_best_fit_betas", fit.parameters["betas"])
    assert_motor_case("ns_best_fit_rmse", fit.errors["rmse"])


def test_best_svensson(quotes):
    fit = CurveFitter(method="svensson", llp=25).fit(**quotes)
    assert_motor_case("svensson_best_fit_rmse", fit.errors["rmse"])


def test_last_liquid_point_by_volume(quotes, monkeypatch):
    market = Market.of(**quotes, frequency=None, cra=0)
    years, share = market.liquid_by_volume()
    assert_motor_case("llp_years", years)
    assert_motor_case("llp_volume_share_beyond", share)
    monkeypatch.setattr("esg.curves.market.ILLIQUID_SHARE", 0.07)
    assert_motor_case("llp_previous_quote_volume_share_beyond", market.liquid_by_volume()[1])


def test_smith_wilson_from_quotes(quotes):
    fixed = CurveFitter(method="smith-wilson", ufr=0.045, alpha=0.1).fit(**quotes)
    assert_motor_case("sw_fixed_alpha_zero_rates_20_25_30_60_100y", fixed.curve.zero_rate(FAR))
    fit = CurveFitter(extrapolation="smith-wilson", ufr=0.045).fit(**quotes)
    assert fit.parameters["llp"] == 15
    assert_motor_case("sw_searched_alpha", fit.parameters["alpha"])
    assert_motor_case("sw_searched_alpha_zero_rates_20_25_30_60_100y", fit.curve.zero_rate(FAR))


def test_errors_within_and_beyond_the_liquid_point_are_apart():
    fit = CurveFitter(method="smith-wilson", ufr=0.045, llp=15).fit(
        kind="zero", maturities=YEARS, rates=MOTOR["curve_zero_rates_1y_25y"]["value"]
    )
    assert fit.errors["largest"] < 1e-12
    assert_motor_case("sw_searched_alpha_rmse_1y_25y", fit.errors["rmse_beyond"] * np.sqrt(10 / 25))


@pytest.mark.parametrize(("name", "va"), [("sw_swaps_cra", None), ("sw_swaps_cra_va", 0.002)])
def test_smith_wilson_from_swaps(name, va):
    tenors = np.array([*range(1, 11), 12, 15])
    rates = np.array(MOTOR["curve_par_rates_1y_25y"]["value"])[tenors - 1]
    fitter = CurveFitter(method="smith-wilson", ufr=0.045, cra=0.001, va=va)
    fit = fitter.fit(kind="par", maturities=tenors, rates=rates)
    assert_motor_case(f"{name}_alpha", fit.parameters["alpha"])
    assert_motor_case(f"{name}_zero_rates_20_25_30_60_100y", fit.curve.zero_rate(FAR))


@pytest.fixture(scope="module")
def loan():
    """That study counts years by anniversaries, and takes money-market rates as annual yields."""
    table = pd.read_csv(CASES / "loan-insurance/treasury_quotes.csv")
    spans = table[["value_date", "maturity_date"]].map(date.fromisoformat).to_numpy()
    times = np.array([years_between(*span) for span in spans])
    return times, table["yield"].to_numpy(), table["volume_mad_million"].to_numpy()


def test_loan_maturities_and_volumes(loan, monkeypatch):
    times, yields, volumes = loan
    assert_key(LOAN, "quote_maturity_years_last_10", times[-10:])
    market = Market.of("quotes", times, yields, volumes, None, 0)
    assert_key(LOAN, "last_liquid_point_years", market.liquid_by_volume()[0])
    shares = []
    for share in LOAN["volume_share_beyond_quote_last_10"]["value"]:
        monkeypatch.setattr("esg.curves.market.ILLIQUID_SHARE", share + 0.001)
        shares.append(market.liquid_by_volume()[1])
    assert_key(LOAN, "volume_share_beyond_quote_last_10", shares)


def test_loan_bootstrap(loan):
    curve = esg.Curve.from_par_rates(maturities=loan[0], rates=loan[1])
    assert_key(LOAN, "bootstrapped_zero_rate_years_1_to_19", curve.zero_rate(YEARS[:19]))
    assert_key(LOAN, "interpolated_yield_years_1_to_17", [*map(curve.par_rate, range(1, 18))])


def test_loan_smoothing():
    given = pd.read_csv(CASES / "loan-insurance/curve_parameters.csv").groupby("model")["value"]
    three, four = (given.get_group(name).tolist() for name in ("nelson_siegel", "svensson"))
    years, yields = YEARS[:17], LOAN["interpolated_yield_years_1_to_17"]["value"]
    printed = {
        "nelson_siegel": NelsonSiegel(betas=three[:3], taus=[1 / three[3]]).zero_rate(years),
        "svensson": NelsonSiegel(betas=four[:4], taus=four[4:]).zero_rate(years),
    }
    assert_key(LOAN, "nelson_siegel_rate_years_1_to_17", printed["nelson_siegel"])
    for name, rates in printed.items():
        rmse = np.sqrt(np.mean((rates - yields) ** 2))
        assert_key(LOAN, f"{name}_rmse_years_1_to_17", rmse)
        fitter = CurveFitter(method=name.replace("_", "-"))
        assert fitter.fit(kind="zero", maturities=years, rates=yields).errors["rmse"] <= rmse


@pytest.mark.filterwarnings("ignore:alpha is 0.0044")
@pytest.mark.parametrize("alpha", [0.0044, 0.1])
def test_loan_extrapolation(loan, alpha):
    zeros = esg.Curve.from_par_rates(maturities=loan[0], rates=loan[1]).zero_rate(YEARS)
    fitter = CurveFitter(method="smith-wilson", ufr=0.051, alpha=alpha, llp=19)
    curve = fitter.fit(kind="zero", maturities=YEARS, rates=zeros).curve
    name = f"sbr_curve_spot_20_30_50_100_150_ufr_0.051_alpha_{alpha}"
    assert_key(LOAN, name, curve.zero_rate([20, 30, 50, 100, 150]))


def test_workers_compensation():
    quotes = read_curve(CASES / "workers-comp/treasury-quotes.csv")
    curve = CurveFitter().fit(**points_of(quotes)).curve
    readers = {
        "annual_rate_": lambda days: curve.zero_rate(days / 365),
        "par_rate_": curve.par_rate,
        "zero_rate_": curve.zero_rate,
    }
    keys = [(name, start) for name in WORKERS for start in readers if name.startswith(start)]
    assert len(keys) == 20
    for name, start in keys:
        assert_key(WORKERS, name, readers[start](int("".join(filter(str.isdigit, name)))))
    table = pd.read_csv(CASES / "workers-comp/curve.csv")
    np.testing.assert_allclose(curve.zero_rate(table["maturity"]), table["zero_rate"], atol=5e-9)
