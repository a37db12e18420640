"""The round loop. It returns to Python now and then, and to ask for more threads."""

from lovasz.engine.core.broadcasts import PUSH_COST, choose_direction, ports_of
from lovasz.engine.core.delivery import run_shard
from lovasz.engine.core.sparse_rounds import FEW_RECORDS, collect_mail, is_sparse, run_collected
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
from lovasz.engine.core.timer_heap import record_for
from lovasz.engine.core.workers import DONE, FAILED, STALLED, help_leader, share
from lovasz.runtime.native.memory import Words, address_of, lowest_bit, noinline

LINK_SHARDS, START, ADVANCE, LEAD, HELP, ACCEPT = range(6)
#: The most rounds and records of one call, which bound the wait for Ctrl-C.
LOG_ROUNDS, _CALL_WORK = 8192, 1 << 22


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
    while _may_run(engine, engine.next_round) and work < _CALL_WORK:
        _begin_round(engine)
        if is_sparse(engine):
            work += _run_sparse_round(worker)
            continue
        work += engine.work
        shareable += engine.work * _is_worth_sharing(engine, engine.due)
        if shareable >= engine.waking_work and not has_helpers:
            return 1
        outcome = _run_shards(worker, engine.due, has_helpers)
        if outcome == FAILED:
            break
        publishers = choose_direction(engine) | engine.dense
        engine.is_publishing = 1
        outcome = max(outcome, _run_shards(worker, publishers, has_helpers))
        if outcome == FAILED:
            break
        if outcome == STALLED:
            work = _CALL_WORK
        _add_up(worker, engine.worker_count)
        ran = engine.due | publishers
        engine.due = engine.work = engine.dense = engine.is_publishing = 0
        engine.next_round = NEVER
        _plan(engine, ran)
    return 0


def _may_run(engine: Engine, round: int) -> bool:
    is_allowed = round <= engine.last_round and engine.busy < engine.busy_limit
    return is_allowed and engine.logged < LOG_ROUNDS


def _is_worth_sharing(engine: Engine, shards: int) -> bool:
    return engine.work >= engine.shared_work and shards & (shards - 1) != 0


@noinline
def _run_shards(worker: Worker, shards: int, has_helpers: bool) -> int:
    if has_helpers and _is_worth_sharing(worker.engine, shards):
        return share(worker, shards)
    while shards:
        run_shard(worker, worker.engine.shards[lowest_bit(shards)])
        shards &= shards - 1
    return DONE


@noinline
def _run_sparse_round(worker: Worker) -> int:
    """Run rounds until there is more mail, or none; returns how many."""
    engine, mail = worker.engine, worker.engine.sparse_mail
    began, stores, most = engine.round, engine.stores, FEW_RECORDS * engine.width
    collect_mail(engine)
    engine.in_sparse_round, engine.stores = 1, 0
    while True:
        run_collected(worker)
        _add_up(worker, 1)
        if not 0 < mail.size <= most or engine.waiting or not _may_run(engine, engine.round + 1):
            break
        engine.round += 1
    engine.stores, engine.next_round = stores, NEVER
    engine.in_sparse_round = engine.work = writers = 0
    for i in range(mail.size // engine.width):
        writers |= _take_in(engine, mail.data + i * engine.width, engine.round + 1)
    mail.size = 0
    _plan(engine, writers)
    return engine.round + 1 - began


def _link_shards(engine: Engine) -> None:
    neighbors, nodes, shard_bits = engine.neighbors, engine.nodes, engine.shard_bits
    for index in range(engine.shard_count):
        # The broadcasts of other ranks' nodes are pulled as if the shard itself had stored them.
        shard, touches = engine.shards[index], (engine.places > nodes + 1) << index
        for edge in range(engine.offsets[shard.first], engine.offsets[shard.stop]):
            touches |= (neighbors[edge] < nodes) << (neighbors[edge] >> shard_bits)
        shard.touches = touches


def _start(engine: Engine) -> None:
    engine.round = engine.next_round = engine.due = engine.work = engine.last_event = stop = 0
    for index in range(engine.shard_count):
        shard = engine.shards[index]
        shard.opened, shard.next_due, shard.first_starter = 0, NEVER, stop
        shard.pull_cost = ports_of(engine, shard) + 2 * (shard.stop - shard.first)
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


def _add_up(workers: Worker, count: int) -> None:
    """Add the counts of this many workers to the totals, and log the round."""
    engine = workers.engine
    awake = messages = 0
    for index in range(count):
        worker = workers[index]
        awake += worker.awake
        messages += worker.messages
        engine.bits += worker.bits
        engine.peak = max(engine.peak, worker.peak)
        engine.last_event = max(engine.last_event, worker.last_arrival)
        worker.awake = worker.messages = worker.bits = worker.peak = worker.last_arrival = 0
    engine.messages += messages
    if awake:
        entry = engine.log + 3 * engine.logged
        entry[0], entry[1], entry[2] = engine.round, awake, messages
        engine.logged += 1
        engine.busy += 1
        engine.last_event = max(engine.last_event, engine.round + (messages != 0))


@noinline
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
            engine.work += ports_of(engine, shard) // PUSH_COST
        engine.waiting = engine.waiting | bit if shard.filled else engine.waiting & ~bit
        shard.written = shard.records = shard.dense = 0
    waiting = engine.waiting
    while waiting:
        engine.next_round = min(engine.next_round, engine.shards[lowest_bit(waiting)].next_due)
        waiting &= waiting - 1


def _accept(engine: Engine) -> None:
    """Take in records from other ranks or from the interpreter."""
    writers = 0
    for i in range(engine.incoming_count):
        writers |= _take_in(engine, engine.incoming + i * engine.width, engine.arrivals[i])
    _plan(engine, writers)


def _take_in(engine: Engine, record: Words, arrival: int) -> int:
    """Returns the bit of the shard that holds the record now.

    Mail is filed with the first shard, whose boxes are read first: it was sent before any that
    follows it on its edge.
    """
    writer, box = 0, record[0] >> 32 >> engine.shard_bits
    if record[0] & KIND_MASK == TIMER_KIND:
        writer, box = box, TIMERS
    copy(record_for(engine, engine.shards[writer], box, arrival), record, engine.width)
    return 1 << writer
