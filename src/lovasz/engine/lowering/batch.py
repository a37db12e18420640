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
from lovasz.engine.model.programs import Program
from lovasz.runtime.native import compiler
from lovasz.runtime.native.cache import Compiled
from lovasz.runtime.native.memory import address_of, prefetch

#: In place, the flags on a node's first ports are fetched this many nodes ahead. Even on a small
#: network they are far away, in the cache of the core that wrote them.
_NODES_AHEAD = 16


def compile_program(program: Program) -> Compiled:
    step = program.function
    kind, words, has_both = NodeType(program), program._words, program._reads_in_place

    warm_first, warm_second = warmers(program, kind)
    # Programs that only broadcast mostly start at all nodes, which the processor predicts.
    sends = not program._uses.isdisjoint(("send", "enqueue"))

    @intrinsic
    def view(_: Any, worker: Any, at: Any, records: Any, size: Any, in_place: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return kind.make(context, builder, **dict(zip(kind.members, args, strict=True)))

        return kind(worker, types.int64, records, types.int64, types.boolean), emit

    def run_batch(worker: Worker) -> int:
        if has_both and worker.is_in_place:
            offsets, neighbors, flags = worker.engine.offsets, worker.engine.neighbors, worker.heard
            frontier, batch, is_unsifted = worker.frontier, worker.batch, worker.is_unsifted
            worker.awake += batch
            last = offsets[worker.engine.nodes] - 4
            for i in range(batch):
                if last >= 0:
                    coming = frontier[min(i + _NODES_AHEAD, batch - 1)]
                    warm_first(view(worker, coming, neighbors, 0, True))
                    later = neighbors + min(offsets[coming], last)
                    prefetch(address_of(flags + later[0]))
                    prefetch(address_of(flags + later[1]))
                    prefetch(address_of(flags + later[2]))
                    prefetch(address_of(flags + later[3]))
                node = frontier[i]
                begin, end = offsets[node], offsets[node + 1]
                if is_unsifted and (
                    begin == end
                    or not flags[neighbors[begin]] | flags[neighbors[min(begin + 1, end - 1)]]
                ):
                    heard = 0
                    for edge in range(begin + 2, end):
                        heard |= flags[neighbors[edge]]
                    if not heard:
                        worker.awake -= 1
                        continue
                worker.node, worker.draws, worker.sent = node, 0, NOTHING
                step(view(worker, node, neighbors + begin, end - begin, True))
            return 0
        frontier, ends, inbox = worker.frontier, worker.ends, worker.inbox.data
        batch, awake = worker.batch, 0
        ahead = min(AHEAD, batch >> 1) if worker.engine.round or sends else 0
        for i in range(-2 * ahead, batch):
            if ahead and i + 2 * ahead < batch and frontier[i + 2 * ahead] >= 0:
                warm_first(view(worker, frontier[i + 2 * ahead], inbox, 0, False))
            if ahead and 0 <= i + ahead < batch and frontier[i + ahead] >= 0:
                warm_second(view(worker, frontier[i + ahead], inbox, 0, False))
            if i >= 0 and frontier[i] >= 0:
                node, begin, awake = frontier[i], ends[i], awake + 1
                worker.node, worker.draws, worker.sent = node, 0, NOTHING
                step(view(worker, node, inbox + begin, (ends[i + 1] - begin) // words, False))
        worker.awake += awake
        return 0

    try:
        return compiler.build(run_batch, Worker, checked=True)
    except (MemoryError, OSError, ImportError):
        raise
    except Exception as error:  # Numba fails in many ways on code that it does not know.
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        ours = re.search(f"{OPEN}(.*?){CLOSE}", text)
        raise explain(program, text, ours[1] if ours else None) from error
