"""The objects behind `node.x` in the interpreted mode. They check what compiled code does."""

import ctypes
import functools
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from lovasz.engine.core.faults import EMPTY_LIST, NO_SUCH_INDEX
from lovasz.engine.model.lists import Lists, row_dtype
from lovasz.engine.model.scalars import Scalar


class _Items:
    def __eq__(self, other: object) -> bool:
        """Like a list of its items."""
        return list(self) == (list(other) if isinstance(other, _Items) else other)  # type: ignore[call-overload]

    __slots__, __hash__ = (), None  # type: ignore[assignment]


class ArrayView(_Items):
    """A `Table`, or a node's part of a `Ports` field. It has no negative indices."""

    __slots__ = ("_item", "_values")

    def __init__(self, values: memoryview, item: Scalar) -> None:
        self._values, self._item = values, item

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __getitem__(self, index: int) -> Any:
        if not 0 <= index < len(self._values):
            raise IndexError(NO_SUCH_INDEX)
        return self._values[index]

    def __setitem__(self, index: int, value: Any) -> None:
        if not 0 <= index < len(self._values):
            raise IndexError(NO_SUCH_INDEX)
        self._values[index] = self._item.convert(value, "an item")


class _Header(ctypes.Structure):
    _fields_ = (("address", ctypes.c_int64), ("size", ctypes.c_int32), ("capacity", ctypes.c_int32))


class ListView(_Items):
    """One node's list of values."""

    __slots__ = ("_ctype", "_header", "_lists", "_node", "_stride")

    def __init__(self, lists: Lists, node: int) -> None:
        self._lists, self._node = lists, node
        self._header = _Header.from_buffer(lists._headers.data, 16 * node)
        self._stride = lists._dtype.itemsize
        self._ctype = self._access(lists._item)

    def __len__(self) -> int:
        return self._header.size

    def __iter__(self) -> Iterator[Any]:
        index = 0
        while index < self._header.size:
            yield self._load(index)
            index += 1

    def __getitem__(self, index: int) -> Any:
        return self._load(self._checked(index))

    def __setitem__(self, index: int, value: Any) -> None:
        self._store(self._checked(index), value)

    def append(self, value: Any) -> None:
        if self._header.size == self._header.capacity:
            self._lists._grow(self._node)
        self._store(self._header.size, value)
        self._header.size += 1

    def pop(self) -> Any:
        if not self._header.size:
            raise IndexError(EMPTY_LIST)
        self._header.size -= 1
        return self._copy(self._header.size)

    def clear(self) -> None:
        self._header.size = 0

    def _checked(self, index: int) -> int:
        size = self._header.size
        if not -size <= operator.index(index) < size:
            raise IndexError(NO_SUCH_INDEX)
        return index % size

    def _access(self, item: Any) -> Any:
        return _ctype(item)

    def _load(self, index: int) -> Any:
        return self._ctype.from_address(self._header.address + index * self._stride).value

    def _copy(self, index: int) -> Any:
        return self._load(index)

    def _store(self, index: int, value: Any) -> None:
        value = self._lists._item.convert(value, "an item")
        self._ctype.from_address(self._header.address + index * self._stride).value = value


class RecordListView(ListView):
    """One node's list of records."""

    __slots__ = ()

    def _access(self, item: Any) -> Any:
        return _row_class(item)

    def _load(self, index: int) -> Any:
        return self._ctype(self._header, index * self._stride)

    def _copy(self, index: int) -> Any:
        row, record = self._load(index), self._lists._item
        return record(*(getattr(row, name) for name in record._fields))

    def _store(self, index: int, value: Any) -> None:
        row, record = self._load(index), self._lists._item
        if type(value) not in (record, self._ctype):
            raise TypeError(f"this list holds {record.__name__} records")
        for name in record._fields:
            setattr(row, name, getattr(value, name))


class _Row:
    """A place in a list. It follows the list when that grows and moves."""

    __slots__ = ("_header", "_offset")

    def __init__(self, header: _Header, offset: int) -> None:
        self._header, self._offset = header, offset


@functools.cache
def _ctype(scalar: Scalar) -> Any:
    return np.ctypeslib.as_ctypes_type(np.dtype(scalar.dtype))


@functools.cache
def _row_class(record: Any) -> type:
    def field(name: str, scalar: Scalar) -> property:
        at, offset = _ctype(scalar).from_address, row_dtype(record).fields[name][1]  # type: ignore[index]

        def get(row: _Row) -> Any:
            return at(row._header.address + row._offset + offset).value

        def put(row: _Row, value: Any) -> None:
            at(row._header.address + row._offset + offset).value = scalar.convert(value, name)

        return property(get, put)

    fields = {name: field(name, scalar) for name, scalar in record._fields.items()}
    return type(record.__name__, (_Row,), {"__slots__": (), **fields})
