"""Read the covariance matrix of an allocation."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scenarios.readers.cells import Cells
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.holding_words import asset_class
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Floats, Reading, few
from scenarios.readers.words import key


def read_covariance(
    path: Path | str, names: Sequence[str], options: TableOptions | None = None
) -> tuple[Floats, Reading]:
    """In the order of `names`, which head its rows and its columns. One triangle is enough."""
    grid = read_grid(path, options, fits=lambda sheet: _header(sheet, names) is not None)
    if (header := _header(grid, names)) is None:
        raise grid.notes.refusal(
            f"{grid.name}: no row names each of {few(names)} once. Head the columns with them, or "
            f'say which is which, as columns = {{ "{names[0]}" = "..." }}.'
        )
    top, columns = header
    beside = np.delete(grid.cells[top + 1 :], columns, axis=1)
    labels = [next(filter(None, row), "") for row in beside]
    if (found := _positions(grid, labels, names)) is None:
        raise grid.notes.refusal(
            f"{grid.place(top)}: the rows below must name each of {few(names)} once, beside the "
            "figures. Spell them as the columns are spelt."
        )
    down, across = np.meshgrid(top + 1 + np.array(found), columns, indexing="ij")
    cells = Cells(grid, down.ravel(), across.ravel())
    matrix = cells.numbers(small=True).reshape(down.shape) * grid.options.scale
    grid.notes.check()
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    cells.refuse(np.isnan(matrix).ravel(), "gives no covariance. Fill it in, with 0 for none.")
    cells.refuse(
        np.diag(matrix.diagonal() >= 1).ravel(),
        "is a variance of 1 or more. Give covariances of decimal returns, not correlations: a "
        "volatility of 20% is a variance of 0.04.",
    )
    grid.notes.facts.append(f"covariances of {few(names)}, headed in row {grid.row_number(top)}")
    return matrix, grid.reading


def _header(grid: Grid, names: Sequence[str]) -> tuple[int, list[int]] | None:
    rows = ((row, _positions(grid, texts, names)) for row, texts in grid.top())
    return next(((row, found) for row, found in rows if found), None)


def _positions(grid: Grid, labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Where each name stands, if each does once. A class goes by any of its usual words."""
    positions = []
    for name in names:
        wanted = key(grid.options.columns.get(name, name))
        found = [at for at, label in enumerate(labels) if key(label) == wanted]
        found = found or [at for at, label in enumerate(labels) if asset_class(label) == name]
        if len(found) != 1:
            return None
        positions += found
    return positions if len(set(positions)) == len(names) else None
