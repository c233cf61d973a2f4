from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esg
from esg.curves.bootstrap import annual_yields
from esg.dates import add_months, years_between
from tests.support import CASES, MOTOR, assert_motor_case, motor_curve


def test_treasury_quotes():
    quotes = pd.read_csv(CASES / "motor-2022/quotes.csv")
    times = np.array(MOTOR["quotes_days"]["value"]) / 365
    assert_motor_case("quotes_actuarial_rates", annual_yields(times, quotes["rate"], None)[1])
    curve = esg.Curve.from_quotes(maturities=times, rates=quotes["rate"], volumes=quotes["volume"])
    years = np.arange(1, 26)
    assert_motor_case("curve_zero_rates_1y_25y", curve.zero_rate(years))
    assert_motor_case("curve_par_rates_1y_25y", [curve.par_rate(year) for year in years])
    forwards = curve.discount(years - 1) / curve.discount(years) - 1
    assert_motor_case("curve_one_year_forwards_1y_25y", forwards)
    assert curve.zero_rate(14 / 365) == pytest.approx(MOTOR["quotes_actuarial_rates"]["value"][0])


@pytest.mark.parametrize("years", [1, 3, 8])
def test_par_coupons(years):
    assert_motor_case(f"par_coupon_{years}y", motor_curve().par_rate(years))


def test_quotes_of_one_maturity_are_merged_by_volume():
    def merged(volumes):
        return esg.Curve.from_quotes(maturities=[2, 2], rates=[0.02, 0.04], volumes=volumes)

    assert merged([3, 1]).zero_rate(2) == pytest.approx(0.025)
    assert merged([0, 0]).zero_rate(2) == pytest.approx(0.03)


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(st.lists(st.floats(-0.01, 0.06), min_size=1, max_size=12))
def test_a_bootstrapped_curve_returns_its_par_rates(rates):
    years = np.arange(1, len(rates) + 1)
    curve = esg.Curve.from_par_rates(maturities=years, rates=rates)
    np.testing.assert_allclose([curve.par_rate(year) for year in years], rates, atol=1e-13)


def test_a_curve_is_never_prolonged_unasked():
    points = {"maturities": [5, 1], "rates": [0.04, 0.03]}
    with pytest.raises(esg.InputError, match=r"ends at 5 years but is needed to 6.*extrapolation"):
        esg.Curve.from_zero_rates(**points).discount(6)
    curve = esg.Curve.from_zero_rates(**points, extrapolation="flat")
    np.testing.assert_allclose(curve.zero_rate([0, 0.5, 5, 80]), [0.03, 0.03, 0.04, 0.04])
    assert curve.discount(3) == pytest.approx(np.sqrt(1.03**-1 * 1.04**-5))
    assert curve.forward_rate(7) == pytest.approx(np.log(1.04))


@pytest.mark.parametrize(
    ("maturities", "rates", "message"),
    [
        ([1, 2], [3.0, 3.1], "decimals"),
        ([1, 1], [0.03, 0.03], "twice"),
        ([0, 1], [0.03, 0.03], "above 0"),
        ([1, 2], [0.03], "same length"),
        ([1, 20, 21], [0.01, 0.01, 0.3], "not positive"),
    ],
)
def test_refusals(maturities, rates, message):
    with pytest.raises(esg.InputError, match=message):
        esg.Curve.from_par_rates(maturities=maturities, rates=rates)


def test_anniversaries_are_whole_years():
    assert years_between(date(2022, 12, 31), date(2030, 12, 31)) == 8
    assert years_between(date(2024, 2, 29), date(2025, 2, 28)) == 1
    assert years_between(date(2022, 12, 31), date(2024, 1, 31)) == 1 + 31 / 366
    assert add_months(date(2030, 6, 30), -6) == date(2029, 12, 31)
