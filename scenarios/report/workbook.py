"""results.xlsx: the report's tables as real numbers, in full units of the currency."""

import io
import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import xlsxwriter

from scenarios.report.figures import Summary
from scenarios.report.language import Language
from scenarios.report.layout import percent_digits
from scenarios.report.sheets import Cell, Figure, Sheet

LABEL_WIDTH, FIGURE_WIDTH = 58, 19
BOUNDS = ("95% interval: from", "95% interval: to")


def workbook(
    summary: Summary, sections: Iterable[tuple[str, Sequence[Sheet]]], language: Language
) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        style = cache(lambda **options: book.add_format(options))
        for place, (title, sheets) in enumerate(each for each in sections if each[1]):
            page = _Page(book.add_worksheet(language.say(title)), style, language)
            page.opening(summary)
            for sheet in sheets:
                page.table(sheet)
            if not place:
                page.remarks(summary)
    return file.getvalue()


class _Page:
    """Text goes in by `write_string` only, so that none is ever taken for a formula or a link."""

    def __init__(self, worksheet: Any, style: Any, language: Language) -> None:
        self._worksheet, self._style, self._language, self._row = worksheet, style, language, 0
        worksheet.set_column(0, 0, LABEL_WIDTH)
        worksheet.set_column(1, 40, FIGURE_WIDTH)
        worksheet.hide_gridlines(2)

    def line(self, text: str, **style: Any) -> None:
        self._worksheet.write_string(self._row, 0, text, self._style(**style))
        self._row += 1

    def opening(self, summary: Summary) -> None:
        say, day = self._language.say, self._language.date(summary["valuation_date"])
        self.line(f"{summary['name']}, {day}", bold=True, font_size=14)
        self.line(say(f"Amounts in {summary['currency'] or say('units')}."))
        self.line("")

    def remarks(self, summary: Summary) -> None:
        say = self._language.say
        for title, lines in (
            ("Warnings", map(say, summary["warnings"])),
            ("Not modelled", map(say, summary["not_modelled"])),
            ("Notes", summary["notes"]),
        ):
            if texts := list(lines):
                self.line(say(title), bold=True)
                for text in [*texts, ""]:
                    self.line(text)

    def table(self, sheet: Sheet) -> None:
        say = self._language.say
        rows = [[*row, *[None] * (len(sheet.headers) + 1 - len(row))] for row in sheet.rows]
        titles = [self._language.title(sheet), *map(say, sheet.headers)]
        columns = [
            each
            for place, title in enumerate(titles)
            for each in _split(title, [row[place] for row in rows], list(map(say, BOUNDS)))
        ]
        heading = {"bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#E8EEF4"}
        for column, (title, cells) in enumerate(columns):
            align = "right" if column else "left"
            self._worksheet.write_string(
                self._row, column, title, self._style(**heading, align=align)
            )
            for row, cell in enumerate(cells, start=self._row + 1):
                self._cell(row, column, cell)
        self._row += len(rows) + 1
        for note in [*map(say, sheet.notes), ""]:
            self.line(note, italic=True)

    def _cell(self, row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, Figure):
            if cell.value is not None and math.isfinite(cell.value):
                style = self._style(num_format=_format(cell), align="right" if column else "left")
                self._worksheet.write_number(row, column, cell.value, style)
                return
            cell = "none" if cell.value is None else "unbounded"
        if cell:
            style = self._style(align="right" if column and len(cell) < FIGURE_WIDTH else "left")
            self._worksheet.write_string(row, column, self._language.say(cell), style)


def _split(title: str, cells: list[Cell], bounds: list[str]) -> list[tuple[str, list[Cell]]]:
    """A column of values, and one for each bound if any has an interval."""
    figures = [cell for cell in cells if isinstance(cell, Figure)]
    if not any(figure.interval for figure in figures):
        return [(title, cells)]

    def bound(cell: Cell, side: int) -> Cell:
        if not (isinstance(cell, Figure) and cell.interval):
            return None
        value = cell.interval[side]
        return Figure(math.inf if value is None else value, cell.kind, cell.digits)

    sides = [(name, [bound(cell, side) for cell in cells]) for side, name in enumerate(bounds)]
    return sides if any(figure.bounds for figure in figures) else [(title, cells), *sides]


def _format(figure: Figure) -> str:
    if figure.kind == "money":
        return "#,##0" if abs(figure.value or 0) >= 1000 else "#,##0.00"
    digits = figure.digits
    if figure.kind == "percent":
        digits = percent_digits(figure.value or 0, digits)
    decimals = "." + "0" * digits if digits else ""
    return f"0{decimals}%" if figure.kind == "percent" else f"#,##0{decimals}"
