"""Raw pointers and structures, for the engine's compiled core.

Numba counts references to an array whenever it is passed on, which costs more than a message does.
The core therefore holds bare pointers. This file gives them Python names without importing Numba;
`pointers.py` gives those names their meaning in compiled code.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


class Pointer:
    """An address of integers, with `p[i]` and `p + i`. Loads widen to 64 bits."""

    bits: int

    def __getitem__(self, index: int) -> int:
        raise NotImplementedError

    def __setitem__(self, index: int, value: int) -> None:
        raise NotImplementedError

    def __add__(self, count: int) -> Self:
        raise NotImplementedError


class Words(Pointer):
    bits = 64


class Ints(Pointer):
    bits = 32


class Bytes(Pointer):
    bits = 8


class Struct:
    """The address of 64-bit fields, annotated `int`, a `Pointer` class or another `Struct`.

    `s[i]` is the i-th structure from there.
    """

    def __getitem__(self, index: int) -> Self:
        raise NotImplementedError

    @classmethod
    def words(cls) -> int:
        """The distance between neighbors: whole cache lines, so that threads share none."""
        return -(-len(cls.__annotations__) // 8) * 8

    @classmethod
    def allocate(cls, count: int = 1) -> Any:
        """A zeroed ctypes array of these structures, whose fields all read as integers."""
        return (_ctype(cast(Any, cls)) * count)()

    @classmethod
    def _layout(cls) -> str:
        nested = (kind for kind in cls.__annotations__.values() if issubclass(kind, Struct))
        return f"{cls.__annotations__} {[kind._layout() for kind in nested]}"


@functools.cache
def _ctype(struct: type[Struct]) -> Any:
    names = list(struct.__annotations__)
    names += [f"_padding{i}" for i in range(struct.words() - len(names))]
    fields = [(name, ctypes.c_int64) for name in names]
    return type(struct.__name__, (ctypes.Structure,), {"_fields_": fields, "__slots__": ()})


class Layout(NamedTuple):
    """A tuple's class, and what each field holds: "int", "float", an array's dtype or a tuple."""

    record: type
    fields: tuple["str | Layout", ...]


def intrinsic(function: F) -> F:
    """Mark a function that exists in compiled code only, where it is generated directly."""
    cast(Any, function).intrinsic = True
    return function


def noinline(function: F) -> F:
    """Mark a helper that stays a call; all others are inlined."""
    cast(Any, function).noinline = True
    return function


@intrinsic
def reallocate(old: Words, words: int) -> Words:
    """C's `realloc`; raises MemoryError."""
    raise NotImplementedError


@intrinsic
def words_at(address: int) -> Words:
    raise NotImplementedError


@intrinsic
def bytes_at(address: int) -> Bytes:
    """It works in Python too, so that a kernel may use it."""
    return cast(Bytes, ctypes.cast(address, ctypes.POINTER(ctypes.c_uint8)))


@intrinsic
def address_of(pointer: Pointer | Struct) -> int:
    raise NotImplementedError


@intrinsic
def atomic_read(place: Words) -> int:
    """Like the two below, it orders this thread's other reads and writes around it."""
    raise NotImplementedError


@intrinsic
def atomic_add(place: Words, amount: int) -> int:
    """Returns the value before."""
    raise NotImplementedError


@intrinsic
def atomic_and(place: Words, mask: int) -> int:
    raise NotImplementedError


@intrinsic
def yield_core() -> None:
    """Let another thread have the core."""


@intrinsic
def prefetch(address: int) -> None:
    """A hint, which is harmless at any address."""


@intrinsic
def lowest_bit(mask: int) -> int:
    raise NotImplementedError


@intrinsic
def count_bits(mask: int) -> int:
    raise NotImplementedError


@intrinsic
def shift_right(word: int, places: int) -> int:
    """Shift zeros in, whatever the sign."""
    raise NotImplementedError


@intrinsic
def multiply_high(left: int, right: int) -> int:
    """The upper half of the unsigned 128-bit product."""
    raise NotImplementedError


@intrinsic
def call(address: int, argument: Struct) -> int:
    """Call a loaded `Entry`, and pass on its exception."""
    raise NotImplementedError
