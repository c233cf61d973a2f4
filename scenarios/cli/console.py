"""Results go to standard output; progress, warnings and errors to standard error."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # but for tabs and new lines


def tell(message: str) -> None:
    typer.echo(_printable(message), err=True)


def _printable(value: Any) -> Any:
    """Plain data with its control characters spelt out, lest the terminal obey those of a name."""
    if isinstance(value, str):
        return _CONTROLS.sub(lambda found: f"\\x{ord(found[0]):02x}", value)
    if isinstance(value, dict):
        return {_printable(key): _printable(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_printable, value))
    return value


def show_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        tell(f"Warning: {message}")


def show(summary: dict[str, Any], report: Callable[..., Iterable[Any]], as_json: bool) -> None:
    from rich.console import Console

    from scenarios.report.figures import to_json

    if as_json:
        typer.echo(to_json(summary))
        return
    if hasattr(sys.stdout, "reconfigure"):  # An old console cannot show every name.
        sys.stdout.reconfigure(errors="replace")
    console = Console(width=None if sys.stdout.isatty() else 100)
    for part in report(_printable(summary)):
        console.print(part)
        console.print()


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Turn bad input into its message and exit status 2."""
    from esg.errors import InputError

    try:
        yield
    except InputError as error:
        for problem in error.problems:
            tell(f"Error: {problem}")
        raise typer.Exit(2) from None


@contextmanager
def interruptible(way_on: str = "") -> Iterator[None]:
    """Turn Ctrl-C into a message and the shell's usual exit status."""
    try:
        yield
    except KeyboardInterrupt:
        tell(f"Interrupted. {way_on}".strip())
        raise typer.Exit(130) from None


@contextmanager
def announcing_compilation(say: Callable[[str], None] = tell) -> Iterator[None]:
    """A word when kernels have to be compiled first, which takes a while."""
    from numba.core import event

    class Compiling(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _event: object) -> None:
            if not self.announced:
                self.announced = True
                say("Compiling kernels for this machine; later runs will reuse them.")

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Compiling()):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a word above it when kernels have to be compiled."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    with bar, announcing_compilation(console.print):
        task = bar.add_task("Simulating", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
