"""Files that could give a plausible wrong figure, and what is said of them."""

import pytest

from scenarios.readers import (
    TableOptions,
    read_cash_flows,
    read_curve,
    read_holdings,
    read_triangle,
)
from scenarios.readers.group_flows import read_estimates
from scenarios.readers.inflation import read_inflation
from scenarios.readers.lives import read_annuitants
from tests.readers.support import YEAR_END, refusal, warnings_of

WIDE = "origin;0;1;2\n2020;100;150;170\n2021;110;160\n2022;120\n"
LONG = "survenance;{};{}\n2021;2021;110\n2021;2022;160\n2022;2022;120\n"
HOLDINGS = "libellé;classe;valeur de marché\nA;actions;100\n"


def curve(rates, header="taux zc", maturities=(1, 2, 5)):
    rows = (f"{maturity};{rate}\n" for maturity, rate in zip(maturities, rates, strict=True))
    return f"maturité;{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("unit", "said"),
    [
        (None, "as decimals: '0,08' is 8%; if it means 0.08%, add rate_unit = \"percent\""),
        ("decimal", "as decimals: '0,08' is 8%"),
        ("percent", "in percent: '0,08' is 0.08%"),
    ],
)
def test_small_rates_are_shown_as_read(write, unit, said):
    table = read_curve(write(curve(["0,02", "0,05", "0,08"])), TableOptions(rate_unit=unit))
    assert f"rates of 'taux zc' read {said}" in table.reading.facts
    assert not warnings_of(table)


def test_a_decimal_among_percents(write):
    slipped = read_curve(write(curve([3.1, 0.032, 3.3], "taux zc (%)")))
    assert "row 3, column B (taux zc (%)): '0.032' was read as 0.032%" in warnings_of(slipped)
    assert not warnings_of(read_curve(write(curve([-0.2, 0.03, 0.6], "taux zc (%)"))))


def test_maturities_that_look_like_months(write):
    path = write(curve([0.03] * 3, maturities=(6, 12, 120)))
    assert "6, 12, 120 were read as years" in warnings_of(read_curve(path))


def test_a_triangle_is_summed_up_by_its_amount_to_date(write):
    path = write(WIDE + "Total;330;310;170\n")
    assert read_triangle(path, cumulative=True).reading.facts[2:] == (
        "columns: origin = 'origin' (A), amounts = '0' (B) to '2' (D)",
        "rows skipped, totals: 5 ('Total')",
        "the amounts agree with the file's totals",
        "3 rows used, from row 2 to row 4",
        "wide triangle",
        "3 origins of 12 months, 2020 to 2022; 3 developments of 12 months; 0 cells missing; "
        "ends on 2022-12-31",
        "read as cumulative: the latest diagonal adds up to 450",
    )
    assert read_triangle(path, cumulative=False).reading.facts[-1].endswith("add up to 810")


def test_french_long_headers(write):
    table = read_triangle(
        write(LONG.format("année d'inventaire", "montant cumulé")), cumulative=True
    )
    assert (table.values[0].tolist(), warnings_of(table)) == ([110, 160], "")


@pytest.mark.parametrize("text", [LONG.format("année comptable", "Charge"), "Incurred\n" + WIDE])
def test_incurred_claims_are_not_taken_for_paid_in_silence(write, text):
    assert "case reserves" in warnings_of(read_triangle(write(text), cumulative=True))


def test_stacked_triangles_are_found_by_part_of_their_title(write):
    second = WIDE.replace("120", "7")
    path = write(f"Payés - Auto\nen euros\n{WIDE}\nPayés - Incendie\nen k€\n{second}")
    table = read_triangle(path, cumulative=True, line="incendie")
    assert table.values[2, 0] == 7
    (warning,) = table.reading.warnings
    assert "row 9 says 'en k€'" in warning
    assert "has no line" in refusal(read_triangle, path, cumulative=True, line="payés")


@pytest.mark.parametrize("label", ["S/Total", "Ss-total actions", "S/total cotées"])
def test_an_abridged_subtotal_is_not_a_holding(write, label):
    path = write(f"{HOLDINGS}{label};actions;100\nTotal S.A.;actions;30\n")
    rows = read_holdings(path, valuation_date=YEAR_END).rows
    assert [row.name for row in rows] == ["A", "Total S.A."]


def test_a_holding_pasted_twice(write):
    table = read_holdings(write(HOLDINGS + "A;actions;100\n"), valuation_date=YEAR_END)
    assert "row 3: 'A' repeats row 2" in warnings_of(table)


def test_french_funds(write):
    path = write(HOLDINGS + "B;OPCVM actions;1\nC;SCPI;2\nD;OPCVM monétaire;3\n")
    rows = read_holdings(path, valuation_date=YEAR_END).rows
    assert [row.asset_class for row in rows[1:]] == ["equity", "property", "cash"]


def test_payments_written_as_negative(write):
    table = read_cash_flows(write("année;flux\n2023;-5\n2024;-6\n"), valuation_date=YEAR_END)
    assert "every amount is negative" in warnings_of(table)


@pytest.mark.parametrize("amount", [1000, 1500])
def test_an_annuitant_may_live_in_the_somme(write, amount):
    rows = f"A;70;Nord;1000\nB;71;Somme;{amount}\nC;72;Oise;900\n"
    rows += f"H;71;Total hommes;{1900 + amount}\n"
    lives = read_annuitants(write("nom;âge;département;rente\n" + rows), valuation_date=YEAR_END)
    assert lives.columns["amount"].tolist() == [1000, amount, 900]


def test_columns_that_name_no_inflation(write):
    path, options = write("exo;hausse\n2021;2%\n"), TableOptions(columns={"date": "exo"})
    assert "no inflation found" in refusal(read_inflation, path, options)
    path, options = write("année;indice;taux\n2021;100;\n"), TableOptions(columns={"rate": ""})
    assert "read as price levels" in read_inflation(path, options).reading.facts


def test_gaps_in_expected_flows(write):
    def read(rows):
        return read_estimates(write("t;primes;sinistres\n" + rows), None, start=YEAR_END)

    flows, reading = read("0;300;\n1;10;100\n2;10;\n3;;100\n4;;\n")
    assert flows["claims"].tolist() == [0, 100, 0, 100, 0]
    bare, hole = reading.warnings
    assert "row 6 has a time and no amount" in bare
    assert "'sinistres' is empty between two amounts, and was read as 0, in rows 4." in hole
    _, reading = read("0;300;\n1;;100\n2;;-\n3;;100\n")
    assert not reading.warnings
    assert "premiums: 3 empty cells read as 0" in reading.facts
    assert "'sinistres' is empty. Fill it in" in read("0;300;\n")[1].warnings[0]


def test_the_flows_of_several_groups_are_not_added_up_unasked(write):
    path = write("groupe;t;sinistres\nauto;1;100\nsanté;1;70\n")
    assert "several groups: 'auto', 'santé'" in refusal(read_estimates, path, None, start=YEAR_END)
    flows, _ = read_estimates(path, TableOptions(columns={"group": ""}), start=YEAR_END)
    assert flows["claims"].tolist() == [170]
