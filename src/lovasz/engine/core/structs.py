"""The memory of the compiled engine.

A process's nodes are cut into at most MAX_SHARDS ranges. In a round, one worker thread runs a
shard: it reads the boxes that were addressed to the shard in the round before, and writes only the
shard's own boxes. So rounds need no locks, and sorting a shard's mail stays in the cache.

A message in transit is a record: a header word (node << 32 | port << 6 | kind), then a word for
each field. Node and port are the receiver's, except in mail that leaves the process. The second
word of a timer's record is a bit set of nodes, from that of its header on.
"""

from lovasz.runtime.native.memory import Bytes, Ints, Struct, Words, noinline, reallocate

MAX_SHARDS = 60
MAX_WORKERS = 32
#: Boxes beside those for other shards: timers, and mail and broadcasts that leave the process.
TIMERS, LEAVING, LEAVING_BROADCASTS = 60, 61, 62
BOXES = 64
KIND_BITS = 6
KIND_MASK = TIMER_KIND = 63
NARROW_BITS = 25
PORT_MASK = (1 << 26) - 1
NEVER = 1 << 62
#: On a virtual network: the kind of a packet with an early part of a plain value that is queued.
FILLER = 1
#: The point of a node that runs no more.
HALTED = -1


class Buffer(Struct):
    """Words that grow."""

    data: Words
    size: int
    capacity: int
    #: In a timer heap's bucket, the earliest round.
    earliest: int


class Arena(Struct):
    """One thread's memory for one column of lists. A chunk's first word links to the one before."""

    newest: int
    free: int
    end: int
    chunk_words: int


class Shard(Struct):
    index: int
    first: int
    stop: int
    #: Two of each box, for even and odd rounds.
    boxes: Buffer
    timer_heap: Buffer
    #: Bit sets: the shards that hold a neighbor, the boxes written in this round, the shards whose
    #: boxes hold mail for this one, and the timer heap's buckets that are not empty.
    touches: int
    written: int
    senders: int
    filled: int
    #: The last round in which the timer heap was opened, and the next.
    opened: int
    next_due: int
    #: This round's records, and whether its stored broadcasts wait to be pulled.
    records: int
    dense: int
    broadcaster_count: int
    broadcast_messages: int
    #: About how many ports it has to look at to pull.
    pull_cost: int
    first_starter: int
    stop_starter: int


class Engine(Struct):
    # The network. A neighbor outside this process is a number from `nodes` up to `places`.
    nodes: int
    places: int
    offsets: Words
    neighbors: Ints
    mirror: Ints
    on_boundary: Bytes
    ids: Words
    n: int
    max_degree: int
    id_bits: int
    bandwidth: int
    shards: Shard
    shard_count: int
    shard_bits: int
    worker_count: int
    shared_work: int
    waking_work: int
    # The stage.
    program: int
    #: Two words for each field, as `State` writes them.
    columns: Words
    sizes: Words
    width: int
    capacity: int
    #: Null unless the program queues: for each edge, when its queue is empty, counted in bits.
    #: They count only at nodes whose `has_queued` is the stage's stamp, so most are never read.
    clocks: Words
    clock_base: int
    has_queued: Bytes
    stamp: int
    #: Null, or where each node goes on: 0 at the start, the number of a `yield`, or HALTED.
    points: Bytes
    #: What each node of a protocol keeps while it waits.
    frames: Words
    #: Null, or the last round of each node.
    cutoffs: Words
    #: See `Stage`.
    ran: Words
    offset: int
    pace: int
    patience: int
    drained: Words
    #: Whether broadcasts may be stored, since every kind fits an edge.
    stores: int
    key: int
    streams: Words
    tape_sizes: Words
    starters: Ints
    starter_count: int
    is_marked: Bytes
    #: A stored broadcast is its kind's complement in `flags` and its fields in `stored`, by parity.
    #: A narrow first field rides in the flag if the others have no bits: `stored_words` is 0.
    flags: Ints
    stored: Words
    stored_words: int
    has_one_kind: int
    #: Whether the program can read such flags where they lie, with no inbox.
    reads_in_place: int
    #: Who stored one, listed from each shard's first node on, and as a bit set.
    broadcasters: Ints
    has_sent: Bytes
    # The round.
    round: int
    next_round: int
    last_round: int
    busy: int
    busy_limit: int
    #: Bit sets of shards: to run, with broadcasts to be pulled, with something in their timer heap.
    due: int
    dense: int
    waiting: int
    work: int
    #: See `broadcasts.py`.
    pulls: int
    is_loud: int
    is_publishing: int
    #: See `sparse_rounds.py`.
    in_sparse_round: int
    sparse_mail: Buffer
    #: What threads share while they run; see `workers.py`.
    signals: Words
    messages: int
    bits: int
    peak: int
    #: The last round in which a node runs or mail arrives, as far as that is known.
    last_event: int
    log: Words
    logged: int
    # Records handed in from outside, and the round in which each arrives.
    incoming: Words
    arrivals: Words
    incoming_count: int


class Worker(Struct):
    engine: Engine
    command: int
    # The batch of nodes that the program runs on: node i's inbox is inbox[ends[i] : ends[i + 1]].
    # A negative node is passed over.
    batch: int
    frontier: Ints
    ends: Words
    inbox: Buffer
    #: Whether the batch has no inboxes, and reads the last round's flags instead.
    is_in_place: int
    #: Whether it may hold nodes without mail. Where nearly all have some, the program's loop looks.
    is_unsifted: int
    heard: Ints
    heard_words: Words
    # Where this round's broadcasts are stored, and who in the shard has stored one.
    flags: Ints
    stored: Words
    broadcasters: Ints
    broadcaster_count: int
    # The running node, and the message that it sends.
    node: int
    draws: int
    sent: int
    kind: int
    #: What the message being sent weighs beyond its kind's size.
    extra: int
    fields: Words
    #: The address of what the program keeps for this thread; see `compiler/runtime/layout.py`.
    context: int
    index: int
    # The bits that the running node has put on port p are used[p] - floor, if that is positive.
    used: Words
    floor: int
    ceiling: int
    # The timers that were set last: their round, and a bit set of one shard's nodes from the first.
    timer_round: int
    timer_first: int
    timer_nodes: int
    # This round's counts.
    last_arrival: int
    awake: int
    messages: int
    bits: int
    peak: int
    marked: Buffer
    # Scratch space for sorting a shard's mail.
    counts: Words
    woken: Words
    woken_words: Words
    scratch: Buffer
    # The details of a fault.
    fault_port: int
    fault_value: int


def extend(buffer: Buffer, words: int) -> Words:
    """Room for more words at the end. Earlier pointers into the buffer become invalid."""
    size = buffer.size
    if size + words > buffer.capacity:
        _grow(buffer, size + words)
    buffer.size = size + words
    return buffer.data + size


@noinline
def _grow(buffer: Buffer, words: int) -> None:
    capacity = words + (words >> 1) + 64
    buffer.data = reallocate(buffer.data, capacity)
    buffer.capacity = capacity


def copy(target: Words, source: Words, words: int) -> None:
    """Copy one word or a few. Stepping by two keeps LLVM from vectorizing so short a loop."""
    target[0] = source[0]
    at = words - 1
    while at > 0:
        target[at] = source[at]
        target[at - 1] = source[at - 1]
        at -= 2
