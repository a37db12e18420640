"""Operations with all the items of a container of any kind.

Those on sets take the steps that CPython's do, since the order of the result shows them.
"""

from collections.abc import Iterator

from lovasz.engine.compiler.runtime import cursors, dicts, sequences, sets
from lovasz.engine.compiler.runtime.comparing import find_entry, has_key, keys_in
from lovasz.engine.compiler.runtime.heap import release, retain
from lovasz.engine.compiler.runtime.layout import (
    DEQUE,
    DICT,
    KIND,
    MESSAGE,
    PLAIN,
    SET,
    TUPLE,
    Unlike,
    Word,
    container,
    is_set,
)
from lovasz.runtime.native.memory import noinline


def _require_items(word: int) -> None:
    if word & KIND < TUPLE or word & KIND == MESSAGE:
        raise Unlike


def _items(word: int) -> Iterator[int]:
    _require_items(word)
    return cursors.parts(word, 1 + (word & KIND == DICT))


def _is_plain_dict(word: int) -> bool:
    """CPython has shortcuts for it that a subclass, such as an inbox, does not get."""
    return word & KIND == DICT and container(word).variant == PLAIN


@noinline
def extend(word: Word, source: Word) -> None:
    _require_items(source)
    if source & KIND <= DEQUE:
        sequences.extend(word, source, 0, 1, container(source).size)
        return
    sequences.reserve(word, container(source).size)
    items = container(word)
    for key in _items(source):
        items.items[items.size] = retain(key)
        items.size += 1


@noinline
def fill(word: Word, source: Word) -> None:
    """A dict, from another or from pairs."""
    _require_items(source)
    cursor = cursors.start(source)
    while (cursor := cursors.after(source, cursor)) >= 0:
        item = cursors.before(source, cursor)
        if source & KIND == DICT:
            dicts.put(word, item, dicts.value_at(source, cursors.passed(cursor)))
        elif TUPLE <= item & KIND <= DEQUE and container(item).size == 2:
            dicts.put(word, container(item).items[0], container(item).items[1])
        else:
            raise Unlike


@noinline
def update(word: Word, source: Word) -> None:
    if is_set(source):
        sets.merge(word, source)
        return
    if _is_plain_dict(source):
        sets.make_room(word, container(source).size)
    for key in _items(source):
        sets.add(word, key)


@noinline
def subtract(word: Word, source: Word) -> None:
    if word == source:
        sets.clear(word)
        return
    for key in _items(source):
        sets.discard(word, key)
    sets.tidy(word)


@noinline
def toggle(word: Word, source: Word) -> None:
    if word == source:
        sets.clear(word)
    elif is_set(source) or _is_plain_dict(source):
        for key in _items(source):
            if not sets.discard(word, key):
                sets.add(word, key)
    else:
        update(keys := sets.new_set(SET), source)
        toggle(word, keys)
        release(keys)


@noinline
def common(word: Word, source: Word) -> int:
    found = sets.new_set(word & KIND)
    if word == source:
        sets.merge(found, word)
        return found
    if is_set(source) and container(source).size > container(word).size:
        word, source = source, word
    for key in _items(source):
        if has_key(word, key):
            sets.add(found, key)
    return found


@noinline
def without(word: Word, source: Word) -> int:
    found, can_search = sets.new_set(word & KIND), is_set(source) or _is_plain_dict(source)
    if not can_search or container(word).size >> 2 > container(source).size:
        sets.merge(found, word)
        subtract(found, source)
        return found
    for key in keys_in(word):
        if not (has_key(source, key) if is_set(source) else find_entry(source, key) >= 0):
            sets.add(found, key)
    return found
