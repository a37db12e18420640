"""What can be looped over, and the functions of `builtins` and `itertools` that do so.

Whatever `iter` takes has cursors: `_start()`, `_after(cursor)`, which is -1 at the end, and the
item `_before(cursor)`.
"""

import functools
import itertools
import operator
import sys
from collections import abc
from typing import Any

from lovasz.engine.compiler.front.boxes import operand_of
from lovasz.engine.compiler.front.functions import Generator
from lovasz.engine.compiler.front.intrinsics import (
    ABSENT,
    Object,
    at_least,
    each,
    is_container,
    is_generator,
    made,
    named_attribute,
    on_heap,
    refuse,
    same_item,
    surely,
)
from lovasz.engine.compiler.front.members import call_method
from lovasz.engine.compiler.front.numbers import least
from lovasz.engine.compiler.front.operations import index as as_index
from lovasz.engine.compiler.front.values import Const, Scalar, Value, classes_of
from lovasz.engine.compiler.ir import Register
from lovasz.engine.compiler.runtime import comparing, cursors, heap
from lovasz.engine.compiler.runtime.layout import WIDE, Unlike
from lovasz.engine.compiler.table import View, emits, intrinsic, means, methods_of

#: From Python 3.12 on, `sum` makes up for rounding, and from 3.14 on for that of integers too.
_COMPENSATES, _FOR_INTEGERS = sys.version_info >= (3, 12), sys.version_info >= (3, 14)


@methods_of(Generator)
class Searched:
    def __contains__(self: Object, wanted: Object) -> bool:
        for item in self:  # noqa: SIM110
            if same_item(wanted, item):
                return True
        return False


class Indexed(Searched, View):
    """It has `__len__` and `_item(index)`."""

    def __iter__(self: Object) -> Object:
        for cursor in self._cursors():
            yield self._item(cursor - 1)

    def __getitem__(self: Object, index: Object) -> Object:
        return self._item(position(index, len(self)))

    def _cursors(self: Object) -> Object:
        cursor = 0
        while cursor < len(self):
            cursor += 1
            yield cursor

    def _start(self) -> int:
        return 0

    def _after(self: Object, cursor: int) -> int:
        return cursor + 1 if cursor < len(self) else -1

    def _before(self: Object, cursor: int) -> Object:
        return self._item(cursor - 1)


@intrinsic
def position(t: Any, index: Value, size: Value) -> Value:
    """An index from the start, which is in range."""
    index, count = as_index(t, index), operand_of(t, size)
    if isinstance(index, Const) and isinstance(size, Const):
        t.require(-count <= index.value < count, IndexError)
        return Const(index.value % count)
    if least(place := operand_of(t, index)) < 0:
        place = t.op("add", place, t.select(t.op("icmp slt", place, 0), count, 0))
    t.require(t.op("icmp ult", place, count), IndexError)
    return Scalar(int, place)


class Slice(View):
    stands_for = slice
    start: Object
    stop: Object
    step: Object

    def _over(self, size: int) -> tuple[int, int, int]:
        """The first index, the step, and the number of items."""
        step = 1 if self.step is None else operator.index(self.step)
        if step == 0:
            raise ValueError
        low, high = (0, size) if step > 0 else (-1, size - 1)
        start = _clipped(self.start, low if step > 0 else high, size, low, high)
        stop = _clipped(self.stop, high if step > 0 else low, size, low, high)
        return start, step, len(Range(start, stop, step))


def _clipped(index: Object, default: int, size: int, low: int, high: int) -> int:
    if index is None:
        return default
    index = operator.index(index)
    return max(index + size, low) if index < 0 else min(index, high)


@means(slice)
def _slice(first: Object, stop: Object = ABSENT, step: Object = None) -> Slice:
    return Slice(None, first, None) if stop is ABSENT else Slice(first, stop, step)


class Range(Indexed):
    stands_for = range
    start: int
    stop: int
    step: int

    def __len__(self) -> int:
        span = self.stop - self.start if self.step > 0 else self.start - self.stop
        return (span - 1) // abs(self.step) + 1 if span > 0 else 0

    def __iter__(self) -> Object:
        item = self.start
        while item < self.stop if self.step > 0 else item > self.stop:
            yield at_least(item, self.start) if surely(self.step > 0) else item
            item += self.step

    def __contains__(self, item: Object) -> bool:
        if not isinstance(item, int):
            return Searched.__contains__(self, item)
        is_inside = (
            self.start <= item < self.stop if self.step > 0 else self.stop < item <= self.start
        )
        return is_inside and (item - self.start) % self.step == 0

    def __getitem__(self, index: Object) -> Object:
        if not isinstance(index, slice):
            return self._item(position(index, len(self)))
        first, step, count = index._over(len(self))  # type: ignore[attr-defined]
        return Range(self._item(first), self._item(first + step * count), step * self.step)

    def _item(self, index: int) -> int:
        return self.start + index * self.step


@means(range)
def _range(first: Object, stop: Object = ABSENT, step: Object = 1) -> Range:
    if step == 0:
        raise ValueError
    if stop is ABSENT:
        return Range(0, operator.index(first), 1)
    return Range(operator.index(first), operator.index(stop), operator.index(step))


class Iterator(Searched, View):
    stands_for = abc.Iterator
    source: Object
    cell: Object

    def __iter__(self) -> Object:
        while (cursor := cursors.position(self.cell)) >= 0:
            cursors.move(self.cell, cursor := self.source._after(cursor))
            if cursor >= 0:
                yield self.source._before(cursor)


@means(iter)
def _iter(source: Object) -> Object:
    if is_generator(source) or isinstance(source, Iterator):
        return source
    source = on_heap(source)
    return Iterator(source, made(object, heap.new_number(WIDE, 0, source._start())))


@means(next)
def _next(source: Object, *default: Object) -> Object:
    if not isinstance(source, abc.Iterator):
        raise TypeError
    for item in source:
        return item
    if not default:
        raise StopIteration
    return default[0]


class _Backwards(Indexed):
    source: Object
    size: int

    def __len__(self) -> int:
        return self.size

    def _item(self, index: int) -> Object:
        if len(self.source) != self.size:
            raise Unlike
        return self.source[self.size - 1 - index]


@means(reversed)
def _reversed(source: Object) -> Object:
    if isinstance(source, (set, frozenset, abc.Iterator)):
        raise TypeError
    if isinstance(source, (dict, abc.KeysView, abc.ValuesView, abc.ItemsView)):
        source = list(source)
    return iter(_Backwards(source, len(source)))


@means(itertools.count)
def _count(start: Object = 0, step: Object = 1) -> Object:
    if not isinstance(start, int) or not isinstance(step, int):
        refuse("`count` compiles for integers; multiply a count")
    return iter(_Count(start + 0, step))


class _Count(Indexed):
    start: int
    step: int

    def __len__(self) -> int:
        return 1 << 62

    def _item(self, index: int) -> int:
        return self.start + index * self.step


@emits(len)
def _len(t: Any, value: Value) -> Value:
    return at_least.emit(t, call_method(t, value, "__len__"), Const(0))


@means(enumerate)
def _enumerate(iterable: Object, start: Object = 0) -> Object:
    index = operator.index(start)
    for item in iterable:
        yield at_least(index, start), item
        index += 1


@means(zip)
def _zip(first: Object = (), *others: Object, strict: bool = False) -> Object:
    if is_container(others):  # `zip(*rows)` turns a table.
        rows = [list(first)] + [list(other) for other in others]
        if strict and len({len(row) for row in rows}) > 1:
            raise Unlike
        for index in range(min(len(row) for row in rows)):
            yield tuple(row[index] for row in rows)
        return
    if len(others) == 1 and is_generator(others[0]) and not strict:
        first = iter(first)
        if (one := next(first, ABSENT)) is ABSENT:
            return
        for other in others[0]:
            if one is not ABSENT:
                yield one, other
            if (one := next(first, ABSENT)) is ABSENT:
                return
        return
    others = each(iter, others)
    for item in first:
        row: Object = (item,)
        for other in others:
            item = next(other, ABSENT)
            if item is ABSENT:
                if strict:
                    raise ValueError
                return
            row += (item,)
        yield row
    for other in others if strict else ():
        if next(other, ABSENT) is not ABSENT:
            raise ValueError


@means(map)
def _map(function: Object, *sources: Object) -> Object:
    if not sources:
        raise TypeError
    for row in zip(*sources):  # noqa: B905
        yield function(*row)


@means(filter)
def _filter(function: Object, source: Object) -> Object:
    for item in source:
        if item if function is None else function(item):
            yield item


@means(any)
def _any(source: Object) -> bool:
    for item in source:  # noqa: SIM110
        if item:
            return True
    return False


@means(all)
def _all(source: Object) -> bool:
    for item in source:  # noqa: SIM110
        if not item:
            return False
    return True


@means(sum)
def _sum(source: Object, start: Object = 0) -> Object:
    total, lost = start, 0.0
    for item in source:
        is_counted = type(item) is float or (_FOR_INTEGERS and isinstance(item, int))
        if _COMPENSATES and is_counted and type(total) is float:
            more = float(item)
            large, small = (total, more) if abs(total) >= abs(more) else (more, total)
            lost += large - (total + more) + small
        total = total + item
    if lost and lost - lost == 0.0:
        if type(total) is not float:
            raise Unlike
        return total + lost
    return total


def _extreme(
    first: Object, more: Object, key: Object, default: Object, is_better: Object
) -> Object:
    if not more:
        return _best(first, key, default, is_better)
    return _best((first,) + more, key, ABSENT, is_better)


def _best(source: Object, key: Object, default: Object, is_better: Object) -> Object:
    best = mark = ABSENT
    for item in source:
        if key is None:
            if best is ABSENT or is_better(item, best):
                best = item
        else:
            own = key(item)
            if mark is ABSENT or is_better(own, mark):
                best, mark = item, own
    if best is not ABSENT:
        return best
    if default is ABSENT:
        raise ValueError
    return default


def _min(first: Object, /, *more: Object, key: Object = None, default: Object = ABSENT) -> Object:
    return _extreme(first, more, key, default, operator.lt)


def _max(first: Object, /, *more: Object, key: Object = None, default: Object = ABSENT) -> Object:
    return _extreme(first, more, key, default, operator.gt)


def _choosing(general: Any, order: str) -> Any:
    @intrinsic
    def choose(t: Any, *values: Any, **named: Any) -> Value:
        if named or len(values) != 2 or {*map(classes_of, values)} != {(int,)}:
            return t.call(general, *values, **named)
        if not all(
            isinstance(v, Scalar) or abs(getattr(v, "value", 1 << 63)) >> 63 == 0 for v in values
        ):
            return t.call(general, *values)
        if all(isinstance(value, Const) for value in values):
            return Const((min if order == "slt" else max)(value.value for value in values))
        one, other = (operand_of(t, value) for value in values)
        chosen = t.select(t.op(f"icmp {order}", other, one), other, one)
        if isinstance(chosen, Register) and chosen is not one:
            chosen.least = int((min if order == "slt" else max)(least(one), least(other)))
        return Scalar(int, chosen)

    return choose


means(min)(_choosing(_min, "slt"))
means(max)(_choosing(_max, "sgt"))


@means(hash)
def _hash(value: Object) -> int:
    return comparing.hash_of(value)


@means(getattr)
def _getattr(value: Object, name: str, default: Object = ABSENT) -> Object:
    if default is ABSENT:
        return named_attribute(value, name)
    try:
        return named_attribute(value, name)
    except AttributeError:
        return default


@means(hasattr)
def _hasattr(value: Object, name: str) -> bool:
    return getattr(value, name, _hasattr) is not _hasattr


@means(functools.reduce)
def _reduce(function: Object, source: Object, initial: Object = ABSENT) -> Object:
    for item in source:
        initial = item if initial is ABSENT else function(initial, item)
    if initial is ABSENT:
        raise TypeError
    return initial


@means(operator.itemgetter)
def _itemgetter(*keys: Object) -> Object:
    return lambda value: value[keys[0]] if len(keys) == 1 else each(lambda key: value[key], keys)


@means(operator.attrgetter)
def _attrgetter(name: str) -> Object:
    return lambda value: getattr(value, name)


@means(itertools.chain)
def _chain(*sources: Object) -> Object:
    return _flattened(sources)


@means(itertools.chain.from_iterable)
def _flattened(sources: Object) -> Object:
    for source in sources:
        for item in source:  # noqa: UP028
            yield item


@means(itertools.repeat)
def _repeat(item: Object, times: int = 1 << 62) -> Object:
    for _ in range(times):
        yield item


@means(itertools.islice)
def _islice(source: Object, first: Object, stop: Object = ABSENT) -> Object:
    start, stop = (0, first) if stop is ABSENT else (first or 0, stop)
    if start < 0 or (stop is not None and stop < start):
        raise Unlike
    for index, item in enumerate(source if stop != 0 else (), 1):
        if index > start:
            yield item
        if index == stop:
            return


@means(itertools.pairwise)
def _pairwise(source: Object) -> Object:
    last = ABSENT
    for item in source:
        if last is not ABSENT:
            yield last, item
        last = item


@means(itertools.accumulate)
def _accumulate(source: Object, func: Object = operator.add, *, initial: Object = None) -> Object:
    total = ABSENT if initial is None else initial
    if initial is not None:
        yield initial
    for item in source:
        total = item if total is ABSENT else func(total, item)
        yield total


@means(itertools.product)
def _product(*sources: Object, repeat: int = 1) -> Object:
    return _rows(each(on_heap, each(list, sources) * repeat))


def _rows(lists: Object) -> Object:
    if not lists:
        yield ()
        return
    for item in lists[0]:
        for row in _rows(lists[1:]):
            yield (item,) + row


@means(itertools.combinations)
def _combinations(source: Object, r: int) -> Object:
    if r < 0:
        raise ValueError
    return _subsets(list(source), 0, r) if surely(r <= 6) else _subsets_of_any_size(list(source), r)


def _subsets_of_any_size(items: Object, size: int) -> Object:
    if size > len(items):
        return
    chosen = list(range(size))
    while True:
        yield tuple(items[index] for index in chosen)
        free = len(items) - 1
        while chosen and chosen[-1] == free:
            free = chosen.pop() - 1
        if not chosen:
            return
        start = chosen.pop() + 1
        chosen.extend(range(start, start + size - len(chosen)))


def _subsets(items: Object, start: int, size: int) -> Object:
    if not size:
        yield ()
        return
    for index in range(start, len(items)):
        for row in _subsets(items, index + 1, size - 1):
            yield (items[index],) + row
