"""When a leader's kernel is compiled."""

from typing import Any, TypeVar

F = TypeVar("F")
#: These kernels do much for each entry, so compiling pays earlier than it does for others.
COMPILED_FROM = 1 << 12


def for_entries(kernel: F, entries: int) -> F:
    either: Any = kernel
    return either.compiled if entries >= COMPILED_FROM else kernel
