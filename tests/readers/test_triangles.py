from datetime import date

import numpy as np
import pytest

from scenarios.readers import read_triangle
from tests.readers.support import MOTOR, YEAR_END, refusal, warnings_of

NAN = np.nan
VALUES = [[100, 150, 170], [110, 160, NAN], [120, NAN, NAN]]
BODY = "2020,100,150,170\n2021,110,160,\n2022,120,,\n"
WIDE = "origin,0,1,2\n" + BODY
JUNE = date(2022, 6, 30)


def long(header, label):
    rows = [
        f"{2020 + origin},{label(2020 + origin, lag)},{value}\n"
        for origin, row in enumerate(VALUES)
        for lag, value in enumerate(row[: 3 - origin])
    ]
    return header + "\n" + "".join(rows)


def relabelled(*origins):
    return (
        WIDE.replace("2022", "{2}").replace("2021", "{1}").replace("2020", "{0}").format(*origins)
    )


@pytest.fixture
def read(write):
    def triangle(text, cumulative=True, **keywords):
        return read_triangle(write(text), cumulative=cumulative, **keywords)

    return triangle


def test_motor_triangle():
    triangle = read_triangle(MOTOR / "paid-triangle.csv", cumulative=True, valuation_date=YEAR_END)
    expected = np.genfromtxt(MOTOR / "paid-triangle.csv", delimiter=",")[1:, 1:]
    np.testing.assert_array_equal(triangle.values, expected)
    assert triangle.origins == tuple(range(2008, 2023))
    assert not warnings_of(triangle)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        ",1,2,3\n" + BODY,
        "AY,12,24,36\n" + BODY,
        "Survenance,N,N+1,N+2\n" + BODY,
        "x,Dev 1,Dev 2,Dev 3\n" + BODY,
        "Paid claims\nAccident year,Development year,,\n,12 mois,24 mois,36 mois\n" + BODY,
        "origin,0,1,2,3\n2022,120,0,0,0\n2021,110,160,0,0\n2020,100,150,170,0\n",
        "origin,0,1,2\n2020,100,150,170\n2021,110,160,-\n2022,120,NA,#N/A\n",
        "origin,0,1,2,Total\n2020,100,150,170,420\n2021,110,160,,270\n2022,120,,,120\n"
        "Total,330,310,170,810\n",
        "origin,premium,1,2,3\n2020,900,100,150,170\n2021,900,110,160,\n2022,900,120,,\n",
        "origin,2020,2021,2022\n2020,100,150,170\n2021,,110,160\n2022,,,120\n",
        "development,2020,2021,2022\n0,100,110,120\n1,150,160,\n2,170,,\n",
        relabelled("2020-01-01", "2021-01-01", "2022-01-01"),
        relabelled("31/12/2020", "31/12/2021", "31/12/2022"),
        long("origin,development,amount", lambda _, lag: lag),
        long("Année de survenance,Développement (mois),Montant", lambda _, lag: 12 * lag + 12),
        long("origin,development,values", lambda year, lag: year + lag),
        long("accident year,payment date,paid", lambda year, lag: f"31/12/{year + lag}"),
    ],
)
def test_every_layout_gives_the_same_triangle(read, text):
    triangle = read(text, valuation_date=YEAR_END)
    np.testing.assert_array_equal(triangle.values, VALUES)
    assert (triangle.origins, triangle.last_date) == ((2020, 2021, 2022), YEAR_END)
    assert (triangle.origin_months, triangle.development_months) == (12, 12)
    assert not triangle.missing.any()
    assert not warnings_of(triangle)


def test_zero_missing_and_future_stay_distinct(read):
    triangle = read("origin,0,1,2\n2020,9,,0\n2021,0,4,0\n2022,0,0,0\n", cumulative=False)
    np.testing.assert_array_equal(triangle.values, [[9, NAN, 0], [0, 4, NAN], [0, NAN, NAN]])
    assert np.argwhere(triangle.missing).tolist() == [[0, 1]]


def test_a_diagonal_of_true_zeros_is_kept(read):
    triangle = read("origin,0,1,2\n2020,9,3,0\n2021,8,0,\n2022,0,,\n", cumulative=False)
    assert (triangle.values.shape, triangle.last_date) == ((3, 3), YEAR_END)


def test_dated_payments_are_added_up(read):
    triangle = read(
        "accident date,payment date,amount\n2021-03-05,2021-04-02,10\n2021-08-09,2021-12-20,5\n"
        "2021-08-09,2022-01-03,7\n2022-02-11,2022-11-30,20\n",
        cumulative=False,
    )
    np.testing.assert_array_equal(triangle.values, [[15, 7], [20, NAN]])


@pytest.mark.parametrize(
    "origins", [("2022Q2", "2022Q3", "2022Q4"), ("T2 2022", "T3 2022", "T4 2022")]
)
def test_quarters(read, origins):
    triangle = read(relabelled(*origins), valuation_date=YEAR_END)
    assert triangle.origins == ("2022Q2", "2022Q3", "2022Q4")
    assert (triangle.origin_months, triangle.development_months) == (3, 3)


def test_yearly_origins_developed_by_half_year(read):
    triangle = read("origin,6,12,18\n2021,1,2,3\n2022,1,,\n")
    assert (triangle.development_months, triangle.last_date) == (6, JUNE)
    assert not triangle.missing.any()


def test_a_triangle_must_end_at_the_valuation_date(read):
    for day in (date(2023, 12, 31), date(2023, 6, 30), date(2021, 12, 31), date(2022, 1, 1)):
        assert "ends on 2022-12-31" in refusal(read, WIDE, valuation_date=day)


def test_a_june_year_end(read):
    named = read(WIDE, valuation_date=JUNE)
    assert named.last_date == JUNE
    assert "years ending on 30 June" in warnings_of(named)
    for text in (
        relabelled("2019/20", "2020/21", "2021/22"),
        relabelled("2019-07-01", "2020-07-01", "2021-07-01"),
        "origin,6,18,30\n" + BODY,
        long("origin,date,amount", lambda year, lag: f"{year + lag}-06-30"),
    ):
        triangle = read(text, valuation_date=JUNE)
        np.testing.assert_array_equal(triangle.values, VALUES)
        assert (triangle.origins, triangle.last_date) == ((2020, 2021, 2022), JUNE)


def test_numbered_origins_have_no_date(read):
    triangle = read(relabelled(1, 2, 3), valuation_date=YEAR_END)
    np.testing.assert_array_equal(triangle.values, VALUES)
    assert (triangle.origins, triangle.last_date) == ((1, 2, 3), None)


@pytest.mark.parametrize(
    "text",
    [
        "lob,origin,dev,paid\nMotor,2022,0,1\nFire,2021,0,5\nFire,2021,1,6\nFire,2022,0,7\n",
        "branche,origin,0,1\nMotor,2021,1,2\n,2022,3,\nFire,2021,5,6\n,2022,7,\n",
        "Motor\norigin,0,1\n2021,1,2\n2022,3,\n\nFire\norigin,0,1\n2021,5,6\n2022,7,\n",
    ],
)
def test_several_lines(read, text):
    triangle = read(text, line="fire")
    np.testing.assert_array_equal(triangle.values, [[5, 6], [7, NAN]])
    assert not warnings_of(triangle)
    assert 'line = "Motor"' in refusal(read, text)
    assert "Did you mean 'Fire'?" in refusal(read, text, line="Fyre")


def test_a_column_of_amounts_for_each_line(read):
    assert read("origin,dev,Motor,Fire\n2022,0,1,5\n", line="Fire").values.tolist() == [[5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("120,,", "120,130,"), "row 4, column C: '130' lies beyond"),
        (relabelled(2019, 2021, 2022), "skip 2020"),
        (relabelled(2021, 2021, 2022), "same origin and development as row 2"),
        (relabelled(2020, "2O21", 2022), "'2O21' is not a period"),
        ("origin,,1,2\n" + BODY, "column B: '' is not a development"),
        ("origin,0,1,2z\n" + BODY, "'2z' is not a development"),
        ("origin,0,1,Total\n2021,10,20,35\n2022,10,,10\n", "the row adds up to 30"),
        ("origin,dev,amount\n2021,2,1\n2021,3,1\n", "must start with the first period"),
        ("origin,dev,amount\n2021,0,1\n2021,1,1\n2021,1500,1\n", "the limit is 1,200"),
        ("origin,payment year,amount\n2022,2021,1\n", "paid before its origin"),
        (BODY, "no triangle found"),
        ("1,45000,45365\n2,45000,\n", "no triangle found"),
    ],
)
def test_bad_triangles(read, text, message):
    assert message in refusal(read, text)


@pytest.mark.parametrize(
    ("text", "cumulative", "message"),
    [
        ("origin,0,1,2\n2020,9,5,2\n2021,8,4,\n2022,7,,\n", True, "cumulative = false"),
        (WIDE, False, "cumulative = true"),
        (WIDE.replace("110,160", "110000,160000"), True, "origin 2021 is about"),
        (WIDE.replace("150", "0"), True, "falls to zero for origin 2020"),
        ("origin,0,1\n2021,1,2\n2022,1,2\n", True, "12 months past"),
    ],
)
def test_slips(read, text, cumulative, message):
    assert message in warnings_of(read(text, cumulative))
