"""What compiled code needs of the operating system, and what happens where it cannot run.

Memory comes from Python's raw allocator, which is C's under one name on every system.
"""

import contextlib
import ctypes
import functools
import os
import re
from pathlib import Path
from typing import Any

from lovasz.errors import LovaszError, warn

REALLOCATE, FREE, YIELD_CORE = "lovasz_reallocate", "lovasz_free", "lovasz_yield_core"
#: The name of a word that holds the address of the table in `slots.py`, and that word.
SLOTS, slots = "lovasz_slots", ctypes.c_int64()
#: What x86-64-v3 adds to the first such processors, in LLVM's names. Most have it since 2015.
_LEVEL_3 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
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


@functools.cache
def processor() -> tuple[str, str, str]:
    """The system, processor and features to compile for.

    It is a whole family where this processor belongs to one, so that a wheel, or a cache in a
    shared home, serves other machines too. The code waits for memory, not for wider vectors.
    """
    import llvmlite.binding as llvm

    # Neither the version of macOS nor who built LLVM, such as conda, changes the code.
    triple = re.sub(r"(?<=darwin)[\d.]+", "", llvm.get_process_triple())
    triple, features = re.sub(r"-\w+-linux", "-unknown-linux", triple), ""
    with contextlib.suppress(RuntimeError):  # Not every system tells them.
        features = llvm.get_host_cpu_features().flatten()
    if triple.startswith("x86_64"):
        is_recent = {f"+{name}" for name in _LEVEL_3.split()} <= set(features.split(","))
        return triple, "x86-64-v3" if is_recent else "x86-64", ""
    if triple.startswith(("aarch64", "arm64")):
        return triple, "generic", ""
    return triple, llvm.get_host_cpu_name(), features


def symbols() -> dict[str, int]:
    """The addresses behind the names that compiled code calls."""
    functions: dict[str, Any] = {FREE: free, SLOTS: ctypes.pointer(slots)}
    functions |= {REALLOCATE: ctypes.pythonapi.PyMem_RawRealloc, YIELD_CORE: _yield_core()}
    return {name: ctypes.cast(f, ctypes.c_void_p).value or 0 for name, f in functions.items()}


def _yield_core() -> Any:
    if hasattr(ctypes, "windll"):
        return ctypes.windll.kernel32.SwitchToThread
    # Without it a waiting thread spins, calling a function that has no effect.
    return getattr(ctypes.pythonapi, "sched_yield", ctypes.pythonapi.PyThread_get_thread_ident)


def available_memory() -> int:
    """The bytes that this process can still take. Linux would grant more, and then kill it."""
    limits = []
    with contextlib.suppress(OSError, TypeError), open("/proc/meminfo") as file:
        limits.append(1024 * int(re.search(r"MemAvailable:\s*(\d+)", file.read(512))[1]))  # type: ignore[index]
    for limit, used in _control_groups():
        with contextlib.suppress(OSError, ValueError):
            # Files that are only cached count as used, and give way.
            anonymous = re.search(r"^(?:anon|total_rss) (\d+)", used.read_text(), re.M)
            limits.append(int(limit.read_text()) - int(anonymous[1] if anonymous else 0))
    return max(min(limits, default=1 << 50), 1 << 24)


@functools.cache
def _control_groups() -> list[tuple[Path, Path]]:
    """The limits and statistics of this process's groups, as under Slurm or in a container."""
    found, root = list[tuple[Path, Path]](), Path("/sys/fs/cgroup")
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in ("", "memory"):
                own, file = (
                    Path(name.lstrip("/")),
                    "memory.limit_in_bytes" if controllers else "memory.max",
                )
                folders = (root / controllers / each for each in (own, *own.parents))
                found += ((f / file, f / "memory.stat") for f in folders if (f / file).exists())
    return found
