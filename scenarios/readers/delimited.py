"""Split CSV and TSV text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from esg.errors import InputError
from scenarios.readers import limits
from scenarios.readers.reading import Indices, Texts

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_EXCEL_HINT = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u061c\u202a-\u202e\u2060\u2066-\u2069\xad]")
_SAMPLE = 200_000
_BATCH = 100_000


def find_separator(text: str) -> str:
    if hint := _EXCEL_HINT.match(text):
        return hint[1]
    lines = re.split("[\r\n]+", re.sub(r'"[^"]*"', "x", text[:_SAMPLE]))
    split = {mark: sum(mark in line.strip(" \t") for line in lines) for mark in SEPARATORS}
    # Commas also turn up in numbers and titles, so they must win clearly.
    return max(SEPARATORS, key=lambda mark: split[mark] * (0.6 if mark == "," else 1))


def split_fields(text: str, separator: str, name: str) -> tuple[Texts, Indices]:
    """The trimmed cells, padded to a rectangle, and the number of fields in each row."""
    _check_size(text.count(separator) + max(text.count("\n"), text.count("\r")), name)
    fields: list[str] = []
    batch: list[str] = []
    counts: list[int] = []
    try:
        # One flat list: a list for each row would keep the garbage collector busy.
        for row in _rows(text, separator):
            batch += row
            counts.append(len(row))
            if len(batch) > _BATCH:
                fields += _trimmed(batch)
                batch.clear()
        fields += _trimmed(batch)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(counts) + 1}: a quotation mark is not closed where its cell ends, "
            'or the cell is too long. Close it, and double any inside a cell ("").'
        ) from None
    widths = np.array(counts, dtype=np.intp)
    width = int(widths.max(initial=0))
    if width > limits.COLUMNS:
        raise InputError(
            f"{name}, row {widths.argmax() + 1}: {width:,} fields; the limit is "
            f"{limits.COLUMNS:,}. Check that each row is on a line of its own."
        )
    _check_size(len(widths) * width, name)
    cells = np.full((len(widths), width), "", dtype=object)
    cells[np.arange(width) < widths[:, None]] = np.fromiter(fields, object, len(fields))
    return cells, widths


def visible(text: str) -> str:
    """Without the direction marks and zero-width spaces that pasting leaves behind."""
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    text = visible(text)
    if '" ' in text and separator != " ":
        text = re.sub(rf'" +(?={re.escape(separator)}|\r|\n|$)', '"', text)
    # StringIO would hold four bytes for each letter.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    if _EXCEL_HINT.match(text):
        yield from ([] for _ in islice(lines, 1))
    yield from csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _trimmed(fields: list[str]) -> Iterator[str]:
    """Equal fields become one string, which saves most of the memory of a long file."""
    shared: dict[str, str] = {}
    trimmed = list(map(str.strip, fields))
    return map(shared.setdefault, trimmed, trimmed)


def _check_size(cells: int, name: str) -> None:
    if cells > limits.CELLS:
        raise InputError(
            f"{name} spans {cells:,} cells; the limit is {limits.CELLS:,}. "
            "Keep only the rows and columns needed."
        )
