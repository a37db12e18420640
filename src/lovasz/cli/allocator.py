"""How much freed memory glibc keeps for reuse. Other systems are left as they are."""

import ctypes
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def keep_freed_memory(largest: int, in_all: int) -> None:
    mallopt = sys.platform == "linux" and getattr(ctypes.pythonapi, "mallopt", None)
    if mallopt and mallopt(_M_MMAP_THRESHOLD, largest):
        mallopt(_M_TRIM_THRESHOLD, in_all)
