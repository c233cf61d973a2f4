"""The published cases, through Python, the command and a study."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
from alm.premiums import Premiums, premium_accounts
from esg.errors import InputWarning
from tests.support import CASES, MOTOR, assert_motor_case, motor_curve, motor_triangle

CIMA = json.loads((CASES / "cima-nonlife/expected.json").read_text())
EXTRACT = CASES / "motor-2022/policy-extract.csv"


def cima(key):
    return pytest.approx(CIMA[key]["value"], abs=CIMA[key]["tolerance"])


@pytest.fixture
def premiums(stochalm):
    def run(path, day, *flags):
        result = stochalm("premiums", path, "--valuation-date", day, "--json", *flags)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


def test_motor_best_estimates():
    table = pd.read_csv(CASES / "motor-2022/premiums.csv")
    accounts = premium_accounts(table, valuation_date=date(2022, 12, 31))
    assert "unearned" not in accounts.inputs
    # The study takes the change in the reserve for its level.
    unearned = accounts.years.loc[2022, "unearned_change"]
    claims, curve = alm.Claims(triangle=motor_triangle()), motor_curve()
    with pytest.warns(InputWarning, match=r"yearly ratios of 34\d"):
        provision = Premiums(
            **accounts.inputs,
            unearned=unearned,
            expense_ratio=0.1,
            renewals=True,
            renewal_rate=0.603835,
            acquisition_rate=0.12,
            expense_rate=0.02,
        ).provision(claims.pattern, claims.ultimates)
    best, incurred = provision.best_estimate(curve), MOTOR["be_claims"]["value"]
    expenses = provision.expense_best_estimate(curve, incurred)
    cost = provision.combined_ratio * (unearned + provision.future_premiums)
    for key, value in {
        "premium_loss_ratio": provision.loss_ratio,
        "premium_combined_ratio": provision.combined_ratio,
        "premium_unearned": provision.unearned,
        "premium_future": provision.future_premiums,
        "premium_future_net": provision.net_premiums,
        "premium_discounted_pattern": (best + provision.net_premiums) / cost,
        "be_premium": best,
        "be_expenses": expenses,
        "be_total": incurred + best + expenses,
    }.items():
        assert_motor_case(key, value)


def test_motor_policies_at_both_cut_offs(premiums):
    found = premiums(EXTRACT, "2022-12-31", "--cut-off", "valuation-date")
    assert_motor_case("policies_written", found["written"])
    assert_motor_case("policies_earned_cutoff_2022_12_31", found["earned"])
    assert_motor_case("policies_unearned_cutoff_2022_12_31", found["unearned"])
    found = premiums(EXTRACT, "2022-12-31")
    assert_motor_case("policies_unearned_cutoff_2023_01_01", found["unearned"])
    assert "1,295.27" in found["notes"][0]


def test_cima_rates(premiums):
    found = premiums(CASES / "cima-nonlife/commissions.csv", "2015-12-31")
    assert found["acquisition_rate"] == cima("commission_rate_mean_of_years")
    found = premiums(CASES / "cima-nonlife/overheads.csv", "2015-12-31")
    assert found["expense_ratio"] == cima("overhead_rate_ratio_of_sums")


def test_cima_break_even(premiums):
    paid = pd.read_csv(CASES / "cima-nonlife/payment-pattern.csv")["cumulative_share"]
    flags = ["--pattern", ",".join(map(str, np.diff(paid, prepend=0)))]
    flags += ["--loss-ratio", 0.65, "--discount-rate", 0.05]

    def break_even(commission, overheads, profit):
        rates = "--acquisition-rate", commission, "--expense-ratio", overheads
        path = CASES / "cima-nonlife/overheads.csv"
        found = premiums(path, "2015-12-31", *flags, *rates, "--profit-rate", profit)
        return found["break_even_premium"]

    loaded, pure = break_even(0.1872, 0.4447, 0.04), break_even(0, 0, 0)
    assert loaded == cima("break_even_premium")
    assert pure / 1_845_728_396 == cima("break_even_pv_claims_per_unit_premium")
    assert pure / loaded == cima("break_even_net_premium_share")


def test_workers_compensation_change_in_unearned(premiums, tmp_path):
    expected = json.loads((CASES / "workers-comp/expected.json").read_text())
    given = pd.read_csv(CASES / "workers-comp/parameters.csv", index_col="name")["value"]
    row = f"2021;{given['written_premium_2021']};{given['earned_premium_2021']}"
    (tmp_path / "p.csv").write_text(f"Exercice;Primes émises;Primes acquises\n{row}\n", "utf-8")
    found = premiums(tmp_path / "p.csv", "2021-12-31")
    assert found["years"][0]["unearned_change"] == expected["written_minus_earned_premium"]["value"]
    assert found["unearned"] is None
