"""Pick one line of business from a file that holds several triangles."""

import numpy as np

from scenarios.readers.grid import Grid
from scenarios.readers.reading import Mask, Texts, few, quoted
from scenarios.readers.table import Table
from scenarios.readers.units import only_units
from scenarios.readers.words import key, way_out, words


def choose_line(table: Table, line: str | None) -> Mask:
    """The rows of the line asked for, which need not be named if it is alone."""
    grid, lines = table.grid, _lines(table)
    keys = {name: key(name) for name in dict.fromkeys(lines)}
    known = [name for name in keys if name]
    if line is None:
        if len(set(keys.values())) > 1 and known:
            raise grid.notes.refusal(
                f"{grid.name} holds several lines: {few(map(quoted, known), 15)}. "
                f'Choose one, as line = "{known[0]}".'
            )
        return np.ones(len(lines), bool)
    wanted = key(line)
    if wanted not in keys.values() and "line" not in table:
        # A title says more than the name of its line: "Règlements cumulés - Automobile".
        titled = [name for name in known if set(words(line)) <= set(words(name))]
        if len(titled) == 1:
            line, wanted = titled[0], keys[titled[0]]
    if wanted not in keys.values():
        advice = way_out(line, known) if known else 'Remove the key, or add a column "line".'
        raise grid.notes.refusal(f"{grid.name} has no line {quoted(line)}. {advice}")
    chosen = np.array([keys[name] == wanted for name in lines])
    grid.notes.facts.append(f"line {quoted(line)}: {chosen.sum():,} of these rows")
    return chosen


def _lines(table: Table) -> Texts:
    """The line of each row: from its column, or from the title of each stacked triangle."""
    if "line" in table:
        # A merged cell names the line on its first row only.
        named = np.where(table["line"] != "", np.arange(len(table)), 0)
        return table["line"][np.maximum.accumulate(named)]
    grid, header = table.grid, table.header
    at = max(positions[0] for positions in header.found.values())
    alike = np.flatnonzero(grid.cells[:, at] == header.texts[at])
    tops = np.setdiff1d([header.row, *alike[alike > header.row]], table.rows)
    titles: list[str] = []
    for top in tops.tolist():
        # A header with no title of its own only opens a new page.
        titles.append(_title(grid, top, table) or "".join(titles[-1:]))
    return np.array(titles, dtype=object)[np.searchsorted(tops, table.rows) - 1]


def _title(grid: Grid, top: int, table: Table) -> str:
    for row in range(top - 1, max(top - 4, -1), -1):
        texts = list(filter(None, grid.cells[row]))
        if row not in table.rows and len(texts) == 1 and not only_units(texts[0]):
            return str(texts[0])
    return ""
