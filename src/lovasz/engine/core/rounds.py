"""The round loop. It returns to Python now and then, and to ask for more threads."""

from lovasz.engine.core.calendar import record_for
from lovasz.engine.core.delivery import run_shard
from lovasz.engine.core.sending import PUSH_COST, flags_of
from lovasz.engine.core.structs import (
    KIND_MASK,
    MAX_SHARDS,
    NEVER,
    TIMER_KIND,
    TIMERS,
    Engine,
    Worker,
    copy,
)
from lovasz.engine.core.workers import FAILED, STALLED, help_leader, share_round
from lovasz.runtime.native.memory import address_of, lowest_bit, seldom

LINK_SHARDS, START, ADVANCE, LEAD, HELP, ACCEPT = range(6)
#: The most rounds and records of one call, which bound the wait for Ctrl-C.
LOG_ROUNDS, _CALL_WORK = 1024, 1 << 22


def run_command(worker: Worker) -> int:
    """Returns 1 to be called again as LEAD, with other threads called to HELP."""
    engine, command = worker.engine, worker.command
    if command in (ADVANCE, LEAD):
        return _advance(worker, command == LEAD)
    if command == HELP:
        help_leader(worker)
    elif command == START:
        _start(engine)
    elif command == ACCEPT:
        _accept(engine)
    else:
        _link_shards(engine)
    return 0


def _advance(worker: Worker, has_helpers: bool) -> int:
    engine = worker.engine
    work = shareable = 0
    while (
        engine.next_round <= engine.last_round
        and engine.logged < LOG_ROUNDS
        and engine.busy < engine.busy_limit
        and work < _CALL_WORK
    ):
        _begin_round(engine)
        due = engine.due
        work += engine.work
        share = engine.work >= engine.shared_work and due & (due - 1) != 0
        shareable += engine.work * share
        if share and has_helpers:
            outcome = share_round(worker)
            if outcome == FAILED:
                break
            if outcome == STALLED:
                work = _CALL_WORK
        elif share and shareable >= engine.waking_work:
            return 1
        else:
            while due:
                run_shard(worker, engine.shards[lowest_bit(due)])
                due &= due - 1
        _end_round(worker)
    return 0


def _link_shards(engine: Engine) -> None:
    neighbors, nodes, shard_bits = engine.neighbors, engine.nodes, engine.shard_bits
    for index in range(engine.shard_count):
        shard, touches = engine.shards[index], 0
        for edge in range(engine.offsets[shard.first], engine.offsets[shard.stop]):
            touches |= (neighbors[edge] < nodes) << (neighbors[edge] >> shard_bits)
        shard.touches = touches


def _start(engine: Engine) -> None:
    engine.round = engine.next_round = engine.due = engine.work = stop = 0
    for index in range(engine.shard_count):
        shard = engine.shards[index]
        shard.opened, shard.next_due, shard.first_starter = 0, NEVER, stop
        if address_of(engine.starters):
            while stop < engine.starter_count and engine.starters[stop] < shard.stop:
                stop += 1
        else:
            stop = shard.stop
        shard.stop_starter = stop
        engine.due |= (stop > shard.first_starter) << index
    engine.work = stop


def _begin_round(engine: Engine) -> None:
    engine.round = engine.next_round
    waiting = engine.waiting
    while waiting:
        index = lowest_bit(waiting)
        waiting &= waiting - 1
        engine.due |= (engine.shards[index].next_due == engine.round) << index


@seldom
def _end_round(workers: Worker) -> None:
    engine = workers.engine
    awake = messages = 0
    for index in range(engine.worker_count):
        worker = workers[index]
        awake += worker.awake
        messages += worker.messages
        engine.bits += worker.bits
        engine.peak = max(engine.peak, worker.peak)
        worker.awake = worker.messages = worker.bits = worker.peak = 0
    engine.messages += messages
    if awake:
        entry = engine.log + 3 * engine.logged
        entry[0], entry[1], entry[2] = engine.round, awake, messages
        engine.logged += 1
        engine.busy += 1
    pulled = flags_of(engine, engine.round - 1)
    while engine.dense:
        shard = engine.shards[lowest_bit(engine.dense)]
        engine.dense &= engine.dense - 1
        for node in range(shard.first, shard.stop):
            pulled[node] = 0
    ran = engine.due
    engine.due = engine.work = 0
    engine.next_round = NEVER
    _plan(engine, ran)


@seldom
def _plan(engine: Engine, ran: int) -> None:
    """From what these shards wrote, find the next round and the shards that run in it."""
    while ran:
        shard = engine.shards[lowest_bit(ran)]
        ran &= ran - 1
        bit = 1 << shard.index
        if shard.written or shard.dense:
            engine.next_round = engine.round + 1
        receivers = shard.written & ((1 << MAX_SHARDS) - 1)
        engine.due |= receivers | (shard.written >> TIMERS & 1) << shard.index
        engine.work += shard.records
        while receivers:
            engine.shards[lowest_bit(receivers)].senders |= bit
            receivers &= receivers - 1
        if shard.dense:
            engine.dense |= bit
            engine.due |= shard.touches
            engine.work += (engine.offsets[shard.stop] - engine.offsets[shard.first]) // PUSH_COST
        engine.waiting = engine.waiting | bit if shard.filled else engine.waiting & ~bit
        shard.written = shard.records = shard.dense = 0
    waiting = engine.waiting
    while waiting:
        engine.next_round = min(engine.next_round, engine.shards[lowest_bit(waiting)].next_due)
        waiting &= waiting - 1


def _accept(engine: Engine) -> None:
    """Take in records from other ranks or from the interpreter.

    Mail is filed with the first shard, whose boxes are read first: it was sent before any that
    follows it on its edge.
    """
    writers = 0
    for i in range(engine.incoming_count):
        record = engine.incoming + i * engine.width
        writer, box = 0, record[0] >> 32 >> engine.shard_bits
        if record[0] & KIND_MASK == TIMER_KIND:
            writer, box = box, TIMERS
        writers |= 1 << writer
        place = record_for(engine, engine.shards[writer], box, engine.arrivals[i])
        copy(place, record, engine.width)
    _plan(engine, writers)
