"""A node's declared fields. The engine has two words for each, as `State` writes them."""

import functools
import operator
from typing import Any

import numpy as np

from lovasz.engine.compiler.front.boxes import cases, operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    load,
    note,
    store,
)
from lovasz.engine.compiler.front.members import attribute, set_attribute, word_of
from lovasz.engine.compiler.front.values import (
    REFUSED,
    Const,
    Group,
    Refusal,
    Scalar,
    Value,
    register_type,
)
from lovasz.engine.compiler.ir import FLOAT, INT
from lovasz.engine.compiler.prelude.iteration import Indexed, position
from lovasz.engine.compiler.prelude.nodes import (
    NODE,
    argument,
    engine,
)
from lovasz.engine.compiler.runtime import mail, services
from lovasz.engine.compiler.runtime.layout import Unlike, fixed
from lovasz.engine.compiler.table import View, intrinsic, means
from lovasz.engine.model.lists import row_dtype
from lovasz.engine.model.node import Field
from lovasz.engine.model.records import Declared
from lovasz.runtime.native import slots, system
from lovasz.runtime.native.memory import words_at

PLAIN = {"bool": bool, "float64": float}


def _word(index: int) -> int:
    return fixed(engine().columns[index])


class _Items(Indexed):
    stands_for = type("field", (), {})

    def __eq__(self: Object, other: Object) -> bool:
        return list(self) == (list(other) if isinstance(other, _Items) else other)

    def __ne__(self, other: Object) -> bool:
        return not self == other


class _Span(_Items):
    """A `Table`, or a node's part of a `Ports` field. It has no negative indices."""

    _address: int
    _size: int
    _dtype: str
    _is_writable: bool

    def __len__(self) -> int:
        return self._size

    def _item(self, index: int) -> Object:
        return load(self._address, index, self._dtype)

    def _memory(self) -> tuple[int, int]:
        """The address of its items, and the bytes of each."""
        return self._address, _bytes_of(self._dtype)

    def _place(self, index: Object) -> int:
        if not 0 <= operator.index(index) < self._size:
            raise IndexError
        return operator.index(index)

    def __getitem__(self, index: Object) -> Object:
        return self._item(self._place(index))

    def __setitem__(self, index: Object, value: Object) -> None:
        if not self._is_writable:
            raise Unlike
        store(self._address, self._place(index), self._dtype, value)


class _List(_Items):
    """Its header holds the address of its rows, and their number and capacity in 32 bits each."""

    _header: Object
    _arenas: Object
    #: The name of a type, or the class of a row.
    _of: Object
    _bytes: int

    def __len__(self) -> int:
        return load(self._header, 2, "int32")

    def _item(self, index: int) -> Object:
        if isinstance(self._of, str):
            return load(self._header[0], index, self._of)
        return self._of(self._header, index * self._bytes)

    def _memory(self) -> tuple[int, int]:
        return self._header[0], self._bytes

    def _put(self, index: int, value: Object) -> None:
        if isinstance(self._of, str):
            store(self._header[0], index, self._of, value)
        else:
            _copy_fields(value, self._item(index))

    def __setitem__(self, index: Object, value: Object) -> None:
        self._put(position(index, len(self)), value)

    def append(self, value: Object) -> None:
        if (size := len(self)) == load(self._header, 3, "int32"):
            services.grow_list(self._header, self._arenas, self._bytes)
        self._put(size, value)
        store(self._header, 2, "int32", size + 1)

    def pop(self) -> Object:
        store(self._header, 2, "int32", last := position(-1, len(self)))
        return self._item(last) if isinstance(self._of, str) else _as_record(self._item(last))

    def clear(self) -> None:
        store(self._header, 2, "int32", 0)


@intrinsic
def _bytes_of(t: Builder, dtype: Const) -> Value:
    return Const(np.dtype(dtype.value).itemsize)


@means(slots.call_slot)
def _call_slot(slot: int, row: Object, values: Object) -> float:
    address, size = values._memory()
    return _through(
        8 * slots.SLOT_WORDS * slot, row._memory()[0], len(row), address, len(values), size
    )


@intrinsic
def _through(t: Builder, offset: Value, *arguments: Value) -> Value:
    slot = t.op("add", t.emit("global", INT, detail=system.SLOTS), word_of(t, offset))
    words = (word_of(t, each) for each in arguments)
    return Scalar(float, t.emit("call", FLOAT, t.load(slot, slots.FUNCTION), slot, *words))


class _Row(View):
    """A place in a list. It holds the list's header, so it follows the list when that moves."""

    _header: Object
    _offset: int


@functools.cache
def _row_class(record: Any) -> type:
    fields: Any = row_dtype(record).fields
    own = {name: _of_row(kind.name, offset) for name, (kind, offset, *_) in fields.items()}
    return type(record.__name__, (_Row,), own | {"_record": record})


def _of_row(dtype: str, offset: int) -> property:
    def get(row: _Row) -> Object:
        return load(row._header[0] + row._offset + offset, 0, dtype)

    def put(row: _Row, value: Object) -> None:
        store(row._header[0] + row._offset + offset, 0, dtype, value)

    return property(get, put)


@intrinsic
def _as_record(t: Builder, row: Any) -> Value:
    return Group(row.cls._record, tuple(attribute(t, row, n) for n in row.cls._record._fields))


@intrinsic
def _copy_fields(t: Builder, source: Value, row: Any) -> None:
    def copy(case: Any) -> None:
        if case == REFUSED:
            raise Refusal
        t.require(case.cls in (row.cls, row.cls._record))
        for name in row.cls._record._fields:
            set_attribute(t, row, name, attribute(t, case, name))

    cases(t, source, copy)


def of_field(name: str, index: int, field: Field) -> property:
    shape, item, _ = field
    size, fact = row_dtype(item).itemsize, f"field {name}"
    dtype = _row_class(item) if isinstance(item, Declared) else item.dtype

    def get(node: Object) -> Object:
        note(fact)
        if shape == "column":
            return load(_word(index), argument(NODE), dtype)
        if shape == "public":
            return from_word(_word(index), dtype)
        if shape == "table":
            return _Span(_word(index), _word(index + 1), dtype, False)
        if shape == "ports":
            first = fixed(engine().offsets[argument(NODE)])
            return _Span(_word(index) + first * size, mail.degree_of(argument(NODE)), dtype, True)
        return _List(words_at(_word(index)) + 2 * argument(NODE), _word(index + 1), dtype, size)

    def put(node: Object, value: Object) -> None:
        note(fact)
        store(_word(index), argument(NODE), dtype, value)

    return property(get, put if shape == "column" else None)


@intrinsic
def from_word(t: Builder, word: Value, dtype: Const) -> Value:
    cls = PLAIN.get(dtype.value, int)
    return Scalar(cls, t.emit("bitcast", register_type(cls), operand_of(t, word)))
