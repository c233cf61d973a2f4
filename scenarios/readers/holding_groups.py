"""Holdings listed by class, which may be written once for a group, and may name its subtotal."""

from dataclasses import replace

import numpy as np

from scenarios.readers.grid import Grid
from scenarios.readers.headers import Header
from scenarios.readers.holding_words import asset_class
from scenarios.readers.reading import Notes, few, quoted
from scenarios.readers.rows import is_total
from scenarios.readers.totals import agrees, rounding_unit
from scenarios.readers.words import key


def spell_out_groups(grid: Grid, header: Header) -> None:
    """Write into the grid what its layout leaves unsaid, so that it reads as a plain table."""
    _fill_classes(grid, header)
    _mark_subtotals(grid, header)


def _column(grid: Grid, header: Header, name: str) -> list[str]:
    if name not in header.found:
        return [""] * len(grid.cells)
    return list(grid.cells[:, header.position(name)])


def _is_sum(name: str, maturity: str) -> bool:
    return is_total(name) and not maturity  # Total Energies issues bonds


def _fill_classes(grid: Grid, header: Header) -> None:
    names, labels, values, maturities = (
        _column(grid, header, name) for name in ("name", "class", "market_value", "maturity")
    )
    above, merged = "", {}
    for row in range(header.row + 1, len(names)):
        if labels[row]:
            if labels[row] == labels[row - 1] and asset_class(names[row - 1]) is None:
                return  # The class is written on each row, so an empty one was forgotten.
            above = labels[row] if asset_class(labels[row]) else ""
        elif (
            above
            and names[row]
            and (values[row] or maturities[row])
            and not _is_sum(names[row], maturities[row])
            and asset_class(names[row]) in (None, asset_class(above))
        ):
            merged[row] = above
        else:
            above = ""
    if merged:
        grid.cells[list(merged), header.position("class")] = list(merged.values())
        grid.notes.warnings.add(
            f"{grid.name}: an empty class was read as the one above it, as in a merged cell, for "
            f"{few(f'{quoted(names[row])} ({label})' for row, label in merged.items())}. "
            "If that is wrong, fill it in."
        )


def _mark_subtotals(grid: Grid, header: Header) -> None:
    """A row that is named after a class, and worth all the other rows of it."""
    names, labels, maturities = (
        _column(grid, header, name) for name in ("name", "class", "maturity")
    )
    rows = np.arange(len(names))
    named = [row for row in range(header.row + 1, len(names)) if asset_class(names[row])]
    if not named:
        return
    # Faults in the amounts are reported later, once notes and titles are set aside.
    draft = replace(grid, notes=Notes(grid.notes.path, ""))
    values = header.cells(draft, rows, "market_value").amounts()
    held = (rows > header.row) & ~np.isnan(values)
    held &= ~np.array(list(map(_is_sum, names, maturities)))
    kinds, keys = np.array(list(map(asset_class, labels))), np.array(list(map(key, labels)))
    unit, parts = rounding_unit(values[held]), {}
    for row in sorted(named, key=lambda row: key(names[row]) != keys[row]):
        kind = asset_class(names[row])
        if maturities[row] or not abs(values[row]) > 0 or kinds[row] not in (None, kind):
            continue
        for group in (kinds == kind, keys == key(names[row])):
            others = values[group & held & (rows != row)]
            if others.size and agrees(values[row], others.sum(), np.array([others.size]), unit):
                parts[row], held[row] = others.size, False
                break
    # Two equal holdings may be chance, unless the file has subtotals for other classes.
    habit = max(parts.values(), default=0) > 1
    for row, count in parts.items():
        if count > 1 or not labels[row] or (habit and key(names[row]) == keys[row]):
            grid.cells[row, header.position("name")] += " (subtotal)"
        else:
            grid.notes.warnings.add(
                f"{grid.place(row)}: {quoted(names[row])} equals the other row of its class, and "
                'both are counted. If it is a subtotal, name it "Subtotal".'
            )
