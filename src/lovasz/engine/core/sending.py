"""Sending, and the bandwidth's enforcement."""

from lovasz.engine.core.broadcasts import kind_in, load_stored
from lovasz.engine.core.structs import KIND_BITS, LEAVING, Shard, Worker, copy
from lovasz.engine.core.timer_heap import record_for
from lovasz.runtime.native.memory import Words, address_of, noinline

#: What the running node has sent.
NOTHING, ONE_BROADCAST, BY_PORT = 0, 1, 2


class Oversent(Exception):
    pass


class Overflowed(Exception):
    pass


def _running_shard(worker: Worker) -> Shard:
    return worker.engine.shards[worker.node >> worker.engine.shard_bits]


def send(worker: Worker, port: int, may_wait: bool) -> None:
    offsets = worker.engine.offsets + worker.node
    if port < 0 or port >= offsets[1] - offsets[0]:
        raise IndexError
    _check_fields(worker, port)
    _go_by_port(worker)
    _transmit(worker, port, worker.kind, worker.fields, may_wait)


@noinline
def broadcast(worker: Worker) -> None:
    """A broadcast that the program could not store itself."""
    _check_fields(worker, -1)
    _go_by_port(worker)
    _transmit_to_all(worker, worker.kind, worker.fields)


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


@noinline
def _unstore(worker: Worker) -> None:
    """The node sends more than its broadcast, which therefore has to be charged port by port."""
    node = worker.node
    flag, worker.flags[node] = worker.flags[node], 0
    worker.broadcaster_count -= 1
    fields = worker.fields + worker.engine.width
    load_stored(worker.engine, fields, flag, worker.stored, node)
    _transmit_to_all(worker, kind_in(flag), fields)


@noinline
def _transmit_to_all(worker: Worker, kind: int, fields: Words) -> None:
    offsets = worker.engine.offsets + worker.node
    for port in range(offsets[1] - offsets[0]):
        _transmit(worker, port, kind, fields, False)


def _transmit(worker: Worker, port: int, kind: int, fields: Words, may_wait: bool) -> None:
    engine = worker.engine
    bits = engine.sizes[kind * engine.width] + (worker.extra if may_wait else 0)
    edge = engine.offsets[worker.node] + port
    load, arrival = max(worker.used[port] - worker.floor, 0) + bits, engine.round + 1
    if load > engine.capacity or (
        address_of(engine.clocks) and engine.has_queued[worker.node] == engine.stamp
    ):
        load = _queue(worker, port, load, bits, may_wait)
        arrival += (load - 1) // engine.capacity
        worker.last_arrival = max(worker.last_arrival, arrival)
        if address_of(engine.drained):
            engine.drained[worker.node] = max(engine.drained[worker.node], arrival - 1)
    else:
        worker.used[port] = worker.floor + load
        worker.ceiling = max(worker.ceiling, worker.floor + load)
    worker.messages += 1
    worker.bits += bits
    worker.peak = max(worker.peak, load)
    neighbor = engine.neighbors[edge]
    box, header = LEAVING, worker.node << 32 | port << KIND_BITS
    if neighbor < engine.nodes:
        box = neighbor >> engine.shard_bits
        header = neighbor << 32 | engine.mirror[edge] << KIND_BITS
    record = record_for(engine, _running_shard(worker), box, arrival)
    record[0] = header | kind
    copy(record + 1, fields, engine.width - 1)


@noinline
def _queue(worker: Worker, port: int, load: int, bits: int, may_wait: bool) -> int:
    """The port's load with a message of these bits, counting what is left of earlier rounds."""
    engine = worker.engine
    if address_of(engine.clocks):
        clock = engine.clocks + engine.offsets[worker.node] + port
        now = engine.clock_base + engine.round * engine.capacity
        load = max(load, clock[0] - now + bits)
        clock[0], engine.has_queued[worker.node] = now + load, engine.stamp
    if load > engine.capacity and not may_wait:
        worker.fault_port, worker.fault_value = port, load
        raise Oversent
    return load
