"""From a list of arcs to sorted adjacency rows without repeats, by a counting sort."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.threads import map_ranges, over_rows, thread_count

#: Rows up to this length are sorted by insertion, longer ones by NumPy.
_SHORT = 48
_PIECE = 1 << 18
#: A share costs eight bytes a node.
_MOST_SHARES = 4


def adjacency(
    count: int, first: int, arcs: Sequence[tuple[np.ndarray, ...]], ranks: Ranks
) -> tuple[np.ndarray, np.ndarray]:
    """Offsets and neighbors of the `count` nodes from `first` on, which hold every tail.

    `arcs` holds tails, heads and perhaps weights. Loops are dropped. On one process, each arc also
    counts in the other direction.
    """
    total, mirror = sum(len(columns[0]) for columns in arcs), int(ranks.size == 1)
    # Each thread counts and places its own share of the arcs, with a cursor of its own in each row.
    shares = min(thread_count(ranks, total), _MOST_SHARES)
    cursors = np.zeros((shares, count), np.int64)

    def by_share(loop: Callable[..., None], *arrays: np.ndarray) -> None:
        def work(share: int, _end: int) -> None:
            for tails, heads, *_ in pieces(arcs, share, shares):
                loop(tails, heads, first, mirror, cursors[share], *arrays)

        map_ranges(work, list(range(shares + 1)), shares)

    by_share(_count)
    offsets = np.zeros(count + 1, np.int64)
    _lay_out(cursors.reshape(-1), shares, offsets)
    neighbors = np.empty(offsets[-1], np.int32)
    by_share(_place, neighbors)

    def sort(begin: int, end: int) -> int:
        for row in begin + np.flatnonzero(np.diff(offsets[begin : end + 1]) > _SHORT):
            neighbors[offsets[row] : offsets[row + 1]].sort()
        return _sort_rows(offsets, neighbors, begin, end)

    if any(over_rows(ranks, offsets, sort)):
        _drop_repeats(offsets, neighbors)
        neighbors.resize(offsets[-1], refcheck=False)
    return offsets, neighbors


def pieces(
    arcs: Sequence[tuple[np.ndarray, ...]], share: int = 0, shares: int = 1
) -> Iterator[list[np.ndarray]]:
    """The arcs, or one share of them, as kernels take them, without a second copy of all."""
    for columns in arcs:
        begin, end = (len(columns[0]) * cut // shares for cut in (share, share + 1))
        for at in range(begin, end, _PIECE):
            piece = [column[at : min(at + _PIECE, end)] for column in columns]
            yield [np.ascontiguousarray(ends, np.int32) for ends in piece[:2]] + piece[2:]


@kernel
def _count(tails: Array, heads: Array, first: int, mirror: int, to: Array) -> None:
    for i in range(len(tails)):
        if tails[i] != heads[i]:
            to[tails[i] - first] += 1
            if mirror:
                to[heads[i] - first] += 1


@kernel
def _lay_out(cursors: Array, shares: int, offsets: Array) -> None:
    """Turn each share's count of a row into the place where its entries begin."""
    rows, at = len(offsets) - 1, 0
    for row in range(rows):
        for share in range(shares):
            count = cursors[share * rows + row]
            cursors[share * rows + row] = at
            at += count
        offsets[row + 1] = at


@kernel
def _place(
    tails: Array, heads: Array, first: int, mirror: int, cursors: Array, neighbors: Array
) -> None:
    for i in range(len(tails)):
        tail, head = tails[i], heads[i]
        if tail != head:
            neighbors[cursors[tail - first]] = head
            cursors[tail - first] += 1
            if mirror:
                neighbors[cursors[head - first]] = tail
                cursors[head - first] += 1


@kernel
def _sort_rows(offsets: Array, neighbors: Array, begin: int, end: int) -> int:
    """Returns how many entries repeat another of their row."""
    repeats = 0
    for row in range(begin, end):
        start = offsets[row]
        for i in range(start + 1, offsets[row + 1]):
            node = neighbors[i]
            while i > start and neighbors[i - 1] > node:
                neighbors[i] = neighbors[i - 1]
                i -= 1
            neighbors[i] = node
            repeats += int(i > start and neighbors[i - 1] == node)
    return repeats


@kernel
def _drop_repeats(offsets: Array, neighbors: Array) -> None:
    start = kept = 0
    for row in range(1, len(offsets)):
        previous = -1
        for i in range(start, offsets[row]):
            if neighbors[i] != previous:
                previous = neighbors[i]
                neighbors[kept] = previous
                kept += 1
        start, offsets[row] = offsets[row], kept


@kernel
def search_rows(offsets: Array, rows: Array, nodes: Array, wanted: Array, found: Array) -> None:
    """Where in `rows` each node has the neighbor that is wanted of it."""
    for i in range(len(nodes)):
        low, high = offsets[nodes[i]], offsets[nodes[i] + 1] - 1
        while low < high:
            middle = (low + high) >> 1
            if rows[middle] < wanted[i]:
                low = middle + 1
            else:
                high = middle
        found[i] = low
