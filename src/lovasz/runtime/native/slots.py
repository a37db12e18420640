"""Calls from stored machine code to functions that only a run knows, such as a user's rule.

Stored code finds the run's table of slots under one name. Each slot has a function in C's calling
convention, which reads two rows of integers:

    double function(Slot *slot, int64 *row, int64 words, void *values, int64 count, int64 bytes)

Here `bytes` is the size of one value, 1 or 8.
"""

import contextlib
import ctypes
import struct
import threading
from collections.abc import Callable, Iterator
from typing import Any

from lovasz.runtime.native import system
from lovasz.runtime.native.memory import intrinsic

Function = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 6)
#: The words of a slot: its function, that function's data, and what it calls if it cannot answer.
FUNCTION, DATA, FALLBACK, SLOT_WORDS = range(4)
#: What `call_slot` does as plain Python.
Answer = Callable[[int, Any, Any], float]

_answers: list[Answer] = []
_lock = threading.RLock()


@contextlib.contextmanager
def installed(table: int, answer: Answer) -> Iterator[None]:
    """Use the table at this address. A process has one at a time, so other threads wait here."""
    with _lock:
        before, system.slots.value = system.slots.value, table
        _answers.append(answer)
        try:
            yield
        finally:
            system.slots.value = before
            _answers.pop()


@intrinsic
def call_slot(slot: int, row: Any, values: Any) -> float:
    """For node programs, kernels and plain Python alike."""
    return _answers[-1](slot, row, values)


def float_in(word: int) -> float:
    """The float with these bits."""
    return struct.unpack("d", struct.pack("q", word))[0]
