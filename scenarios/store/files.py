"""Files that appear whole or not at all."""

import io
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from esg.errors import InputError


def check_folder(folder: Path, needed: int = 0, fewer: str = "scenarios, years or steps") -> None:
    """Refuse, before any work is done, a folder that could not take `needed` more bytes."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(f"cannot write in {folder}: {existing} is a file. Name a folder.")
        with tempfile.TemporaryFile(dir=existing):
            free = shutil.disk_usage(existing).free
    except OSError as error:
        raise refusal(folder, error) from None
    if needed > free:
        raise InputError(
            f"the output would take {_size(needed)}, and {folder} has {_size(free)} free. "
            f"Ask for fewer {fewer}, or write elsewhere."
        )


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e10 else f"{count / 1e6:,.1f} MB"


@contextmanager
def replacing(*targets: Path) -> Iterator[list[Path]]:
    """Drafts to write in place of the targets, which they replace once all are safely on disk."""
    drafts = [path.with_name(f".{path.name}.{secrets.token_hex(4)}.part") for path in targets]
    try:
        for path in targets:
            if path.is_dir():
                raise InputError(f"{path} is a folder; name a file.")
            path.parent.mkdir(parents=True, exist_ok=True)
        yield drafts
        for draft in drafts:
            flush(draft)
        for draft, path in zip(drafts, targets, strict=True):
            draft.replace(path)
    except OSError as error:
        raise refusal(targets[0].parent, error) from None
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def writing_netcdf(path: Path) -> Iterator[Any]:
    """A file for HDF5, which can crash the process if a write fails. So it is told of none, and
    the first failure is raised once it has finished."""
    with _Forgiving(path, "w+") as file:
        try:
            yield file
        finally:
            if file.failure:
                raise file.failure


class _Forgiving(io.FileIO):
    failure: OSError | None = None

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


def refusal(folder: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    return InputError(
        f"cannot write in {folder} ({reason}). Check its rights and free space, close any file "
        "open there, or choose another place."
    )
