"""A compiled program's way into the engine: its messages, and the audit's log.

The log has an entry for each time that a watched node runs, and for each message that it gets or
sends: what it is, the node, the round, a port, a kind or a size, and the number of further words.
"""

from typing import cast

from lovasz.engine.compiler.runtime import parcels
from lovasz.engine.compiler.runtime.layout import ON_HEAP, context, fixed
from lovasz.engine.core import sending
from lovasz.engine.core.broadcasts import kind_in, load_stored
from lovasz.engine.core.structs import FILLER, KIND_BITS, KIND_MASK, NEVER, PORT_MASK, extend
from lovasz.runtime.native.memory import Ints, Words, noinline

RAN, GOT, SENT = range(3)
ENTRY_WORDS = 6
#: The port of a broadcast.
ALL_PORTS = -1


def degree_of(node: int) -> int:
    offsets = context().worker.engine.offsets
    return fixed(offsets[node + 1]) - fixed(offsets[node])


def port_in(header: int) -> int:
    return header >> KIND_BITS & PORT_MASK


def find_port(records: Words, count: int, width: int, port: int) -> int:
    """The number of records up to the one on this port, or 0. The first look suits a full inbox."""
    low, high = 0, min(count, port + 1)
    if high > 0 and port_in(records[(high - 1) * width]) == port:
        return high
    while low < high:
        middle = low + high >> 1
        found = port_in(records[middle * width])
        if found == port:
            return middle + 1
        low, high = (middle + 1, high) if found < port else (low, middle)
    return 0


@noinline
def send(port: int, kind: int, may_wait: bool) -> None:
    """The worker's `fields` hold the message."""
    context().worker.kind = kind
    sending.send(context().worker, port, may_wait)


@noinline
def broadcast(kind: int) -> None:
    context().worker.kind = kind
    sending.broadcast(context().worker)


def store_broadcast(node: int, kind: int, first_word: int) -> None:
    """The inverse of `broadcasts.load_stored`. A wide field leaves unread bits in the flag."""
    worker = context().worker
    worker.flags[node] = first_word << KIND_BITS | kind ^ KIND_MASK
    worker.broadcasters[worker.broadcaster_count] = node
    worker.broadcaster_count += 1
    worker.sent = sending.ONE_BROADCAST


def count_bits_sent(bits: int, ports: int) -> None:
    own = context()
    own.bits += bits * ports
    own.peak = max(own.peak, bits if ports else 0)


@noinline
def enqueue(port: int, bits: int, is_parcel: bool) -> None:
    """For a protocol, the engine counts an edge's load in rounds."""
    own, worker = context(), context().worker
    worker.extra, engine = (bits - 1) // own.capacity, worker.engine
    while own.is_virtual and worker.extra:
        rest, worker.extra = worker.extra - 1, 0
        send(port, FILLER, True)
        worker.extra = rest
    send(port, 0, True)
    worker.extra = 0
    if is_parcel:
        parcels.is_needed_until(
            engine.clocks[engine.offsets[worker.node] + port] - engine.clock_base
        )


@noinline
def log(what: int, port: int, detail: int, words: Words, count: int, is_parcel: bool) -> None:
    own = context()
    if is_parcel and words[0] & ON_HEAP:
        words, count = parcels.parcel_at(words[0]) + 1, parcels.parcel_at(words[0])[0]
    if own.log_ends != NEVER or own.log.size + count > own.log_room:
        own.log_ends = min(own.log_ends, own.worker.engine.round)
        return
    entry = extend(own.log, ENTRY_WORDS + count)
    entry[0], entry[1], entry[2] = what, own.worker.node, own.worker.engine.round
    entry[3], entry[4], entry[5] = port, detail, count
    for index in range(count):
        entry[ENTRY_WORDS + index] = words[index]


@noinline
def log_inbox(records: Words, count: int, is_in_place: bool, is_parcel: bool) -> None:
    """In place, `records` are the node's neighbors."""
    worker, width = context().worker, context().worker.engine.width
    log(RAN, 0, 0, records, 0, False)
    for index in range(count):
        if not is_in_place:
            header, words = records[index * width], records + (index * width + 1)
            log(GOT, port_in(header), header & KIND_MASK, words, width - 1, is_parcel)
        elif flag := worker.heard[neighbor := cast(Ints, records)[index]]:
            load_stored(worker.engine, worker.fields, flag, worker.heard_words, neighbor)
            log(GOT, index, kind_in(flag), worker.fields, 1, is_parcel)


def watch(node: int) -> bool:
    own = context()
    own.is_watching = fixed(own.watched[node >> 3]) >> (node & 7) & 1
    return own.is_watching != 0
