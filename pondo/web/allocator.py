"""Has glibc hand back the memory of large arrays. Left alone, it keeps a worker over 100 MB larger."""

import ctypes
import platform

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # from malloc.h
LARGE_BYTES = 4_000_000  # above an ordinary request's arrays, which are quicker to use again than to get anew
MOST_SPARE_BYTES = 16_000_000


def keep_lean() -> None:
    """Returns what is free now, and then each large array as it is freed. Without glibc it does nothing."""
    if platform.libc_ver()[0] != "glibc":
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
    libc.mallopt(M_TRIM_THRESHOLD, MOST_SPARE_BYTES)
    libc.mallopt(M_ARENA_MAX, 2)  # or each thread keeps spare memory of its own
    libc.malloc_trim(0)
