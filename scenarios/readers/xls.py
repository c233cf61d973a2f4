"""Look through an xls workbook for what calamine does not report.

It lays every sheet out in full as soon as it opens, and gives a cell in error as an empty one.
"""

import re
import struct
from bisect import bisect
from collections.abc import Sequence

from esg.errors import InputError
from scenarios.readers import limits
from scenarios.readers.options import column_letters
from scenarios.readers.reading import ErrorCells

# A DIMENSIONS record: type, length, first row, row count, first column, column count, zero.
# It has so many fixed bytes that it can be found without unpacking the file.
_DIMENSIONS = re.compile(rb"\0\x02\x0e\0..\0\0(..[\0\x01]\0).\0(.[\0\x01])\0\0", re.DOTALL)
# Likewise the BOF record that opens a worksheet, and the two that may hold an error. A FORMULA
# and a BOOLERR both give their type, length, row, column and format, and then the value.
_WORKSHEET = re.compile(rb"\x09\x08(?:\x10\0\0\x06|\x08\0\0\x05)\x10\0")
_ERROR_RECORDS = (
    re.compile(rb"\x06\0.[\0-\x20](...\0)..\x02\0(.)...\xff\xff", re.DOTALL),
    re.compile(rb"\x05\x02\x08\0(...\0)..(.)\x01", re.DOTALL),
)
_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


def check_dimensions(data: bytes, name: str) -> None:
    for rows, columns in _DIMENSIONS.findall(data):
        height, width = struct.unpack("<IH", rows + columns)
        if height * width > limits.XLS_CELLS:
            raise InputError(
                f"{name} has a sheet that reaches row {height:,} and column "
                f"{column_letters(width - 1)}; the limit for xls is {limits.XLS_CELLS:,} cells. "
                "Delete stray cells far from the table, or save the file as xlsx."
            )


def find_errors(data: bytes, sheets: Sequence[str], name: str) -> dict[str, ErrorCells]:
    """The cells in error of each worksheet. The file holds its `sheets` one after the other."""
    starts = [found.start() for found in _WORKSHEET.finditer(data)]
    errors: dict[str, ErrorCells] = {}
    for found in (found for record in _ERROR_RECORDS for found in record.finditer(data)):
        if (error := _ERRORS.get(found[2][0])) is None:
            continue
        if len(starts) != len(sheets) or found.start() < starts[0]:
            raise InputError(
                f"{name} holds {error}, in a sheet that cannot be told. Save it as xlsx."
            )
        row, column = struct.unpack("<HH", found[1])
        errors.setdefault(sheets[bisect(starts, found.start()) - 1], {})[row, column] = error
    return errors
