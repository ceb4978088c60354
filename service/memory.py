"""Gives freed memory back to the system.

glibc keeps what each thread has freed for that thread's later use. With dozens of threads and RocksDB's large
buffers, that grows to twice what is in use.
"""

import ctypes
import sys

_C_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None


def release_freed_memory() -> None:
    if trim := getattr(_C_LIBRARY, "malloc_trim", None):  # other C libraries have none, and need none
        trim(0)
