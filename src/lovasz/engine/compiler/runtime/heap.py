"""Memory for objects. Nodes share nothing, so a count needs no lock, and each thread has its own
free lists. A block may be freed by another thread than made it. All chunks go with the stage."""

from typing import cast

from lovasz.engine.compiler.runtime.layout import (
    DEQUE,
    DICT,
    FLOAT,
    KIND,
    LIST,
    MESSAGE,
    ON_HEAP,
    SHIFT,
    SYMBOL,
    TUPLE,
    WIDE,
    Dict,
    List,
    Set,
    Word,
    as_dict,
    as_list,
    as_set,
    container,
    context,
    number,
    struct_fields,
    symbol,
)
from lovasz.runtime.native.memory import (
    Words,
    address_of,
    atomic_add,
    noinline,
    reallocate,
    words_at,
)

LIST_WORDS, SET_WORDS, DICT_WORDS = (len(struct_fields(each)) for each in (List, Set, Dict))
HEAD_WORDS = 4
#: Blocks of up to 2⁴ words have a free list for each size, and larger ones for each power of two.
_EXACT, _CHUNK = 16, 1 << 15


def _size_class(words: int) -> int:
    return words if words <= _EXACT else _EXACT + (words - 1).bit_length()


def allocate(words: int) -> Words:
    own, size_class = context(), _size_class(words)
    own.words_in_use += words
    block = words_at(own.free_lists[size_class])
    if not address_of(block):
        return _cut(size_class)
    own.free_lists[size_class] = block[0]
    return block


def give_back(block: Words, words: int) -> None:
    own, size_class = context(), _size_class(words)
    own.words_in_use -= words
    block[0], own.free_lists[size_class] = own.free_lists[size_class], address_of(block)


@noinline
def _cut(size_class: int) -> Words:
    own, words = context(), size_class if size_class <= _EXACT else 1 << size_class - _EXACT
    if 4 * words > _CHUNK:
        return _new_chunk(words)
    if own.free + 8 * words > own.end:
        own.free = address_of(_new_chunk(_CHUNK))
        own.end = own.free + 8 * _CHUNK
    own.free += 8 * words
    return words_at(own.free - 8 * words)


def _new_chunk(words: int) -> Words:
    own, chunk = context(), from_system(words + 1)
    chunk[0], own.chunks = address_of(own.chunks), chunk
    return chunk + 1


def from_system(words: int) -> Words:
    if words >> 48 or atomic_add(context().allowance, -words) < words:
        raise MemoryError
    return reallocate(words_at(0), words)


def new_object(kind: int, variant: int, words: int, size: int) -> int:
    block = allocate(words)
    block[0], block[1], block[2] = 1, size, variant
    return address_of(block) << SHIFT | kind


@noinline
def new_number(kind: int, variant: int, value: int) -> int:
    word = new_object(kind, variant, HEAD_WORDS, 0)
    number(word).value = value
    return word


@noinline
def new_zeros(words: int) -> int:
    """An object that owns an array's memory."""
    word = new_object(WIDE, 0, HEAD_WORDS + words, words)
    for index in range(words):
        words_at(zeros_in(word))[index] = 0
    return word


def zeros_in(word: Word) -> int:
    return (word >> SHIFT) + 8 * HEAD_WORDS


def boxed_integer(value: int) -> int:
    if value << SHIFT >> SHIFT == value:
        return value << SHIFT
    return new_number(WIDE, 0, value)


def unboxed_integer(word: int) -> int:
    return number(word).value if word & ON_HEAP else word >> SHIFT


def retain(word: int) -> int:
    if word & ON_HEAP and container(word).references > 0:
        container(word).references += 1
    return word


def release(word: int) -> None:
    if word & ON_HEAP:
        drop_reference(word)


def replace(place: Words, word: Word) -> None:
    old, place[0] = place[0], retain(word)
    release(old)


@noinline
def add_reference(word: int) -> None:
    retain(word)


@noinline
def drop_reference(word: int) -> None:
    """The dead wait in a list through their counts, since a chain can be longer than the stack."""
    waiting = _dropped(word, 0)
    while waiting:
        word, kind = waiting, waiting & KIND
        dead = container(word)
        waiting, words, slots = dead.references, HEAD_WORDS + dead.size, slots_of(word)
        for index in range(slots):
            if dead.items[index] & ON_HEAP:
                waiting = _dropped(dead.items[index], waiting)
        if kind == DICT:
            words = DICT_WORDS
            free_entries(as_dict(word))
        elif kind > MESSAGE:
            words = SET_WORDS
            if slots:
                give_back(dead.items, slots)
        elif kind in (LIST, DEQUE):
            words = LIST_WORDS
            if as_list(word).log:
                give_back(as_list(word).block, 1 << as_list(word).log)
        give_back(cast(Words, dead), words)


def _dropped(word: int, waiting: int) -> int:
    dropped = container(word)
    if dropped.references == 1:
        dropped.references = waiting
        return word
    if dropped.references > 1:
        dropped.references -= 1
    return waiting


def slots_of(word: int) -> int:
    """How many words at `items` may refer to other objects."""
    kind = word & KIND
    if kind <= FLOAT:
        return 0
    if TUPLE <= kind <= MESSAGE:
        return container(word).size
    if kind == DICT:
        return 2 * as_dict(word).fill
    return 1 << as_set(word).log if address_of(as_set(word).items) else 0


def free_entries(table: Dict) -> None:
    if table.log:
        give_back(table.items, 2 << table.log)
    if address_of(table.index):
        give_back(cast(Words, table.index), 1 << table.log)


@noinline
def class_of(word: int) -> int:
    """A value's variant and kind. A wide integer of Python's has those of any other."""
    kind = word & KIND
    if kind == SYMBOL:
        return symbol(word >> SHIFT).variant << SHIFT | kind
    variant = container(word).variant if word & ON_HEAP else 0
    return 0 if kind == WIDE and not variant else variant << SHIFT | kind
