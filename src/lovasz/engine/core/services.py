"""What a compiled program asks of the engine. Keeping it here keeps programs quick to compile."""

from lovasz.engine.core.calendar import record_for
from lovasz.engine.core.faults import BAD_BOUND, BAD_SLEEP, MAX_ROUND, TAPE_SPENT
from lovasz.engine.core.sending import broadcast, running_shard, send
from lovasz.engine.core.structs import TIMER_KIND, TIMERS, Worker, extend
from lovasz.engine.randomness import MIXERS, STRIDES, signed
from lovasz.runtime.native.memory import (
    address_of,
    bytes_at,
    multiply_high,
    reallocate,
    seldom,
    shift_right,
    words_at,
)

SEND, ENQUEUE, BROADCAST, SLEEP, MARK, RANDOM, GROW = range(7)

_MIXERS = tuple(map(signed, MIXERS))
_STRIDES = tuple(map(signed, STRIDES))
_LARGEST_CHUNK = 1 << 18
_LONGEST_LIST = 1 << 30


def serve(worker: Worker) -> int:
    service = worker.service
    if service == BROADCAST:
        broadcast(worker)
    elif service <= ENQUEUE:
        send(worker, worker.argument, service == ENQUEUE)
    elif service == RANDOM:
        return draw(worker, worker.argument)
    elif service == SLEEP:
        sleep(worker, worker.argument)
    elif service == GROW:
        grow_list(worker, worker.argument, worker.kind)
    else:
        mark(worker)
    return 0


def sleep(worker: Worker, rounds: int) -> None:
    engine = worker.engine
    if rounds < 1 or rounds >= MAX_ROUND - engine.round:
        raise ValueError(BAD_SLEEP)
    timer = record_for(engine, running_shard(worker), TIMERS, engine.round + rounds)
    timer[0] = worker.node << 32 | TIMER_KIND


def mark(worker: Worker) -> None:
    if not worker.engine.is_marked[worker.node]:
        worker.engine.is_marked[worker.node] = 1
        extend(worker.marked, 1)[0] = worker.node


def _mix(word: int) -> int:
    word = (word ^ shift_right(word, 30)) * _MIXERS[0]
    word = (word ^ shift_right(word, 27)) * _MIXERS[1]
    return word ^ shift_right(word, 31)


def draw(worker: Worker, bound: int) -> int:
    engine, node = worker.engine, worker.node
    if bound < 1:
        raise ValueError(BAD_BOUND)
    stream = engine.streams[node]
    if address_of(engine.tape_sizes):
        if engine.tape_sizes[node] % bound:
            raise ValueError(TAPE_SPENT)
        engine.tape_sizes[node] //= bound
        engine.streams[node] = stream // bound
        return stream % bound
    worker.draws += 1
    own = _mix(engine.key + stream * _STRIDES[0])
    return multiply_high(_mix(own + engine.round * _STRIDES[1] + worker.draws * _STRIDES[2]), bound)


@seldom
def grow_list(worker: Worker, header_address: int, row_bytes: int) -> None:
    """Move a full list to a block of twice the size; see `lists.py`."""
    header, arena = words_at(header_address), worker.arenas[worker.index]
    size = header[1] & 0xFFFFFFFF
    if size >= _LONGEST_LIST:
        raise OverflowError("a list holds at most 2**30 items")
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
