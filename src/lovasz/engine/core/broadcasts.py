"""A broadcast that is all that a node sends in a round is stored once, at the sender.

When all shards have run, few such broadcasts are pushed edge by edge, and many are left for the
receivers to pull (Shun and Blelloch, "Ligra: A Lightweight Graph Processing Framework for Shared
Memory"). Who has mail is then found from a bit set of the senders, which fits the cache.
"""

from lovasz.engine.core.structs import (
    KIND_BITS,
    KIND_MASK,
    LEAVING_BROADCASTS,
    Buffer,
    Engine,
    Shard,
    Worker,
    copy,
    extend,
)
from lovasz.engine.core.timer_heap import next_round_record
from lovasz.runtime.native.memory import (
    Bytes,
    Ints,
    Words,
    address_of,
    count_bits,
    lowest_bit,
    noinline,
    prefetch,
    shift_right,
    words_at,
)

#: Pushing a message costs about as much as looking at this many ports.
PUSH_COST = 24
_AHEAD = 8


def flags_of(engine: Engine, round: int) -> Ints:
    return engine.flags + (round & 1) * engine.places


def stored_of(engine: Engine, round: int) -> Words:
    return engine.stored + (round & 1) * engine.nodes * (engine.width - 1)


def kind_in(flag: int) -> int:
    return ~flag & KIND_MASK


def load_stored(engine: Engine, fields: Words, flag: int, stored: Words, node: int) -> None:
    words = engine.width - 1
    if engine.stored_words:
        copy(fields, stored + node * words, words)
    else:
        while words > 1:
            words -= 1
            fields[words] = 0
        fields[0] = flag >> KIND_BITS


@noinline
def count_stored(worker: Worker, shard: Shard) -> None:
    """Charge the broadcasts that the shard has just stored, and send those that leave."""
    engine, senders, count = worker.engine, worker.broadcasters, worker.broadcaster_count
    offsets, sizes, width, flags = engine.offsets, engine.sizes, engine.width, worker.flags
    messages = bits = peak = 0
    for i in range(count):
        degree = offsets[senders[i] + 1] - offsets[senders[i]]
        size = sizes[kind_in(flags[senders[i]]) * width]
        messages += degree
        bits += degree * size
        peak = max(peak, size if degree else 0)
    worker.messages += messages
    worker.bits += bits
    worker.peak = max(worker.peak, peak)
    shard.broadcaster_count, shard.broadcast_messages, worker.broadcaster_count = count, messages, 0
    for i in range(count if address_of(engine.on_boundary) else 0):
        node = senders[i]
        if engine.on_boundary[node]:
            record = next_round_record(engine, shard, LEAVING_BROADCASTS)
            record[0] = node << 32 | kind_in(flags[node])
            load_stored(engine, record + 1, flags[node], worker.stored, node)


def choose_direction(engine: Engine) -> int:
    """Set `pulls` and `work` for `publish`; returns the shards that have stored broadcasts."""
    ran = engine.due
    senders = readers = messages = ports = cost = 0
    while ran:
        shard = engine.shards[lowest_bit(ran)]
        ran &= ran - 1
        if shard.broadcaster_count:
            senders |= 1 << shard.index
            readers |= shard.touches
            messages += shard.broadcast_messages
    while readers:
        shard = engine.shards[lowest_bit(readers)]
        readers &= readers - 1
        ports += ports_of(engine, shard)
        cost += shard.pull_cost
    engine.work, engine.pulls = messages, messages * PUSH_COST > cost
    engine.is_loud = 2 * messages > ports
    return senders


def ports_of(engine: Engine, shard: Shard) -> int:
    return engine.offsets[shard.stop] - engine.offsets[shard.first]


@noinline
def publish(engine: Engine, shard: Shard) -> None:
    """Take back what was pulled from the shard in this round, and pass on what it has stored."""
    first, stop, has_sent = shard.first, shard.stop, engine.has_sent
    if engine.dense >> shard.index & 1:
        pulled = flags_of(engine, engine.round - 1)
        for node in range(first, stop):
            pulled[node] = 0
        for byte in range(first >> 3, stop + 7 >> 3):
            has_sent[byte] = 0
    senders, count = engine.broadcasters + first, shard.broadcaster_count
    shard.broadcaster_count, shard.dense = 0, count != 0 and engine.pulls != 0
    if shard.dense:
        for i in range(count):
            has_sent[senders[i] >> 3] |= 1 << (senders[i] & 7)
    else:
        _push(engine, shard, senders, count)


def _push(engine: Engine, shard: Shard, senders: Ints, count: int) -> None:
    offsets, neighbors, mirror = engine.offsets, engine.neighbors, engine.mirror
    flags, stored = flags_of(engine, engine.round), stored_of(engine, engine.round)
    for i in range(count):
        node, later = senders[i], offsets[senders[min(i + _AHEAD, count - 1)]]
        prefetch(address_of(neighbors + later))
        prefetch(address_of(mirror + later))
        flag, flags[node] = flags[node], 0
        for edge in range(offsets[node], offsets[node + 1]):
            neighbor = neighbors[edge]
            if neighbor < engine.nodes:
                record = next_round_record(engine, shard, neighbor >> engine.shard_bits)
                record[0] = neighbor << 32 | mirror[edge] << KIND_BITS | kind_in(flag)
                load_stored(engine, record + 1, flag, stored, node)


@noinline
def list_hearing(worker: Worker, first: int, stop: int, timed: Words) -> int:
    """Make a batch of the nodes that wake in this range; returns how many have not halted.

    `timed` is the bit set of those whose timer is due, and is emptied.
    """
    engine, frontier, batch, running = worker.engine, worker.frontier, 0, 0
    for word in range(stop - first + 63 >> 6):
        low = first + 64 * word
        high = min(low + 64, stop)
        nodes = ~(-2 << high - low - 1) & ~_halted(engine, low, high)
        running += count_bits(nodes)
        due, timed[word] = nodes & timed[word], 0
        if not worker.is_unsifted:
            nodes = due | _hearing(engine, low, nodes ^ due)
        while nodes:
            frontier[batch] = low + lowest_bit(nodes)
            nodes &= nodes - 1
            batch += 1
    worker.batch = batch
    return running


def _halted(engine: Engine, first: int, stop: int) -> int:
    """Multiplying by this constant lines up the signs of eight bytes in the top one."""
    points, bits, whole = engine.points + first, 0, stop - first >> 3
    if address_of(engine.points):
        for eight in range(whole):
            signs = words_at(address_of(points))[eight] >> 7 & 0x0101010101010101
            bits |= shift_right(signs * 0x0102040810204080, 56) << 8 * eight
        for bit in range(8 * whole, stop - first):
            bits |= (points[bit] >> 7 & 1) << bit
    for bit in range(stop - first if address_of(engine.cutoffs) else 0):
        bits |= (engine.cutoffs[first + bit] < engine.round) << bit
    return bits


def _hearing(engine: Engine, first: int, nodes: int) -> int:
    """Those of these nodes that have mail. To stop after fewer ports would be mispredicted."""
    offsets, neighbors, hearing = engine.offsets + first, engine.neighbors, 0
    has_sent = engine.has_sent
    while nodes:
        bit, heard = lowest_bit(nodes), 0
        nodes &= nodes - 1
        edge, last = offsets[bit], offsets[bit + 1] - 1
        while last - edge | -heard >= 0:
            heard = bit_at(has_sent, neighbors[edge]) | bit_at(has_sent, neighbors[last])
            heard |= bit_at(has_sent, neighbors[min(edge + 1, last)])
            heard |= bit_at(has_sent, neighbors[max(last - 1, edge)])
            edge, last = edge + 2, last - 2
        hearing |= heard << bit
    return hearing


def bit_at(bits: Bytes, index: int) -> int:
    return bits[index >> 3] >> (index & 7) & 1


@noinline
def pull(worker: Worker, into: Buffer) -> None:
    """Append a record for each stored broadcast that the batch hears, and set its `ends`.

    The senders are listed first, so that the cache misses on what they stored overlap.
    """
    engine, frontier, ends, batch = worker.engine, worker.frontier, worker.ends, worker.batch
    offsets, neighbors, has_sent = engine.offsets, engine.neighbors, engine.has_sent
    width, words, before, end = engine.width, engine.stored_words, into.size, 0
    ports = offsets[frontier[batch - 1] + 1] - offsets[frontier[0]] if batch else 0
    records = extend(into, ports * width)
    flags, stored = flags_of(engine, engine.round - 1), stored_of(engine, engine.round - 1)
    for i in range(batch):
        node = frontier[i]
        header = node << 32
        for edge in range(offsets[node], offsets[node + 1]):
            neighbor = neighbors[edge]
            records[end], records[end + 1] = header, neighbor
            has = bit_at(has_sent, neighbor)
            prefetch(address_of(stored + (neighbor * words & -has)))
            end += width * has
            header += 1 << KIND_BITS
        ends[i + 1] = end
    into.size, at = before + end, 0
    if words == 1 and engine.has_one_kind:  # the flags tell nothing then, and cost a cache miss
        for field in range(1, end, 2):
            records[field] = stored[records[field]]
        return
    while at < end:
        neighbor = records[at + 1]
        flag = flags[neighbor]
        records[at] |= kind_in(flag)
        load_stored(engine, records + at + 1, flag, stored, neighbor)
        at += width
