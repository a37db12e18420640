"""How values lie in memory.

A value is one word, with its kind in the low four bits. The rest is an integer, the number of a
symbol, or the address of an object that counts its references. A symbol is a text or a member of
an enumeration. An object with a negative count is shared by all nodes, and never changes.
"""

import functools
from typing import Annotated, Any, cast

from lovasz.engine.core.sending import Overflowed, Oversent
from lovasz.engine.core.structs import Buffer, Worker
from lovasz.runtime.native.memory import Bytes, Ints, Struct, Words, intrinsic

KIND, SHIFT, ON_HEAP = 15, 4, 12
#: A WIDE integer has over 60 bits, or is one of NumPy's.
INT, BOOL, NONE, SYMBOL, WIDE, FLOAT, TUPLE, LIST, DEQUE, MESSAGE, SET, FROZENSET, DICT = range(13)
#: The slots of a hash table that never had a key, and that had one.
EMPTY, GONE = 1 << SHIFT | NONE, 2 << SHIFT | NONE
#: An object's variant tells classes of one kind apart. Each program numbers its own after these.
PLAIN, INBOX, COUNTER = range(3)
DEEPEST, SIZE_CLASSES = 200, 80

#: Annotations for calls from Python's side. An argument is lent as a word, and an `Item` is also
#: noted as something that containers may hold. A returned `Item` is lent, and a `Taken` is given.
Word = Annotated[Any, "word"]
Item = Annotated[Any, "item"]
Taken = Annotated[Any, "taken"]


class Object(Struct):
    references: int
    size: int
    variant: int


class Number(Object):
    """`size` counts further words, in which an array keeps its items."""

    value: int


class Container(Object):
    """A tuple or a message, whose items follow at once. The other containers begin like it."""

    items: Words


class Growing(Container):
    #: The base-2 logarithm of the number of slots, and a count of the changes in size.
    log: int
    version: int


class List(Growing):
    """A list or a deque. Its items begin somewhere in a block, so both ends can grow."""

    block: Words


class Set(Growing):
    """Without a table, each key lies in the slot of its own number, and the masks tell which."""

    #: The slots that are not empty.
    fill: int
    keys: int
    gone: int
    finger: int


class Dict(Growing):
    """`items` has keys and values in turn. A large dict has an index of twice as many slots."""

    fill: int
    indexed: int
    index: Ints


class Symbol(Struct):
    bits: int
    hash: int
    truth: int
    #: Its place among the texts in order, or -1.
    rank: int
    variant: int
    #: The word that it equals, which for an IntEnum is an integer.
    plain: int


class Context(Struct):
    """What one thread knows and owns in one stage."""

    worker: Worker
    #: Where a fault jumps to, the program's number of the line, and the runtime's reason.
    exit: int
    site: int
    reason: int
    #: How deep it is within containers, and within functions that call themselves.
    depth: int
    calls: int
    # The heap: a list of free blocks for each size, and the chunks that they are cut from.
    free_lists: Words
    chunks: Words
    free: int
    end: int
    words_in_use: int
    #: The words that all threads may still take from the system.
    allowance: Words
    # Chunks of messages in transit; see `parcels.py`.
    parcels: Words
    flat: Buffer
    reader: Words
    scratch: Words
    # The stage.
    settings: Words
    symbols: Symbol
    outputs: Words
    settled: Words
    #: A protocol's messages are counted here, since the engine knows no size for them.
    capacity: int
    bits: int
    peak: int
    is_virtual: int
    # The audit: a bit set of nodes, their log, and the first round that it had no room for.
    watched: Bytes
    is_watching: int
    log: Buffer
    log_room: int
    log_ends: int
    # A request from Python; see `commands.py`.
    command: int
    first: Words
    count: int
    stride: int


class Unlike(Exception):
    """Python may do something else here, which is often to raise an error."""


class Shared(Exception):
    """A node changes a global or a parameter."""


class TooDeep(Exception):
    """Python might run out of stack here."""


#: The runtime's faults. Their places here, from -1 down, are the numbers in `Context.reason`.
REASONS: dict[Any, str] = {
    Unlike: "",
    Shared: "a change to a global or a parameter, which all nodes share",
    TooDeep: "calls that are nested over 800 deep",
    MemoryError: "",
    Oversent: "",
    Overflowed: "",
}


@functools.cache
def struct_fields(struct: type) -> dict[str, Any]:
    own = (getattr(base, "__annotations__", {}) for base in struct.__mro__[-3::-1])
    return {name: kind for annotations in own for name, kind in annotations.items()}


def field_index(struct: type, name: str) -> int:
    return list(struct_fields(struct)).index(name)


def symbol_of(function: Any) -> str:
    return f"lovasz_{function.__module__.rpartition('.')[2]}_{function.__name__}"


@intrinsic
def context() -> Context:
    raise NotImplementedError


@intrinsic
def fixed(loaded: Any) -> Any:
    """What was just loaded cannot change while a batch runs."""


@intrinsic
def float_of(bits: int) -> float:
    raise NotImplementedError


def number(word: int) -> Number:
    return cast(Number, word >> SHIFT)


def container(word: int) -> Container:
    return cast(Container, word >> SHIFT)


def as_list(word: int) -> List:
    return cast(List, word >> SHIFT)


def as_set(word: int) -> Set:
    return cast(Set, word >> SHIFT)


def as_dict(word: int) -> Dict:
    return cast(Dict, word >> SHIFT)


def symbol(index: int) -> Symbol:
    return context().symbols[index]


def size_of(word: Word) -> int:
    return container(word).size


def kind_in(word: Word) -> int:
    return word & KIND


def variant_in(word: Word) -> int:
    return container(word).variant


def is_one(word: Word, other: Word) -> bool:
    return word == other


def is_set(word: int) -> bool:
    return word & KIND | 1 == FROZENSET


def will_change(word: Word) -> None:
    if container(word).references < 0:
        raise Shared
