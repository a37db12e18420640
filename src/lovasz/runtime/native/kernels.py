"""Plain loops over arrays, compiled when the arrays are large."""

import ctypes
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar, cast

import numpy as np

from lovasz.runtime.native import system
from lovasz.runtime.native.memory import Layout

if TYPE_CHECKING:
    from lovasz.runtime.native.cache import Compiled, Entry

P = ParamSpec("P")
R = TypeVar("R", covariant=True)
#: A kernel's argument: a contiguous array of one dimension, or a memoryview of one.
Array = np.ndarray

#: Calls whose arrays are all shorter than this run as Python, so small inputs never compile.
SMALL = 1 << 16


class Kernel(Protocol[P, R]):
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R: ...

    def compiled(self, *args: P.args, **kwargs: P.kwargs) -> R:
        """Take the compiled path at any size."""


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Compile a loop over one-dimensional contiguous arrays, integers, floats and records.

    A record is a named tuple of these, of which the loop reads fields and calls no methods.

    The function takes positional arguments, allocates nothing (the caller passes outputs and
    scratch space) and returns an integer or nothing. It may index arrays, take their `len`, use
    `math`, and call other plain functions, which are compiled with it. Compiled, it releases the
    GIL and checks no bounds. On small arrays it runs as Python over memoryviews, so it must not
    use NumPy methods or count on integers wrapping around. Where compiled code cannot run, it
    runs as Python at any size.
    """
    entries: dict[Layout, Entry] = {}
    loop: Callable[..., Any] = function

    def compiled(*arguments: Any) -> Any:
        from lovasz.runtime.native.cache import load

        layout = _layout(arguments)
        if layout not in entries:
            try:
                entries[layout] = load(loop.__name__, (loop, layout), lambda: _build(loop, layout))
            except system.Unavailable as error:
                system.warn_once(error)
                return loop(*map(_plain, arguments))
        words = np.fromiter(_words(arguments), np.int64)
        return entries[layout](ctypes.c_void_p(words.ctypes.data))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled(*arguments) if _is_long(arguments) else loop(*map(_plain, arguments))

    call.compiled = compiled  # type: ignore[attr-defined]
    return cast(Kernel[P, R], call)


def _is_long(value: object) -> bool:
    if isinstance(value, tuple):
        return any(map(_is_long, value))
    return isinstance(value, np.ndarray) and len(value) >= SMALL


def _layout(values: tuple[Any, ...]) -> Layout:
    return Layout(type(values), tuple(map(_kind, values)))


def _kind(value: object) -> str | Layout:
    if isinstance(value, np.ndarray):
        return _checked(value).dtype.name
    if isinstance(value, tuple):
        return _layout(value)
    return "float" if isinstance(value, float | np.floating) else "int"


def _checked(array: np.ndarray) -> np.ndarray:
    if array.ndim != 1 or not array.flags.c_contiguous:
        raise TypeError("a kernel takes one-dimensional contiguous arrays")
    return array


def _plain(value: Any) -> Any:
    """What Python reads fastest, and without NumPy's narrow arithmetic."""
    if isinstance(value, np.ndarray):
        return _checked(value).data
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_plain, value))
    return float(value) if isinstance(value, float | np.floating) else int(value)


def _words(values: tuple[Any, ...]) -> Iterator[Any]:
    """An address and a length for each array, and the bits of each number."""
    for value in values:
        if isinstance(value, np.ndarray):
            yield from (value.ctypes.data, len(value))
        elif isinstance(value, tuple):
            yield from _words(value)
        elif isinstance(value, float | np.floating):
            yield np.float64(value).view(np.int64)
        else:
            yield int(value)


def _build(function: Callable[..., Any], layout: Layout) -> "Compiled":
    from lovasz.runtime.native.compiler import build_kernel

    return build_kernel(function, layout)
