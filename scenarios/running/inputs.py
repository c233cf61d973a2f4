"""No command writes over a file that its study needs."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from esg.errors import InputError
from scenarios.report.figures import flattened
from scenarios.study.document import Document
from scenarios.study.loading import Study


def spare_inputs(study: Study, targets: Iterable[Path]) -> None:
    """Inputs under other names come to no harm, so the study's own folder may take the results."""
    inputs = list(_inputs(study))
    for target in targets:
        for key, file in inputs:
            if _same_file(target, file):
                raise InputError(
                    f"{target} is an input of this study, named by {key}, and would be lost. "
                    "Write elsewhere, with --out."
                )


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):  # One is missing, or is no path at all.
        return one.samefile(other)
    return False


def _inputs(study: Study) -> Iterator[tuple[str, Path]]:
    yield from ((table, reading.path) for table, reading in study.readings.items())
    if study.projector is None:  # The company was not read, so any text may name one of its files.
        document = Document(study.path)
        for key, value in flattened(document.get(())):
            if isinstance(value, str):
                with suppress(InputError):
                    yield key, document.file(value)
