"""A run's folder: held by one run at a time, and never showing the files of two.

The result changes in one rename, that of results.nc. The files made from it are set aside before,
and the new ones come in after. Whoever next holds the folder completes or undoes a broken change.
"""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from esg.errors import InputError
from scenarios.store.files import check_folder, flush, refusal

RESULTS, SUMMARY = "results.nc", "summary.json"
PAGE, WORKBOOK = "report.html", "results.xlsx"
PUBLISHED = (RESULTS, SUMMARY, PAGE, WORKBOOK)  # by every run
LOCK, WORK = ".stochalm.lock", ".stochalm"
Writer = Callable[[Path], object]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK
        self._draft, self._new, self._old = (self.work / name for name in ("draft", "new", "old"))

    def check_names(self, names: Sequence[str] = PUBLISHED) -> None:
        for name in names:
            if (self.path / name).is_dir():
                raise InputError(f"{self.path / name} is a folder. Move it, or write elsewhere.")

    def publish(self, writers: Mapping[str, Writer], stale: Sequence[str] = ()) -> None:
        """Write each file by name. `stale` ones are an earlier run's, and have no successor."""
        companions = sorted({*writers, *stale} - {RESULTS}, key=lambda name: name != SUMMARY)
        try:
            self.check_names([RESULTS, *companions])
            self._draft.mkdir()
            for name, write in writers.items():
                write(self._draft / name)
                flush(self._draft / name)
            self._old.mkdir()
            self._draft.replace(self._new)
            for name in companions:
                with suppress(FileNotFoundError):
                    (self.path / name).replace(self._old / name)
            (self._new / RESULTS).replace(self.path / RESULTS)
        finally:
            self.settle()

    def settle(self) -> None:
        if self._new.exists():
            source = self._old if (self._new / RESULTS).exists() else self._new
            # The summary comes last: where it is, the rest is too.
            for file in sorted(source.iterdir(), key=lambda file: file.name == SUMMARY):
                file.replace(self.path / file.name)
            self._new.replace(self._draft)
        for spent in (self._draft, self._old):
            with suppress(FileNotFoundError):
                shutil.rmtree(spent)


@contextmanager
def holding(path: Path) -> Iterator[Folder]:
    """The folder, mended if a run broke off in it. One that is left empty is not left at all."""
    check_folder(path)
    folder = Folder(path)
    with ExitStack() as stack:
        for each in reversed((path, *path.parents)):
            if not each.exists():
                stack.callback(_remove_if_empty, each)
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(path / LOCK))
            stack.callback(_remove_if_empty, folder.work)
            folder.work.mkdir(exist_ok=True)
            folder.settle()
        except Timeout:
            raise InputError(
                f"another run is writing in {path}. Wait for it, or name another folder with --out."
            ) from None
        except OSError as error:
            raise refusal(path, error) from None
        yield folder


@contextmanager
def _locked(file: Path) -> Iterator[None]:
    """The lock is the operating system's, so it ends with the process however that ends."""
    if os.name == "nt":
        try:
            with FileLock(file, timeout=0):
                yield
        finally:
            with suppress(OSError):  # It fails, as it should, if a rival has the file open.
                file.unlink()
        return
    with file.open("ab") as seen, FileLock(file, timeout=0):
        # A run that was just ending has removed the file, and a lock on that keeps no one out.
        if not (file.exists() and os.path.samestat(os.fstat(seen.fileno()), file.stat())):
            raise Timeout(str(file))
        try:
            yield
        finally:
            file.unlink(missing_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
