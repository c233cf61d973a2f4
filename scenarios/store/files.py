"""Files that appear whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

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


def refusal(folder: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    return InputError(
        f"cannot write in {folder} ({reason}). Check its rights and free space, close any file "
        "open there, or choose another place."
    )
