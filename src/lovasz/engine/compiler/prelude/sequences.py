"""Tuples, lists and deques, with `sorted`, `heapq` and `bisect`."""

import bisect
import collections
import copy
import heapq
import operator
from typing import Any

from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    is_container,
    made,
    named_attribute,
    refuse,
    same_item,
    surely,
)
from lovasz.engine.compiler.front.operations import index as as_index
from lovasz.engine.compiler.front.values import Const, Group, Value, is_tuple
from lovasz.engine.compiler.prelude.iteration import Searched, Slice, position
from lovasz.engine.compiler.runtime import bulk, cursors, layout, sequences
from lovasz.engine.compiler.runtime.layout import DEQUE, LIST, Unlike
from lovasz.engine.compiler.table import emits, intrinsic, means, methods_of


class Container(Searched):
    """All that lie on the heap share these, so a loop over any of them is translated once."""

    def __len__(self: Object) -> int:
        return layout.size_of(self)

    def __iter__(self: Object) -> Object:
        if surely(isinstance(self, (list, tuple))):
            index = 0
            while index < layout.size_of(self):
                yield sequences.item_at(self, index)
                index += 1
        else:
            for cursor in self._cursors():
                yield cursors.before(self, cursor)

    def _cursors(self: Object) -> Object:
        cursor = cursors.start(self)
        while (cursor := cursors.after(self, cursor)) >= 0:
            yield cursor

    def _start(self: Object) -> int:
        return cursors.start(self)

    def _after(self: Object, cursor: int) -> int:
        return cursors.after(self, cursor)

    def _before(self: Object, cursor: int) -> Object:
        return cursors.before(self, cursor)


class Sequence(Container):
    def __getitem__(self: Object, index: Object) -> Object:
        if not isinstance(index, slice):
            return sequences.item_at(self, position(index, len(self)))
        if isinstance(self, collections.deque):
            raise TypeError
        if isinstance(self, tuple):
            return made(tuple, sequences.tuple_of(self, *index._over(len(self))))  # type: ignore[attr-defined]
        items: Object = []
        sequences.extend(items, self, *index._over(len(self)))  # type: ignore[attr-defined]
        return items

    def index(self: Object, wanted: Object, start: int = 0) -> int:
        for index in range(max(start + len(self), 0) if start < 0 else start, len(self)):
            if same_item(wanted, self[index]):
                return index
        raise ValueError

    def count(self: Object, wanted: Object) -> int:
        return sum(same_item(wanted, item) for item in self)


@methods_of(tuple)
class Tuple(Sequence):
    def __add__(self: Object, other: Object) -> Object:
        return (
            made(tuple, sequences.joined(self, other))
            if isinstance(other, tuple)
            else NotImplemented
        )

    def __mul__(self: Object, times: Object) -> Object:
        return tuple(list(self) * times)

    __rmul__ = __mul__

    @intrinsic
    def _replace(t: Any, row: Any, **named: Value) -> Value:
        fields = {name: named_attribute.emit(t, row, Const(name)) for name in row.cls._fields}
        return t.call(row.cls, **fields | named)


@methods_of(Group)
class _Unboxed:
    """These take the place of a tuple's methods while its parts are in registers."""

    @intrinsic
    def __len__(t: Any, row: Group) -> Value:
        return Const(len(row.parts))

    @intrinsic
    def __getitem__(t: Any, row: Group, index: Any) -> Value:
        if getattr(index, "cls", None) is Slice:
            if all(isinstance(part, Const) for part in index.parts):
                return Group(tuple, row.parts[slice(*(part.value for part in index.parts))])
            return t.call(Sequence.__getitem__, row, index)
        t.require(bool(row.parts), IndexError)
        place: Any = t.call(position, index, len(row.parts))
        return (
            row.parts[place.value]
            if isinstance(place, Const)
            else _chosen(t, row.parts, place.operand, 0)
        )

    @intrinsic
    def __add__(t: Any, row: Group, other: Any) -> Value:
        if is_tuple(other):
            return Group(tuple, row.parts + other.parts)
        return t.call(Tuple.__add__, row, other)

    @intrinsic
    def __mul__(t: Any, row: Group, times: Value) -> Value:
        times = as_index(t, times)
        if isinstance(times, Const) and times.value * len(row.parts) <= 12:
            return Group(tuple, row.parts * times.value)
        return t.call(Tuple.__mul__, row, times)

    def __iter__(self: Object) -> Object:
        for index in range(len(self)):
            yield self[index]


def _chosen(t: Builder, parts: tuple[Value, ...], place: Any, first: int) -> Value:
    is_it = first == len(parts) - 1 or t.op("icmp eq", place, first)
    return t.either(is_it, lambda: parts[first], lambda: _chosen(t, parts, place, first + 1))


@emits(tuple)
def _tuple(t: Builder, source: Value = Group(tuple, ())) -> Value:  # noqa: B008
    return Group(tuple, source.parts) if is_tuple(source) else t.call(_tuple_of, source)  # type: ignore[union-attr]


def _tuple_of(source: Object) -> Object:
    items = source if surely(type(source) is list) else list(source)
    return made(tuple, sequences.tuple_of(items, 0, 1, len(items)))


class Growing(Sequence):
    def append(self: Object, item: Object) -> None:
        sequences.append(self, item)

    def insert(self: Object, index: Object, item: Object) -> None:
        index, size = operator.index(index), len(self)
        sequences.insert(self, max(index + size, 0) if index < 0 else min(index, size), item)

    def extend(self: Object, source: Object) -> None:
        if is_container(source):
            bulk.extend(self, source)
        else:
            for item in source:
                sequences.append(self, item)

    def __iadd__(self: Object, source: Object) -> Object:
        self.extend(source)
        return self

    def __setitem__(self: Object, index: Object, item: Object) -> None:
        if not isinstance(index, slice):
            sequences.set_item(self, position(index, len(self)), item)
            return
        items, (start, step, count) = list(item), index._over(len(self))  # type: ignore[attr-defined]
        if step == 1:
            rest = self[start + count :]
            sequences.truncate(self, start)
            self.extend(items + rest)
        elif count != len(items) or not isinstance(self, list):
            raise Unlike
        for place in range(count if step != 1 else 0):
            self[start + place * step] = items[place]

    def __delitem__(self: Object, index: Object) -> None:
        if not isinstance(index, slice):
            sequences.pop(self, position(index, len(self)))
        elif index.step is None:
            self[index] = ()
        else:
            refuse("deleting a slice with a step does not compile; make a new list")

    def remove(self: Object, item: Object) -> None:
        sequences.pop(self, self.index(item))

    def clear(self: Object) -> None:
        sequences.truncate(self, 0)

    def reverse(self: Object) -> None:
        sequences.reverse(self)

    def copy(self: Object) -> Object:
        items = made(self, sequences.new_list(layout.kind_in(self)))
        sequences.extend(items, self, 0, 1, len(self))
        return items


@methods_of(list)
class List(Growing):
    def pop(self: Object, index: Object = -1) -> Object:
        return sequences.pop(self, position(index, len(self)))

    def __add__(self: Object, other: Object) -> Object:
        return self.copy().__iadd__(other) if isinstance(other, list) else NotImplemented

    def __mul__(self: Object, times: Object) -> Object:
        return self.copy().__imul__(times)

    __rmul__ = __mul__

    def __imul__(self: Object, times: Object) -> Object:
        size = len(self) * max(operator.index(times), 0)
        sequences.truncate(self, size)
        while len(self) < size:
            sequences.extend(self, self, 0, 1, min(len(self), size - len(self)))
        return self

    def sort(self: Object, *, key: Object = None, reverse: Object = False) -> None:
        keys = self if key is None else [key(item) for item in self]
        if len(keys) != len(self):
            raise Unlike
        if reverse:  # Turning it before and after keeps equal items in their order.
            self.reverse()
            if key is not None:
                keys.reverse()
        sequences.sort(self, keys)
        if reverse:
            self.reverse()


@methods_of(collections.deque)
class Deque(Growing):
    def pop(self: Object) -> Object:
        return sequences.pop(self, position(-1, len(self)))

    def popleft(self: Object) -> Object:
        return sequences.pop(self, position(0, len(self)))

    def appendleft(self: Object, item: Object) -> None:
        sequences.insert(self, 0, item)

    def extendleft(self: Object, source: Object) -> None:
        for item in source:
            self.appendleft(item)

    def rotate(self: Object, places: int = 1) -> None:
        for _ in range(min(abs(places), abs(places) % max(len(self), 1))):
            self.appendleft(self.pop()) if places > 0 else self.append(self.popleft())


@means(list)
def _list(source: Object = ()) -> Object:
    items = made(list, sequences.new_list(LIST))
    items.extend(source)
    return items


@means(collections.deque)
def _deque(iterable: Object = (), maxlen: Object = None) -> Object:
    if maxlen is not None:
        refuse("a deque with a maxlen does not compile; call popleft when it is too long")
    items = made(collections.deque, sequences.new_list(DEQUE))
    items.extend(iterable)
    return items


@means(sorted)
def _sorted(source: Object, /, *, key: Object = None, reverse: Object = False) -> Object:
    items = list(source)
    items.sort(key=key, reverse=reverse)
    return items


@means(copy.copy)
def _copy(value: Object) -> Object:
    return value.copy() if isinstance(value, (list, set, dict, collections.deque)) else value


def _as_heap(items: Object) -> None:
    if type(items) is not list:
        raise TypeError


@means(heapq.heappush)
def _heappush(items: Object, item: Object) -> None:
    _as_heap(items)
    sequences.append(items, item)
    sequences.rise(items, 0, layout.size_of(items) - 1)


@means(heapq.heappop)
def _heappop(items: Object) -> Object:
    _as_heap(items)
    last = sequences.pop(items, position(-1, layout.size_of(items)))
    return _heapreplace(items, last) if layout.size_of(items) else last


@means(heapq.heapreplace)
def _heapreplace(items: Object, item: Object) -> Object:
    _as_heap(items)
    top = sequences.item_at(items, position(0, layout.size_of(items)))
    sequences.set_item(items, 0, item)
    sequences.sink(items, 0)
    return top


@means(heapq.heappushpop)
def _heappushpop(items: Object, item: Object) -> Object:
    return _heapreplace(items, item) if items and items[0] < item else item


@means(heapq.heapify)
def _heapify(items: Object) -> None:
    _as_heap(items)
    for place in range(len(items) // 2 - 1, -1, -1):
        sequences.sink(items, place)


@means(heapq.nsmallest)
def _nsmallest(n: int, iterable: Object, key: Object = None) -> Object:
    return sorted(iterable, key=key)[:n] if n > 0 else []


@means(heapq.nlargest)
def _nlargest(n: int, iterable: Object, key: Object = None) -> Object:
    return sorted(iterable, key=key, reverse=True)[:n] if n > 0 else []


def _bisect(items: Object, low: int, high: Object, key: Object, is_before: Object) -> int:
    high = len(items) if high is None else high
    if min(low, high) < 0:
        raise Unlike
    while low < high:
        middle = (low + high) // 2
        if is_before(items[middle] if key is None else key(items[middle])):
            low = middle + 1
        else:
            high = middle
    return low


@means(bisect.bisect_left)
def _bisect_left(a: Object, x: Object, lo: int = 0, hi: Object = None, key: Object = None) -> int:
    return _bisect(a, lo, hi, key, lambda other: other < x)


@means(bisect.bisect_right)
def _bisect_right(a: Object, x: Object, lo: int = 0, hi: Object = None, key: Object = None) -> int:
    return _bisect(a, lo, hi, key, lambda other: not x < other)


@means(bisect.insort_right)
def _insort(a: Object, x: Object, *, key: Object = None) -> None:
    a.insert(_bisect_right(a, x if key is None else key(x), key=key), x)
