"""Fetch what a node will touch while the nodes before it still run.

When few nodes are awake, each costs a chain of cache misses: a list's header and then its rows, the
place of its ports and then an edge. The batch is known ahead, so the misses of many nodes overlap.
"""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from lovasz.engine.lowering.support import address_at, constant, of_engine, offset
from lovasz.engine.lowering.view import NodeType
from lovasz.engine.model.lists import row_dtype
from lovasz.engine.model.programs import Program
from lovasz.runtime.native.pointers import WORD, element, fetch, word

#: How many nodes ahead the second link of each chain is fetched; the first, twice as many.
AHEAD = 8
_INT = ir.IntType(32)


def warmers(program: Program, kind: NodeType) -> tuple[Any, Any]:
    """Two intrinsics of a node's view, for the first and the second link of its chains."""
    fields = program.fields
    lists = [name for name in fields if name in program._uses and fields[name].shape == "list"]
    columns = [name for name in fields if name in program._uses and fields[name].shape == "column"]
    marks = ["has_queued"] * ("enqueue" in program._uses) + ["is_marked"] * (
        "mark" in program._uses
    )
    by_port = [("neighbors", 4), ("mirror", 4)] if program._uses & {"send", "enqueue"} else []

    def first(builder: Any, this: Any) -> None:
        fetch(builder, offset(builder, of_engine(builder, this.worker, "offsets"), this.at, 8))
        for name in lists:
            fetch(builder, offset(builder, kind.frame(builder, this, name), this.at, 16))
        for name in columns:
            size = row_dtype(fields[name].item).itemsize
            fetch(builder, offset(builder, kind.frame(builder, this, name), this.at, size))
        for name in marks:
            fetch(builder, offset(builder, of_engine(builder, this.worker, name), this.at, 1))

    def second(builder: Any, this: Any) -> None:
        for name in lists:
            header = offset(builder, kind.frame(builder, this, name), this.at, 16)
            count = builder.sext(builder.load(element(builder, header, _INT, word(2))), WORD)
            rows = builder.load(address_at(builder, header, 0))
            _fetch_ends(builder, rows, word(0), count, row_dtype(fields[name].item).itemsize)
        offsets = element(builder, of_engine(builder, this.worker, "offsets"), WORD, this.at)
        begin, end = (constant(builder, element(builder, offsets, WORD, word(i))) for i in (0, 1))
        for name, size in by_port:
            _fetch_ends(builder, of_engine(builder, this.worker, name), begin, end, size)

    return _as_intrinsic(kind, first), _as_intrinsic(kind, second)


def _as_intrinsic(kind: NodeType, generate: Any) -> Any:
    @intrinsic
    def warm(_: Any, node: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            generate(builder, kind.open(context, builder, args[0]))
            return context.get_dummy_value()

        return types.none(kind), emit

    return warm


def _fetch_ends(builder: Any, base: Any, begin: Any, end: Any, size: int) -> None:
    """A few items often lie across two cache lines."""
    fetch(builder, builder.gep(base, [builder.mul(begin, word(size))]))
    fetch(builder, builder.gep(base, [builder.sub(builder.mul(end, word(size)), word(1))]))
