"""What titles, headers and the grouping of rows say about the amounts."""

from datetime import date

import pytest

from scenarios.readers import read_cash_flows, read_holdings, read_triangle
from scenarios.readers.holding_words import stated_prices
from tests.readers.support import YEAR_END, refusal, warnings_of, write_workbook

HEADER = "libellé;classe;valeur de marché;nominal;coupon;échéance\n"
WIDE = "origin;0;1\n2021;110;160\n2022;120\n"
LONG = "origin;dev;{}\n2021;0;110;USD\n2021;1;160;USD\n2022;0;120;USD\n"


@pytest.fixture
def holdings(write):
    return lambda rows, header=HEADER: read_holdings(write(header + rows), valuation_date=YEAR_END)


@pytest.fixture
def flows(write):
    return lambda text, day=YEAR_END: read_cash_flows(
        write(text), valuation_date=day, currency="EUR"
    )


@pytest.fixture
def triangle(write):
    return lambda text, line=None: read_triangle(
        write(text), cumulative=True, line=line, currency="EUR"
    )


def values(table):
    return [row.market_value for row in table.rows]


@pytest.mark.parametrize(
    "rows",
    [
        "A;Actions;10\nB;Actions;20\nActions;Actions;30\nC;cash;5\nTotal;;35",
        "Equities;equity;30\nA;equity;10\nB;equity;20\nC;cash;5",
        "A;Actions;10\nB;Actions;20\nActions;;30\nC;cash;5\nCash;cash;5",
        "A;Actions;10\nB;Actions;20\nC;cash;5\nEnsemble;;35",
        "A;Actions;10\nB;Actions;20\nC;cash;5\nEnsemble du portefeuille;;35",
        "Actions;Actions;10\nEnsemble immobilier;Immobilier;20\nC;cash;5",
    ],
)
def test_subtotals_are_not_holdings(holdings, rows):
    table = holdings(rows)
    assert (values(table), warnings_of(table)) == ([10, 20, 5], "")


def test_a_subtotal_of_one_row_may_be_chance(holdings):
    table = holdings("Actions;Actions;1500\nCAC;Actions;1500")
    assert values(table) == [1500, 1500]
    assert "row 2: 'Actions' equals the other row of its class" in warnings_of(table)


def test_ensemble_is_a_checksum(holdings):
    assert "rows add up to 30" in refusal(holdings, "A;cash;10\nB;cash;20\nEnsemble;;40")


def test_merged_classes(tmp_path):
    rows = [
        HEADER.strip().split(";"),
        ["OAT", "Obligations", 100, 100, 0.03, 5],
        ["Total Energies", None, 50, 50, 0.03, 7],
        ["Obligations", None, 150, 150],
        ["A", "Actions", 10],
        ["B", None, 20],
        ["Total", None, 180],
    ]
    table = read_holdings(write_workbook(tmp_path / "h.xlsx", S=rows), valuation_date=YEAR_END)
    assert [row.asset_class for row in table.rows] == ["bond", "bond", "equity", "equity"]
    assert "'B' (Actions)" in warnings_of(table)


@pytest.mark.parametrize(
    "rows", ["A;Actions;1\nB;Actions;2\nC;;4", "A;Actions;1\nImmobilier\nC;;4", "C;;4\nA;cash;1"]
)
def test_a_forgotten_class_is_not_filled_in(holdings, rows):
    assert "gives no class" in refusal(holdings, rows)


@pytest.mark.parametrize(
    ("said", "warned"),
    [
        ("au 31/12/2022", False),
        ("au 30 décembre 2022 (€)", False),
        ("as of 12/31/22", False),
        ("2021-12-31", True),
        ("(au 30/06/2022)", True),
    ],
)
def test_a_dated_header(holdings, said, warned):
    table = holdings("A;cash;7", f"nom;classe;Valeur de marché {said}\n")
    assert (values(table), "the valuation date is" in warnings_of(table)) == ([7], warned)


def test_a_dated_header_gives_way(holdings):
    assert values(holdings("A;cash;6;7", "nom;classe;VM au 31/12/2021;VM\n")) == [7]


@pytest.mark.parametrize(
    ("header", "prices"),
    [
        ("VM (pied de coupon)", "clean"),
        ("VM hors intérêts courus", "clean"),
        ("VM (coupon couru non inclus)", "clean"),
        ("Clean value", "clean"),
        ("VM y compris coupons courus", "dirty"),
        ("Value incl. accrued interest", "dirty"),
        ("Valeur de marché", None),
    ],
)
def test_what_a_header_says_of_prices(header, prices):
    assert stated_prices(header) == prices


@pytest.mark.parametrize(
    "text",
    [
        "année;Montant (USD)\n1;5",
        "année;Montant (k$)\n1;5",
        "année;montant\n1;5 $",
        "année;montant;devise\n1;5;USD",
        "Rentes en milliers de dirhams\nannée;montant\n1;5",
    ],
)
def test_flows_in_another_currency(flows, text):
    assert "is not in EUR" in refusal(flows, text)


@pytest.mark.parametrize(
    "text",
    [
        "année;Montant (€);Contre-valeur (USD)\n1;5;6",
        "année;montant;Contre-valeur (USD)\n1;5;6",
        "CAD Assurances\nannée;montant\n1;5",
        "Converti de USD en EUR\nannée;montant\n1;5",
    ],
)
def test_other_mentions_of_a_currency(flows, text):
    assert flows(text).amounts.tolist() == [5]


@pytest.mark.parametrize(
    "text",
    [
        "En USD\n" + WIDE,
        "Devise;USD\n" + WIDE,
        WIDE.replace("origin", "origin (USD)"),
        LONG.format("paid;devise"),
        LONG.format("paid (USD);note"),
    ],
)
def test_a_triangle_in_another_currency(triangle, text):
    assert "is not in EUR" in refusal(triangle, text)


def test_each_stacked_triangle_has_its_currency(triangle):
    text = f"Marine\nen USD\n{WIDE}\nAuto\nen euros\n{WIDE}\nAviation (£)\n{WIDE}"
    assert triangle(text, "Auto").values[0, 1] == 160
    assert "'en USD' is not in EUR" in refusal(triangle, text, "Marine")
    assert "is not in EUR" in refusal(triangle, text, "Aviation")


@pytest.mark.parametrize("labels", ["0E+00;1E+00", "1,20E+01;2,40E+01"])
def test_developments_in_scientific_notation(triangle, labels):
    table = triangle(WIDE.replace("0;1", labels, 1))
    assert (table.values[0].tolist(), table.development_months) == ([110, 160], 12)


def test_flows_in_years_after_n(flows):
    text = "Année;Flux\nN+1;5\nN + 3;6"
    assert (flows(text).times.tolist(), warnings_of(flows(text))) == ([1, 3], "")
    assert "one year after 2022-06-30" in warnings_of(flows(text, date(2022, 6, 30)))
    assert "'N' is neither" in refusal(flows, text + "\nN;4")


def test_flows_laid_out_across(flows):
    assert "runs across" in refusal(flows, "Année;2023;2024\nFlux;5;6")
