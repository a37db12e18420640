"""One shard's round: lay out the inboxes of the nodes that wake, and run the program on them."""

from lovasz.engine.core.calendar import open_calendar
from lovasz.engine.core.sending import finish_broadcasts, flags_of, load_stored, stored_of
from lovasz.engine.core.structs import (
    KIND_BITS,
    KIND_MASK,
    NEVER,
    PORT_MASK,
    TIMERS,
    Buffer,
    Shard,
    Worker,
    copy,
    extend,
)
from lovasz.runtime.native.memory import (
    Words,
    address_of,
    call,
    count_bits,
    lowest_bit,
    prefetch,
    seldom,
)

#: Nodes run in batches of this many where possible, so that their inboxes stay in the cache.
BATCH = 512


@seldom
def run_shard(worker: Worker, shard: Shard) -> None:
    engine = worker.engine
    worker.shard = shard
    worker.flags, worker.stored = flags_of(engine, engine.round), stored_of(engine, engine.round)
    worker.heard_flags = flags_of(engine, engine.round - 1)
    worker.heard = stored_of(engine, engine.round - 1)
    if shard.next_due == engine.round:
        open_calendar(engine, shard)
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
        finish_broadcasts(worker, shard)


def _arrived(worker: Worker, sender: Shard, box: int) -> Buffer:
    return sender.boxes[2 * box + (~worker.engine.round & 1)]


def _run(worker: Worker, batch: int, awake: int) -> None:
    worker.batch = batch
    worker.awake += awake
    call(worker.engine.program, worker)


def _start(worker: Worker, shard: Shard) -> None:
    starters = worker.engine.starters
    for first in range(shard.first_starter, shard.stop_starter, BATCH):
        batch = min(BATCH, shard.stop_starter - first)
        for i in range(batch):
            worker.frontier[i] = starters[first + i] if address_of(starters) else first + i
            worker.ends[i + 1] = 0
        _run(worker, batch, batch)


def _deliver_pulled(worker: Worker, shard: Shard) -> None:
    timers, at = _arrived(worker, shard, TIMERS), 0
    while at < timers.size:
        node = (timers.data[at] >> 32) - shard.first
        worker.woken[node >> 6] |= 1 << (node & 63)
        at += worker.engine.width
    if worker.engine.in_place:
        call(worker.engine.in_place, worker)
    else:
        _pull_batches(worker, shard)
    for word in range((shard.stop - shard.first + 63) >> 6 if timers.size else 0):
        worker.woken[word] = 0
    timers.size = 0


def _pull_batches(worker: Worker, shard: Shard) -> None:
    frontier, ends = worker.frontier, worker.ends
    worker.port_base = -1
    for first in range(shard.first, shard.stop, BATCH):
        batch, awake = min(BATCH, shard.stop - first), 0
        worker.inbox.size = 0
        _pull(worker, first, first + batch, worker.inbox)
        timed = worker.woken + ((first - shard.first) >> 6)
        for i in range(batch):
            asleep = (ends[i + 1] - ends[i]) | timed[i >> 6] >> (i & 63) & 1 == 0
            frontier[i] = (first + i) | -asleep
            awake += 1 - asleep
        _run(worker, batch, awake)
    worker.port_base = 0


@seldom
def _pull(worker: Worker, first: int, stop: int, into: Buffer) -> None:
    """Append the stored broadcasts of these nodes' neighbors, and set `ends` for all the nodes.

    Headers hold the edge's low bits in place of its port. Who sent is gathered into bit sets first:
    a branch on it would be mispredicted, and a store that depends on it would stall later loads.
    """
    engine = worker.engine
    offsets, width, base = engine.offsets, engine.width, engine.offsets[first]
    flags, stored = worker.heard_flags, worker.heard
    neighbors, edges = engine.neighbors + base, offsets[stop] - base
    words, worker.scratch.size = engine.stored_words, 0
    sets, heard = extend(worker.scratch, 2 * (edges >> 6) + 2), 0
    for word in range((edges >> 6) + 1):
        senders, part = 0, neighbors + 64 * word
        for bit in range(min(64, edges - 64 * word)):
            senders |= (flags[part[bit]] != 0) << bit
        sets[2 * word], sets[2 * word + 1] = senders, heard
        heard += count_bits(senders)
    record = extend(into, heard * width)
    for word in range((edges >> 6) + 1):
        senders = sets[2 * word]
        while senders:
            edge = 64 * word + lowest_bit(senders)
            senders &= senders - 1
            neighbor = neighbors[edge]
            record[0] = base + edge << KIND_BITS | flags[neighbor] & KIND_MASK
            load_stored(record + 1, flags[neighbor], stored, neighbor, words)
            record = record + width
    ends = worker.ends + (1 - first)
    for node in range(first, stop):
        edge = offsets[node + 1] - base
        pair = sets + 2 * (edge >> 6)
        ends[node] = (pair[1] + count_bits(pair[0] & ~(-1 << (edge & 63)))) * width


def _pull_into_box(worker: Worker, shard: Shard) -> None:
    """Pulled mail joins the pushed, so its headers must name receiver and port."""
    engine, box = worker.engine, _arrived(worker, shard, shard.index)
    before, at = box.size, 0
    _pull(worker, shard.first, shard.stop, box)
    records = box.data + before
    for node in range(shard.first, shard.stop):
        while at < worker.ends[node - shard.first + 1]:
            records[at] += (node << 32) - (engine.offsets[node] << KIND_BITS)
            at += engine.width
    shard.senders |= 1 << shard.index


@seldom
def _deliver_pushed(worker: Worker, shard: Shard) -> None:
    """A counting sort by receiver, which touches only the nodes that wake."""
    engine, counts, first = worker.engine, worker.counts, shard.first
    width = engine.width
    timers = _arrived(worker, shard, TIMERS)
    low, high = _count(worker, timers, 0, NEVER, -1)
    timers.size = 0
    senders = shard.senders
    while senders:
        box = _arrived(worker, engine.shards[lowest_bit(senders)], shard.index)
        for line in range(min(8, box.size + 7 >> 3)):
            prefetch(address_of(box.data + 8 * line))
        senders &= senders - 1
    senders = shard.senders
    while senders:
        box = _arrived(worker, engine.shards[lowest_bit(senders)], shard.index)
        low, high = _count(worker, box, width, low, high)
        senders &= senders - 1
    awake = _list_woken(worker, low, high)
    worker.inbox.size = 0
    inbox = extend(worker.inbox, worker.ends[awake])
    senders = shard.senders
    while senders:
        box = _arrived(worker, engine.shards[lowest_bit(senders)], shard.index)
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
    _run(worker, awake, awake)


def _count(worker: Worker, box: Buffer, words: int, low: int, high: int) -> tuple[int, int]:
    """Add a box to the inbox sizes and to the two-level bit set of woken nodes."""
    counts, woken, woken_words = worker.counts, worker.woken, worker.woken_words
    records, size, width, first = box.data, box.size, worker.engine.width, worker.shard.first
    at = 0
    while at < size:
        node = (records[at] >> 32) - first
        prefetch(address_of(records + at + 64))
        counts[node] += words
        woken[node >> 6] |= 1 << (node & 63)
        woken_words[node >> 12] |= 1 << (node >> 6 & 63)
        low, high = min(low, node), max(high, node)
        at += width
    return low, high


def _list_woken(worker: Worker, low: int, high: int) -> int:
    """Empty the bit set into the frontier, and turn each count into its inbox's start."""
    counts, frontier, ends, first = worker.counts, worker.frontier, worker.ends, worker.shard.first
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


@seldom
def _sort_inbox(worker: Worker, records: Words, words: int) -> None:
    """A stable sort: by insertion, or by counting where that would take longer."""
    width, offsets = worker.engine.width, worker.engine.offsets + (records[0] >> 32)
    degree = offsets[1] - offsets[0]
    if words * words <= 16 * width * width * degree:
        at = width
        while at < words:
            place = at
            while place and _port(records[place - width]) > _port(records[place]):
                for word in range(place, place + width):
                    records[word], records[word - width] = records[word - width], records[word]
                place -= width
            at += width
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
