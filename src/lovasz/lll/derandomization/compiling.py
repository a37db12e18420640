"""When a leader's kernel is compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from lovasz.runtime.native.kernels import Kernel

P = ParamSpec("P")
R = TypeVar("R")
#: These kernels do much for each entry, so compiling pays earlier than it does for others.
COMPILED_FROM = 1 << 12


def for_entries(kernel: Kernel[P, R], entries: int) -> Callable[P, R]:
    return kernel.compiled if entries >= COMPILED_FROM else kernel
