"""The threads' contexts, and the memory that compiled programs take through them."""

import ctypes
import weakref
from typing import Any

import numpy as np

from lovasz.engine.compiler.runtime.layout import REASONS, SIZE_CLASSES, Context
from lovasz.engine.core.structs import Buffer
from lovasz.runtime.native.system import available_memory, free

#: The share of the available memory that the heaps may take. The outputs need the rest.
_SHARE = 0.8


class Heaps:
    def __init__(self, threads: int, ranks: int) -> None:
        self.contexts, self._buffers = Context.allocate(threads), Buffer.allocate(2 * threads)
        self._kept: list[np.ndarray] = []
        self.close = weakref.finalize(self, _free, self.contexts, self._buffers, self._kept)
        self.close.atexit = False
        self.allowed_bytes = int(_SHARE * available_memory()) // ranks
        self.set(allowance=np.array([self.allowed_bytes // 8]))
        for index, context in enumerate(self.contexts):
            # The padding keeps two threads' lists out of one cache line.
            context.free_lists = self.address(np.zeros(SIZE_CLASSES + 16, np.int64))
            context.scratch = self.address(np.zeros(512))
            context.flat, context.log = map(ctypes.addressof, self._buffers[2 * index :][:2])

    def address(self, array: np.ndarray) -> int:
        """The array is kept until the heaps are closed."""
        self._kept.append(np.ascontiguousarray(array))
        return self._kept[-1].__array_interface__["data"][0]

    def set(self, **fields: Any) -> None:
        for name, value in fields.items():
            value = self.address(value) if isinstance(value, np.ndarray) else value
            for context in self.contexts:
                setattr(context, name, value)

    def attach(self, index: int, worker: Any) -> None:
        self.contexts[index].worker = ctypes.addressof(worker)
        worker.context = ctypes.addressof(self.contexts[index])

    def fault(self, index: int) -> tuple[Any, int]:
        """The error that the runtime has raised, if any, and the number of the program's site."""
        context = self.contexts[index]
        return list(REASONS)[-1 - context.reason] if context.reason else None, context.site

    def flat(self) -> np.ndarray:
        return _copy(self._buffers[0])

    def logs(self) -> list[np.ndarray]:
        return [_copy(buffer) for buffer in self._buffers[1::2]]


def _copy(buffer: Any) -> np.ndarray:
    words = np.empty(buffer.size, np.int64)
    ctypes.memmove(words.ctypes.data, buffer.data, 8 * buffer.size)
    return words


def _free(contexts: Any, buffers: Any, arrays: list[np.ndarray]) -> None:
    """A heap's chunks form a list, and those of the parcels a ring."""
    for context in contexts:
        for first in context.chunks, context.parcels:
            chunk = first
            while chunk:
                following = ctypes.c_int64.from_address(chunk).value
                free(chunk)
                chunk = following if following != first else 0
    for buffer in buffers:
        free(buffer.data)
    arrays.clear()
