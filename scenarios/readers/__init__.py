"""Read the tables that actuaries have, and say what was understood. See docs/input-files.md.

A file goes from bytes (`files`) to a grid of text (`grid`), in which the header (`headers`) and
the rows of data (`rows`) are found and the cells become values (`cells`). `table` ties these
together, and each kind of input adds only its own columns and checks.
"""

from scenarios.readers.cash_flows import CashFlowTable, read_cash_flows
from scenarios.readers.curves import CurveTable, read_curve
from scenarios.readers.files import read_text
from scenarios.readers.grid import Grid, read_grid
from scenarios.readers.headers import Column
from scenarios.readers.history import HistoryTable, read_history
from scenarios.readers.holdings import HoldingRow, HoldingsTable, read_holdings
from scenarios.readers.options import TableOptions
from scenarios.readers.reading import Reading
from scenarios.readers.table import Table, read_table
from scenarios.readers.triangles import TriangleTable, read_triangle

__all__ = [
    "CashFlowTable",
    "Column",
    "CurveTable",
    "Grid",
    "HistoryTable",
    "HoldingRow",
    "HoldingsTable",
    "Reading",
    "Table",
    "TableOptions",
    "TriangleTable",
    "read_cash_flows",
    "read_curve",
    "read_grid",
    "read_history",
    "read_holdings",
    "read_table",
    "read_text",
    "read_triangle",
]
