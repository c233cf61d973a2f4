"""Writing through HDF5, which can crash the process if a write fails."""

import io
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask


class Unfailing(io.FileIO):
    """A file that goes on in memory after a failure, since HDF5 reads back what it has written."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: BaseException | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def fail(self, error: BaseException) -> None:
        # A traceback would keep views of buffers that HDF5 is about to free.
        self._failure = self._failure or error.with_traceback(None)

    def check(self) -> None:
        """Raise the first failure. Never call it from within HDF5."""
        if self._failure:
            raise self._failure

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            while rest and not self._failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.fail(error)
        if rest:
            self._unwritten.append((self.tell(), bytes(rest)))
            self.seek(len(rest), io.SEEK_CUR)
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        wanted, start = memoryview(buffer).cast("B"), self.tell()
        end, found = start + len(wanted), super().readinto(wanted) or 0
        wanted[found:] = bytes(len(wanted) - found)  # h5py would leave stray memory there.
        for place, data in self._unwritten:
            low, high = max(start, place), min(end, place + len(data))
            if low < high:
                wanted[low - start : high - start] = data[low - place : high - place]
        self.seek(end)
        return len(wanted)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.fail(error)
            return size or 0


@contextmanager
def writing_netcdf(path: Path) -> Iterator[Any]:
    """A file for HDF5. A failed write, or Ctrl-C, is raised once HDF5 has finished."""
    with Unfailing(path) as file, ExitStack() as stack:
        stack.callback(file.check)
        # With a default dask client, xarray would send the open file to it, as the name of a lock.
        stack.enter_context(dask.config.set(scheduler="threads"))
        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if usual and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, lambda *_: file.fail(KeyboardInterrupt()))
            stack.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        yield file
