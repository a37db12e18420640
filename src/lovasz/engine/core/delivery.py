"""One shard's round: lay out the inboxes of the nodes that wake, and run the program on them."""

from lovasz.engine.core.broadcasts import (
    count_stored,
    flags_of,
    list_hearing,
    ports_of,
    publish,
    pull,
    stored_of,
)
from lovasz.engine.core.structs import (
    KIND_BITS,
    NEVER,
    PORT_MASK,
    TIMERS,
    Buffer,
    Engine,
    Shard,
    Worker,
    copy,
    extend,
)
from lovasz.engine.core.timer_heap import open_timer_heap
from lovasz.runtime.native.memory import (
    Words,
    address_of,
    call,
    lowest_bit,
    noinline,
    prefetch,
)

#: Nodes run in batches of this many where possible, so that their inboxes stay in the cache.
_BATCH = 512


@noinline
def run_shard(worker: Worker, shard: Shard) -> None:
    engine = worker.engine
    if engine.is_publishing:
        publish(engine, shard)
        return
    worker.flags, worker.stored = flags_of(engine, engine.round), stored_of(engine, engine.round)
    worker.broadcasters = engine.broadcasters + shard.first
    if shard.next_due == engine.round:
        open_timer_heap(engine, shard)
    if engine.round == 0:
        _start(worker, shard)
    elif not engine.dense & shard.touches:
        _deliver_pushed(worker, shard)
    elif shard.senders:
        _pull_into_box(worker, shard)
        _deliver_pushed(worker, shard)
    else:
        _deliver_pulled(worker, shard)
    shard.senders = 0
    if worker.broadcaster_count:
        count_stored(worker, shard)


def arrived(engine: Engine, sender: Shard, box: int) -> Buffer:
    return sender.boxes[2 * box + (~engine.round & 1)]


def run_batch(worker: Worker, batch: int) -> None:
    """Run the program at the nodes of the frontier that have not halted."""
    engine, frontier = worker.engine, worker.frontier
    for i in range(batch if address_of(engine.points) else 0):
        frontier[i] |= -(engine.points[frontier[i]] >> 7 & 1)
    for i in range(batch if address_of(engine.cutoffs) else 0):
        frontier[i] |= engine.cutoffs[max(frontier[i], 0)] - engine.round >> 63
    worker.batch = batch
    call(worker.engine.program, worker)


def _start(worker: Worker, shard: Shard) -> None:
    starters, frontier, ends = worker.engine.starters, worker.frontier, worker.ends
    for first in range(shard.first_starter, shard.stop_starter, _BATCH):
        batch = min(_BATCH, shard.stop_starter - first)
        for i in range(batch):
            frontier[i] = starters[first + i] if address_of(starters) else first + i
            ends[i + 1] = 0
        run_batch(worker, batch)


def _deliver_pulled(worker: Worker, shard: Shard) -> None:
    engine, woken, size = worker.engine, worker.woken, shard.stop - shard.first
    has_timers = _take_timers(worker, shard)[1] >= 0
    running = 0
    for group in range((size >> 12) + 1):
        worker.woken_words[group] = 0
    worker.is_unsifted = engine.is_loud & engine.reads_in_place & (not has_timers)
    worker.heard_words = stored_of(engine, engine.round - 1)
    worker.is_in_place, worker.heard = engine.reads_in_place, flags_of(engine, engine.round - 1)
    for first in range(shard.first, shard.stop, _BATCH):
        timed = woken + (first - shard.first >> 6)
        running += list_hearing(worker, first, min(first + _BATCH, shard.stop), timed)
        if not engine.reads_in_place:
            worker.inbox.size = 0
            pull(worker, worker.inbox)
        call(engine.program, worker)
    worker.is_in_place = worker.is_unsifted = 0
    shard.pull_cost = (ports_of(engine, shard) // size + 2) * running + size // 4


def _pull_into_box(worker: Worker, shard: Shard) -> None:
    for first in range(shard.first, shard.stop, _BATCH):
        list_hearing(worker, first, min(first + _BATCH, shard.stop), worker.woken)
        pull(worker, arrived(worker.engine, shard, shard.index))
    shard.senders |= 1 << shard.index


@noinline
def _deliver_pushed(worker: Worker, shard: Shard) -> None:
    """A counting sort by receiver, which touches only the nodes that wake."""
    engine, counts, first = worker.engine, worker.counts, shard.first
    width = engine.width
    low, high = _take_timers(worker, shard)
    senders = shard.senders
    while senders:
        box = arrived(engine, engine.shards[lowest_bit(senders)], shard.index)
        for line in range(min(8, box.size + 7 >> 3)):
            prefetch(address_of(box.data + 8 * line))
        senders &= senders - 1
    senders = shard.senders
    while senders:
        box = arrived(engine, engine.shards[lowest_bit(senders)], shard.index)
        low, high = _count(worker, box, first, low, high)
        senders &= senders - 1
    awake = _list_woken(worker, first, low, high)
    worker.inbox.size = 0
    inbox = extend(worker.inbox, worker.ends[awake])
    senders = shard.senders
    while senders:
        box = arrived(engine, engine.shards[lowest_bit(senders)], shard.index)
        records, size, at = box.data, box.size, 0
        while at < size:
            node = (records[at] >> 32) - first
            place = counts[node]
            counts[node] = place + width
            copy(inbox + place, records + at, width)
            at += width
        box.size = 0
        senders &= senders - 1
    for i in range(awake):
        counts[worker.frontier[i] - first] = 0
    _order_by_port(worker, awake)
    run_batch(worker, awake)


def _take_timers(worker: Worker, shard: Shard) -> tuple[int, int]:
    """Put them in the two-level bit set of woken nodes; returns the bounds of their words."""
    timers, low, high = arrived(worker.engine, shard, TIMERS), NEVER, -1
    while timers.size:
        timers.size -= worker.engine.width
        node = (timers.data[timers.size] >> 32) - shard.first
        worker.woken[node >> 6] |= timers.data[timers.size + 1] << (node & 63)
        worker.woken_words[node >> 12] |= 1 << (node >> 6 & 63)
        low, high = min(low, node), max(high, node)
    return low, high


def _count(worker: Worker, box: Buffer, first: int, low: int, high: int) -> tuple[int, int]:
    """Add a box to the inbox sizes and to the bit set of woken nodes."""
    counts, woken, woken_words = worker.counts, worker.woken, worker.woken_words
    records, size, width, at = box.data, box.size, worker.engine.width, 0
    while at < size:
        node = (records[at] >> 32) - first
        prefetch(address_of(records + at + 64))
        counts[node] += width
        woken[node >> 6] |= 1 << (node & 63)
        woken_words[node >> 12] |= 1 << (node >> 6 & 63)
        low, high = min(low, node), max(high, node)
        at += width
    return low, high


def _list_woken(worker: Worker, first: int, low: int, high: int) -> int:
    """Empty the bit set into the frontier, and turn each count into its inbox's start."""
    counts, frontier, ends = worker.counts, worker.frontier, worker.ends
    awake = end = 0
    for group in range(low >> 12, (high >> 12) + 1):
        words = worker.woken_words[group]
        worker.woken_words[group] = 0
        while words:
            word = group << 6 | lowest_bit(words)
            words &= words - 1
            nodes = worker.woken[word]
            worker.woken[word] = 0
            while nodes:
                node = word << 6 | lowest_bit(nodes)
                nodes &= nodes - 1
                counts[node], end = end, end + counts[node]
                frontier[awake] = first + node
                awake += 1
                ends[awake] = end
    return awake


def _port(header: int) -> int:
    return header >> KIND_BITS & PORT_MASK


def _order_by_port(worker: Worker, awake: int) -> None:
    """Senders run in ascending order, so most inboxes are in port order as they stand."""
    inbox, width, ends = worker.inbox.data, worker.engine.width, worker.ends
    at, end, i = width, ends[awake], 0
    while at < end:
        # Receiver and port together ascend through the whole of a sorted batch.
        if inbox[at - width] >> KIND_BITS > inbox[at] >> KIND_BITS:
            while ends[i + 1] <= at:
                i += 1
            _sort_inbox(worker, inbox + ends[i], ends[i + 1] - ends[i])
            at = ends[i + 1]
        at += width


def sort_by_insertion(records: Words, words: int, width: int) -> None:
    """By receiver and port, stably."""
    at = width
    while at < words:
        place = at
        while place and records[place - width] >> KIND_BITS > records[place] >> KIND_BITS:
            for word in range(place, place + width):
                records[word], records[word - width] = records[word - width], records[word]
            place -= width
        at += width


@noinline
def _sort_inbox(worker: Worker, records: Words, words: int) -> None:
    """A stable sort: by insertion, or by counting where that would take longer."""
    width, offsets = worker.engine.width, worker.engine.offsets + (records[0] >> 32)
    degree = offsets[1] - offsets[0]
    if words * words <= 16 * width * width * degree:
        sort_by_insertion(records, words, width)
        return
    worker.scratch.size = 0
    unsorted = extend(worker.scratch, words + degree + 1)
    starts = unsorted + words
    copy(unsorted, records, words)
    for port in range(degree + 1):
        starts[port] = 0
    for at in range(0, words, width):
        starts[_port(unsorted[at]) + 1] += width
    for port in range(degree):
        starts[port + 1] += starts[port]
    for at in range(0, words, width):
        copy(records + starts[_port(unsorted[at])], unsorted + at, width)
        starts[_port(unsorted[at])] += width
