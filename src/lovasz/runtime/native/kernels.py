"""Plain loops over arrays, compiled when the arrays are large."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from lovasz.runtime.native import system

F = TypeVar("F", bound=Callable[..., Any])
#: A kernel's argument: a contiguous array of one dimension, or a memoryview of one.
Array = np.ndarray

#: Calls whose arrays are all shorter than this run as Python, so small inputs never compile.
SMALL = 1 << 16


def kernel(function: F) -> F:
    """Compile a loop over one-dimensional contiguous arrays, integers and floats.

    The function takes positional arguments, allocates nothing (the caller passes outputs and
    scratch space) and returns an integer or nothing. It may index arrays, take their `len`, use
    `math`, and call other plain functions, which are compiled with it. Compiled, it releases the
    GIL and checks no bounds. On small arrays it runs as Python over memoryviews, so it must not
    use NumPy methods or count on integers wrapping around. `function.compiled(...)` takes the
    compiled path at any size. Where compiled code cannot run, both run as Python.
    """
    entries: dict[tuple[str, ...], Any] = {}

    def compiled(*arguments: Any) -> int:
        from lovasz.runtime.native.cache import load

        kinds = tuple(_kind(argument) for argument in arguments)
        if kinds not in entries:
            try:
                entries[kinds] = load(
                    function.__name__, (function, kinds), lambda: _build(function, kinds)
                )
            except system.Unavailable as error:
                system.warn_once(error)
                return function(*map(_plain, arguments))
        words = np.zeros(2 * len(arguments), np.int64)
        for i, (argument, kind) in enumerate(zip(arguments, kinds, strict=True)):
            if kind == "float":
                words.view(np.float64)[2 * i] = argument
            elif kind == "int":
                words[2 * i] = argument
            else:
                words[2 * i : 2 * i + 2] = argument.ctypes.data, len(argument)
        return entries[kinds](ctypes.c_void_p(words.ctypes.data))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if any(isinstance(a, np.ndarray) and len(a) >= SMALL for a in arguments):
            return compiled(*arguments)
        return function(*map(_plain, arguments))

    call.compiled = compiled  # type: ignore[attr-defined]
    return cast(F, call)


def _kind(argument: Any) -> str:
    if isinstance(argument, np.ndarray):
        if argument.ndim != 1 or not argument.flags.c_contiguous:
            raise TypeError("a kernel takes one-dimensional contiguous arrays")
        return argument.dtype.name
    return "float" if isinstance(argument, float | np.floating) else "int"


def _plain(argument: Any) -> Any:
    kind = _kind(argument)
    return int(argument) if kind == "int" else float(argument) if kind == "float" else argument.data


def _build(function: Callable[..., Any], kinds: tuple[str, ...]) -> Any:
    from lovasz.runtime.native.compiler import build_kernel

    return build_kernel(function, kinds)
