"""Curves, holdings, cash flows and histories."""

from datetime import date

import numpy as np
import pytest

from scenarios.readers import read_cash_flows, read_curve, read_history, read_holdings
from tests.readers.support import MOTOR, YEAR_END, refusal, warnings_of

HOLDINGS = "name,class,market_value,nominal,coupon,maturity\n"


def test_published_quotes_are_exactly_the_clean_ones():
    published = read_curve(MOTOR / "quotes-as-published.csv", valuation_date=YEAR_END)
    clean = read_curve(MOTOR / "quotes.csv")
    assert (published.kind, len(published.rates), warnings_of(published)) == ("quotes", 29, "")
    assert (published.maturities[0], published.rates[0]) == (14 / 365, 0.0295)
    assert published.volumes.sum() == pytest.approx(4742.73)
    for name in ("maturities", "rates", "volumes"):
        np.testing.assert_array_equal(getattr(published, name), getattr(clean, name))


def test_stale_quotes_are_pointed_out():
    curve = read_curve(MOTOR / "quotes.csv", valuation_date=date(2023, 12, 31))
    assert "366 days from the valuation date" in warnings_of(curve)


def test_kind_is_required_unless_the_headers_settle_it(write):
    path = write("Maturité;Taux\n10 ans;3,5%\n13 semaines;2,9%\n")
    assert 'kind = "zero"' in refusal(read_curve, path)
    curve = read_curve(path, kind="par")
    assert (curve.maturities.tolist(), curve.rates.tolist()) == ([91 / 365, 10], [0.029, 0.035])
    assert curve.volumes is None
    assert read_curve(MOTOR / "discount-curve.csv").kind == "zero"


def test_kind_picks_its_own_column(write):
    path = write("maturity,par_rate,zero_rate\n2,0.03,0.031\n")
    assert read_curve(path, kind="par").rates[0] == 0.03
    assert read_curve(path, column="par_rate").kind == "par"
    assert read_curve(path).rates[0] == 0.031
    assert "column =" in refusal(read_curve, path, kind="quotes")


def test_quotes_count_from_the_valuation_date_or_in_days(write):
    path = write("maturity,rate\n2023-12-31,0.03\n2023-12-31,0.04\n")
    assert read_curve(path, kind="quotes", valuation_date=YEAR_END).maturities.tolist() == [1, 1]
    assert "none to count from" in refusal(read_curve, path, kind="quotes")
    assert read_curve(write("days,rate\n91,0.03\n"), kind="quotes").maturities[0] == 91 / 365
    path = write("value_date,maturity_date,days,rate\n2022-12-30,2023-01-09,10,0.02\n,,730,0.03\n")
    assert read_curve(path).maturities.tolist() == [10 / 365, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maturity,zero_rate\n1,0.03\n12M,0.03", "repeats row 2"),
        ("maturity,zero_rate\n0,0.03", "is not after"),
        ("maturity,zero_rate\n364,0.03", "maturity (days)"),
        ("maturity,zero_rate\n1,0.03\n,0.03", "gives no maturity"),
        ("maturity,zero_rate\n1,0.03\n5Y,", "gives no rate"),
        ("maturity,zero rate (continuous)\n1,0.03", "compounded continuously"),
        ("maturity,zero rate (bp)\n1,30", "basis points"),
    ],
)
def test_bad_curves(write, text, message):
    assert message in refusal(read_curve, write(text))


@pytest.fixture
def holdings(write):
    return lambda text: read_holdings(write(text), valuation_date=YEAR_END, currency="MAD")


def test_french_holdings(holdings):
    table = holdings(
        "Libellé;Classe d'actifs;Valeur de marché;Nominal;Taux facial;Échéance;Périodicité;Devise\n"
        "BDT;Obligations;1 020,5;1 000;3,5 %;15/06/2030;Semestrielle;MAD\n"
        "OCP;obligation;;500;0;7,5;;DH\n"
        "Total Energies;Actions;750;;;;;\n"
        "Total;;1 770,5;1 500;;;;\n"
    )
    dated, unpriced, equity = table.rows
    assert (dated.market_value, dated.coupon, dated.frequency) == (1020.5, 0.035, 2)
    assert (dated.maturity, unpriced.maturity) == (date(2030, 6, 15), 7.5)
    assert (unpriced.market_value, unpriced.coupon, unpriced.frequency) == (None, 0, 1)
    assert (equity.asset_class, equity.index, equity.place) == (
        "equity",
        "equity",
        "table.csv, row 4",
    )
    assert not warnings_of(table)


def test_all_faults_of_holdings_come_at_once(holdings):
    message = refusal(
        holdings,
        HOLDINGS + "A,bond,1,1,,5\nB,equty,1,,,\nC,cash,,,,\nD,bond,1,1,0.03,2030\nE,cash,5 €,,,\n",
    )
    faults = ["no coupon", "Did you mean 'equity'?", "no market_value", "full date", "not in MAD"]
    assert [fault for fault in faults if fault not in message] == []
    assert len(message.splitlines()) == len(faults)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,class,market_value\nA,bond,1", "needs a nominal"),
        ("name,class,market_value,currency\nA,cash,1,EUR", "'EUR' is not in MAD"),
        ("name,class,market_value (EUR)\nA,cash,1", "is not in MAD"),
        (HOLDINGS.strip() + ",frequency\nA,bond,1,1,0.03,5,5", "coupons a year"),
        (HOLDINGS + "A,equity,1,,,\nB,equity,2,,,\nTotal equities,equity,9,,,", "add up to 3"),
    ],
)
def test_bad_holdings(holdings, text, message):
    assert message in refusal(holdings, text)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,bond,100,100,0.03,2022-06-30", "has matured"),
        ("A,bond,102,100000,0.03,5", "980 times apart"),
        ("A,cash,1,500", "If the two are one amount"),
        ("A,bond,#N/A,100,0.03,5", "valued on the curve"),
    ],
)
def test_slips_in_holdings(holdings, row, message):
    assert message in warnings_of(holdings(HOLDINGS + row))


@pytest.mark.parametrize(
    "text",
    [
        "time,amount\n1,10\n2,-20",
        "Année;Flux\n2024;(20)\n2023;10",
        "date,amount\n31/12/2023,10\n31/12/2024,-20",
        "month,amount\n12,10\n24,-20",
    ],
)
def test_cash_flows(write, text):
    flows = read_cash_flows(write(text), valuation_date=YEAR_END)
    assert (flows.times.tolist(), flows.amounts.tolist()) == ([1, 2], [10, -20])


@pytest.mark.parametrize(
    ("time", "message"), [("2021", "before"), ("-1", "before"), ("360", "200")]
)
def test_cash_flows_out_of_range(write, time, message):
    path = write(f"time,amount\n{time},1")
    assert message in refusal(read_cash_flows, path, valuation_date=YEAR_END)


def test_history_is_sorted_and_its_gaps_are_reported(write):
    path = write("Date,MASI\n2022-01-05,102\n2022-01-04,.\n2022-01-03,100\n")
    history = read_history(path, kind="price")
    assert history.dates.tolist() == [date(2022, 1, 3), date(2022, 1, 5)]
    assert history.values.tolist() == [100, 102]
    assert "rows 3" in warnings_of(history)


def test_history_of_several_series(write):
    path = write("date;3 mois;10 ans\njanv-22;1,5%;2,5%\n")
    assert "column =" in refusal(read_history, path, kind="rate")
    history = read_history(path, column="10 ans", kind="rate")
    assert (history.dates[0].item(), history.values[0]) == (date(2022, 1, 31), 0.025)


def test_bad_history(write):
    path = write("date,close\n2022-01-03,100\n2022-01-03,0\n")
    message = refusal(read_history, path, kind="price")
    assert "repeats row 2" in message
    assert "not a positive price" in message
