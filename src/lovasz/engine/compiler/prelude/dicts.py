"""Dicts and their views, `Counter` and `defaultdict`.

A mapping has cursors, whose items are its keys, and `_value(cursor)`.
"""

import ast
import collections
import dataclasses
import operator
from collections import abc
from typing import Any

from lovasz.engine.compiler.front.boxes import cases
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.expressions import owner_of
from lovasz.engine.compiler.front.functions import Closure
from lovasz.engine.compiler.front.intrinsics import ABSENT, Object, is_container, made, same_item
from lovasz.engine.compiler.front.members import call_method
from lovasz.engine.compiler.front.values import NONE, REFUSED, Const, Group, Refusal, Value
from lovasz.engine.compiler.prelude.iteration import Searched
from lovasz.engine.compiler.prelude.sequences import Container
from lovasz.engine.compiler.runtime import bulk, comparing, cursors, dicts, layout
from lovasz.engine.compiler.runtime.layout import COUNTER, PLAIN, Unlike
from lovasz.engine.compiler.source import scope_of
from lovasz.engine.compiler.table import View, emits, intrinsic, means, methods_of
from lovasz.engine.model.messages import Inbox

_NOTHING: dict[Any, Any] = {}


class _Part(Searched, View):
    mapping: Object

    def __len__(self) -> int:
        return len(self.mapping)

    def __iter__(self: Object) -> Object:
        for cursor in self.mapping._cursors():
            yield self._before(cursor)

    def _start(self) -> int:
        return self.mapping._start()

    def _after(self, cursor: int) -> int:
        return self.mapping._after(cursor)


class Values(_Part):
    stands_for = type(_NOTHING.values())

    def _before(self, cursor: int) -> Object:
        return self.mapping._value(cursor)


class _LikeASet(_Part):
    """Each of these operators makes a new set, even as `-=`."""

    def _as_set(self) -> Object:
        return set(self)

    def __or__(self, other: Object) -> Object:
        return _changed(self._as_set(), set.update, other)

    def __ror__(self, other: Object) -> Object:
        return _changed(set(other), set.update, self)

    def __sub__(self, other: Object) -> Object:
        return _changed(self._as_set(), set.difference_update, other)

    def __rsub__(self, other: Object) -> Object:
        return _changed(set(other), set.difference_update, self)

    def __xor__(self, other: Object) -> Object:
        if isinstance(self, Items) and isinstance(other, Items):
            raise Unlike
        return _changed(self._as_set(), set.symmetric_difference_update, other)

    def __rxor__(self, other: Object) -> Object:
        return _changed(set(other), set.symmetric_difference_update, self)

    def __and__(self, other: Object) -> Object:
        if type(other) is set and len(self) <= len(other):
            return other.intersection(self)
        if isinstance(other, _LikeASet) and len(other) > len(self):
            return {key for key in self if key in other}
        return {key for key in other if key in self}

    __rand__ = __and__

    def isdisjoint(self, other: Object) -> bool:
        return not any(key in self for key in other)

    def __eq__(self, other: Object) -> bool:
        return isinstance(other, abc.Set) and len(self) == len(other) and self <= other

    def __ne__(self, other: Object) -> bool:
        return not self == other

    def __le__(self, other: Object) -> bool:
        if not isinstance(other, abc.Set):
            raise TypeError
        return len(self) <= len(other) and all(key in other for key in self)

    def __ge__(self, other: Object) -> bool:
        if not isinstance(other, abc.Set):
            raise TypeError
        return len(self) >= len(other) and all(key in self for key in other)

    def __lt__(self, other: Object) -> bool:
        return self <= other and len(self) < len(other)

    def __gt__(self, other: Object) -> bool:
        return self >= other and len(self) > len(other)


def _changed(keys: Object, change: Object, other: Object) -> Object:
    change(keys, other)
    return keys


class Keys(_LikeASet):
    stands_for = type(_NOTHING.keys())

    def __contains__(self, key: Object) -> bool:
        return key in self.mapping

    def _before(self, cursor: int) -> Object:
        return self.mapping._before(cursor)

    def _as_set(self) -> Object:
        return set(self.mapping)


class Items(_LikeASet):
    stands_for = type(_NOTHING.items())

    def __contains__(self, pair: Object) -> bool:
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] not in self.mapping:
            return False
        return same_item(pair[1], self.mapping[pair[0]])

    def _before(self, cursor: int) -> Object:
        return self.mapping._before(cursor), self.mapping._value(cursor)


class Mapping:
    def keys(self) -> Keys:
        return Keys(self)

    def values(self) -> Values:
        return Values(self)

    def items(self) -> Items:
        return Items(self)


@methods_of(Inbox)
class ReadOnly(Mapping, Container):
    def _value(self: Object, cursor: int) -> Object:
        return dicts.value_at(self, cursors.passed(cursor))

    def __contains__(self: Object, key: Object) -> bool:
        return comparing.find_entry(self, key) >= 0

    def __getitem__(self: Object, key: Object) -> Object:
        entry = comparing.find_entry(self, key)
        return dicts.value_at(self, entry) if entry >= 0 else self._missing(key)

    def _missing(self, key: Object) -> Object:
        raise KeyError

    def get(self: Object, key: Object, default: Object = None, /) -> Object:
        entry = comparing.find_entry(self, key)
        return dicts.value_at(self, entry) if entry >= 0 else default

    def copy(self: Object) -> Object:
        return dict(self)

    def __or__(self: Object, other: Object) -> Object:
        return self.copy().__ior__(other) if isinstance(other, dict) else NotImplemented

    def _refuse(self, *_: Object) -> None:
        raise TypeError

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


@methods_of(dict)
class Dict(ReadOnly):
    def __setitem__(self: Object, key: Object, value: Object) -> None:  # type: ignore[override]
        dicts.put(self, key, value)

    def __delitem__(self: Object, key: Object) -> None:  # type: ignore[override]
        self.pop(key)

    def pop(self: Object, key: Object, default: Object = ABSENT, /) -> Object:  # type: ignore[override]
        if (entry := comparing.find_entry(self, key)) >= 0:
            return dicts.take(self, entry)
        if default is ABSENT:
            raise KeyError
        return default

    def popitem(self: Object) -> Object:  # type: ignore[override]
        if not self:
            raise KeyError
        return dicts.key_at(self, entry := dicts.last_entry(self)), dicts.take(self, entry)

    def setdefault(self: Object, key: Object, default: Object = None, /) -> Object:  # type: ignore[override]
        if (entry := comparing.find_entry(self, key)) >= 0:
            return dicts.value_at(self, entry)
        dicts.add(self, key, default)
        return default

    def clear(self: Object) -> None:  # type: ignore[override]
        while self:
            dicts.take(self, dicts.last_entry(self))

    def update(self: Object, source: Object = (), /) -> None:  # type: ignore[override]
        _fill(self, source)

    def __ior__(self: Object, source: Object) -> Object:  # type: ignore[override]
        return _fill(self, source)

    def copy(self: Object) -> Object:
        return _fill(made(self, dicts.new_dict(layout.variant_in(self))), self)


def _fill(table: Object, source: Object) -> Object:
    if is_container(source):
        bulk.fill(table, source)
    elif isinstance(source, dict):
        for key, value in source.items():
            dicts.put(table, key, value)
    else:
        for key, value in source:
            dicts.put(table, key, value)
    return table


def _dict(source: Object = ()) -> Object:
    return _fill(made(dict, dicts.new_dict(PLAIN)), source)


def _with_names(function: Any, is_method: bool) -> Any:
    """The same, but that it takes further entries as keywords."""

    @intrinsic
    def call(t: Builder, *arguments: Value, **named: Value) -> Value:
        result = t.call(function, *arguments)
        for name, value in named.items():
            entry = t.call(_dict, Group(tuple, (Group(tuple, (Const(name), value)),)))
            call_method(t, arguments[0] if is_method else result, "update", entry)
        return result

    return call


@means(dict.fromkeys)
def _fromkeys(keys: Object, value: Object = None) -> Object:
    return {key: value for key in keys}  # noqa: C420


@methods_of(collections.Counter)
class Counter(Dict):
    def _missing(self, key: Object) -> int:
        return 0

    def __delitem__(self: Object, key: Object) -> None:  # type: ignore[override]
        self.pop(key, None)

    def update(self: Object, source: Object = (), /) -> None:  # type: ignore[override]
        if isinstance(source, dict) and not self:
            _fill(self, source)
        else:
            self._change(source, operator.add)

    def subtract(self: Object, source: Object) -> None:
        self._change(source, operator.sub)

    def _change(self: Object, source: Object, by: Object) -> None:
        if isinstance(source, dict):
            for key, count in source.items():
                self[key] = by(_number(self[key]), _number(count))
        else:
            for key in source:
                self[key] = by(_number(self[key]), 1)

    def __pos__(self: Object) -> Object:
        return _positive(self.copy())

    def total(self: Object) -> Object:
        return sum(map(_number, self.values()))

    def most_common(self: Object, n: Object = None) -> Object:
        pairs = sorted(self.items(), key=lambda pair: pair[1], reverse=True)
        return pairs if n is None else pairs[: max(n, 0)]

    def elements(self: Object) -> Object:
        return (key for key, count in self.items() for _ in range(count))

    def __add__(self: Object, other: Object) -> Object:
        return _combined(self, other, operator.add)

    def __sub__(self: Object, other: Object) -> Object:
        return _combined(self, other, operator.sub)

    def __or__(self: Object, other: Object) -> Object:
        return _combined(self, other, max)

    def __and__(self: Object, other: Object) -> Object:
        return _combined(self, other, lambda mine, theirs: mine if mine < theirs else theirs)

    def __iadd__(self: Object, other: Object) -> Object:
        self.update(other)
        return _positive(self)

    def __isub__(self: Object, other: Object) -> Object:
        self.subtract(other)
        return _positive(self)

    def __ior__(self: Object, other: Object) -> Object:  # type: ignore[override]
        for key, count in other.items():
            if count > self[key]:
                self[key] = count
        return _positive(self)

    def __iand__(self: Object, other: Object) -> Object:
        for key, count in self.items():
            self[key] = min(count, other[key])
        return _positive(self)


def _number(count: Object) -> Object:
    """Items may be counters, whose arithmetic would be inlined without end."""
    if not isinstance(count, (int, float)):
        raise Unlike
    return count


def _combined(one: Object, other: Object, combine: Object) -> Object:
    if not isinstance(other, collections.Counter):
        raise Unlike
    counts = _counter()
    for key in list(one) + [key for key in other if key not in one]:
        counts[key] = combine(_number(one[key]), _number(other[key]))
    return _positive(counts)


def _positive(counts: Object) -> Object:
    for key in [key for key, count in counts.items() if not count > 0]:
        del counts[key]
    return counts


def _counter(source: Object = ()) -> Object:
    counts = made(collections.Counter, dicts.new_dict(COUNTER))
    counts.update(source)
    return counts


means(dict)(_with_names(_dict, False))
means(collections.Counter)(_with_names(_counter, False))
for _holder in Dict, Counter:
    _holder.update = _with_names(_holder.update, True)  # type: ignore[method-assign]


@methods_of(collections.defaultdict)
class _Defaultdict(Dict):
    def _missing(self: Object, key: Object) -> Object:
        value = self[key] = _default_of(self)
        return value


@intrinsic
def _default_of(t: Builder, table: Value) -> Value:
    return cases(t, table, lambda case: t.call(case.cls.made_by))


@emits(collections.defaultdict)
def _defaultdict(t: Builder, factory: Any = NONE, source: Value = Group(tuple, ())) -> Value:  # noqa: B008
    """Each factory makes a class of its own."""
    if isinstance(factory, Group) and factory.cls is Closure and not factory.parts:
        tree = factory.detail.tree
        if isinstance(tree, ast.Lambda) and not any(owner_of(t, n) for n in scope_of(tree).free):
            factory = Group(Closure, (), dataclasses.replace(factory.detail, parent=None))
    if factory == REFUSED:
        raise Refusal
    if factory == NONE or not (
        isinstance(factory, Const) or getattr(getattr(factory, "detail", 0), "parent", 1) is None
    ):
        raise Refusal("a defaultdict's factory cannot read variables; use `setdefault`")
    if factory not in t.facts.defaultdicts:
        if isinstance(factory, Const):
            function = factory.value
        else:
            code = compile(ast.Expression(factory.detail.tree), "<defaultdict>", "eval")
            function = eval(code, factory.detail.function.__globals__)
        own = {
            "made_by": factory,
            "factory": staticmethod(function),
            "stands_for": collections.defaultdict,
        }
        name = f"defaultdict{len(t.facts.defaultdicts)}"
        t.facts.defaultdicts[factory] = type(name, (collections.defaultdict,), own)
    cls = t.facts.defaultdicts[factory]
    return t.call(
        _fill, made.emit(t, Const(cls), t.call(dicts.new_dict, t.facts.variant(cls))), source
    )
