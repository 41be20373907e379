"""Has glibc hand back the memory of large arrays. Left alone, it keeps a worker over 100 MB larger."""

import ctypes
import platform

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # from malloc.h
LARGE_BYTES = 4_000_000  # above an ordinary request's arrays, which are quicker to use again than to get anew
MOST_SPARE_BYTES = 16_000_000
_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def keep_lean() -> None:
    """From now on, each large array goes back to the system as it is freed."""
    if _glibc:
        _glibc.mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
        _glibc.mallopt(M_TRIM_THRESHOLD, MOST_SPARE_BYTES)
        _glibc.mallopt(M_ARENA_MAX, 2)  # or each thread keeps spare memory of its own


def return_spare() -> None:
    """Hands back all that is free now. It takes milliseconds, so it is for after slow work."""
    if _glibc:
        _glibc.malloc_trim(0)
