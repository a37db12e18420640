"""Sending, and the bandwidth's enforcement.

A broadcast that is all that a node sends in a round is stored once, at the sender. When the shard
has run, few such broadcasts are pushed edge by edge, and many are left for the receivers to pull
(Shun and Blelloch, "Ligra: A Lightweight Graph Processing Framework for Shared Memory").
"""

from lovasz.engine.core.calendar import next_round_record, record_for
from lovasz.engine.core.structs import (
    KIND_BITS,
    KIND_MASK,
    LEAVING,
    LEAVING_BROADCASTS,
    NARROW_SHIFT,
    Engine,
    Shard,
    Worker,
    copy,
)
from lovasz.runtime.native.memory import Ints, Words, address_of, seldom

#: What the running node has sent.
NOTHING, ONE_BROADCAST, BY_PORT = 0, 1, 2
#: Pushing a message costs about as much as looking at this many ports.
PUSH_COST = 8


class Oversent(Exception):
    pass


class Overflowed(Exception):
    pass


class NoSuchPort(Exception):
    pass


def flags_of(engine: Engine, round: int) -> Ints:
    return engine.flags + (round & 1) * (engine.nodes + 1)


def stored_of(engine: Engine, round: int) -> Words:
    return engine.stored + (round & 1) * engine.nodes * (engine.width - 1)


def load_stored(fields: Words, flag: int, stored: Words, node: int, words: int) -> None:
    """`words` is 0 for a narrow program."""
    if words:
        copy(fields, stored + node * words, words)
    else:
        fields[0] = flag >> NARROW_SHIFT


def send(worker: Worker, port: int, may_wait: bool) -> None:
    offsets = worker.engine.offsets + worker.node
    if port < 0 or port >= offsets[1] - offsets[0]:
        raise NoSuchPort
    _check_fields(worker, port)
    _go_by_port(worker)
    _transmit(worker, port, worker.kind, worker.fields, may_wait)


def broadcast(worker: Worker) -> None:
    """A broadcast that the program could not store itself; see `lowering/view.py`."""
    _check_fields(worker, -1)
    _go_by_port(worker)
    _transmit_to_all(worker, worker.kind, worker.fields)


@seldom
def finish_broadcasts(worker: Worker, shard: Shard) -> None:
    """Count the shard's stored broadcasts, and push them if they are few."""
    engine, senders, count = worker.engine, worker.broadcasters, worker.broadcaster_count
    offsets, sizes, width, flags = engine.offsets, engine.sizes, engine.width, worker.flags
    messages = bits = peak = 0
    for i in range(count):
        degree = offsets[senders[i] + 1] - offsets[senders[i]]
        size = sizes[(flags[senders[i]] & KIND_MASK) * width]
        messages += degree
        bits += degree * size
        peak = max(peak, size if degree else 0)
    worker.messages += messages
    worker.bits += bits
    worker.peak = max(worker.peak, peak)
    worker.broadcaster_count = 0
    ports = offsets[shard.stop] - offsets[shard.first]
    # Mixing the two is slow, so after a pulled round a shard is slower to go back to pushing.
    push_cost = PUSH_COST * (4 if engine.dense & shard.touches else 1)
    shard.dense = messages * push_cost > ports + shard.stop - shard.first
    for i in range(count if address_of(engine.on_boundary) else 0):
        node = senders[i]
        if engine.on_boundary[node]:
            record = next_round_record(engine, shard, LEAVING_BROADCASTS)
            record[0] = node << 32 | flags[node] & KIND_MASK
            load_stored(record + 1, flags[node], worker.stored, node, engine.stored_words)
    for i in range(0 if shard.dense else count):
        node = senders[i]
        flag, flags[node] = flags[node], 0
        for edge in range(offsets[node], offsets[node + 1]):
            neighbor = engine.neighbors[edge]
            if neighbor < engine.nodes:
                record = next_round_record(engine, shard, neighbor >> engine.shard_bits)
                record[0] = neighbor << 32 | engine.mirror[edge] << KIND_BITS | flag & KIND_MASK
                load_stored(record + 1, flag, worker.stored, node, engine.stored_words)


def _check_fields(worker: Worker, port: int) -> None:
    sizes = worker.engine.sizes + worker.kind * worker.engine.width
    for index in range(worker.engine.width - 1):
        if worker.fields[index] & sizes[index + 1]:
            worker.fault_port, worker.fault_value = port, index
            raise Overflowed


def _go_by_port(worker: Worker) -> None:
    if worker.sent != BY_PORT:
        worker.floor = worker.ceiling
        if worker.sent == ONE_BROADCAST:
            _unstore(worker)
        worker.sent = BY_PORT


@seldom
def _unstore(worker: Worker) -> None:
    """The node sends more than its broadcast, which therefore has to be charged port by port."""
    node = worker.node
    flag, worker.flags[node] = worker.flags[node], 0
    worker.broadcaster_count -= 1
    fields = worker.fields + worker.engine.width
    load_stored(fields, flag, worker.stored, node, worker.engine.stored_words)
    _transmit_to_all(worker, flag & KIND_MASK, fields)


@seldom
def _transmit_to_all(worker: Worker, kind: int, fields: Words) -> None:
    offsets = worker.engine.offsets + worker.node
    for port in range(offsets[1] - offsets[0]):
        _transmit(worker, port, kind, fields, False)


def _transmit(worker: Worker, port: int, kind: int, fields: Words, may_wait: bool) -> None:
    engine = worker.engine
    bits, edge = engine.sizes[kind * engine.width], engine.offsets[worker.node] + port
    if address_of(engine.clocks):
        now = engine.clock_base + engine.round * engine.capacity
        load = max(engine.clocks[edge] - now, 0) + bits
        engine.clocks[edge] = now + load
    else:
        load = max(worker.used[port] - worker.floor, 0) + bits
        worker.used[port] = worker.floor + load
        worker.ceiling = max(worker.ceiling, worker.floor + load)
    arrival = engine.round + 1
    if load > engine.capacity:
        if not may_wait:
            worker.fault_port, worker.fault_value = port, load
            raise Oversent
        arrival += (load - 1) // engine.capacity
    worker.messages += 1
    worker.bits += bits
    worker.peak = max(worker.peak, load)
    neighbor = engine.neighbors[edge]
    box, header = LEAVING, worker.node << 32 | port << KIND_BITS
    if neighbor < engine.nodes:
        box = neighbor >> engine.shard_bits
        header = neighbor << 32 | engine.mirror[edge] << KIND_BITS
    record = record_for(engine, worker.shard, box, arrival)
    record[0] = header | kind
    copy(record + 1, fields, engine.width - 1)
