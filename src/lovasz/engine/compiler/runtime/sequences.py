"""Tuples, lists and deques, with sorting and the heaps of `heapq`."""

from lovasz.engine.compiler.runtime.comparing import order
from lovasz.engine.compiler.runtime.heap import (
    HEAD_WORDS,
    LIST_WORDS,
    allocate,
    give_back,
    new_object,
    release,
    replace,
    retain,
)
from lovasz.engine.compiler.runtime.layout import (
    SHIFT,
    TUPLE,
    Item,
    List,
    Taken,
    Word,
    as_list,
    container,
    will_change,
)
from lovasz.runtime.native.memory import Words, address_of, noinline, words_at


@noinline
def new_tuple(kind: int, variant: int, size: int) -> int:
    """Its items are the caller's to fill in."""
    word = new_object(kind, variant, HEAD_WORDS + size, size)
    container(word).items = words_at(word >> SHIFT) + HEAD_WORDS
    return word


def fill_in(word: Word, index: int, item: Item) -> None:
    container(word).items[index] = retain(item)


@noinline
def new_list(kind: int) -> int:
    word = new_object(kind, 0, LIST_WORDS, 0)
    items = as_list(word)
    items.items = items.block = words_at(0)
    items.log = items.version = 0
    return word


@noinline
def tuple_of(source: Word, start: int, step: int, count: int) -> int:
    word = new_tuple(TUPLE, 0, count)
    for index in range(count):
        fill_in(word, index, container(source).items[start + index * step])
    return word


@noinline
def joined(one: Word, other: Word) -> int:
    size = container(one).size
    word = new_tuple(TUPLE, 0, size + container(other).size)
    for index in range(size):
        fill_in(word, index, container(one).items[index])
    for index in range(container(other).size):
        fill_in(word, size + index, container(other).items[index])
    return word


def item_at(word: Word, index: int) -> Item:
    return container(word).items[index]


def set_item(word: Word, index: int, item: Item) -> None:
    will_change(word)
    replace(container(word).items + index, item)


def _room_after(items: List) -> int:
    end = address_of(items.block + ((1 << items.log) & ~1))
    return (end - address_of(items.items) >> 3) - items.size


@noinline
def _move(items: List, before: int, after: int) -> None:
    """To a block with room for so many more items at each end."""
    log = max(2, (before + items.size + after - 1).bit_length())
    block = allocate(1 << log)
    for index in range(items.size):
        block[before + index] = items.items[index]
    if items.log:
        give_back(items.block, 1 << items.log)
    items.block, items.items, items.log = block, block + before, log


@noinline
def append(word: Word, item: Item) -> None:
    will_change(word)
    items = as_list(word)
    if not _room_after(items):
        _move(items, 0, items.size // 2 + 1)
    items.items[items.size] = retain(item)
    items.size += 1
    items.version += 1


@noinline
def insert(word: Word, index: int, item: Item) -> None:
    """The shorter side gives way."""
    items = as_list(word)
    if 2 * index >= items.size:
        append(word, item)
        for place in range(items.size - 1, index, -1):
            items.items[place] = items.items[place - 1]
    else:
        will_change(word)
        if address_of(items.items) == address_of(items.block):
            _move(items, items.size // 2 + 1, 1)
        items.items += -1
        items.size += 1
        items.version += 1
        retain(item)
        for place in range(index):
            items.items[place] = items.items[place + 1]
    items.items[index] = item


@noinline
def pop(word: Word, index: int) -> Taken:
    will_change(word)
    items = as_list(word)
    item = items.items[index]
    items.size -= 1
    items.version += 1
    if 2 * index < items.size:
        for place in range(index, 0, -1):
            items.items[place] = items.items[place - 1]
        items.items += 1
    else:
        for place in range(index, items.size):
            items.items[place] = items.items[place + 1]
    return item


def reserve(word: int, count: int) -> None:
    will_change(word)
    items = as_list(word)
    if _room_after(items) < count:
        _move(items, 0, max(count, items.size // 2))
    items.version += 1


@noinline
def extend(word: Word, source: Word, start: int, step: int, count: int) -> None:
    """By a slice of a sequence, which may be the list itself."""
    reserve(word, count)
    items = as_list(word)
    for index in range(count):
        items.items[items.size + index] = retain(container(source).items[start + index * step])
    items.size += count


@noinline
def truncate(word: Word, size: int) -> None:
    will_change(word)
    items = as_list(word)
    while items.size > size:
        items.size -= 1
        release(items.items[items.size])
    items.version += 1


@noinline
def reverse(word: Word) -> None:
    will_change(word)
    items, last = container(word).items, container(word).size - 1
    for index in range(last + 1 >> 1):
        items[index], items[last - index] = items[last - index], items[index]


@noinline
def sort(word: Word, by: Word) -> None:
    """Stably, by a list of keys that is sorted along with it, or is the list itself."""
    will_change(word)
    size, keys, items = container(word).size, container(by).items, container(word).items
    if size <= 12:
        _sort_by_insertion(keys, items, size)
        return
    scratch = allocate(2 * size)
    _merge_sort(keys, items, size, scratch)
    give_back(scratch, 2 * size)


def _sort_by_insertion(keys: Words, items: Words, size: int) -> None:
    for index in range(1, size):
        key, item, place = keys[index], items[index], index
        while place and order(key, keys[place - 1]) < 0:
            keys[place], items[place] = keys[place - 1], items[place - 1]
            place -= 1
        keys[place], items[place] = key, item


@noinline
def _merge_sort(keys: Words, items: Words, size: int, scratch: Words) -> None:
    if size <= 12:
        _sort_by_insertion(keys, items, size)
        return
    half = size >> 1
    _merge_sort(keys, items, half, scratch)
    _merge_sort(keys + half, items + half, size - half, scratch)
    for index in range(half):
        scratch[2 * index], scratch[2 * index + 1] = keys[index], items[index]
    left, right = 0, half
    while left < half:
        place = left + right - half
        if right < size and order(keys[right], scratch[2 * left]) < 0:
            keys[place], items[place] = keys[right], items[right]
            right += 1
        else:
            keys[place], items[place] = scratch[2 * left], scratch[2 * left + 1]
            left += 1


@noinline
def rise(word: Word, top: int, place: int) -> None:
    """Move a heap's item up, no further than `top`."""
    items = container(word).items
    while place > top and order(items[place], items[place - 1 >> 1]) < 0:
        items[place], items[place - 1 >> 1] = items[place - 1 >> 1], items[place]
        place = place - 1 >> 1


@noinline
def sink(word: Word, top: int) -> None:
    """Down to a leaf and back up, which leaves equal items where `heapq` does."""
    will_change(word)
    items, size, place = container(word).items, container(word).size, top
    while (child := 2 * place + 1) < size:
        if child + 1 < size and order(items[child], items[child + 1]) >= 0:
            child += 1
        items[place], items[child], place = items[child], items[place], child
    rise(word, top, place)
