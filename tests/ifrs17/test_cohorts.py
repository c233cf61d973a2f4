"""A claims line with unexpired cover, shared between yearly cohorts."""

import json

import pytest

from scenarios.report.language import Language

LINE = """
[liabilities.motor.premiums]
unearned = 1e8
loss_ratio = 1.3
expense_ratio = 0.1
[ifrs17]
confidence = 0.75
"""
GROUP = """[ifrs17.groups.{}]
portfolio = "motor"
cohort = {}
model = "premium-allocation"
liability = "motor"
origins = {}
"""
OLD = list(range(2008, 2022))
COVER = "transition.unearned_premiums = 1e8\nexpected = { times = [1], coverage_units = [1] }\n"


@pytest.fixture
def run(study, edit, stochalm):
    edit("years = 20", "years = 1")
    edit("", LINE + GROUP.format("old", 2021, OLD) + GROUP.format("young", 2022, [2022]) + COVER)

    def summary():
        result = stochalm("run", study, "--json", "--scenarios", 256)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return summary


def warning(summary, words):
    (found,) = (each for each in summary["warnings"] if words in each)
    assert Language("fr").knows(found)
    return found


def test_the_latest_origin_takes_the_cover_and_its_loss(run):
    summary = run()
    found = summary["ifrs17"]
    assert found["groups"]["young"]["loss_component"] == pytest.approx(
        found["coverage_fulfilment"] - 1e8
    )
    assert found["groups"]["old"]["remaining_coverage"] == 0
    whole = found["incurred_claims"] + found["coverage_fulfilment"]
    assert found["balance_sheet"]["liabilities"] == pytest.approx(whole)
    assert not [each for each in summary["warnings"] if "group" in each]


def test_origins_left_out_are_named_and_valued(run, edit):
    edit(str(OLD), str(OLD[:-2]))
    summary = run()
    origins = summary["ifrs17"]["liabilities"]["motor"]["origins"]
    value = origins["2020"]["present_value"] + origins["2021"]["present_value"]
    assert warning(summary, "not wholly").endswith(f"{value:,.0f}, of origin years 2020, 2021.")


def test_unearned_premiums_are_held_against_the_line(run, edit):
    edit("unearned_premiums = 1e8", "unearned_premiums = 6e7")
    assert "60,000,000 of unearned premiums, and its line 100,000,000" in warning(run(), "its line")
    edit("coverage_units = [1]", "coverage_units = [1], premiums = [4e7]")
    assert not [each for each in run()["warnings"] if "its line" in each]


def test_last_years_table(run, edit):
    edit("times = [1], coverage_units = [1]", "times = [0, 1], coverage_units = [1, 1]")
    assert "[ifrs17.groups.young.expected]" in warning(run(), "earlier closing's table")


def test_an_older_cohort_with_cover_states_its_share(run, edit, study, stochalm):
    whole = run()["ifrs17"]["groups"]["young"]["loss_component"]
    edit("unearned_premiums = 1e8", "unearned_premiums = 4e7")
    edit(f"{OLD}\n", f"{OLD}\n" + COVER.replace("1e8", "6e7"))
    assert "Give each group a coverage_share" in stochalm("check", study).output
    edit(f"{OLD}\n", f"{OLD}\ncoverage_share = 0.6\n")
    assert "take 160% of the remaining coverage" in stochalm("check", study).output
    edit("[2022]\n", "[2022]\ncoverage_share = 0.4\n")
    summary = run()
    losses = [each["loss_component"] for each in summary["ifrs17"]["groups"].values()]
    assert losses == pytest.approx([0.6 * whole, 0.4 * whole])
    assert not [each for each in summary["warnings"] if "group" in each]


def test_an_interim_closing_warns_of_yearly_payments(run, edit):
    edit(GROUP.format("young", 2022, [2022]) + COVER, "")
    edit("", "actual = {}\n" + 'opening = { rates = 0.03, profitability = "unassessed" }\n')
    edit("", "[ifrs17.closing]\nopening_date = 2022-06-30\n")
    assert "profit is unchanged" in warning(run(), "grouped by year")
    edit("2022-06-30", "2021-12-31")
    assert not [each for each in run()["warnings"] if "grouped by year" in each]


def test_recent_claims_may_be_stated_for_a_line(run, edit):
    edit(GROUP.format("young", 2022, [2022]) + COVER, "")
    edit("", "actual = {}\nexpected = { times = [0], recent_claims = [5e6] }\n")
    edit("", 'opening = { rates = 0.03, profitability = "unassessed" }\n')
    edit("", "[ifrs17.closing]\nopening_date = 2022-06-30\n")
    rows = run()["ifrs17"]["groups"]["old"]["by_component"]
    assert rows["experience"]["present_value"] == pytest.approx(5e6)


def test_the_acquisition_of_renewals_is_amortised_with_their_premiums(run, edit):
    renewals = "renewals = true\nwritten = 2e8\nrenewal_rate = 0.9\nacquisition_rate = 0.1\n"
    edit("expense_ratio = 0.1\n", "expense_ratio = 0.1\n" + renewals)
    edit(GROUP.format("old", 2021, OLD), "")
    edit(COVER, "expected = { times = [1], coverage_units = [28] }\n")
    edit("", "actual = { premiums = 2e8, acquisition = 2e7 }\n")
    edit("", "initial = { date = 2022-01-01, rates = 0.03, times = [1], coverage_units = [10] }\n")
    edit("", "[ifrs17.closing]\nopening_date = 2021-12-31\n")
    found = run()["ifrs17"]
    rows = found["groups"]["young"]["by_coverage"]
    assert rows["insurance_revenue"]["remaining_coverage"] == pytest.approx(-1e8)
    assert rows["acquisition_amortisation"]["remaining_coverage"] == pytest.approx(1e7)
    assert rows["closing"]["loss_component"] == pytest.approx(found["coverage_fulfilment"] - 9e7)
