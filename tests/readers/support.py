"""Files to read, and a way to look at refusals."""

from datetime import date
from pathlib import Path

import pytest

from esg.errors import InputError

YEAR_END = date(2022, 12, 31)
MOTOR = Path(__file__).parents[1] / "cases" / "motor-2022"
PUBLIC = Path(__file__).parents[3] / "shared" / "public"


def refusal(read, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keywords)
    return str(caught.value)


def warnings_of(result):
    return "\n".join(result.reading.warnings)


def write_workbook(path, **sheets):
    """Save rows of text, numbers, dates and None in the format that the suffix names."""
    {".xlsx": _write_xlsx, ".xls": _write_xls, ".ods": _write_ods}[path.suffix](path, sheets)
    return path


def _filled(rows):
    for down, row in enumerate(rows):
        yield from ((down, across, v) for across, v in enumerate(row) if v not in (None, ""))


def _write_xlsx(path, sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cell in _filled(rows):
                sheet.write(*cell)


def _write_xls(path, sheets):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for cell in _filled(rows):
            sheet.write(*cell, *([dated] if isinstance(cell[2], date) else []))
    book.save(str(path))


def _write_ods(path, sheets):
    from odf import opendocument, table, text

    def cell(value):
        if value in (None, ""):
            return table.TableCell()
        if isinstance(value, date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if not isinstance(value, str):
            return table.TableCell(valuetype="float", value=value)
        element = table.TableCell(valuetype="string")
        element.addElement(text.P(text=value))
        return element

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for values in rows:
            row = table.TableRow()
            for value in values or [None]:
                row.addElement(cell(value))
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
