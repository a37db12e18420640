"""Compile a program into a loop over a batch of nodes, or say which line stands in the way."""

import re
from typing import Any

from numba.core import types
from numba.extending import intrinsic

from lovasz.engine.core.sending import NOTHING
from lovasz.engine.core.structs import Worker
from lovasz.engine.lowering.diagnosis import explain
from lovasz.engine.lowering.support import CLOSE, OPEN
from lovasz.engine.lowering.view import NodeType
from lovasz.engine.lowering.warming import AHEAD, warmers
from lovasz.engine.model.programs import BATCHED, IN_PLACE_NARROW, Program
from lovasz.runtime.native import compiler
from lovasz.runtime.native.cache import Compiled
from lovasz.runtime.native.memory import address_of, prefetch

_EDGES_AHEAD = 64


def compile_program(program: Program, variant: str, step: Any) -> Compiled:
    """`step` is the program's function, or what stands in for it."""
    kind, words = NodeType(program, variant), program._words

    warm_first, warm_second = warmers(program, kind)
    # Programs that only broadcast mostly run on dense frontiers, which the processor predicts.
    warms = not program._uses.isdisjoint(("send", "enqueue"))

    @intrinsic
    def view(_: Any, worker: Any, at: Any, records: Any, size: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return kind.make(context, builder, **dict(zip(kind.members, args, strict=True)))

        return kind(worker, types.int64, records, types.int64), emit

    def run_batch(worker: Worker) -> int:
        frontier, ends, inbox = worker.frontier, worker.ends, worker.inbox.data
        batch = worker.batch
        for i in range(-2 * AHEAD if warms else 0, batch):
            if warms and i + 2 * AHEAD < batch and frontier[i + 2 * AHEAD] >= 0:
                warm_first(view(worker, frontier[i + 2 * AHEAD], inbox, 0))
            if warms and 0 <= i + AHEAD < batch and frontier[i + AHEAD] >= 0:
                warm_second(view(worker, frontier[i + AHEAD], inbox, 0))
            if i >= 0 and frontier[i] >= 0:
                node, begin = frontier[i], ends[i]
                worker.node, worker.draws, worker.sent = node, 0, NOTHING
                step(view(worker, node, inbox + begin, (ends[i + 1] - begin) // words))
        return 0

    def run_in_place(worker: Worker) -> int:
        offsets, neighbors = worker.engine.offsets, worker.engine.neighbors
        flags, has_timer, first, awake = worker.heard_flags, worker.woken, worker.shard.first, 0
        heard, last = worker.heard, offsets[worker.shard.stop] - 1
        for node in range(first, worker.shard.stop):
            begin, end = offsets[node], offsets[node + 1]
            wakes = has_timer[node - first >> 6] >> (node - first & 63) & 1
            for edge in range(begin, end):
                wakes |= flags[neighbors[edge]]
                later = neighbors[min(edge + _EDGES_AHEAD, last)]
                prefetch(address_of(flags + later))
                if is_wide:
                    prefetch(address_of(heard + later * (words - 1)))
            if wakes:
                awake += 1
                worker.node, worker.draws, worker.sent = node, 0, NOTHING
                step(view(worker, node, neighbors + begin, end - begin))
        worker.awake += awake
        return 0

    is_wide = variant != IN_PLACE_NARROW
    try:
        return compiler.build(
            run_batch if variant == BATCHED else run_in_place, Worker, checked=True
        )
    except (MemoryError, OSError, ImportError):
        raise
    except Exception as error:  # Numba fails in many ways on code that it does not know.
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        ours = re.search(f"{OPEN}(.*?){CLOSE}", text)
        raise explain(program, text, ours[1] if ours else None) from error
