"""Runs: study files, users' tables, dask, stored results and the command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.running.run import run

__all__ = ["run"]


def __getattr__(name: str) -> Any:
    """Import the engine on first use, so that `stochalm --help` answers at once."""
    if name == "run":
        from scenarios.running.run import run

        return run
    raise AttributeError(f"module 'scenarios' has no attribute '{name}'")
