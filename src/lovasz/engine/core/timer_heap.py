"""The timer heap, which holds the records for later rounds. Those for the next go into a box.

It is a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan, "Faster Algorithms for the Shortest
Path Problem"): an entry lies in the bucket of the highest bit in which its round differs from the
round last opened. Entries of one round share a bucket and keep their order, so queues stay FIFO.
An entry is its round, its box, and the record.
"""

from lovasz.engine.core.structs import (
    NEVER,
    TIMER_KIND,
    TIMERS,
    Engine,
    Shard,
    copy,
    extend,
)
from lovasz.runtime.native.memory import (
    Words,
    address_of,
    count_bits,
    lowest_bit,
    noinline,
    prefetch,
)


def next_round_record(engine: Engine, shard: Shard, box: int) -> Words:
    shard.written |= 1 << box
    shard.records += 1
    record = extend(shard.boxes[2 * box + (engine.round & 1)], engine.width)
    prefetch(address_of(record + 16))
    return record


def record_for(engine: Engine, shard: Shard, box: int, arrival: int) -> Words:
    """The place to write a record that arrives in the given round."""
    if arrival != engine.round + 1:
        return _later_record(engine, shard, box, arrival)
    if engine.in_sparse_round:
        return extend(engine.sparse_mail, engine.width)
    return next_round_record(engine, shard, box)


def list_timers(engine: Engine, first: int, nodes: int) -> None:
    """In a sparse round, each timer has a record of its own."""
    while nodes:
        record = extend(engine.sparse_mail, engine.width)
        record[0], record[1] = first + lowest_bit(nodes) << 32 | TIMER_KIND, 1
        nodes &= nodes - 1


@noinline
def _later_record(engine: Engine, shard: Shard, box: int, arrival: int) -> Words:
    if engine.in_sparse_round:
        engine.waiting |= 1 << shard.index
    entry = _file(shard, arrival - 1, engine.width + 2)
    entry[1] = box
    return entry + 2


@noinline
def open_timer_heap(engine: Engine, shard: Shard) -> None:
    """Move the records that arrive next round into their boxes."""
    index = lowest_bit(shard.filled)
    bucket, words = shard.timer_heap[index], engine.width + 2
    shard.filled ^= 1 << index
    shard.opened = engine.round
    shard.next_due = shard.timer_heap[lowest_bit(shard.filled)].earliest if shard.filled else NEVER
    at = 0
    while at < bucket.size:
        entry = bucket.data + at
        if entry[0] == engine.round:
            copy(next_round_record(engine, shard, entry[1]), entry + 2, engine.width)
            shard.records += count_bits(entry[3]) - 1 if entry[1] == TIMERS else 0
        else:
            copy(_file(shard, entry[0], words), entry, words)
        at += words
    bucket.size = 0


@noinline
def _file(shard: Shard, due: int, words: int) -> Words:
    index = (due ^ shard.opened).bit_length()
    bucket = shard.timer_heap[index]
    bucket.earliest = min(bucket.earliest, due) if bucket.size else due
    shard.filled |= 1 << index
    shard.next_due = min(shard.next_due, due)
    entry = extend(bucket, words)
    entry[0] = due
    return entry
