"""Keys that say how to read a file, where they could only be ignored."""

from pathlib import Path

import pytest

from scenarios.readers import TableOptions, read_curve
from scenarios.readers.inflation import read_inflation
from scenarios.readers.scenario_files import read_scenarios
from scenarios.study.loading import load_study
from tests.readers.support import refusal, warnings_of

STUDY = """valuation_date = 2022-12-31
curve.flat = 0.03
economy.rates = { model = "vasicek", speed = 0.2, volatility = 0.007 }
assets.file = "holdings.csv"
"""
ANNUITIES = '[liabilities.a]\nkind = "annuities"\nfile = "lives.csv"\nmortality = '
MOMENTS = "[allocation.moments]\nexpected_returns.cash = 0.02\ncovariance.cash.cash = 0.01\n"
CLOSING = "[ifrs17]\nconfidence = 0.75\ngroups.g = {}\nclosing.opening_date = 2021-12-31\n"


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (ANNUITIES + '{ table = "TV 88-90", scale = 0.8 }', "For death rates, write factor"),
        (ANNUITIES + '{ file = "own.csv", scale = 0.8 }', "For death rates, write factor"),
        (ANNUITIES + '{ table = "TV 88-90", sheet = "Men" }', "sheet is about a file"),
        (MOMENTS + "scale = 0.01", "line 8, [allocation.moments]: scale is about a file"),
        ('[allocation.matching]\nprices = "clean"', "prices is about a file"),
        ('[economy.correlation]\nhistory = false\nresample = "monthly"', "resample is about"),
        (CLOSING + "closing.scale = 1000", "[ifrs17.closing]: scale is about a file"),
    ],
)
def test_in_a_study(write, tables, said):
    write("name,class,market_value\nBank,cash,100\n", "holdings.csv")
    assert said in refusal(load_study, write(STUDY + tables, "study.toml"), company=True)


def test_beside_netcdf():
    path = Path(__file__).parents[1] / "stored" / "format-1" / "scenarios.nc"
    percent = TableOptions(rate_unit="percent")
    message = refusal(read_scenarios, path, percent, measure=None, income_yields={})
    assert "rate_unit is for a table" in message


def test_scale_beside_rates(write):
    curve = read_curve(write("maturité;taux zc\n1;0,05\n2;0,08\n"), TableOptions(scale=0.01))
    assert "scale changes nothing" in warnings_of(curve)
    # A file of inflation shares the scale of its triangle.
    inflation = read_inflation(write("année;taux\n2021;2%\n"), TableOptions(scale=1000))
    assert not warnings_of(inflation)
