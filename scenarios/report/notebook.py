"""A result's tables, for a notebook."""

from collections.abc import Iterator, Mapping

import pandas as pd

from scenarios.report.figures import Summary
from scenarios.report.language import Language
from scenarios.report.page.markup import render
from scenarios.report.sections import sections
from scenarios.report.sheets import Cell, Figure, Sheet


class Tables(Mapping[str, pd.DataFrame]):
    """DataFrames by title, in full units. A notebook shows them with their sampling errors."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self._sheets: dict[str, Sheet] = {}
        for _, sheets in sections(summary):
            for sheet in sheets:
                title = unique = Language().title(sheet)
                for number in range(2, len(self._sheets) + 2):
                    if unique in self._sheets:
                        unique = f"{title} ({number})"
                self._sheets[unique] = sheet

    def __getitem__(self, title: str) -> pd.DataFrame:
        sheet = self._sheets[title]
        width = len(sheet.headers)
        rows = [[*map(_plain, row[1:]), *[None] * (width + 1 - len(row))] for row in sheet.rows]
        labels = [_plain(row[0]) for row in sheet.rows]
        return pd.DataFrame(rows, index=labels, columns=list(sheet.headers))

    def __iter__(self) -> Iterator[str]:
        return iter(self._sheets)

    def __len__(self) -> int:
        return len(self._sheets)

    def __repr__(self) -> str:
        return f"Tables({list(self)})"

    def _repr_html_(self) -> str:
        shown = [sheet for sheet in self._sheets.values() if not sheet.detail]
        return render("notebook.html", self._summary, Language(), sheets=shown)


def _plain(cell: Cell) -> object:
    if isinstance(cell, Figure):
        return tuple(cell.interval or ()) if cell.bounds else cell.value
    return cell and str(cell)
