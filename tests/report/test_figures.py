"""Figures as text."""

import pytest

from scenarios.report.layout import Money, cell_text
from scenarios.report.sheets import Figure


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (Figure(440.8, interval=(434.4, 449.2)), "440.8 ±7.4"),
        (Figure(0.1, interval=(0.1, 154.1)), "0.1 (0.1 to 154.1)"),
        (Figure(5.0, interval=(5.0, 5.01)), "5.0 ±0.0"),
        (Figure(5.0, interval=(4.0, None)), "5.0 ±?"),
        (Figure(1.0, "percent", 2, (0.9988, 1.0)), "100.00% (99.88% to 100.00%)"),
        (Figure(0.0, "percent", 2, (0.0, 0.0012)), "under 0.12%"),
    ],
)
def test_an_interval_is_written_out_where_a_margin_would_mislead(figure, text):
    assert cell_text(figure, Money(1, "", "")) == text


@pytest.mark.parametrize(("scr", "text"), [(440.81e6, "440.8"), (2.846e6, "2.85"), (7e3, "0.0070")])
def test_a_small_scr_keeps_its_digits(scr, text):
    summary = {"assets": 2e9, "best_estimate": 1e9, "currency": "", "solvency_ratio": 1.0}
    assert Money.fitting(summary | {"scr": scr})(scr) == text


@pytest.mark.parametrize(
    ("ratio", "text"),
    [(0.994, "99%"), (0.996, "99.6%"), (0.9996, "99.96%"), (1 - 1e-12, "100%"), (1.004, "100%")],
)
def test_a_shortfall_is_not_rounded_to_full_cover(ratio, text):
    assert cell_text(Figure(ratio, "percent", 0), Money(1, "", "")) == text
