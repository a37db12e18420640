"""Rounds with a handful of messages, where keeping shards apart would cost more than they do.

In such a round, all mail for the next round goes into one buffer, and all nodes run in one batch.
"""

from lovasz.engine.core.delivery import arrived, run_batch, sort_by_insertion
from lovasz.engine.core.structs import (
    KIND_MASK,
    TIMER_KIND,
    TIMERS,
    Buffer,
    Engine,
    Worker,
    copy,
    extend,
)
from lovasz.engine.core.timer_heap import list_timers
from lovasz.runtime.native.memory import address_of, lowest_bit, noinline

FEW_RECORDS = 24


def is_sparse(engine: Engine) -> bool:
    """Mail in a timer heap would have to keep its place among the rest, so there must be none."""
    is_plain = not (engine.dense | engine.waiting | address_of(engine.on_boundary))
    return engine.work <= FEW_RECORDS and is_plain and engine.round > 0


def collect_mail(engine: Engine) -> None:
    while engine.due:
        shard = engine.shards[lowest_bit(engine.due)]
        engine.due &= engine.due - 1
        timers = arrived(engine, shard, TIMERS)
        while timers.size:
            timers.size -= engine.width
            list_timers(engine, timers.data[timers.size] >> 32, timers.data[timers.size + 1])
        while shard.senders:
            sender = engine.shards[lowest_bit(shard.senders)]
            shard.senders &= shard.senders - 1
            _move(arrived(engine, sender, shard.index), engine.sparse_mail)


@noinline
def _move(box: Buffer, into: Buffer) -> None:
    if box.size:
        copy(extend(into, box.size), box.data, box.size)
        box.size = 0


def run_collected(worker: Worker) -> None:
    mail, width = worker.engine.sparse_mail, worker.engine.width
    records, size, frontier, ends = mail.data, mail.size, worker.frontier, worker.ends
    sort_by_insertion(records, size, width)
    mail.size = worker.inbox.size = batch = at = end = 0
    inbox, last = extend(worker.inbox, size), -1
    while at < size:
        node = records[at] >> 32
        batch += node != last
        copy(inbox + end, records + at, width)
        end += width * (records[at] & KIND_MASK != TIMER_KIND)
        frontier[batch - 1], ends[batch], last = node, end, node
        at += width
    run_batch(worker, batch)
