"""The study keys that may stand beside any file."""

import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,7}):\$?([A-Z]{1,3})\$?([1-9]\d{0,7})")


class TableOptions(BaseModel):
    """What to say about a file when it does not speak for itself."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)

    sheet: str | None = Field(default=None, description="The sheet to read in a workbook.")
    range: str | None = Field(
        default=None, description='The cells to read, header included, such as "B3:Q18".'
    )
    columns: dict[str, str] = Field(
        default_factory=dict,
        description='The file\'s header for a column, such as { market_value = "VM fin 2022" }.',
    )
    scale: float = Field(
        default=1.0,
        gt=0,
        allow_inf_nan=False,
        description="Multiplies the amounts: 1000 for a file in thousands.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where the file leaves it open (1,234)."
    )
    dates: Literal["day-first", "month-first"] | None = Field(
        default=None, description="The order of dates, where the file leaves it open (03/04/2022)."
    )
    rate_unit: Literal["decimal", "percent"] | None = Field(
        default=None, description="The unit of rates written without a percent sign."
    )
    encoding: str | None = Field(
        default=None, description='The encoding of a text file, such as "windows-1256".'
    )
    separator: str | None = Field(
        default=None, description='The character between the fields of a text file, such as ";".'
    )

    @field_validator("range")
    @classmethod
    def _check_range(cls, cells: str | None) -> str | None:
        if cells is not None:
            range_slices(cells)
        return cells

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode("utf-8" if name is None else name)
        except (LookupError, ValueError):
            raise ValueError('name a known encoding, such as "utf-8" or "windows-1252"') from None
        return name

    @field_validator("separator")
    @classmethod
    def _check_separator(cls, mark: str | None) -> str | None:
        if mark is not None and (len(mark) != 1 or mark in '"\r\n\0'):
            raise ValueError('give one character, such as ";" or "\\t"')
        return mark


def range_slices(cells: str) -> tuple[slice, slice]:
    """The rows and columns of a range such as B3:Q18."""
    if found := _RANGE.fullmatch(cells.upper().replace(" ", "")):
        top, bottom = int(found[2]) - 1, int(found[4])
        left, right = column_index(found[1]), column_index(found[3]) + 1
        if top < bottom and left < right:
            return slice(top, bottom), slice(left, right)
    raise ValueError('give the top left and bottom right cells, such as "B3:Q18"')


def column_index(letters: str) -> int:
    """A is 0, and AA is 26."""
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(letters[::-1])) - 1


def column_letters(index: int) -> str:
    carry, last = divmod(index, 26)
    return (column_letters(carry - 1) if carry else "") + chr(65 + last)


def choosing(options: TableOptions | None, name: str, header: str | None) -> TableOptions:
    """The options, with `header` as the file's column for `name` if one is given."""
    options = options or TableOptions()
    if header is None:
        return options
    return options.model_copy(update={"columns": options.columns | {name: header}})
