"""Runs: study files, users' tables, dask, stored results and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.running.allocation import optimise
    from scenarios.running.comparison import compare
    from scenarios.running.replay import replay
    from scenarios.running.run import run
    from scenarios.running.tables import tables

__all__ = ["compare", "optimise", "replay", "run", "tables"]
_MODULES = {
    "compare": "comparison",
    "optimise": "allocation",
    "replay": "replay",
    "run": "run",
    "tables": "tables",
}


def __getattr__(name: str) -> Any:
    """Import the engine on first use, so that `stochalm --help` answers at once."""
    if name in _MODULES:
        return getattr(import_module(f"scenarios.running.{_MODULES[name]}"), name)
    raise AttributeError(f"module 'scenarios' has no attribute '{name}'")
