"""A node's mail: records copied into an inbox, or broadcasts read where they were stored."""

from typing import Any

from numba.core import types

from lovasz.engine.core.structs import KIND_BITS, KIND_MASK, NARROW_SHIFT, PORT_MASK, STORED, Worker
from lovasz.engine.lowering.sequences import Sequence
from lovasz.engine.lowering.support import Handle, constant, from_word, load, offset
from lovasz.engine.lowering.values import ValueType
from lovasz.engine.model.scalars import Scalar
from lovasz.runtime.native.pointers import ADDRESS, WORD, element, field, word

_INT32 = Scalar("int32")


class InboxType(Sequence):
    members = {"records": types.voidptr, "size": types.int64, "base": types.int64}
    has_indices = False

    def __init__(self, kinds: tuple[Any, ...], words: int, only: Any) -> None:
        self.words = words
        self.kind: Any = kinds.index(only) if only and len(kinds) > 1 else None
        self.filters = self.kind is not None
        self.item_type = ValueType(only)
        super().__init__("the inbox", kinds, only)

    def get(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        record = offset(builder, this.records, index, 8 * self.words)
        header = load(builder, Scalar("int64"), record, word(0))
        port = builder.sub(builder.lshr(header, word(KIND_BITS)), this.base)
        port = builder.and_(port, word(PORT_MASK))
        fields = [
            load(builder, in_transit(scalar), offset(builder, record, word(1 + i), 8), word(0))
            for i, scalar in enumerate(self.item_type.fields.values())
        ]
        return self.item_type.of(context, builder, fields, port)

    def skips(self, builder: Any, this: Any, index: Any) -> Any:
        header = load(builder, Scalar("int64"), this.records, builder.mul(index, word(self.words)))
        return builder.icmp_unsigned("!=", builder.and_(header, word(KIND_MASK)), word(self.kind))


class InPlaceInboxType(InboxType):
    """The neighbors' stored broadcasts, not copied: an item for each port, most of them skipped.

    `records` are the node's neighbors, and `base` is the worker.
    """

    def __init__(self, kinds: tuple[Any, ...], words: int, only: Any, narrow: bool) -> None:
        super().__init__(kinds, words, only)
        self.narrow, self.filters = narrow, True
        Handle.__init__(self, self.label, kinds, only, narrow)

    def get(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        if self.narrow:
            words = [builder.lshr(self._flag(builder, this, index), word(NARROW_SHIFT))]
        else:
            neighbor, count = load(builder, _INT32, this.records, index), self.words - 1
            record = offset(builder, self._of_worker(builder, this, "heard"), neighbor, 8 * count)
            # LLVM leaves an atomic load above the test for a message, which then needs no branch.
            places = [element(builder, record, WORD, word(i)) for i in range(count)]
            words = [builder.load_atomic(place, "monotonic", 8) for place in places]
        pairs = zip(words, self.item_type.fields.values(), strict=False)
        fields = [from_word(context, builder, *pair) for pair in pairs]
        return self.item_type.of(context, builder, fields, index)

    def skips(self, builder: Any, this: Any, index: Any) -> Any:
        flag = self._flag(builder, this, index)
        if self.kind is None:
            return builder.icmp_signed("==", flag, word(0))
        tag = builder.and_(flag, word(STORED + KIND_MASK))
        return builder.icmp_signed("!=", tag, word(STORED + self.kind))

    def _flag(self, builder: Any, this: Any, index: Any) -> Any:
        flags = self._of_worker(builder, this, "heard_flags")
        return load(builder, _INT32, flags, load(builder, _INT32, this.records, index))

    def _of_worker(self, builder: Any, this: Any, name: str) -> Any:
        return constant(builder, field(builder, Worker, builder.inttoptr(this.base, ADDRESS), name))


def in_transit(scalar: Scalar) -> Scalar:
    """Every field of a message has a word; a truth value is that word's low byte."""
    return scalar if scalar.dtype in ("bool", "float64") else Scalar("int64")
