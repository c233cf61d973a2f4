"""Look through an ods workbook before calamine opens it.

It lays every sheet out in full at once, and gives a cell in error as empty, or as 0.
"""

import re
from collections.abc import Callable
from itertools import product
from typing import IO
from xml.parsers import expat

from scenarios.readers.reading import ErrorCells

_CELLS = ("table:table-cell", "table:covered-table-cell")
_CONTENT = {"office:value-type", "office:value", "table:formula"}
# Not every program marks an error as one, but all show it.
_SHOWN_ERROR = re.compile(r"#[A-ZÉ/0]+[!?]|#N/A|Err ?:\d{3}")


def scan_sheets(
    content: IO[bytes], check: Callable[[int, int, str], None]
) -> dict[str, ErrorCells]:
    """The cells in error of each sheet.

    `check` is given the height, width and name of a sheet whenever a filled cell extends it.
    """
    errors: dict[str, ErrorCells] = {}
    sheet, marked = "", False
    top = row = left = column = height = width = 0
    shown: list[str] = []

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, marked, top, row, left, column, height, width
        if tag in _CELLS:
            left, column = column, column + int(attributes.get("table:number-columns-repeated", 1))
            # Empty cells that only carry a style often run to the end of the sheet.
            if (row > height or column > width) and not _CONTENT.isdisjoint(attributes):
                height, width = row, max(width, column)
                check(height, width, sheet)
            if "table:formula" in attributes:
                marked = attributes.get("calcext:value-type") == "error"
                shown.clear()
                parser.CharacterDataHandler, parser.EndElementHandler = shown.append, leave_formula
        elif tag == "text:p":
            shown.clear()  # A comment comes before the cell's own text.
        elif tag == "table:table-row":
            top, row, column = row, row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            sheet, row, height, width = attributes.get("table:name", ""), 0, 0, 0

    def leave_formula(tag: str) -> None:
        if tag not in _CELLS:
            return
        parser.CharacterDataHandler = parser.EndElementHandler = None
        text = "".join(shown).strip()
        if marked or _SHOWN_ERROR.fullmatch(text):
            cells = product(range(top, row), range(left, column))
            error = text if text.startswith("#") else "=(formula in error)"
            errors.setdefault(sheet, {}).update(dict.fromkeys(cells, error))

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.ParseFile(content)
    return errors
