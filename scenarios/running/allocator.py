"""Each block of scenarios reuses the memory of the one before."""

import ctypes
import platform
from functools import cache

TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
MIB = 2**20


@cache
def keep_freed_memory() -> None:
    """Left alone, and more so under a dask nanny, glibc hands a block's arrays back to the system
    and faults them in again for the next. These are the limits up to which it would itself adapt.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(MMAP_THRESHOLD, 32 * MIB)
        mallopt(TRIM_THRESHOLD, 64 * MIB)
