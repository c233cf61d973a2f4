"""What a run keeps in its folder while it lasts, and leaves there when it ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from esg.errors import InputError
from scenarios.running.identity import identity, python_liabilities
from scenarios.running.pool import ClusterError
from scenarios.store.checkpoint import Checkpoint
from scenarios.store.files import check_folder, refusal
from scenarios.store.folder import Folder
from scenarios.store.paths import PATHS, PathsFile, holds_paths, largest_size
from scenarios.store.results import result_files
from scenarios.study.loading import Study

RESUME = "Finished chunks are kept: add --resume to go on from them."


class Output:
    def __init__(self, study: Study, folder: Folder, *, chunk: int, paths: bool, resume: bool):
        self._folder, kept = folder, folder.work / "chunks"
        folder.check_names()
        if paths:
            _check_room(study, folder, begun=(kept / PATHS).exists() and resume)
        own = identity(study, chunk=chunk, paths=paths)
        # A liability written in Python may have changed in ways that its identity does not show.
        self.checkpoint = Checkpoint(kept, own, resume=resume, spare=not python_liabilities(study))
        self.paths = PathsFile(kept / PATHS, study) if paths else None

    def write(self, tree: xr.DataTree) -> None:
        writers = result_files(tree)
        if self.paths:
            writers[PATHS] = self.paths.publish
        earlier = [PATHS] if holds_paths(self._folder.path / PATHS) else []
        self._folder.publish(writers, stale=earlier)
        self.checkpoint.discard()


def _check_room(study: Study, folder: Folder, *, begun: bool) -> None:
    if (target := folder.path / PATHS).exists() and not holds_paths(target):
        raise InputError(f"{target} was not written by a run, and would be lost. Move it.")
    if not begun:
        check_folder(folder.path, largest_size(study), "scenarios or years, or no paths")


def _is_elsewhere(error: Exception, folder: Folder) -> bool:
    """Such as a file that the user's own liability fails to open."""
    file = getattr(error, "filename", None)
    return isinstance(file, str) and not Path(file).resolve().is_relative_to(folder.path.resolve())


@contextmanager
def writing(
    study: Study, folder: Folder, *, chunk: int, paths: bool, resume: bool
) -> Iterator[Output]:
    """After a fault, the finished chunks stay. After bad input there is nothing to go on with."""
    try:
        output = Output(study, folder, chunk=chunk, paths=paths, resume=resume)
    except OSError as error:
        raise refusal(folder.path, error) from None
    try:
        yield output
    except InputError:
        if not resume:
            output.checkpoint.discard()
        raise
    except (OSError, ClusterError) as error:
        if _is_elsewhere(error, folder):
            raise
        message = str(refusal(folder.path, error) if isinstance(error, OSError) else error)
        if len(output.checkpoint.kept) > 1:
            raise InputError(f"{message} {RESUME}") from None
        output.checkpoint.discard()
        raise InputError(message) from None
