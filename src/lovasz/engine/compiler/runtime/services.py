"""What a node asks for besides mail: timers, marks, draws, and room in its list fields."""

from lovasz.engine.compiler.runtime.comparing import equals
from lovasz.engine.compiler.runtime.heap import class_of
from lovasz.engine.compiler.runtime.layout import (
    DEQUE,
    DICT,
    KIND,
    LIST,
    SET,
    TUPLE,
    WIDE,
    Unlike,
    Word,
    container,
    context,
)
from lovasz.engine.core.faults import MAX_ROUND
from lovasz.engine.core.structs import TIMER_KIND, TIMERS, Arena, extend
from lovasz.engine.core.timer_heap import list_timers, record_for
from lovasz.engine.randomness import MIXERS, STRIDES, signed
from lovasz.runtime.native.memory import (
    Words,
    address_of,
    bytes_at,
    count_bits,
    multiply_high,
    noinline,
    reallocate,
    shift_right,
    words_at,
)

_MIXERS = tuple(map(signed, MIXERS))
_STRIDES = tuple(map(signed, STRIDES))
_LARGEST_CHUNK = 1 << 18
_LONGEST_LIST = 1 << 30


def sleep(rounds: int) -> None:
    """Nodes run in order, so many timers share a record."""
    worker, now = context().worker, context().worker.engine.round
    if rounds < 1 or rounds >= MAX_ROUND - now:
        raise Unlike
    first = worker.node & -1 << min(worker.engine.shard_bits, 6)
    if (worker.timer_first != first) | (worker.timer_round != now + rounds):
        file_timers()
        worker.timer_first, worker.timer_round = first, now + rounds
    worker.timer_nodes |= 1 << worker.node - first


@noinline
def file_timers() -> None:
    """Write the timers that the worker has gathered."""
    worker = context().worker
    engine, first, nodes = worker.engine, worker.timer_first, worker.timer_nodes
    worker.timer_nodes = 0
    if engine.in_sparse_round and worker.timer_round == engine.round + 1:
        list_timers(engine, first, nodes)
    elif nodes:
        shard = engine.shards[first >> engine.shard_bits]
        record = record_for(engine, shard, TIMERS, worker.timer_round)
        record[0], record[1] = first << 32 | TIMER_KIND, nodes
        shard.records += count_bits(nodes) - 1 if worker.timer_round == engine.round + 1 else 0


@noinline
def mark() -> None:
    worker = context().worker
    if not worker.engine.is_marked[worker.node]:
        worker.engine.is_marked[worker.node] = 1
        extend(worker.marked, 1)[0] = worker.node


@noinline
def settle(output: Word, now: int) -> None:
    """Note when the running node's output, which is about to become this, last changed."""
    own, node = context(), context().worker.node
    before = own.outputs[node]
    if _can_change(output):
        own.settled[node] = -1
    elif class_of(before) != class_of(output) or _can_change(before) or not equals(before, output):
        own.settled[node] = now


@noinline
def _can_change(word: int) -> bool:
    kind = word & KIND
    for index in range(container(word).size if kind == TUPLE else 0):
        if _can_change(container(word).items[index]):
            return True
    is_array = kind == WIDE and container(word).size != 0
    return is_array or (1 << LIST | 1 << DEQUE | 1 << SET | 1 << DICT) >> kind & 1 != 0


def _mix(word: int) -> int:
    word = (word ^ shift_right(word, 30)) * _MIXERS[0]
    word = (word ^ shift_right(word, 27)) * _MIXERS[1]
    return word ^ shift_right(word, 31)


@noinline
def random(bound: int) -> int:
    worker = context().worker
    engine, node = worker.engine, worker.node
    if bound < 1:
        raise Unlike
    stream = engine.streams[node]
    if address_of(engine.tape_sizes):
        if engine.tape_sizes[node] % bound:
            raise Unlike
        engine.tape_sizes[node] //= bound
        engine.streams[node] = stream // bound
        return stream % bound
    worker.draws += 1
    own = _mix(engine.key + stream * _STRIDES[0])
    return multiply_high(_mix(own + engine.round * _STRIDES[1] + worker.draws * _STRIDES[2]), bound)


@noinline
def grow_list(header: Words, arenas: Arena, row_bytes: int) -> None:
    """Move a full list to a block of twice the size; see `lists.py`."""
    arena, size = arenas[context().worker.index], header[1] & 0xFFFFFFFF
    if size >= _LONGEST_LIST:
        raise MemoryError
    capacity = max(2 * size, 1 + 15 // row_bytes)
    words = (capacity * row_bytes + 7) >> 3
    if arena.free + 8 * words > arena.end:
        arena.chunk_words = min(2 * arena.chunk_words + 512, _LARGEST_CHUNK)
        chunk = reallocate(words_at(0), 1 + words + arena.chunk_words)
        chunk[0] = arena.newest
        arena.newest, arena.free = address_of(chunk), address_of(chunk + 1)
        arena.end = arena.free + 8 * (words + arena.chunk_words)
    old, new = bytes_at(header[0]), bytes_at(arena.free)
    for byte in range(size * row_bytes):
        new[byte] = old[byte]
    header[0], header[1] = arena.free, capacity << 32 | size
    arena.free += 8 * words
