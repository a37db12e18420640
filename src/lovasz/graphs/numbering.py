"""Node numbers for nodes that are named by integers: ascending, on any number of ranks."""

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.graph import MAX_NODES
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import moved

_SAMPLES = 256


def number_integers(names: np.ndarray, ranks: Ranks = SINGLE) -> tuple[np.ndarray, ...]:
    """The node number of each name, the names of this rank's nodes, and all ranks' bounds.

    Each rank passes any names. A sample sort gives every distinct name one owner.
    """
    numbers, distinct = _number_locally(names)
    if ranks.size == 1:
        _check(len(distinct))
        return numbers, distinct, ranks.share(len(distinct))
    if ranks.any(distinct.dtype != np.int32):
        distinct = distinct.astype(np.int64)
    step = max(1, ranks.max(len(distinct)) // _SAMPLES)
    sample = np.sort(np.concatenate(ranks.allgather(distinct[::step])))
    splitters = sample[ranks.share(len(sample))[1:-1]] if len(sample) else [0] * (ranks.size - 1)
    counts = np.diff([0, *np.searchsorted(distinct, splitters), len(distinct)])
    expected = ranks.alltoall(counts)
    places, own = _number_locally(ranks.alltoallv(distinct, counts, expected))
    del distinct
    bounds = ranks.bounds(len(own))
    _check(bounds[-1])
    places += int(bounds[ranks.rank])
    answers = ranks.alltoallv(places, expected, counts)
    _look_up(numbers, answers, 0, numbers)
    # A sample splits only roughly, and a run wants even ranges.
    even = ranks.share(int(bounds[-1]))
    return numbers, moved(ranks, own, even), even


def _number_locally(names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    numbers = np.empty(len(names), np.int32)
    if not len(names):
        return numbers, names
    low, high = int(names.min()), int(names.max())
    if high - low > 4 * len(names):
        distinct = np.sort(names)
        distinct = distinct[np.concatenate([[True], distinct[1:] != distinct[:-1]])]
        # A table by leading bits narrows each binary search to a few neighboring names.
        shift = ((high - low) // len(distinct)).bit_length()
        buckets = (distinct.astype(np.int64) >> shift) - (low >> shift)
        starts = np.cumsum(np.bincount(buckets + 1), dtype=np.int32)
        _search(names, distinct, starts, shift, numbers)
        return numbers, distinct
    table = np.zeros(high - low + 1, np.int32)
    _mark(names, low, table)
    distinct = np.empty(np.count_nonzero(table), names.dtype)
    _rank(table, low, distinct)
    _look_up(names, table, low, numbers)
    return numbers, distinct


def _check(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"a graph has at most {MAX_NODES:,} nodes")


@kernel
def _mark(names: Array, low: int, table: Array) -> None:
    for i in range(len(names)):
        table[names[i] - low] = 1


@kernel
def _rank(table: Array, low: int, distinct: Array) -> None:
    """List the marked names, and replace each mark by its name's place in that list."""
    count = 0
    for at in range(len(table)):
        if table[at]:
            table[at], distinct[count] = count, low + at
            count += 1


@kernel
def _search(names: Array, distinct: Array, starts: Array, shift: int, numbers: Array) -> None:
    base = distinct[0] >> shift
    for i in range(len(names)):
        bucket = (names[i] >> shift) - base
        low, size = starts[bucket], starts[bucket + 1] - starts[bucket]
        while size > 1:
            half = size // 2
            low += half * int(distinct[low + half] <= names[i])
            size -= half
        numbers[i] = low


@kernel
def _look_up(names: Array, table: Array, low: int, numbers: Array) -> None:
    for i in range(len(names)):
        numbers[i] = table[names[i] - low]
