"""Sequences in general; port arrays, tables and lists. Every index is checked."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import (
    RefType,
    iternext_impl,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
)
from numba.extending import overload

from lovasz.engine.core import faults
from lovasz.engine.core.services import GROW
from lovasz.engine.lowering.support import (
    Handle,
    Refusal,
    accept,
    address_at,
    integer,
    load,
    method,
    offset,
    request,
    store,
    value_type,
)
from lovasz.engine.lowering.values import ValueType
from lovasz.engine.model.lists import row_dtype
from lovasz.engine.model.scalars import Scalar
from lovasz.runtime.native.pointers import WORD, fail_if, operation, word

_POINTER = types.voidptr
_INT32 = Scalar("int32")


class Sequence(Handle, types.IterableType):
    """Subclasses give `item_type`, `size` and `get`; an inbox also skips other kinds."""

    item_type: Any
    filters = False
    has_indices = True

    @property
    def iterator_type(self) -> Any:
        return Cursor(self)

    def size(self, context: Any, builder: Any, this: Any) -> Any:
        return this.size

    def get(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        raise NotImplementedError

    def skips(self, builder: Any, this: Any, index: Any) -> Any:
        """Whether iteration passes over an item, in a sequence that `filters`."""

    def checked(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        outside = builder.icmp_unsigned(">=", index, self.size(context, builder, this))
        fail_if(context, builder, outside, IndexError, faults.NO_SUCH_INDEX)
        return index

    def storable(self, given: Any) -> Any:
        raise Refusal(f"{self.label} cannot be changed")


class Cursor(Handle, types.IteratorType):
    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence
        Handle.__init__(self, "iterator", sequence.name, type(sequence), sequence.key)

    @property
    def yield_type(self) -> Any:
        return self.sequence.item_type

    def layout(self) -> list[tuple[str, Any]]:
        return [("sequence", self.sequence), ("index", types.EphemeralPointer(types.int64))]


class ArrayType(Sequence):
    members = {"data": _POINTER, "size": types.int64}

    def __init__(self, scalar: Scalar, writable: bool) -> None:
        self.scalar, self.writable, self.item_type = scalar, writable, value_type(scalar)
        super().__init__("a Ports field" if writable else "a Table", scalar, writable)

    def get(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        return load(builder, self.scalar, this.data, index)

    def storable(self, given: Any) -> Any:
        return accept(self.scalar, given, self.label) if self.writable else super().storable(given)

    def put(self, context: Any, builder: Any, this: Any, index: Any, _: Any, value: Any) -> None:
        store(context, builder, self.scalar, this.data, index, value, "an item")


class RowType(Handle):
    """A place in a list. It holds the list's header, so it follows the list when that moves."""

    members = {"header": _POINTER, "index": types.int64}

    def __init__(self, record: Any) -> None:
        self.declared = record
        super().__init__(f"a row of {record.__name__}", record)

    def attribute(self, name: str) -> Any:
        return value_type(self.declared._fields[name]) if name in self.declared._fields else None

    def read(self, context: Any, builder: Any, row: Any, name: str) -> Any:
        place = self._place(context, builder, row, name)
        return load(builder, self.declared._fields[name], place, word(0))

    def write(self, context: Any, builder: Any, row: Any, name: str, value: Any) -> None:
        place = self._place(context, builder, row, name)
        store(context, builder, self.declared._fields[name], place, word(0), value, name)

    def _place(self, context: Any, builder: Any, row: Any, name: str) -> Any:
        this, dtype = self.open(context, builder, row), row_dtype(self.declared)
        start = offset(builder, _rows(builder, this), this.index, dtype.itemsize)
        return offset(builder, start, word(1), dtype.fields[name][1])  # type: ignore[index]


class ListType(Sequence):
    members = {"header": _POINTER, "arenas": _POINTER, "worker": _POINTER}

    def __init__(self, item: Any) -> None:
        self.item, self.of_records = item, not isinstance(item, Scalar)
        self.item_type = RowType(item) if self.of_records else value_type(item)
        super().__init__("a list", item)

    def size(self, context: Any, builder: Any, this: Any) -> Any:
        return load(builder, _INT32, this.header, word(2))

    def resize(self, context: Any, builder: Any, this: Any, size: Any) -> None:
        int32 = context.get_value_type(types.int32)
        place = builder.bitcast(offset(builder, this.header, word(1), 8), int32.as_pointer())
        builder.store(builder.trunc(size, int32), place)

    def checked(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        from_end = builder.add(index, self.size(context, builder, this))
        index = builder.select(builder.icmp_signed("<", index, word(0)), from_end, index)
        return super().checked(context, builder, this, index)

    def get(self, context: Any, builder: Any, this: Any, index: Any) -> Any:
        if self.of_records:
            return self.item_type.make(context, builder, header=this.header, index=index)
        return load(builder, self.item, _rows(builder, this), index)

    def storable(self, given: Any) -> Any:
        if not self.of_records:
            return accept(self.item, given, "this list")
        if given not in (ValueType(self.item), self.item_type):
            raise Refusal(f"this list holds {self.item.__name__} records")
        return given

    def put(self, context: Any, builder: Any, this: Any, index: Any, kind: Any, value: Any) -> None:
        if not self.of_records:
            store(context, builder, self.item, _rows(builder, this), index, value, "an item")
            return
        row = self.get(context, builder, this, index)
        for name in self.item._fields:
            field = kind.read(context, builder, value, name)
            self.item_type.write(context, builder, row, name, field)


def _rows(builder: Any, this: Any) -> Any:
    return builder.load(address_at(builder, this.header, 0))


@lower_builtin("getiter", Sequence)
def _iterate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    index = cgutils.alloca_once_value(builder, word(0))
    return sig.return_type.make(context, builder, sequence=args[0], index=index)


def _retry_point(builder: Any) -> Any:
    """The block to go back to after a skipped message.

    Where that can be the `for` itself, and not an inner loop, LLVM turns a short body into code
    without a branch on who sent. It would split that loop again, but not around a convergent call.
    """
    if not all(map(_can_repeat, builder.block.instructions)):
        inner = builder.append_basic_block("skip")
        builder.branch(inner)
        builder.position_at_end(inner)
    nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
    builder.call(nothing, [], attrs=("convergent", "nounwind"))
    return builder.block


def _can_repeat(instruction: Any) -> bool:
    if isinstance(instruction, ir.StoreInstr):
        return isinstance(instruction.operands[1], ir.AllocaInstr)
    return isinstance(instruction, ir.LoadInstr | ir.GEPInstr | ir.AllocaInstr)


@lower_builtin("iternext", Cursor)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, sig: Any, args: Any, result: Any) -> None:
    kind, cursor = sig.args[0].sequence, sig.args[0].open(context, builder, args[0])
    this = kind.open(context, builder, cursor.sequence)
    head = _retry_point(builder) if kind.filters else None
    index = builder.load(cursor.index)
    valid = builder.icmp_signed("<", index, kind.size(context, builder, this))
    result.set_valid(valid)
    with builder.if_then(valid):
        builder.store(builder.add(index, word(1)), cursor.index)
        result.yield_(kind.get(context, builder, this, index))
        if kind.filters:
            with builder.if_then(kind.skips(builder, this, index)):
                builder.branch(head)


@operation(len, Sequence, 1, lambda sequence: types.int64(sequence))
def _length(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind = sig.args[0]
    this = kind.open(context, builder, args[0])
    size = kind.size(context, builder, this)
    if not kind.filters:
        return size
    count = cgutils.alloca_once_value(builder, size)
    with cgutils.for_range(builder, size) as loop:
        skipped = builder.zext(kind.skips(builder, this, loop.index), WORD)
        builder.store(builder.sub(builder.load(count), skipped), count)
    return builder.load(count)


def _is_filled(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind = sig.args[0]
    this = kind.open(context, builder, args[0])
    size = kind.size(context, builder, this)
    if not kind.filters:
        return builder.icmp_signed("!=", size, word(0))
    found = cgutils.alloca_once_value(builder, cgutils.false_bit)
    with cgutils.for_range(builder, size) as loop:
        is_kept = builder.not_(kind.skips(builder, this, loop.index))
        with builder.if_then(is_kept):
            builder.store(cgutils.true_bit, found)
            loop.do_break()
    return builder.load(found)


for _truth in (bool, operator.truth):
    operation(_truth, Sequence, 1, lambda sequence: types.boolean(sequence))(_is_filled)
operation(operator.not_, Sequence, 1, lambda sequence: types.boolean(sequence))(
    lambda context, builder, sig, args: builder.not_(_is_filled(context, builder, sig, args))
)


def _type_get(sequence: Any, index: Any) -> Any:
    if not sequence.has_indices:
        raise Refusal(f"{sequence.label} has no indices; iterate over it")
    return sequence.item_type(sequence, integer(index, "an index"))


@operation(operator.getitem, Sequence, 2, _type_get)
def _get_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind = sig.args[0]
    this = kind.open(context, builder, args[0])
    return kind.get(context, builder, this, kind.checked(context, builder, this, args[1]))


@operation(
    operator.setitem,
    Sequence,
    3,
    lambda s, i, v: types.none(s, integer(i, "an index"), s.storable(v)),
)
def _set_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind = sig.args[0]
    this = kind.open(context, builder, args[0])
    index = kind.checked(context, builder, this, args[1])
    kind.put(context, builder, this, index, sig.args[2], args[2])
    return context.get_dummy_value()


@overload(operator.contains)
def _contains(sequence: Any, wanted: Any) -> Any:
    def search(sequence: Any, wanted: Any) -> bool:
        for item in sequence:  # noqa: SIM110 - Numba compiles no generator
            if item == wanted:
                return True
        return False

    return search if isinstance(sequence, Sequence) else None


@method(ListType, "append", lambda this, value: types.none(this, this.storable(value)))
def _append(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind = sig.args[0]
    this = kind.open(context, builder, args[0])
    size = kind.size(context, builder, this)
    full = builder.icmp_signed("==", size, load(builder, _INT32, this.header, word(3)))
    with builder.if_then(full, likely=False):
        header, row_bytes = builder.ptrtoint(this.header, WORD), word(row_dtype(kind.item).itemsize)
        request(
            context, builder, this.worker, GROW, argument=header, kind=row_bytes, arenas=this.arenas
        )
    kind.put(context, builder, this, size, sig.args[1], args[1])
    kind.resize(context, builder, this, builder.add(size, word(1)))
    return context.get_dummy_value()


@method(
    ListType,
    "pop",
    lambda this: (ValueType(this.item) if this.of_records else this.item_type)(this),
)
def _pop(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind = sig.args[0]
    this = kind.open(context, builder, args[0])
    last = builder.sub(kind.size(context, builder, this), word(1))
    fail_if(
        context, builder, builder.icmp_signed("<", last, word(0)), IndexError, faults.EMPTY_LIST
    )
    kind.resize(context, builder, this, last)
    item = kind.get(context, builder, this, last)
    if not kind.of_records:
        return item
    fields = [kind.item_type.read(context, builder, item, name) for name in kind.item._fields]
    return sig.return_type.of(context, builder, fields)


@method(ListType, "clear", lambda this: types.none(this))
def _clear(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    sig.args[0].resize(context, builder, sig.args[0].open(context, builder, args[0]), word(0))
    return context.get_dummy_value()


@lower_getattr_generic(RowType)
def _get_field(context: Any, builder: Any, kind: RowType, row: Any, name: str) -> Any:
    return kind.read(context, builder, row, name)


@lower_setattr_generic(RowType)
def _set_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    kind, given = sig.args
    value = context.cast(builder, args[1], given, accept(kind.declared._fields[name], given, name))
    kind.write(context, builder, args[0], name, value)
