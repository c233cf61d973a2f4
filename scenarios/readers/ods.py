"""Measure the sheets of an ods workbook, which calamine lays out in full as soon as it opens."""

from collections.abc import Callable
from typing import IO
from xml.parsers import expat

_CELLS = ("table:table-cell", "table:covered-table-cell")
_CONTENT = {"office:value-type", "office:value", "table:formula"}


def measure_sheets(content: IO[bytes], check: Callable[[int, int, str], None]) -> None:
    """Give `check` the height, width and name of a sheet whenever a filled cell extends it."""
    sheet = ""
    row = column = height = width = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, column, height, width
        if tag in _CELLS:
            column += int(attributes.get("table:number-columns-repeated", 1))
            # Empty cells that only carry a style often run to the end of the sheet.
            if (row > height or column > width) and not _CONTENT.isdisjoint(attributes):
                height, width = row, max(width, column)
                check(height, width, sheet)
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            sheet, row, height, width = attributes.get("table:name", ""), 0, 0, 0

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.ParseFile(content)
