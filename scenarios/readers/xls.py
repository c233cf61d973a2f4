"""Measure the sheets of an xls workbook, which calamine lays out in full as soon as it opens."""

import re
import struct

from esg.errors import InputError
from scenarios.readers import limits
from scenarios.readers.options import column_letters

# A DIMENSIONS record: type, length, first row, row count, first column, column count, zero.
# It has so many fixed bytes that it can be found without unpacking the file.
_DIMENSIONS = re.compile(rb"\0\x02\x0e\0..\0\0(..[\0\x01]\0).\0(.[\0\x01])\0\0", re.DOTALL)


def check_dimensions(data: bytes, name: str) -> None:
    for rows, columns in _DIMENSIONS.findall(data):
        height, width = struct.unpack("<IH", rows + columns)
        if height * width > limits.XLS_CELLS:
            raise InputError(
                f"{name} has a sheet that reaches row {height:,} and column "
                f"{column_letters(width - 1)}; the limit for xls is {limits.XLS_CELLS:,} cells. "
                "Delete stray cells far from the table, or save the file as xlsx."
            )
