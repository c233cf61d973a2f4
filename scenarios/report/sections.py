"""Every table of a result, in the order and under the headings that all outputs share."""

from collections.abc import Callable, Iterator
from typing import Any

from scenarios.report import (
    allocation,
    core,
    evidence,
    ifrs17,
    ifrs17_closing,
    indicators,
    liabilities,
    plans,
    regimes,
    reverse,
    stresses,
)
from scenarios.report.figures import Summary, flattened
from scenarios.report.sheets import Cell, Figure, Name, Sheet

SECTIONS: dict[str, Callable[[Summary], Iterator[Sheet]]] = {
    "Solvency": core.solvency,
    "Capital": core.capital,
    "The 1-in-200 event": reverse.tables,
    "Claims": core.claims,
    "Liabilities": liabilities.tables,
    "Projection": core.projection,
    "Indicators": indicators.tables,
    "Stresses": stresses.tables,
    "Plans": plans.tables,
    "Regimes": regimes.tables,
    "IFRS 17": ifrs17.tables,
    "IFRS 17 accounts": ifrs17_closing.tables,
    "Allocation": allocation.tables,
    "Economy": evidence.tables,
}
INPUTS = "Inputs"


def sections(summary: Summary) -> Iterator[tuple[str, list[Sheet]]]:
    """A section that the study does not have comes with no table."""
    for title, tables in SECTIONS.items():
        yield title, list(tables(summary))


def inputs(summary: Summary, study: Summary) -> list[Sheet]:
    """`study` is the resolved one, with every default filled in."""
    rows: list[list[Cell]] = [
        [Name(key), _setting(value)]
        for key, value in flattened(study)
        if key != "notes" and value not in ("", None)
    ]
    tables = [Sheet("Assumptions", ["Value"], rows, detail=True)]
    for title, header, key in (
        ("Input files", "SHA-256", "inputs"),
        ("Software", "Version", "versions"),
    ):
        rows = [[Name(name), Name(text)] for name, text in summary[key].items()]
        tables.append(Sheet(title, [header], rows, detail=True))
    return tables


def _setting(value: Any) -> Cell:
    if isinstance(value, bool):
        return Name(str(value).lower())
    if not isinstance(value, float):
        return Name(", ".join(map(str, value)) if isinstance(value, list) else value)
    return Figure(value, "number", len(f"{value:.8f}".rstrip("0").partition(".")[2]))
