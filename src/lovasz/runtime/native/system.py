"""What compiled code needs of the operating system, and what happens where it cannot run.

Memory comes from Python's raw allocator, which is C's under one name on every system.
"""

import ctypes
import os
from typing import Any

from lovasz.errors import LovaszError, warn

REALLOCATE, YIELD_CORE = "lovasz_reallocate", "lovasz_yield_core"
#: Why machine code cannot run in this process, once that is known.
failure: str | None = None
_has_warned = False
free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))


class Unavailable(LovaszError):
    """Machine code cannot be made or loaded here."""


def is_switched_off() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0")


def warn_once(error: Unavailable) -> None:
    global _has_warned
    if not _has_warned and not is_switched_off():
        _has_warned = True
        warn(f"compiled code cannot run here ({error}), so all runs interpreted, and much slower")


def symbols() -> dict[str, int]:
    """The addresses behind the names that compiled code calls."""
    functions = {REALLOCATE: ctypes.pythonapi.PyMem_RawRealloc, YIELD_CORE: _yield_core()}
    return {name: ctypes.cast(f, ctypes.c_void_p).value or 0 for name, f in functions.items()}


def _yield_core() -> Any:
    if hasattr(ctypes, "windll"):
        return ctypes.windll.kernel32.SwitchToThread
    # Without it a waiting thread spins, calling a function that has no effect.
    return getattr(ctypes.pythonapi, "sched_yield", ctypes.pythonapi.PyThread_get_thread_ident)
