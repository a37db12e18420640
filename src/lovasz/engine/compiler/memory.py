"""All that a user's compiled program owns in one stage: its heaps, frames and outputs."""

import ctypes
import functools
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.engine.compiler.encoding import Codec
from lovasz.engine.compiler.front.constants import survey
from lovasz.engine.compiler.given import Given
from lovasz.engine.compiler.runtime import commands, layout
from lovasz.engine.compiler.runtime.heap import SIZE_CLASSES
from lovasz.engine.compiler.runtime.layout import KIND, ON_HEAP, REASONS, SHIFT, Context
from lovasz.engine.compiler.translation import Translation, library
from lovasz.engine.core.faults import Inexact, OutOfMemory
from lovasz.engine.core.sending import Overflowed, Oversent
from lovasz.engine.core.structs import NEVER, Buffer, Worker
from lovasz.runtime.native.system import available_memory, free
from lovasz.runtime.objects import column_of

#: The share of the available memory that the heaps may take. The outputs need the rest.
_SHARE = 0.8


class Memory:
    def __init__(self, translation: Translation, given: Given, threads: int) -> None:
        self.translation, self.given, facts = translation, given, translation.facts
        wiring, self._kept = given.stage.network.wiring, list[np.ndarray]()
        shared = list(facts.shared.values())
        self.codec = Codec(facts, given.input_symbols | survey(shared, "a global").symbols)
        self._contexts, self._buffers = Context.allocate(threads), Buffer.allocate(2 * threads)
        self.close = weakref.finalize(self, _free, self._contexts, self._buffers)
        self.close.atexit = False
        own = wiring.own if given.is_protocol else 0
        self._outputs, self.halted = np.full(own, layout.NONE, np.int64), np.zeros(own, bool)
        self.alarms = np.zeros(own, np.int64) if translation.has_alarms else None
        self.watched = np.zeros((wiring.own >> 3) + 1, np.uint8)
        settings = np.zeros(len(facts.settings), np.int64)
        self._allowed = int(_SHARE * available_memory()) // 8 // wiring.ranks.size
        common = {
            "allowance": np.array([self._allowed]),
            "settings": settings,
            "symbols": self.codec.table(),
            "frames": np.zeros(own * translation.frame_words, np.int64),
            "outputs": self._outputs,
            "alarms": self._outputs if self.alarms is None else self.alarms,
            "watched": self.watched,
        }
        for index, context in enumerate(self._contexts):
            own_lists = {
                "free_lists": np.zeros(SIZE_CLASSES + 16, np.int64),
                "scratch": np.zeros(8),
            }
            for name, array in (common | own_lists).items():
                setattr(context, name, self.address(array))
            context.flat, context.log = (
                ctypes.addressof(self._buffers[2 * index + i]) for i in (0, 1)
            )
            context.frame_words, context.capacity = (
                translation.frame_words,
                given.stage.sizes.capacity,
            )
            context.log_ends = NEVER
        self.shared = dict(zip(facts.shared, self.share(shared).tolist(), strict=True))
        for index, word in facts.settings.values():
            settings[index] = word(self)
        #: The words in use before any node has run.
        self._shared_words = self._contexts[0].words_in_use
        self._arrived: list[tuple[int, np.ndarray]] = []

    def address(self, array: np.ndarray) -> int:
        self._kept.append(np.ascontiguousarray(array))
        return self._kept[-1].__array_interface__["data"][0]

    def share(self, values: list[Any]) -> np.ndarray:
        """The words of values that all nodes read."""
        words = np.zeros(len(values), np.int64)
        if values:
            flat = np.array(self.codec.flat(values, True), np.int64)
            self._contexts[0].reader = flat.ctypes.data
            self._command(commands.SHARE, words)
        return words

    def input_words(self) -> np.ndarray:
        """Inputs that are objects are written flat, after the place of each."""
        column, starts = self.given.column, list[int]()
        if column.dtype != object:
            return column
        flat = self.codec.flat(column.tolist(), False, starts)
        return np.concatenate([np.array(starts, np.int64) + len(starts), np.array(flat, np.int64)])

    def attach(self, index: int, worker: int) -> int:
        self._contexts[index].worker = worker
        return ctypes.addressof(self._contexts[index])

    def watch(self, nodes: np.ndarray, room: int) -> None:
        np.bitwise_or.at(self.watched, nodes >> 3, (1 << (nodes & 7)).astype(np.uint8))
        for context in self._contexts:
            context.log_room = room

    def logs(self) -> tuple[list[list[int]], int]:
        """Each thread's, and the first round that is not whole in them."""
        logs = [_copy(buffer).tolist() for buffer in self._buffers[1::2]]
        return logs, min(context.log_ends for context in self._contexts)

    def totals(self) -> tuple[int, int, int]:
        """A protocol's bits, its largest message, and its last round but for overtaken alarms."""
        bits, peaks, rounds = zip(
            *((c.bits, c.peak, c.last_round) for c in self._contexts), strict=True
        )
        return sum(bits), max(peaks), max(rounds)

    @property
    def words_in_use(self) -> int:
        return sum(context.words_in_use for context in self._contexts) - self._shared_words

    def fault(self, index: int, node: int) -> Exception:
        context, stage = self._contexts[index], self.given.stage
        cause = list(REASONS)[-1 - context.reason] if context.reason else None
        site = list(self.translation.sites)[context.site]
        if cause is MemoryError:
            return OutOfMemory(
                f"{stage._place(node)}: the memory is full, of which containers and messages may "
                f"take {self._allowed * 8 / 1e9:.2g} GB. Keep less at each node, or use a smaller "
                f"graph or more machines ({site.file}, line {site.line})"
            )
        if cause in (Oversent, Overflowed) and not self.given.is_protocol:
            return cause()
        return Inexact(node, site._replace(reason=REASONS[cause]) if cause else site)

    def outputs(self, is_final: bool) -> Callable[[], np.ndarray]:
        """What makes the column of outputs, even after `close`. Collective if final."""
        words, ranks = self._outputs, self.given.stage.network.wiring.ranks
        kinds = {int(kind) for kind in np.flatnonzero(np.bincount((words & KIND).astype(np.uint8)))}
        flat, codec = words, self.codec
        if any(kind & ON_HEAP for kind in kinds):
            flat = self._command(commands.HAND_OVER if is_final else commands.WRITE, words)
        kinds = set().union(*ranks.allgather(kinds)) if is_final else kinds
        if kinds in ({layout.INT}, {layout.BOOL}, set()):
            column = (flat >> SHIFT).astype(bool if layout.BOOL in kinds else np.int64, copy=False)
        elif kinds == {layout.FLOAT}:
            column = flat[1::2].view(np.float64).copy()
        elif is_final and ranks.size > 1:
            column = column_of(codec.values(flat), ranks)
        else:
            return functools.cache(lambda: column_of(codec.values(flat)))
        return lambda: column

    def output_of(self, node: int) -> Any:
        return self.codec.values(self._command(commands.WRITE, self._outputs[node : node + 1]))[0]

    def carry(self, records: np.ndarray, sent: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Exchange records between ranks with their parcels, which are kept until they are read."""
        stage = self.given.stage
        ranks = stage.network.wiring.ranks

        def ends(wires: np.ndarray) -> np.ndarray:
            return np.cumsum(np.append(0, np.where(wires & ON_HEAP, wires >> SHIFT, 0)))

        parcels = self._command(commands.COPY_PARCELS, records[:, 1])
        counts = np.diff(ends(records[:, 1])[np.cumsum(np.append(0, sent))])
        records = ranks.alltoallv(records, sent, expected)
        parcels = ranks.alltoallv(parcels, counts, ranks.alltoall(counts))
        self._arrived = [each for each in self._arrived if each[0] == stage.round]
        self._arrived.append((stage.round, parcels))
        wires = records[:, 1]
        places = parcels.ctypes.data + 8 * ends(wires)[:-1]
        records[:, 1] = np.where(wires & ON_HEAP, places << SHIFT | layout.TUPLE, wires)
        return records

    def _command(self, command: int, words: np.ndarray) -> np.ndarray:
        context, worker = self._contexts[0], Worker.allocate()
        context.command, context.count = command, len(words)
        context.first, context.stride = words.ctypes.data, words.strides[0] // 8
        worker[0].context, context.site = ctypes.addressof(context), 0
        try:
            library()(ctypes.addressof(worker))
        except Inexact:
            raise self.fault(0, 0) from None
        return _copy(self._buffers[0])


def _copy(buffer: Any) -> np.ndarray:
    words = np.empty(buffer.size, np.int64)
    ctypes.memmove(words.ctypes.data, buffer.data, 8 * buffer.size)
    return words


def _free(contexts: Any, buffers: Any) -> None:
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
