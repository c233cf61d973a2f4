import hashlib
import itertools
import unicodedata
import zipfile
from datetime import date
from functools import partial
from pathlib import Path

import pytest
import xlsxwriter
import xlwt
from pydantic import ValidationError

from scenarios.readers import Column, TableOptions, limits, read_table, read_text
from scenarios.study.loading import load_study
from tests.readers.support import refusal, warnings_of, write_workbook

COLUMNS = [Column("name"), Column("amount", "amount", gaps=True)]
ROWS = [["name", "amount"], ["Société", 1.234]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_study_text_is_decoded(write, encoding):
    path = write('name = "Société €"\r\nyears = 3\r\n', "study.toml", encoding)
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert read_text(path) == ('name = "Société €"\nyears = 3\n', digest)


def test_paths_that_cannot_be_read(write, tmp_path, monkeypatch):
    path = write("", "study.toml")
    assert "Did you mean 'study.toml'?" in refusal(read_text, tmp_path / "stdy.toml")
    assert "is a folder" in refusal(read_text, tmp_path)

    def forbid(_):
        raise PermissionError

    monkeypatch.setattr(Path, "read_bytes", forbid)
    assert "no permission" in refusal(read_text, path)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("اتصالات المغرب", "cp1256"), ("Société Générale", "mac-roman"), ("Société", "cp850")],
)
def test_a_guessed_code_page_is_announced(write, name, encoding):
    path = write(f"name;amount\n{name};1\n", encoding=encoding)
    table = read_table(path, COLUMNS)
    assert table["name"][0] == name
    assert "encoding =" in warnings_of(table)
    assert not warnings_of(read_table(path, COLUMNS, TableOptions(encoding=encoding)))


def test_damaged_utf8_is_not_taken_for_a_code_page(write):
    path = write("name,amount\nSociété Générale,1\n".encode() + b"\xff,2\n")
    assert "line 3: this is not UTF-8" in refusal(read_table, path, COLUMNS)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nname;amount\nA, B;1,5\n",
        "Holdings, by name, 2022\nname;amount\nA, B;1,5\n",
        'name , amount\r"A, B" , 1.5\r',
        "name\tamount\t\nA, B\t1.5\t\n\x1a",
        'name,amount\n"A,\nB",1.5,\n',
    ],
)
def test_separators_and_quotes(write, text):
    table = read_table(write(text), COLUMNS)
    assert (table["name"].tolist(), table["amount"].tolist()) == (["A, B"], [1.5])


def test_broken_rows_are_refused(write):
    assert "row 3: 3 fields" in refusal(read_table, write("name,amount\nA,1\nB,1,200\n"), COLUMNS)
    assert "row 2: a quotation" in refusal(read_table, write('name,amount\n"A,1\nB,2\n'), COLUMNS)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_workbook_cells_need_no_convention(tmp_path, suffix):
    rows = [[], [None, "name", "amount", "day"], [None, "A", 1.234, date(2022, 4, 3)]]
    path = write_workbook(tmp_path / f"book{suffix}", Notes=[["Read me"]], Data=rows)
    table = read_table(path, [*COLUMNS, Column("day", "date")], TableOptions(decimal=","))
    assert (table["amount"][0], table["day"][0].item()) == (1.234, date(2022, 4, 3))
    assert table.place(0, "amount") == f"book{suffix}, sheet 'Data', row 3, column C (amount)"


def test_sheet_is_never_guessed(tmp_path):
    path = write_workbook(tmp_path / "book.xlsx", Brut=ROWS, Cédé=[ROWS[0], ["B", 2]])
    assert 'sheet = "Brut"' in refusal(read_table, path, COLUMNS)
    assert "Did you mean 'Brut'?" in refusal(read_table, path, COLUMNS, TableOptions(sheet="Bruts"))
    assert read_table(path, COLUMNS, TableOptions(sheet="cede"))["amount"][0] == 2


def test_range_keeps_the_sheet_numbering(write):
    path = write("name,amount,,\nX,9,,\n,,name,amount\n,,A,1\n,,B,2\n")
    table = read_table(path, COLUMNS, TableOptions(range="C3:D4"))
    assert table["name"].tolist() == ["A"]
    assert table.place(0, "amount") == "table.csv, row 4, column D (amount)"


@pytest.mark.parametrize(("cached", "shown"), [("#DIV/0!", "#DIV/0!"), ("", "never calculated")])
def test_a_failed_formula_is_not_an_empty_cell(tmp_path, cached, shown):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["name", "A"])
        sheet.write(0, 1, "amount")
        sheet.write_formula(1, 1, "=1/0", None, cached)
    assert shown in refusal(read_table, tmp_path / "book.xlsx", COLUMNS)


@pytest.mark.parametrize(
    ("kind", "text", "shown"),
    [
        ('"string" office:string-value="" calcext:value-type="error"', "#REF!", "#REF!"),
        ('"string" office:string-value="" calcext:value-type="error"', "Err:502", "=(formula in"),
        ('"float" office:value="0"', "#DIV/0!", "#DIV/0!"),
    ],
)
def test_an_error_in_an_ods_is_not_an_empty_cell(tmp_path, kind, text, shown):
    rows = (
        '<table:table-row table:number-rows-repeated="2"><table:table-cell/><table:table-cell '
        f'table:formula="of:=1/0" office:value-type={kind}><text:p>{text}</text:p>'
        "</table:table-cell></table:table-row>"
    )
    message = refusal(read_table, extended_ods(tmp_path / "book.ods", rows), COLUMNS)
    assert all(f"row {row}, column B (amount): '{shown}" in message for row in (3, 4))


@pytest.mark.parametrize("formula", [False, True])
def test_an_error_in_an_xls_is_not_an_empty_cell(tmp_path, formula):
    book, path = xlwt.Workbook(), tmp_path / "book.xls"
    for name in ("Sound", "Broken"):
        sheet = book.add_sheet(name)
        for row, column, value in [(0, 0, "name"), (0, 1, "amount"), (1, 0, "A"), (1, 1, 1)]:
            sheet.write(row, column, value)
    if formula:
        sheet.write(2, 1, xlwt.Formula("1/0"))
    else:
        sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(str(path))
    # xlwt stores an empty text as the result of a formula.
    empty, error = b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"
    path.write_bytes(path.read_bytes().replace(empty, error))
    assert len(read_table(path, COLUMNS, TableOptions(sheet="Sound"))) == 1
    message = refusal(read_table, path, COLUMNS, TableOptions(sheet="Broken"))
    assert "row 3, column B (amount): '#DIV/0!' is not a number" in message


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_laid_out(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "name")
        sheet.write("XFD1048576", 1)
    assert "reaches row 1,048,576" in refusal(read_table, tmp_path / "book.xlsx", COLUMNS)


def far_ods(path, last_cell):
    """A small table, and in the last corner of its sheet the cell given as XML."""
    far = (
        '<table:table-row table:number-rows-repeated="1048573"><table:table-cell/>'
        '</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="79"/>'
        f"{last_cell}</table:table-row>"
    )
    return extended_ods(path, far)


def extended_ods(path, rows):
    """A small table, and below it the rows given as XML."""
    with zipfile.ZipFile(write_workbook(path, Data=ROWS)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    end = b"</table:table>"
    parts["content.xml"] = parts["content.xml"].replace(end, rows.encode() + end)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_an_ods_is_measured_before_it_is_opened(tmp_path, monkeypatch):
    styled = far_ods(tmp_path / "styled.ods", '<table:table-cell table:style-name="a"/>')
    assert len(read_table(styled, COLUMNS)) == 1
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    message = refusal(read_table, far_ods(tmp_path / "stray.ods", cell), COLUMNS)
    assert "sheet 'Data' reaches row 1,048,576 and column CB" in message


def test_an_xls_is_measured_before_it_is_opened(tmp_path, monkeypatch):
    path = write_workbook(tmp_path / "book.xls", Data=[*ROWS, *[[]] * 65_533, [None] * 255 + [1]])
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    assert "reaches row 65,536 and column IV" in refusal(read_table, path, COLUMNS)


def test_a_workbook_given_as_the_study(tmp_path):
    assert "is a workbook" in refusal(read_text, write_workbook(tmp_path / "a.xlsx", Data=ROWS))


def test_size_limits(write, tmp_path, monkeypatch):
    book = write_workbook(tmp_path / "book.xlsx", Data=ROWS)
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(3_000_000))
    assert "the limit is 16,384" in refusal(read_table, write("a," * 20_000), COLUMNS)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    monkeypatch.setattr(limits, "CELLS", 1_000)
    assert "unpacks to 3 MB" in refusal(read_table, book, COLUMNS)
    assert "the limit is 1 MB" in refusal(read_table, write("a" * 2_000_000), COLUMNS)
    assert "the limit is 1,000" in refusal(read_table, write("," * 99 + "a\n" * 99), COLUMNS)


@pytest.mark.parametrize(
    "wrong",
    [{"range": "Q18:B3"}, {"scale": 0}, {"encoding": "hex"}, {"separator": ";;"}, {"shet": "A"}],
)
def test_options_are_checked(wrong):
    with pytest.raises(ValidationError, match=next(iter(wrong))):
        TableOptions(**wrong)


@pytest.mark.parametrize("forms", list(itertools.product(("NFC", "NFD"), repeat=3)))
def test_accents_in_one_character_or_two(write, forms):
    in_study, in_table, in_path = (partial(unicodedata.normalize, form) for form in forms)
    write(in_table("name,class,market_value\nDépôt,cash,100\n"), in_path("détail.csv"))
    study = """valuation_date = 2022-12-31
    curve.flat = 0.03
    economy.rates = { model = "vasicek", speed = 0.2, volatility = 0.007 }
    assets.file = "détail.csv"
    regimes.sbr = { parameters = "illustrative", holdings."Dépôt".solvency_ratio = 0.15 }
    """
    loaded = load_study(write(in_study(study), "study.toml"), company=True)
    assert list(loaded.resolved["regimes"]["sbr"]["holdings"]) == ["Dépôt"]
    assert "détail.csv" in loaded.hashes
