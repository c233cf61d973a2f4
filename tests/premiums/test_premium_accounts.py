"""Premium accounts against hand calculations, a day-by-day count and the rules' formulas."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import esg
from alm.premiums import Premiums, break_even_premium, premium_accounts
from esg.errors import InputError, InputWarning, noting_warnings

TODAY = date(2022, 12, 31)
COLUMNS = ["policy_id", "start_date", "expiry_date", "written_premium", "issue_date"]
FLAT = esg.Curve.from_zero_rates(maturities=[1, 50], rates=[0.05, 0.05])


def accounts(rows, today=TODAY, **settings):
    table = pd.DataFrame(rows, columns=COLUMNS[: len(rows[0])])
    with noting_warnings():
        return premium_accounts(table, valuation_date=today, **settings)


def test_each_row_falls_under_its_first_rule():
    rows = [
        ("a", None, "2023-01-01", np.nan),
        ("a", "2022-01-01", None, 1),
        ("a", "2022-01-01", "2021-01-01", 0),
        ("a", "2022-01-01", "2022-01-01", 2),
        ("a", "1900-01-01", "2023-01-01", 4),
        ("a", "2021-01-01", "2022-01-03", 8),
        ("a", "2023-01-01", "2024-01-01", 16),
        ("a", "2022-01-01", "2023-01-02", 64),
        ("a", "2022-01-01", "2023-01-02", 64),
        ("a", "2022-06-01", "2023-01-02", -32),
    ]
    cleaning = accounts(rows).cleaning
    assert cleaning["rows"].tolist() == [1] * 7 + [3]
    assert cleaning["amount"].tolist() == [0, 1, 0, 2, 4, 8, 16, 96]
    assert accounts(rows, longest_cover=367).cleaning.loc["kept", "amount"] == 104


@pytest.mark.parametrize("today", [TODAY, date(2022, 6, 30), date(2024, 2, 29)])
@pytest.mark.parametrize("cut_off", ["next-day", "valuation-date"])
def test_earned_premium_is_that_of_each_day_of_cover(today, cut_off):
    random, rows, earned, unearned = np.random.default_rng(5), [], {}, 0
    for _ in range(150):
        start = today - timedelta(int(random.integers(-20, 1200)))
        issue = min(today, start + timedelta(int(random.integers(-60, 60))))
        days, premium = int(random.integers(1, 367)), random.normal(100, 80)
        rows.append(("", start, start + timedelta(days), premium, issue))
        for day in range(days):
            booked = max(issue, start + timedelta(day + (cut_off == "valuation-date")))
            year = booked.year + ((booked.month, booked.day) > (today.month, today.day))
            if booked > today:
                unearned += premium / days
            else:
                earned[year] = earned.get(year, 0) + premium / days
    found = accounts(rows, today, cut_off=cut_off)
    assert found.years["earned"].to_dict() == pytest.approx(earned)
    assert found.inputs["unearned"] == pytest.approx(unearned)


def test_renewals_are_amounts_on_last_years_numbers():
    book = {
        2011: {"stray": 1},
        2020: {"a": 100, "b": 100, "": 200},
        2021: {"a": 120, "c": 80, "": 50},
        2022: {"a": 130, "b": 500, "c": 170},
    }
    found = accounts(
        [(n, f"{y}-01-01", f"{y + 1}-01-01", p) for y in book for n, p in book[y].items()]
    )
    assert found.inputs["renewal_rate"] == pytest.approx((120 / 400 + 300 / 250) / 2)
    assert found.inputs["earned"] == [250, 800]


def test_a_part_first_year_is_flagged():
    rows = [("a", "2021-10-01", "2022-10-01", 1), ("a", "2022-10-01", "2023-10-01", 1)]
    with pytest.warns(InputWarning, match="only begins on 2021-10-01"):
        premium_accounts(pd.DataFrame(rows, columns=COLUMNS[:4]), valuation_date=TODAY)


def test_time_based_rules_follow_their_formulas():
    starts = [date(2022, month, 2 * month) for month in range(1, 13)]
    risks = accounts([("", s, s.replace(year=2023), s.month**2) for s in starts]).unexpired_risks
    assert risks == pytest.approx(
        {
            "flat_rate": 0.36 * 650,
            "twenty_fourths": sum(k**2 * (2 * k - 1) / 24 for k in range(1, 13)),
            "pro_rata": sum(s.month**2 * (s - date(2022, 1, 1)).days / 365 for s in starts),
        }
    )


@pytest.mark.parametrize(
    ("start", "expiry", "issue", "expected"),
    [
        ("2021-12-31", "2022-12-31", "2021-12-31", 0),
        ("2022-02-01", "2023-02-01", "2021-12-15", 40),
        ("2022-06-30", "2022-12-30", "2022-06-30", 0),
        ("2022-07-01", "2023-01-01", "2022-07-01", 40),
        ("2022-09-30", "2022-12-30", "2022-09-30", 0),
        ("2022-10-01", "2022-12-31", "2022-10-01", 40),
        ("2022-11-30", "2022-12-30", "2022-11-30", 0),
        ("2022-12-01", "2023-01-01", "2022-12-01", 40),
        ("2023-01-01", "2024-01-01", "2022-12-15", 100),
        ("2021-07-01", "2025-07-01", "2021-07-01", 0.4 * 25 + 50),
    ],
)
def test_the_flat_rate_follows_the_period_of_the_premium(start, expiry, issue, expected):
    found = accounts([("", start, expiry, 100, issue)], unexpired_rate=0.4, longest_cover=2000)
    assert found.unexpired_risks["flat_rate"] == pytest.approx(expected)


def test_a_yearly_table_gives_earned_premium_and_the_expense_rate():
    table = pd.DataFrame(
        {
            "year": [2022, 2020, 2021],
            "written": [130, 100, 120],
            "unearned": [70, 40, 55],
            "expenses": [15, 8, 12],
            "claims_provision": [900, 400, 300],
        }
    )
    inputs = premium_accounts(table, valuation_date=TODAY).inputs
    assert (inputs["earned"], inputs["unearned"]) == ([105, 115], 70)
    assert inputs["expense_ratio"] == pytest.approx(0.1)
    assert inputs["expense_rate"] == pytest.approx((12 / 400 + 15 / 300) / 2)
    with pytest.warns(InputWarning, match="earned premium of 2022 is not"):
        premium_accounts(table.assign(earned=[130, 90, 105]), valuation_date=TODAY)


def test_renewals_are_off_by_default_and_a_profit_is_not_floored():
    known = {"unearned": 0, "loss_ratio": 0.42, "written": 200, "renewal_rate": 0.5}
    assert Premiums(**known).provision([1], []).best_estimate(FLAT) == 0
    renewed = Premiums(**known, renewals=True, acquisition_rate=0.1).provision([1], [])
    assert renewed.best_estimate(FLAT) == pytest.approx(40 - 90)


def test_the_break_even_premium_leaves_an_empty_account():
    premium = break_even_premium(
        claims=100,
        pattern=[0.7, 0.3],
        curve=FLAT,
        acquisition_rate=0.15,
        expense_ratio=0.2,
        expense_time=[0, 1],
        profit_rate=0.05,
        premium_delay=0.5,
    )
    balance = 0
    for flow in (-0.1 * premium, 0.85 * premium - 70, -0.1 * premium, -30, -0.05 * premium):
        balance = balance * 1.05**0.5 + flow
    assert balance == pytest.approx(0, abs=1e-10)
    with pytest.raises(InputError, match="no premium breaks even"):
        break_even_premium(
            claims=1, pattern=[1], curve=FLAT, acquisition_rate=0.6, expense_ratio=0.6
        )
