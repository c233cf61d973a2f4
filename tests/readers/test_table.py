import pytest

from esg.errors import InputError
from scenarios.readers import Column, TableOptions, limits, read_table
from tests.readers.support import refusal, warnings_of

COLUMNS = [
    Column("name", "text", ("libellé",)),
    Column("class"),
    Column("amount", "amount", ("montant",)),
    Column("frequency", "number", required=False),
]
HEADER = "name;class;amount\n"


@pytest.fixture
def read(write):
    return lambda text, **options: read_table(write(text), COLUMNS, TableOptions(**options))


def test_the_reading_says_what_was_understood(read):
    table = read(
        "Portefeuille\n\n; LIBELLE ;Class;Montant (MAD);ISIN\n;A;x;1,5;\n\n;B;x;2;MA01\n"
        ";Total;;3,5;\n\n;Source : comptabilité\n",
        scale=1000,
    )
    assert table["amount"].tolist() == [1500, 2000]
    assert table.reading.warnings == ()
    assert table.reading.facts == (
        "UTF-8 text, separated by semicolons",
        "header in row 3, below 1 title row",
        "columns: name = 'LIBELLE' (B), class = 'Class' (C), amount = 'Montant (MAD)' (D)",
        "columns ignored: 'ISIN'",
        "rows skipped, empty: 5, 8",
        "rows skipped, text alone: 9",
        "decimal comma",
        "rows skipped, totals: 7 ('Total')",
        "sum of amount as written: 3.5, which agrees with the file's total",
        "amounts multiplied by 1,000",
        "2 rows used, from row 4 to row 6",
    )


def test_headers_can_be_mapped(read):
    text = "name;class;VM 2021;VM 2022\nA;x;1;2\n"
    assert read(text, columns={"amount": "vm 2022"})["amount"][0] == 2
    assert "Did you mean 'amount'?" in refusal(read, text, columns={"amout": "VM 2022"})
    assert "no column 'VM 22'. Did you mean" in refusal(read, text, columns={"amount": "VM 22"})


def test_headers_in_doubt_are_refused(read):
    assert "Did you mean 'amuont'?" in refusal(read, "name;class;amuont\nA;x;1\n")
    assert "could be any of" in refusal(read, "name;class;amount;amount (EUR)\nA;x;1;2\n")


def test_a_near_miss_of_an_optional_header_is_not_ignored(read):
    text = "name;class;amount;frequncy\nA;x;1;2\n"
    assert "Did you mean 'frequency'?" in refusal(read, text)
    assert "frequency" not in read(text, columns={"frequency": ""})


@pytest.mark.parametrize(
    "body",
    [
        "A;x;10\nB;x;20\nC;y;40\nTOTAL GÉNÉRAL;;70",
        "Total;;70\nA;x;10\nB;x;20\nC;y;40",
        "A;x;10\nB;x;20\nSous-total;x;30\nC;y;40\nTotal y;y;40\nGrand total;;70",
        "A;x;10\nB;x;20\n;x Total;30\nC;y;40\n;y Total;40",
        "A;x;10\nB;y;20\nC;x;40\nTotal x;;50\nTotal y;;20",
        "A;x;10\nB;x;20\nC;y;40\n;;70",
        "A;x;10\nB;x;20\nC;y;40\nTotal;all;70",
        "A;x;10\nB;x;20\nC;y;40\nTotal;;71",
        "A;x;10\n# checked\nB;x;20\nname;class;amount\nC;y;40\n(1) Unaudited; see page 3",
        "A;x;10\nB;x;20\nC;y;40\nTotal;;70\nFigures are unaudited; see the annex",
        "-;-;MAD\nA;x;10\nB;x;20\nC;y;40",
    ],
)
def test_totals_and_notes_are_not_data(read, body):
    assert read(HEADER + body)["amount"].tolist() == [10, 20, 40]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("A;x;10\nB;x;20\nTotal;;35", "30"),
        ("A;x;10.01\nB;x;20.01\nTotal;;30.12", "30.02"),
        ("A;x;10\nB;y;20\nTotal;;20", "30"),
        ("A;x;10\nSubtotal;;10\nB;y;20\nSubtotal;;25", "20"),
    ],
)
def test_a_total_that_does_not_add_up_is_an_error(read, body, expected):
    assert f"the rows add up to {expected}." in refusal(read, HEADER + body)


@pytest.mark.parametrize("name", ["Total Energies", "TotalEnergies", "Total", "#1 fund", "* B"])
def test_a_name_does_not_make_a_row_a_total_or_a_note(read, name):
    assert read(f"{HEADER}A;x;10\n{name};x;10")["name"].tolist() == ["A", name]


def test_a_named_row_that_happens_to_be_the_sum_is_kept_with_a_warning(read):
    table = read(HEADER + "A;x;10\nB;x;10\nTotal Energies;x;20")
    assert len(table) == 3
    assert "'Total Energies' was read as data" in warnings_of(table)


@pytest.mark.parametrize("row", ["B;x;", ";;7", "#REF!;#REF!;#REF!", "Note 2027;;5"])
def test_an_unfinished_last_row_is_not_a_footnote(read, row):
    assert "row 3" in refusal(read, f"{HEADER}A;x;10\n{row}")


def test_a_negative_amount_is_not_a_footnote_mark(read):
    assert read("amount;name;class\n(5) €;A;x\n")["amount"][0] == -5


def test_a_name_alone_in_the_table_is_pointed_out(read):
    assert "row 3: 'B' has no figures" in warnings_of(read(HEADER + "A;x;1\nB;;\nC;x;2"))


@pytest.mark.parametrize("top", ["En milliers de dirhams\n" + HEADER, "name;class;amount (k€)\n"])
def test_thousands_are_pointed_out_but_never_applied(read, top):
    table = read(top + "A;x;1")
    assert table["amount"][0] == 1
    assert "scale = 1000" in warnings_of(table)
    assert not warnings_of(read(top + "A;x;1", scale=1))


def test_all_problems_come_at_once_up_to_a_readable_number(read):
    with pytest.raises(InputError) as caught:
        read(HEADER + "A;x;bad1\n" * 500 + "B;;1\n")
    problems = caught.value.problems
    assert len(problems) <= limits.MESSAGES + 1
    assert "row 502, column B" in problems[-2]
    assert problems[-1] == "table.csv: and 490 more problems."
