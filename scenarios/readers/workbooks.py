"""Read the sheets of xlsx, xls and ods workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import numpy as np

from esg.errors import InputError
from scenarios.readers.archives import check_span, faulty_cells, scan_archive
from scenarios.readers.delimited import visible
from scenarios.readers.numbers import Stored
from scenarios.readers.reading import Texts
from scenarios.readers.xls import check_dimensions, find_errors

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Told from the content, as exports often carry the wrong extension."""
    return data.startswith((_ZIP, _COMPOUND))


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._data, self._name = data, name
        with self._guarded():
            if data.startswith(_ZIP):
                self._errors = scan_archive(data, name)
            else:
                check_dimensions(data, name)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if data.startswith(_COMPOUND):
            self._errors = find_errors(data, self.sheets, name)

    def cells(self, sheet: str) -> Texts:
        """Every cell from A1 as text, with dates in ISO form."""
        with self._guarded():
            faults = faulty_cells(self._data, sheet, self._name) if self._data[:4] == _ZIP else {}
            faults |= self._errors.get(sheet, {})
            content = self._book.get_sheet_by_name(sheet)
            bottom, right = content.end or (0, 0)
            check_span(bottom + 1, right + 1, sheet, self._name)
            rows = content.to_python(skip_empty_area=False)
        height = max([len(rows), *(row + 1 for row, _ in faults)])
        width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in faults)])
        check_span(height, width, sheet, self._name)
        cells = np.full((height, width), "", dtype=object)
        for index, row in enumerate(rows):
            if row.count("") < len(row):  # a stray cell may lie below thousands of empty rows
                cells[index, : len(row)] = np.fromiter(map(_text, row), object)
        for position, fault in faults.items():
            cells[position] = fault
        return cells

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        # On a damaged file calamine may panic, which is not an Exception.
        except BaseException as error:
            raise InputError(
                f"{self._name} cannot be read as a workbook ({str(error)[:100]}). It may be "
                "damaged or have a password: open it and save it again as xlsx or CSV."
            ) from None


def _text(value: object) -> str:
    if isinstance(value, str):
        return visible(value).strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return str(value.date() if isinstance(value, datetime) else value)
