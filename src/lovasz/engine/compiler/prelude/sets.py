"""Sets and frozensets."""

from lovasz.engine.compiler.front.intrinsics import Object, is_container, made
from lovasz.engine.compiler.prelude.sequences import Container
from lovasz.engine.compiler.runtime import bulk, comparing, layout, sets
from lovasz.engine.compiler.runtime.layout import FROZENSET, SET
from lovasz.engine.compiler.table import means, methods_of

_SETS = set, frozenset


def _empty(like: Object) -> Object:
    return made(like, sets.new_set(layout.kind_in(like)))


def _update(keys: Object, source: Object) -> Object:
    if is_container(source):
        bulk.update(keys, source)
    else:
        for key in source:
            sets.add(keys, key)
    return keys


def _subtract(keys: Object, source: Object) -> Object:
    if is_container(source):
        bulk.subtract(keys, source)
    else:
        for key in source:
            sets.discard(keys, key)
        sets.tidy(keys)
    return keys


def _toggle(keys: Object, source: Object) -> Object:
    bulk.toggle(keys, source if is_container(source) else set(source))
    return keys


def _common(keys: Object, source: Object) -> Object:
    return made(keys, bulk.common(keys, source if is_container(source) else list(source)))


def _without(keys: Object, source: Object) -> Object:
    return made(keys, bulk.without(keys, source if is_container(source) else list(source)))


@methods_of(frozenset)
class Frozenset(Container):
    def __contains__(self: Object, key: Object) -> bool:
        return comparing.has_key(self, key)

    def copy(self: Object) -> Object:
        return _update(_empty(self), self) if isinstance(self, set) else self

    def union(self: Object, *sources: Object) -> Object:
        keys = _update(_empty(self), self)
        for source in sources:
            if not is_container(source) or not layout.is_one(self, source):
                _update(keys, source)
        return keys

    def intersection(self: Object, *sources: Object) -> Object:
        keys = self if sources else _update(_empty(self), self)
        for source in sources:
            keys = _common(keys, source)
        return keys

    def difference(self: Object, *sources: Object) -> Object:
        if not sources:
            return _update(_empty(self), self)
        keys = _without(self, sources[0])
        for source in sources[1:]:
            _subtract(keys, source)
        return keys

    def symmetric_difference(self: Object, source: Object) -> Object:
        return _toggle(_update(_empty(self), source), self)

    def isdisjoint(self: Object, source: Object) -> bool:
        return not any(key in self for key in source)

    def issubset(self: Object, source: Object) -> bool:
        return comparing.is_subset(self, source if isinstance(source, _SETS) else set(source))

    def issuperset(self: Object, source: Object) -> bool:
        return all(key in self for key in source)

    def __or__(self: Object, other: Object) -> Object:
        return self.union(other) if isinstance(other, _SETS) else NotImplemented

    def __and__(self: Object, other: Object) -> Object:
        return _common(self, other) if isinstance(other, _SETS) else NotImplemented

    def __sub__(self: Object, other: Object) -> Object:
        return _without(self, other) if isinstance(other, _SETS) else NotImplemented

    def __xor__(self: Object, other: Object) -> Object:
        return self.symmetric_difference(other) if isinstance(other, _SETS) else NotImplemented


@methods_of(set)
class Set(Frozenset):
    def add(self: Object, key: Object) -> None:
        sets.add(self, key)

    def discard(self: Object, key: Object) -> None:
        sets.discard(self, key)

    def remove(self: Object, key: Object) -> None:
        if not sets.discard(self, key):
            raise KeyError

    def pop(self: Object) -> Object:
        if not self:
            raise KeyError
        return sets.pop(self)

    def clear(self: Object) -> None:
        sets.clear(self)

    def update(self: Object, *sources: Object) -> None:
        for source in sources:
            _update(self, source)

    def difference_update(self: Object, *sources: Object) -> None:
        for source in sources:
            _subtract(self, source)

    def intersection_update(self: Object, *sources: Object) -> None:
        sets.swap_tables(self, self.intersection(*sources))

    def symmetric_difference_update(self: Object, source: Object) -> None:
        _toggle(self, source)

    def __ior__(self: Object, other: Object) -> Object:
        return _update(self, other) if isinstance(other, _SETS) else NotImplemented

    def __isub__(self: Object, other: Object) -> Object:
        return _subtract(self, other) if isinstance(other, _SETS) else NotImplemented

    def __ixor__(self: Object, other: Object) -> Object:
        return _toggle(self, other) if isinstance(other, _SETS) else NotImplemented

    def __iand__(self: Object, other: Object) -> Object:
        if not isinstance(other, _SETS):
            return NotImplemented
        sets.swap_tables(self, _common(self, other))
        return self


@means(set)
def _set(source: Object = ()) -> Object:
    return _update(made(set, sets.new_set(SET)), source)


@means(frozenset)
def _frozenset(source: Object = ()) -> Object:
    if isinstance(source, frozenset):
        return source
    return _update(made(frozenset, sets.new_set(FROZENSET)), source)
