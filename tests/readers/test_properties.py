"""Random tables in random conventions come back exactly; damaged files get a message."""

import csv
import io
import random
import re
from datetime import date, timedelta
from functools import partial

import pytest

from esg.errors import InputError
from scenarios.readers import (
    Column,
    TableOptions,
    read_cash_flows,
    read_curve,
    read_history,
    read_holdings,
    read_table,
    read_triangle,
)
from tests.readers.support import MOTOR, YEAR_END, write_workbook

COLUMNS = [
    Column("name", "text", ("libellé",)),
    Column("date", "date", ("date d'échéance",)),
    Column("amount", "amount", ("montant",)),
    Column("rate", "rate", ("taux",)),
]
NAMES = ["Société Générale", "Total Energies", "A, B; C", 'Tour "Atlas"', "L'Oréal", "Sum 41"]
MONTHS = ["janv", "févr", "mars", "avr", "mai", "juin", "juil", "août", "sept", "oct", "nov", "déc"]
DATE_STYLES = [
    (date.isoformat, None),
    (lambda day: f"{day:%d/%m/%Y}", "day-first"),
    (lambda day: f"{day.month}/{day.day}/{day.year}", "month-first"),
    (lambda day: f"{day.day}-{MONTHS[day.month - 1]}-{day:%y}", None),
    (lambda day: str((day - date(1899, 12, 30)).days), None),
]


def random_table(rng):
    """The true records, the rows as someone might type them, and the options that describe them."""
    mark, group = rng.choice([".,", ",.", ", ", ",\xa0", ".'", (".", ""), (",", "")])
    places, sign = rng.choice([0, 2, 3]), rng.choice(["", " €", " MAD"])
    negative, percent = rng.choice(["-{}", "({})"]), rng.choice(["", "%", " %"])
    spell_date, order = rng.choice(DATE_STYLES)

    def spell(value, decimals):
        digits = f"{abs(value):,.{decimals}f}".translate({ord("."): mark, ord(","): group})
        return negative.format(digits) if value < 0 else digits

    records = [
        (
            rng.choice(NAMES),
            date(2000, 1, 1) + timedelta(rng.randrange(15_000)),
            round(rng.uniform(-0.2, 1) * 10 ** rng.randrange(1, 9), places),
            rng.randrange(-50, 900) / 10_000,
        )
        for _ in range(rng.randint(1, 8))
    ]
    rows = [
        [
            name,
            spell_date(day),
            spell(amount, places) + sign,
            spell(100 * rate, 2) + percent if percent else spell(rate, 4),
        ]
        for name, day, amount, rate in records
    ]
    if rng.random() < 0.5:
        rows.append(["Total", "", spell(sum(record[2] for record in records), places), ""])
    case = rng.choice([str, str.upper, " {} ".format])
    rows.insert(0, [case(rng.choice([c.name, *c.synonyms])) for c in COLUMNS])
    shuffle, margin = rng.sample(range(4), 4), [""] * rng.randrange(3)
    rows = [margin + [row[at] for at in shuffle] for row in rows]
    rows.insert(rng.randrange(len(rows)), [])
    above = rng.choice([[], [["État des placements, 2022"], []]])
    below = rng.choice([[], [[], ["Source : direction financière"]]])
    return records, above + rows + below, TableOptions(decimal=mark, dates=order)


def save(rng, rows, folder):
    if rng.random() < 0.2:
        return write_workbook(folder / f"table{rng.choice(['.xlsx', '.xls', '.ods'])}", Data=rows)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    path = folder / "table.csv"
    path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return path


@pytest.mark.parametrize("seed", range(8))
def test_random_tables_come_back_exactly(tmp_path, seed):
    rng, questions = random.Random(seed), []
    for _ in range(50):
        records, rows, options = random_table(rng)
        path = save(rng, rows, tmp_path)
        try:
            table = read_table(path, COLUMNS)
        except InputError as error:
            questions += error.problems
            table = read_table(path, COLUMNS, options)
        assert list(zip(*(table[c.name].tolist() for c in COLUMNS), strict=True)) == records
    assert all("nothing in the file says which" in question for question in questions)
    assert len(questions) < 10


SAMPLES = {
    "quotes": (read_curve, (MOTOR / "quotes-as-published.csv").read_text("utf-8")),
    "zero": (read_curve, "maturity;zero rate\n3M;2,5%\n1;2,7%\n10 ans;3%\n"),
    "wide": (
        partial(read_triangle, cumulative=True, valuation_date=YEAR_END),
        "origin;0;1;2;Total\n2020;10;15;17;42\n2021;11;16;;27\n2022;12;;;12\nTotal;33;31;17;81\n",
    ),
    "long": (
        partial(read_triangle, cumulative=False),
        "line;origin;date;amount\nA;2021;31/12/2021;5\nA;2021;31/12/2022;2\nA;2022;31/12/2022;6\n",
    ),
    "holdings": (
        partial(read_holdings, valuation_date=YEAR_END, currency="MAD"),
        "name;class;market_value;nominal;coupon;maturity;frequency\n"
        "A;bond;101,5;100;3%;15/06/2030;2\nB;actions;50;;;;\nTotal;;151,5;100;;;\n",
    ),
    "flows": (
        partial(read_cash_flows, valuation_date=YEAR_END),
        "time;amount\n0,5;10\n2024;(20)\n15/06/2030;1 000\n",
    ),
    "history": (partial(read_history, kind="price"), "date;close\n2022-01-03;9\n2022-01-04;8\n"),
}
DEBRIS = [
    *("", "", "0", "1", "12", "-1", "2021", "9999", "1e999", "1e-320", "45000", "1,234", "5%"),
    *("Total", "NA", "#REF!", '"', "\n", ";", "\0", "²", "٣", "é", "(", "3M", "2021Q3", "2021/22"),
    *("31/12/9999", "03/04/2022", "2022-06-30", "origin", "amount", "days", "9" * 5000),
]


def damage_cells(rng, text):
    pieces = re.split("([;\n])", text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 1, 6])] = [rng.choice(DEBRIS + pieces)]
    return "".join(pieces).encode()


def damage_bytes(rng, data):
    damaged = bytearray(data[: rng.choice([None, None, rng.randrange(1, len(data))])])
    for _ in range(rng.randint(1, 4)):
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
    return bytes(damaged)


def problems_of(read, path):
    try:
        read(path)
    except InputError as error:
        return error.problems
    return ()


@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_text_gets_a_message(write, sample):
    (read, text), rng = SAMPLES[sample], random.Random(sample)
    assert not problems_of(read, write(text))
    problems = []
    for _ in range(100):
        problems += problems_of(read, write(damage_cells(rng, text)))
        problems += problems_of(read, write(damage_bytes(rng, text.encode())))
    assert problems
    assert all(problem.startswith("table.csv") and len(problem) < 900 for problem in problems)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_damaged_workbooks_get_a_message(write, tmp_path, suffix):
    (read, text), rng = SAMPLES["wide"], random.Random(suffix)
    rows = [line.split(";") for line in text.splitlines()]
    data = write_workbook(tmp_path / f"book{suffix}", Data=rows).read_bytes()
    damaged = (write(damage_bytes(rng, data), f"book{suffix}") for _ in range(100))
    problems = [problem for path in damaged for problem in problems_of(read, path)]
    assert problems
    assert all(problem.startswith("book") for problem in problems)
