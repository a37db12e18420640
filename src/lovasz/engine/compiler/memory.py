"""All that a user's compiled program owns in one stage: its constants and outputs."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.engine.compiler.encoding import Codec
from lovasz.engine.compiler.front.constants import survey
from lovasz.engine.compiler.front.facts import Facts
from lovasz.engine.compiler.given import Given
from lovasz.engine.compiler.heaps import Heaps
from lovasz.engine.compiler.runtime import commands, layout
from lovasz.engine.compiler.runtime.layout import KIND, ON_HEAP, REASONS, SHIFT
from lovasz.engine.compiler.translation import Translation
from lovasz.engine.core.faults import Inexact, OutOfMemory
from lovasz.engine.core.sending import Overflowed, Oversent
from lovasz.engine.core.structs import NEVER, Worker
from lovasz.runtime.native.cache import Entry
from lovasz.runtime.objects import column_of


class Constants(Heaps):
    """What compiled code reads of globals and parameters."""

    def __init__(
        self, facts: Facts, symbols: set[Any], threads: int, ranks: int, runtime: Entry
    ) -> None:
        super().__init__(threads, ranks)
        self._facts, self._runtime = facts, runtime
        self.codec = Codec(facts, symbols | survey([*facts.shared.values()], "a global").symbols)

    def fill_in(self) -> None:
        facts, settings = self._facts, np.zeros(len(self._facts.settings), np.int64)
        self.set(settings=settings, symbols=self.codec.table())
        words = self.share([*facts.shared.values()]).tolist()
        self.shared = dict(zip(facts.shared, words, strict=True))
        for index, word in facts.settings.values():
            settings[index] = word(self)

    def share(self, values: list[Any]) -> np.ndarray:
        """The words of values that all nodes read."""
        words = np.zeros(len(values), np.int64)
        if values:
            flat = np.array(self.codec.flat(values, True), np.int64)
            self.contexts[0].reader = flat.ctypes.data
            self._command(commands.SHARE, words)
        return words

    def error(self, index: int, node: int) -> Exception:
        return MemoryError()

    def _command(self, command: int, words: np.ndarray) -> np.ndarray:
        self._run(command, words)
        return self.flat()

    def _run(self, command: int, words: np.ndarray) -> int:
        context, worker = self.contexts[0], Worker.allocate()
        context.command, context.count = command, len(words)
        context.first, context.stride = words.ctypes.data, words.strides[0] // 8
        worker[0].context, context.site = ctypes.addressof(context), 0
        try:
            return self._runtime(ctypes.addressof(worker))
        except Inexact:
            raise self.error(0, 0) from None


class Memory(Constants):
    def __init__(
        self, translation: Translation, given: Given, threads: int, runtime: Entry
    ) -> None:
        wiring = given.stage.network.wiring
        super().__init__(
            translation.facts, given.input_symbols, threads, wiring.ranks.size, runtime
        )
        self.translation, self.given = translation, given
        self._outputs = np.full(wiring.own * translation.has_outputs, layout.NONE, np.int64)
        #: See `Stage.settled`.
        self.settled = np.full(wiring.own, -1, np.int64) if translation.settles else None
        self._watched = np.zeros((wiring.own >> 3) + 1, np.uint8)
        self.set(
            outputs=self._outputs,
            settled=0 if self.settled is None else self.settled,
            is_virtual=given.stage.network.is_virtual,
            capacity=given.stage.sizes.capacity,
            watched=self._watched,
            log_ends=NEVER,
        )
        self.fill_in()
        #: The words in use before any node has run.
        self._shared_words = self.contexts[0].words_in_use
        self._arrived: list[tuple[int, np.ndarray]] = []

    def input_words(self) -> np.ndarray:
        """Inputs that are objects are written flat, after the place of each."""
        column, starts = self.given.column, list[int]()
        if column.dtype != object:
            return column
        flat = self.codec.flat(column.tolist(), False, starts)
        return np.concatenate([np.array(starts, np.int64) + len(starts), np.array(flat, np.int64)])

    def watch(self, nodes: np.ndarray, room: int) -> None:
        np.bitwise_or.at(self._watched, nodes >> 3, (1 << (nodes & 7)).astype(np.uint8))
        self.set(log_room=room)

    def totals(self) -> tuple[int, int]:
        """The bits of a protocol's plain values, and those of its largest."""
        return sum(own.bits for own in self.contexts), max(own.peak for own in self.contexts)

    @property
    def words_in_use(self) -> int:
        return sum(context.words_in_use for context in self.contexts) - self._shared_words

    def error(self, index: int, node: int) -> Exception:
        (cause, number), stage = self.fault(index), self.given.stage
        site = list(self.translation.sites)[number]
        if cause is MemoryError:
            return OutOfMemory(
                f"{stage._place(node)}: the memory is full, of which containers and messages may "
                f"take {self.allowed_bytes / 1e9:.2g} GB. Keep less at each node, or use a smaller "
                f"graph or more machines ({site.file}, line {site.line})"
            )
        if cause in (Oversent, Overflowed) and not stage.program.sends_values:
            return cause(f" ({site.file}, line {site.line})")
        return Inexact(node, site._replace(reason=REASONS[cause]) if cause else site)

    def outputs(self, is_final: bool) -> Callable[[], np.ndarray]:
        """What makes the column of outputs, even after `close`. Collective if final."""
        words, wiring = self._outputs, self.given.stage.network.wiring
        if not self.translation.has_outputs:
            return functools.cache(functools.partial(np.full, wiring.own, None))
        ranks = wiring.ranks
        found, codec = self._run(commands.KINDS, words), self.codec
        kinds = {kind for kind in range(KIND) if found >> kind & 1}
        if any(kind & ON_HEAP for kind in kinds):
            flat = self._command(commands.HAND_OVER if is_final else commands.WRITE, words)
        else:
            flat = words if is_final else words.copy()
        kinds = set().union(*ranks.allgather(kinds)) if is_final else kinds
        if kinds == {layout.BOOL}:
            column = flat != layout.BOOL
        elif kinds <= {layout.INT}:
            column = np.right_shift(flat, SHIFT, out=flat)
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
