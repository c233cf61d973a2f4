from datetime import date

import numpy as np
import pytest

from scenarios.readers import Column, TableOptions, read_table
from tests.readers.support import refusal, warnings_of


@pytest.fixture
def read(write):
    """Read some cells as one column of a kind."""

    def column(kind, *cells, header="x", **options):
        path = write(f"id;{header};note\n" + "".join(f"r;{cell};n\n" for cell in cells))
        return read_table(
            path, [Column("id"), Column("x", kind, gaps=True)], TableOptions(**options)
        )

    return column


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 234,56", 1234.56),
        ("1.234,56", 1234.56),
        ("1,234.56", 1234.56),
        ("1\xa0234\u202f567", 1234567),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("(123)", -123),
        ("123-", -123),
        ("−1,5", -1.5),
        ("($1,234.50)", -1234.5),
        ("-12,5 €", -12.5),
        ("1 000 DH", 1000),
        ("1,234E+03", 1234),
        ("١٢٣٫٥", 123.5),
        *((missing, np.nan) for missing in ("", "NA", "-", "#N/A", "n.d.", "- €")),
    ],
)
def test_numbers(read, text, value):
    np.testing.assert_equal(read("amount", text)["x"], [value])


@pytest.mark.parametrize(
    "text", ["12k", "1,23,4", "12 34", "(-5)", "(5", "1-2", "inf", "1e999", "#REF!", "5%", "1O0"]
)
def test_what_is_not_an_amount(read, text):
    assert f"row 2, column B (x): '{text}'" in refusal(read, "amount", text)


def test_decimal_mark_comes_from_the_column_then_the_file(read, write):
    assert read("amount", "1,234", "2,5")["x"][0] == 1.234
    assert read("amount", "1,234", "2.5")["x"][0] == 1234
    assert read_table(write("x;y\n1.234;2,95 %\n"), [Column("x", "amount")])["x"][0] == 1234


def test_an_open_decimal_mark_names_the_cell_and_the_option(read):
    message = refusal(read, "amount", "7", "1,234")
    assert "row 3, column B (x): '1,234'" in message
    assert 'decimal = ","' in message
    assert read("amount", "1,234", decimal=",")["x"][0] == 1.234
    assert read("amount", "1,234", decimal=".")["x"][0] == 1234


def test_conventions_cannot_be_mixed(read):
    assert "'3.5' does not agree with '1,5'" in refusal(read, "amount", "1,5", "2,5", "3.5")
    assert 'with decimal = "."' in refusal(read, "amount", "1,5", decimal=".")
    assert "does not agree" in refusal(read, "date", "13/01/2022", "01/13/2022")


@pytest.mark.parametrize(
    ("text", "header", "options"),
    [
        ("2,95 %", "x", {}),
        ("2,950%", "x", {"rate_unit": "decimal"}),
        ("0.0295", "x", {}),
        ("2,950", "x (%)", {}),
        ("2.95", "x", {"rate_unit": "percent"}),
        ("0.0295", "x (%)", {"rate_unit": "decimal"}),
        ("2.95%", "x", {"scale": 1000}),
    ],
)
def test_rates(read, text, header, options):
    assert read("rate", text, header=header, **options)["x"][0] == 0.0295


@pytest.mark.parametrize(
    ("cells", "header"),
    [(["3"], "x"), (["0.1", "0.8"], "x"), (["0.03"], "x (%)"), (["0.3%", "0.2"], "x")],
)
def test_rates_in_doubt(read, cells, header):
    assert 'rate_unit = "percent"' in refusal(read, "rate", *cells, header=header)


def test_a_high_bare_rate_is_pointed_out(read):
    assert "read as 25.0%" in warnings_of(read("rate", "0.25"))


@pytest.mark.parametrize(
    "text",
    [
        *("2022-12-22", "2022/12/22", "20221222", "2022-12-22T10:30:00Z", "22/12/2022 00:00"),
        *("12/22/2022", "22.12.22", "22-déc-22", "22 décembre 2022", "Dec 22nd, 2022", "44917"),
        "jeudi 22 déc. 2022",
    ],
)
def test_dates(read, text):
    assert read("date", text)["x"][0].item() == date(2022, 12, 22)


@pytest.mark.parametrize("text", ["31/02/2022", "2022", "22-jui-22", "12.5", "soon"])
def test_what_is_not_a_date(read, text):
    assert "is not a date" in refusal(read, "date", text)


def test_date_order_comes_from_the_column_the_file_or_the_option(read, write):
    april, march = np.datetime64("2022-04-03"), np.datetime64("2022-03-04")
    assert read("date", "03/04/2022", "13/04/2022")["x"][0] == april
    assert read("date", "03/04/2022", dates="month-first")["x"][0] == march
    assert read_table(write("x,y\n03/04/2022,12/31/2022"), [Column("x", "date")])["x"][0] == march
    assert 'dates = "day-first"' in refusal(read, "date", "03/04/2022")


def test_terms_mix_dates_and_durations(read):
    cells = ("3M", "52 semaines", "10 ans", "1Y6M", "7,5", "20-févr-51", "47649", "")
    expected = [0.25, 364 / 365, 10, 1.5, 7.5, date(2051, 2, 20), date(2030, 6, 15), None]
    assert read("term", *cells)["x"].tolist() == expected
    assert read("term", "18", header="x (months)")["x"][0] == 1.5
