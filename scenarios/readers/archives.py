"""Look inside a zipped workbook for what calamine does not report.

It lays a sheet out as a full rectangle whatever the size, and gives a cell in error as an empty
one, which could pass for a value left out on purpose.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree

from esg.errors import InputError
from scenarios.readers import limits
from scenarios.readers.ods import scan_sheets
from scenarios.readers.options import column_index, column_letters
from scenarios.readers.reading import ErrorCells

_COLUMN = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})\d+"(?:[^>/]*)>')
_ROW = re.compile(rb'<(?:\w+:)?c [^>]*?\br="[A-Z]{1,3}(\d+)"(?:[^>/]*)>')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"[^>/]*>.*?<v>([^<]*)<', re.DOTALL)
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>/]*><f\b[^>]*(?:/>|>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_BLOCK = 8 * limits.MEGABYTE


def scan_archive(data: bytes, name: str) -> dict[str, ErrorCells]:
    """Refuse what is too large. For ods, which is read whole, give each sheet's cells in error."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        if size > limits.UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {size // limits.MEGABYTE:,} MB; the limit is "
                f"{limits.UNPACKED_BYTES // limits.MEGABYTE:,} MB. Save the sheet needed as CSV."
            )
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content:
                return scan_sheets(content, partial(check_span, name=name))
    return {}


def check_span(height: int, width: int, sheet: str, name: str) -> None:
    if height * width > limits.SHEET_CELLS:
        raise InputError(
            f"{name}, sheet '{sheet}' reaches row {height:,} and column "
            f"{column_letters(width - 1)}; the limit is {limits.SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save the sheet as CSV."
        )


def faulty_cells(data: bytes, sheet: str, name: str) -> ErrorCells:
    """The error cells of an xlsx sheet, by row and column. Refuses a sheet that spans too much."""
    faults = {}
    height = width = 0
    for block in _sheet_blocks(data, sheet):
        height = max([height, *map(int, set(_ROW.findall(block)))])
        width = max([width, *(column_index(c.decode()) + 1 for c in set(_COLUMN.findall(block)))])
        check_span(height, width, sheet, name)
        found = _ERROR.findall(block) if b't="e"' in block else []
        if b"<f" in block:
            found += [
                (*cell, b"=(formula never calculated)") for cell in _UNCOMPUTED.findall(block)
            ]
        for letters, row, fault in found:
            faults[int(row) - 1, column_index(letters.decode())] = fault.decode()
    return faults


def _sheet_blocks(data: bytes, sheet: str) -> Iterator[bytes]:
    """The XML of an xlsx sheet, some whole rows at a time. Nothing for other formats."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        with archive.open(_sheet_part(archive, sheet)) as stream:
            rest = b""
            while block := stream.read(_BLOCK):
                rows, end, rest = (rest + block).rpartition(b"row>")
                yield rows + end
            yield rest


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
    link = next(value for attribute, value in entry.items() if attribute.endswith("}id"))
    target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
    return "xl/" + target.removeprefix("/").removeprefix("xl/")
