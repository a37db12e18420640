"""Values as flat words: messages in transit, and whatever comes from Python or goes to it.

A word that is no object stands for itself. An object is a header (size, variant, kind) and then its
parts. Reading a set adds its keys in the order in which they were written, which is also how the
interpreter copies one. A shared set comes with its whole table instead.

A parcel is a message's length and its words. It lies in a chunk that is used again once its last
parcel has arrived, so no receiver has to free anything.
"""

from lovasz.engine.compiler.runtime import cursors, dicts, sequences, sets
from lovasz.engine.compiler.runtime.comparing import ascend, descend
from lovasz.engine.compiler.runtime.heap import from_system, new_number, release, unboxed_integer
from lovasz.engine.compiler.runtime.layout import (
    BOOL,
    DEQUE,
    DICT,
    EMPTY,
    FLOAT,
    GONE,
    INBOX,
    KIND,
    MESSAGE,
    NONE,
    ON_HEAP,
    SHIFT,
    SYMBOL,
    TUPLE,
    WIDE,
    Unlike,
    Word,
    as_set,
    container,
    context,
    number,
    symbol,
)
from lovasz.engine.core.structs import extend
from lovasz.runtime.native.memory import Words, address_of, noinline, shift_right, words_at

SIZE_SHIFT, VARIANTS = 20, 0xFFFF
#: The variant in the header of a set that comes with its table.
WHOLE_TABLE = VARIANTS
#: A chunk begins with the next chunk, its own words, those in use, and its last arrival.
_NEXT, _WORDS, _USED, _ARRIVAL, _HEAD = range(5)
_CHUNK = 1 << 14


def integer_bits(value: int) -> int:
    return (abs(value) | 1).bit_length() + (value < 0)


@noinline
def size_in_bits(word: Word, is_inside: bool) -> int:
    """As `model/messages.py` counts. A declared message keeps its size in its last item."""
    kind = word & KIND
    if kind in (BOOL, NONE):
        return 1
    if kind <= WIDE and kind != SYMBOL:
        return integer_bits(unboxed_integer(word))
    if kind == FLOAT:
        return 64
    if kind in (SYMBOL, MESSAGE):
        items = container(word)
        bits = (
            symbol(word >> SHIFT).bits if kind == SYMBOL else items.items[items.size - 1] >> SHIFT
        )
        if bits < 0:
            raise Unlike
        return bits
    descend()
    bits = 0
    for part in cursors.parts(word, 1):
        bits += integer_bits(part >> SHIFT) if part & KIND == 0 else size_in_bits(part, True)
    ascend()
    return bits + 1 if is_inside else max(bits, 1)


@noinline
def write(word: int) -> None:
    """Append to the thread's flat words."""
    flat, kind = context().flat, word & KIND
    if not word & ON_HEAP:
        extend(flat, 1)[0] = word
        return
    variant = container(word).variant
    variant = 0 if variant == INBOX else variant
    extend(flat, 1)[0] = container(word).size << SIZE_SHIFT | variant << SHIFT | kind
    if kind <= FLOAT:
        extend(flat, 1)[0] = number(word).value
        return
    descend()
    for part in cursors.parts(word, 1):
        if part & ON_HEAP:
            write(part)
        else:
            extend(flat, 1)[0] = part
    ascend()


def _next_word() -> int:
    context().reader += 1
    return context().reader[-1]


def _part(is_shared: bool) -> int:
    return read(is_shared) if context().reader[0] & ON_HEAP else _next_word()


@noinline
def read(is_shared: bool) -> int:
    """The next value at the thread's reader."""
    word = _next_word()
    if not word & ON_HEAP:
        return word
    kind, variant, size = word & KIND, word >> SHIFT & VARIANTS, word >> SIZE_SHIFT
    if kind <= FLOAT:
        word = new_number(kind, variant, _next_word())
    elif kind in (TUPLE, MESSAGE):
        word = sequences.new_tuple(kind, variant, size)
        for index in range(size):
            container(word).items[index] = _part(is_shared)
    elif variant == WHOLE_TABLE:
        word = _read_table(sets.new_set(kind), size)
    elif kind <= DEQUE:
        word = sequences.new_list(kind)
        sequences.reserve(word, size)
        container(word).size = size
        for index in range(size):
            container(word).items[index] = _part(is_shared)
    else:
        word = dicts.new_dict(variant) if kind == DICT else sets.new_set(kind)
        for _ in range(size):
            key = _part(is_shared)
            if kind == DICT:
                dicts.add(word, key, value := _part(is_shared))
                release(value)
            else:
                sets.add(word, key)
            release(key)
    if is_shared:
        container(word).references = -1
    return word


def _read_table(word: int, slots: int) -> int:
    keys = as_set(word)
    keys.log = (slots - 1).bit_length()
    sets.spread(keys)
    for slot in range(slots):
        key = keys.items[slot] = read(True)
        keys.fill += key != EMPTY
        keys.size += key != EMPTY and key != GONE
    return word


def read_at(words: Words) -> int:
    context().reader = words
    return read(False)


def parcel_at(wire: int) -> Words:
    return words_at(shift_right(wire, SHIFT))


@noinline
def packed(word: Word, arrival: int) -> int:
    """The word that stands for a message on the wire, until the given round at least."""
    if not word & ON_HEAP:
        return word
    flat = context().flat
    flat.size = 0
    write(word)
    chunk = _chunk_with_room(flat.size + 1)
    parcel = chunk + chunk[_USED]
    chunk[_USED] += flat.size + 1
    chunk[_ARRIVAL] = max(chunk[_ARRIVAL], arrival)
    parcel[0] = flat.size
    for index in range(flat.size):
        parcel[index + 1] = flat.data[index]
    return address_of(parcel) << SHIFT | TUPLE


def is_needed_until(arrival: int) -> None:
    """Of the parcel that was packed last."""
    context().parcels[_ARRIVAL] = max(context().parcels[_ARRIVAL], arrival)


def _chunk_with_room(words: int) -> Words:
    """The chunks form a ring, in which the oldest comes after the one in use."""
    own = context()
    chunk = own.parcels
    if address_of(chunk) and chunk[_USED] + words <= chunk[_WORDS]:
        return chunk
    for _ in range(2 if address_of(chunk) else 0):  # One long queue must not hold up the rest.
        chunk = words_at(chunk[_NEXT])
        if chunk[_ARRIVAL] < own.worker.engine.round and _HEAD + words <= chunk[_WORDS]:
            own.parcels, chunk[_USED] = chunk, _HEAD
            return chunk
    size = max(_CHUNK, 1 << (_HEAD + words).bit_length())
    chunk = from_system(size)
    chunk[_NEXT], chunk[_WORDS], chunk[_USED], chunk[_ARRIVAL] = address_of(chunk), size, _HEAD, 0
    if address_of(own.parcels):
        chunk[_NEXT], own.parcels[_NEXT] = own.parcels[_NEXT], address_of(chunk)
    own.parcels = chunk
    return chunk


@noinline
def unpacked(wire: int, port: int) -> int:
    """The receiver's own copy. A declared message keeps its port in its last item but one."""
    if not wire & ON_HEAP:
        return wire
    word = read_at(parcel_at(wire) + 1)
    if word & KIND == MESSAGE:
        container(word).items[container(word).size - 2] = port << SHIFT
    return word
