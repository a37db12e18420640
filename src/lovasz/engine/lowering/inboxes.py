"""A node's mail: records copied into an inbox, or narrow broadcasts read where they were stored.

Both have one type, so that Numba goes through a program once. `in_place` is a constant wherever the
program is called, and LLVM keeps only the code that it selects.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types

from lovasz.engine.core.structs import KIND_BITS, KIND_MASK, PORT_MASK
from lovasz.engine.lowering.sequences import Sequence
from lovasz.engine.lowering.support import from_word, load, offset
from lovasz.engine.lowering.values import ValueType
from lovasz.engine.model.scalars import Scalar
from lovasz.runtime.native.pointers import WORD, word

_INT32, _INT64 = Scalar("int32"), Scalar("int64")


class InboxType(Sequence):
    """In place, `records` are the node's neighbors: an item for each port, skipped if silent."""

    members = {
        "records": types.voidptr,
        "size": types.int64,
        "in_place": types.boolean,
        "flags": types.voidptr,
    }
    has_indices = False

    def __init__(self, kinds: tuple[Any, ...], words: int, only: Any, has_both: bool) -> None:
        self.words, self.has_both = words, has_both
        self.kind: Any = kinds.index(only) if only and len(kinds) > 1 else None
        self.filters = has_both or self.kind is not None
        self.item_type = ValueType(only)
        super().__init__("the inbox", kinds, only, has_both)

    def get(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        def copied(at: int) -> Any:
            return load(
                builder, _INT64, offset(builder, this.records, index, 8 * self.words), word(at)
            )

        def stored(at: int) -> Any:
            if at > 1:
                return word(0)
            return _pinned(builder, builder.ashr(self._flag(builder, this, index), word(KIND_BITS)))

        def field(at: int) -> Any:
            return self._either(builder, this, lambda: stored(at), lambda: copied(at))

        port = self._either(
            builder,
            this,
            lambda: index,
            lambda: builder.and_(builder.lshr(copied(0), word(KIND_BITS)), word(PORT_MASK)),
        )
        scalars = enumerate(self.item_type.fields.values(), 1)
        fields = [from_word(context, builder, field(at), scalar) for at, scalar in scalars]
        return self.item_type.of(context, builder, fields, port)

    def skips(self, builder: Any, this: Any, index: Any) -> Any:
        def in_place() -> Any:
            flag = self._flag(builder, this, index)
            if self.kind is None:
                return builder.icmp_signed("==", flag, word(0))
            return is_other(builder.not_(flag))

        def copied() -> Any:
            if self.kind is None:
                return builder.trunc(word(0), this.in_place.type)
            return is_other(
                load(builder, _INT64, this.records, builder.mul(index, word(self.words)))
            )

        def is_other(header: Any) -> Any:
            return builder.icmp_signed("!=", builder.and_(header, word(KIND_MASK)), word(self.kind))

        return self._either(builder, this, in_place, copied)

    def _flag(self, builder: Any, this: Any, index: Any) -> Any:
        return load(builder, _INT32, this.flags, load(builder, _INT32, this.records, index))

    def _either(self, builder: Any, this: Any, *ways: Callable[[], Any]) -> Any:
        """The value in place, or the value in a record."""
        if not self.has_both:
            return ways[1]()
        found = []
        with builder.if_else(this.in_place) as branches:
            for branch, way in zip(branches, ways, strict=True):
                with branch:
                    found.append((way(), builder.block))
        joined = builder.phi(found[0][0].type)
        for value, block in found:
            joined.add_incoming(value, block)
        return joined


def _pinned(builder: Any, value: Any) -> Any:
    """LLVM must compute it above the test for a message, which then often needs no branch."""
    same = ir.InlineAsm(ir.FunctionType(WORD, [WORD]), "", "=r,0", side_effect=True)
    return builder.call(same, [value], attrs=("nounwind", "readnone"))
